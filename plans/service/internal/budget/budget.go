// Package budget shares a fixed amount of memory among the requests that hold files.
package budget

import (
	"context"
	"runtime"
	"sync"
	"time"

	"dopsa/internal/fault"
)

const (
	// A request for over 1/smallShare of the budget must leave 1/spareShare of it free, so that a few
	// large ones never hold up the many small ones.
	smallShare = 16
	spareShare = 8

	// collectFromBytes is the size from which memory is collected before it is handed on. Left to itself,
	// the collector lets the heap grow to twice what is in use.
	collectFromBytes = 64 << 20
	patience         = time.Minute
)

// Budget is safe for concurrent use. Whoever fits goes first, however long others have waited.
type Budget struct {
	size  int64
	mu    sync.Mutex
	used  int64
	freed chan struct{}
}

// New returns a budget of so many bytes.
func New(bytes int64) *Budget { return &Budget{size: bytes, freed: make(chan struct{})} }

// Largest is the most that one request can have.
func (b *Budget) Largest() int64 { return b.size - b.size/spareShare }

// InUse is what is taken now.
func (b *Budget) InUse() int64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.used
}

// Take waits until the bytes are free, or refuses as busy after a minute. It refuses more than Largest at once.
func (b *Budget) Take(ctx context.Context, bytes int64) (release func(), err error) {
	if bytes > b.Largest() {
		return nil, fault.Oversize("over_transfer_memory", "this would take about %d MiB, and the server allows %d MiB for "+
			"one request; ask for less, or have its transfer memory raised", bytes>>20+1, b.Largest()>>20)
	}
	ceiling := b.size
	if bytes > b.size/smallShare {
		ceiling = b.Largest()
	}
	giveUp := time.NewTimer(patience)
	defer giveUp.Stop()
	for {
		freed := b.tryTake(bytes, ceiling)
		if freed == nil {
			return sync.OnceFunc(func() { b.release(bytes) }), nil
		}
		select {
		case <-freed:
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-giveUp.C:
			return nil, fault.New(fault.Busy, "server_busy", "other large files fill the server's memory; try again shortly")
		}
	}
}

// tryTake returns nil if it has taken the bytes, and otherwise what to wait for.
func (b *Budget) tryTake(bytes, ceiling int64) <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.used+bytes > ceiling && b.used > 0 {
		return b.freed
	}
	b.used += bytes
	return nil
}

func (b *Budget) release(bytes int64) {
	Collect(bytes)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= bytes
	close(b.freed)
	b.freed = make(chan struct{})
}

// Collect frees garbage at once, if there are so many bytes of it that they matter.
func Collect(bytes int64) {
	if bytes >= collectFromBytes {
		runtime.GC()
	}
}

type scopeKey struct{}

// scope holds the releases that wait for its end.
type scope struct {
	sync.Mutex
	releases []func()
}

// WithScope returns a context under which Keep puts off each release until end is called.
func WithScope(ctx context.Context) (_ context.Context, end func()) {
	s := &scope{}
	return context.WithValue(ctx, scopeKey{}, s), func() {
		s.Lock()
		defer s.Unlock()
		for _, release := range s.releases {
			release()
		}
		s.releases = nil
	}
}

// Keep releases memory at the end of the context's scope, or at once if it has none.
func Keep(ctx context.Context, release func()) {
	s, found := ctx.Value(scopeKey{}).(*scope)
	if !found {
		release()
		return
	}
	s.Lock()
	defer s.Unlock()
	s.releases = append(s.releases, release)
}
