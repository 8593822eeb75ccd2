package store

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"
)

// Handler does a job. It calls run.Begin before the work and run.Succeed after it. An error fails
// the job, unless it is a RetryError or a passing failure of the database.
type Handler func(ctx context.Context, run *Run) error

// Runner works jobs on this node, and rescues those of nodes that died.
type Runner struct {
	store   *Store
	handler Handler
	client  *river.Client[*sql.Tx] // nil on a node that works no queue
	started atomic.Bool
	runs    sync.Map // job id to *Run
	quit    context.CancelFunc
	tending sync.WaitGroup

	// life is the context of every run, also of one that has left its worker.
	life      context.Context
	interrupt context.CancelFunc
	running   sync.WaitGroup
	ended     atomic.Pointer[chan struct{}]
}

const (
	// pollInterval finds retries that have come due; a new job wakes a worker at once.
	pollInterval  = 500 * time.Millisecond
	sweepInterval = 500 * time.Millisecond
	pruneInterval = 10 * time.Minute
	// interruptWait is how long interrupted jobs get to put themselves back.
	interruptWait = 10 * time.Second
)

// Start works the queues, each with the given number of jobs at a time, until Stop. It does not fail
// on a disk that is full: what is stored stays readable, and work begins once it can.
func (s *Store) Start(queues map[string]int, handler Handler) (*Runner, error) {
	r := &Runner{store: s, handler: handler}
	r.life, r.interrupt = context.WithCancel(context.Background())
	r.announceEnd()
	config := &river.Config{
		Queues:  map[string]river.QueueConfig{},
		Workers: river.NewWorkers(),
		Logger:  slog.New(warningsOnly{s.logger.Handler()}),

		FetchCooldown:     river.FetchCooldownMin,
		FetchPollInterval: pollInterval,
		JobTimeout:        -1, // a job has its own time limit, and a dead worker is found by its beat
	}
	for name, workers := range queues {
		config.Queues[name] = river.QueueConfig{MaxWorkers: workers}
	}
	river.AddWorker(config.Workers, river.WorkFunc(r.work))
	if len(queues) > 0 {
		var err error
		if r.client, err = river.NewClient(s.driver, config); err != nil {
			return nil, err
		}
	}
	ctx, quit := context.WithCancel(context.Background())
	r.quit = quit
	keeper := &keeper{Runner: r, orphaned: s.dialect == dialectSQLite}
	s.keepReserve(ctx)
	keeper.tend(ctx)
	r.tending.Go(func() { every(ctx, sweepInterval, keeper.tend) })
	// Clearing up can take long, and must not hold up the rescue of jobs.
	r.tending.Go(func() { every(ctx, sweepInterval, (&cleaner{store: s}).clean) })
	return r, nil
}

// Working reports whether this node takes the jobs that it was set up to take.
func (r *Runner) Working() bool { return r.started.Load() }

// Stop takes no more jobs and waits for the running ones. When ctx ends first, they are interrupted
// and go back to the queue.
func (r *Runner) Stop(ctx context.Context) error {
	r.quit()
	r.tending.Wait()
	defer r.store.flushBacklog(context.WithoutCancel(ctx))
	defer r.interrupt()
	if !r.started.Swap(false) || r.client == nil {
		return nil
	}
	stopped := make(chan error, 1)
	go func() {
		err := r.client.Stop(context.WithoutCancel(ctx))
		r.running.Wait()
		stopped <- err
	}()
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
		r.interrupt()
	}
	select {
	case err := <-stopped:
		return err
	case <-time.After(interruptWait):
		return errors.New("some jobs did not end when they were interrupted")
	}
}

// Ended returns a channel that is closed when the next run on this node ends.
func (r *Runner) Ended() <-chan struct{} { return *r.ended.Load() }

func (r *Runner) announceEnd() {
	if last := r.ended.Swap(new(make(chan struct{}))); last != nil {
		close(*last)
	}
}

func (r *Runner) local(id string) *Run {
	found, _ := r.runs.Load(id)
	run, _ := found.(*Run)
	return run
}

// Nudge makes a job that runs on this node look at its row now, not at its next beat.
func (r *Runner) Nudge(id string) {
	if run := r.local(id); run != nil {
		select {
		case run.nudge <- struct{}{}:
		default:
		}
	}
}

// Progress returns the latest progress of a job that runs on this node, and otherwise the stored one.
func (r *Runner) Progress(job *Job) []byte {
	if run := r.local(job.ID); run != nil && job.Status == Running {
		if latest := run.latestProgress(); latest != nil {
			return latest
		}
	}
	return job.Progress
}

// keeper is the runner's background work.
type keeper struct {
	*Runner
	// orphaned is set until the first sweep of a data folder, whose previous owner is known to be dead.
	orphaned bool
	watched  map[heldJob]time.Time
	sweptAt  time.Time
	failing  bool
}

func every(ctx context.Context, interval time.Duration, do func(context.Context)) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			do(ctx)
		}
	}
}

func (k *keeper) tend(ctx context.Context) {
	k.store.flushBacklog(ctx)
	err := k.sweep(ctx)
	if err == nil && !k.started.Load() {
		if k.client != nil {
			err = k.client.Start(context.WithoutCancel(ctx))
		}
		k.started.Store(err == nil)
	}
	if err != nil && !k.failing && !errors.Is(err, context.Canceled) {
		k.store.logger.Error("cannot tend the job queue", "error", Loggable(err))
	}
	k.failing = err != nil
}

// cleaner finishes what was left undone: deletions, scrubs and the reserve.
type cleaner struct {
	store    *Store
	prunedAt time.Time
	failing  bool
}

func (c *cleaner) clean(ctx context.Context) {
	err := c.store.finishDeletions(ctx)
	if err == nil && time.Since(c.prunedAt) > pruneInterval {
		if err = c.store.Prune(ctx, Now()); err == nil {
			c.prunedAt = time.Now()
		}
	}
	if c.store.purging.TryLock() {
		c.store.scrub(ctx, laterScrubWait)
		c.store.keepReserve(ctx)
		c.store.purging.Unlock()
	}
	if err != nil && !c.failing && !errors.Is(err, context.Canceled) {
		c.store.logger.Error("cannot clear up", "error", Loggable(err))
	}
	c.failing = err != nil
}

// warningsOnly keeps River's routine messages out of the log.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
