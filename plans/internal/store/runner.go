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
	done    chan struct{}
}

const (
	// pollInterval finds retries that have come due; a new job wakes a worker at once.
	pollInterval  = 500 * time.Millisecond
	sweepInterval = 500 * time.Millisecond
	pruneInterval = time.Hour
)

// Start works the queues, each with the given number of jobs at a time, until Stop. It does not fail
// on a disk that is full: what is stored stays readable, and work begins once it can.
func (s *Store) Start(queues map[string]int, handler Handler) (*Runner, error) {
	r := &Runner{store: s, handler: handler, done: make(chan struct{})}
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
	keeper.tend(ctx)
	go keeper.loop(ctx)
	return r, nil
}

// Working reports whether this node takes the jobs that it was set up to take.
func (r *Runner) Working() bool { return r.started.Load() }

// Stop takes no more jobs and waits for the running ones. When ctx ends first, they are interrupted
// and go back to the queue.
func (r *Runner) Stop(ctx context.Context) error {
	r.quit()
	<-r.done
	defer r.store.flushBacklog(context.WithoutCancel(ctx))
	if !r.started.Swap(false) || r.client == nil || r.client.Stop(ctx) == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	return r.client.StopAndCancel(ctx)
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
	prunedAt time.Time
	failing  bool
}

func (k *keeper) loop(ctx context.Context) {
	defer close(k.done)
	ticker := time.NewTicker(sweepInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			k.tend(ctx)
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
	if err == nil && time.Since(k.prunedAt) > pruneInterval {
		k.prunedAt = time.Now()
		err = k.store.Prune(ctx, Now())
	}
	if err != nil && !k.failing && !errors.Is(err, context.Canceled) {
		k.store.logger.Error("cannot tend the job queue", "error", Loggable(err))
	}
	k.failing = err != nil
}

// warningsOnly keeps River's routine messages out of the log.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
