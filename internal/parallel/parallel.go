// Package parallel spreads loops over the cores. How work is cut never depends on their number,
// so results do not either.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

var chosenWorkers atomic.Int64

// Workers returns how many cores the calculations may use.
func Workers() int {
	if n := chosenWorkers.Load(); n > 0 {
		return int(n)
	}
	return runtime.GOMAXPROCS(0)
}

// SetWorkers fixes Workers; zero goes back to GOMAXPROCS. A server sets it below GOMAXPROCS,
// so that requests find a free thread while every core calculates.
func SetWorkers(n int) { chosenWorkers.Store(int64(n)) }

// For calls do(0) to do(count-1) and returns the first error. A panic is raised again in the caller,
// where it can be recovered.
func For(ctx context.Context, count int, do func(index int) error) error {
	var (
		next     atomic.Int64
		group    sync.WaitGroup
		once     sync.Once
		failure  error
		panicked any
	)
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				next.Store(int64(count))
				once.Do(func() { panicked = cause })
			}
		}()
		for index := int(next.Add(1)) - 1; index < count; index = int(next.Add(1)) - 1 {
			Yield(ctx)
			err := ctx.Err()
			if err == nil {
				err = do(index)
			}
			if err != nil {
				next.Store(int64(count))
				once.Do(func() { failure = err })
			}
		}
	}
	for range min(Workers(), count) - 1 {
		group.Go(work)
	}
	work()
	group.Wait()
	if panicked != nil {
		panic(panicked)
	}
	return failure
}
