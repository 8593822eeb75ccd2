package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// spinsBeforeSleep is some 100 µs: longer than the serial part of an optimizer's iteration.
const spinsBeforeSleep = 200_000

// poolsAtWork counts the pools of the process. Helpers stand aside when each core has a pool of its own.
var poolsAtWork atomic.Int64

// Pool shares loops of a few microseconds, for which waking a goroutine would take too long.
// Its helpers poll for work, and sleep when none comes. The caller takes whatever they have not begun,
// so a helper that gets no processor costs nothing. One goroutine at a time may use a pool.
type Pool struct {
	_         [64]byte // keeps the polled words off the caller's cache lines
	unclaimed atomic.Int64
	do        func(part int)
	undone    atomic.Int64
	_         [64]byte
	asleep    atomic.Int64
	closed    atomic.Bool
	panicked  atomic.Pointer[any]
	wake      chan struct{}
	helpers   int
	group     sync.WaitGroup
}

// NewPool starts a pool of at most the given size, the caller included. Close it when done.
func NewPool(size int) *Pool {
	p := &Pool{helpers: max(0, min(size, Workers())-1)}
	p.wake = make(chan struct{}, p.helpers)
	poolsAtWork.Add(1)
	for range p.helpers {
		p.group.Go(p.help)
	}
	return p
}

// Close ends the helpers.
func (p *Pool) Close() {
	p.closed.Store(true)
	close(p.wake)
	p.group.Wait()
	poolsAtWork.Add(-1)
}

// worksAlone reports whether the pool has no helpers, or there are no cores for them.
func (p *Pool) worksAlone() bool {
	if p == nil || p.helpers == 0 {
		return true
	}
	pools := int(poolsAtWork.Load())
	return pools > 1 && pools*(p.helpers+1) > Workers()
}

// Run calls do(0) to do(parts-1), and allocates nothing. A nil pool calls them all itself.
func (p *Pool) Run(parts int, do func(part int)) {
	if parts <= 1 || p.worksAlone() {
		for part := range parts {
			do(part)
		}
		return
	}
	p.do = do
	p.undone.Store(int64(parts))
	p.unclaimed.Store(int64(parts))
	for range p.asleep.Load() {
		select {
		case p.wake <- struct{}{}:
		default:
		}
	}
	for spins := 1; p.undone.Load() > 0; spins++ {
		if !p.takePart() && spins%spinsBeforeSleep == 0 {
			runtime.Gosched() // a helper was put off in the middle of its part
		}
	}
	if cause := p.panicked.Swap(nil); cause != nil {
		panic(*cause)
	}
}

func (p *Pool) takePart() (found bool) {
	left := p.unclaimed.Load()
	if left <= 0 || !p.unclaimed.CompareAndSwap(left, left-1) {
		return false
	}
	p.runPart(int(left - 1))
	return true
}

func (p *Pool) runPart(part int) {
	defer func() {
		if cause := recover(); cause != nil {
			kept := cause
			p.panicked.Store(&kept)
		}
		p.undone.Add(-1)
	}()
	p.do(part)
}

func (p *Pool) help() {
	for !p.closed.Load() {
		p.asleep.Add(1)
		<-p.wake
		p.asleep.Add(-1)
		for idle := 0; idle < spinsBeforeSleep; idle++ {
			if p.unclaimed.Load() > 0 && p.takePart() {
				idle = 0
			}
		}
	}
}
