package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// spinsBeforeSleep is some 100 µs: longer than the serial part of an optimiser's iteration.
const spinsBeforeSleep = 200_000

// crewsAtWork counts the crews of the process. Helpers stand aside when each core has a crew of its own.
var crewsAtWork atomic.Int64

// Crew shares loops of a few microseconds, for which waking a goroutine would take too long.
// Its helpers poll for work, and sleep when none comes. The caller takes whatever they have not begun,
// so a helper that gets no processor costs nothing. One goroutine at a time may use a crew.
type Crew struct {
	_         [64]byte // keeps the polled words off the caller's cache lines
	unclaimed atomic.Int64
	do        func(part int)
	undone    atomic.Int64
	_         [64]byte
	asleep    atomic.Int64
	dismissed atomic.Bool
	panicked  atomic.Pointer[any]
	wake      chan struct{}
	helpers   int
	group     sync.WaitGroup
}

// NewCrew starts a crew of at most the given size, the caller included. Dismiss it when done.
func NewCrew(size int) *Crew {
	c := &Crew{helpers: max(0, min(size, Workers())-1)}
	c.wake = make(chan struct{}, c.helpers)
	crewsAtWork.Add(1)
	for range c.helpers {
		c.group.Go(c.help)
	}
	return c
}

// Dismiss ends the helpers.
func (c *Crew) Dismiss() {
	c.dismissed.Store(true)
	close(c.wake)
	c.group.Wait()
	crewsAtWork.Add(-1)
}

// Run calls do(0) to do(parts-1), and allocates nothing.
func (c *Crew) Run(parts int, do func(part int)) {
	if others := int(crewsAtWork.Load()) - 1; parts == 1 || c.helpers == 0 || (others > 0 && (others+1)*(c.helpers+1) > Workers()) {
		for part := range parts {
			do(part)
		}
		return
	}
	c.do = do
	c.undone.Store(int64(parts))
	c.unclaimed.Store(int64(parts))
	for range c.asleep.Load() {
		select {
		case c.wake <- struct{}{}:
		default:
		}
	}
	for spins := 1; c.undone.Load() > 0; spins++ {
		if !c.takePart() && spins%spinsBeforeSleep == 0 {
			runtime.Gosched() // a helper was put off in the middle of its part
		}
	}
	if cause := c.panicked.Swap(nil); cause != nil {
		panic(*cause)
	}
}

func (c *Crew) takePart() (found bool) {
	left := c.unclaimed.Load()
	if left <= 0 || !c.unclaimed.CompareAndSwap(left, left-1) {
		return false
	}
	c.runPart(int(left - 1))
	return true
}

func (c *Crew) runPart(part int) {
	defer func() {
		if cause := recover(); cause != nil {
			kept := cause
			c.panicked.Store(&kept)
		}
		c.undone.Add(-1)
	}()
	c.do(part)
}

func (c *Crew) help() {
	for !c.dismissed.Load() {
		c.asleep.Add(1)
		<-c.wake
		c.asleep.Add(-1)
		for idle := 0; idle < spinsBeforeSleep; idle++ {
			if c.unclaimed.Load() > 0 && c.takePart() {
				idle = 0
			}
		}
	}
}
