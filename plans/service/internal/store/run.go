package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"

	"dopsa/internal/fault"
)

const (
	// beatInterval is also how stale progress, a stop or a cancellation can be on another node.
	beatInterval = 200 * time.Millisecond
	storageRetry = time.Second

	// held is the condition of every write by a worker; $1 and $2 are the job and its ticket.
	held = ` WHERE id = $1 AND river_id = $2 AND ` + unfinished + ` AND ` + ofKeptStudy
)

var errTaken = errors.New("the job was cancelled, deleted or given to another worker")

// RetryError makes a job wait and run again. The cause, a fault, is shown on the job meanwhile.
type RetryError struct {
	After time.Duration
	Cause error
}

func (e *RetryError) Error() string { return e.Cause.Error() }
func (e *RetryError) Unwrap() error { return e.Cause }

// Postponed makes a job wait, through no failure of its own, and gives its worker to the next one.
// The reason, a fault or nil, is shown on the job meanwhile.
type Postponed struct {
	For    time.Duration
	Reason error
}

func (*Postponed) Error() string { return "the job is postponed" }

// Run is one attempt at a job.
type Run struct {
	Job
	store    *Store
	progress atomic.Pointer[any]
	nudge    chan struct{}
	stop     chan struct{}
	askStop  func()
	// detached is closed once the run has given up its worker.
	detached chan struct{}
	detach   func()
}

// Detach lets the worker take another job while this one goes on.
func (run *Run) Detach() { run.detach() }

// AskStop closes Stop.
func (run *Run) AskStop() { run.askStop() }

// Stop is closed when the job should finish early with what it has.
func (run *Run) Stop() <-chan struct{} { return run.stop }

// Report publishes progress, a value for encoding/json. It is cheap, and safe from any goroutine.
func (run *Run) Report(progress any) { run.progress.Store(&progress) }

func (run *Run) latestProgress() []byte {
	latest := run.progress.Load()
	if latest == nil {
		return nil
	}
	encoded, _ := json.Marshal(*latest) // progress that cannot be encoded is not worth failing for
	return encoded
}

// Begin marks the job as running.
func (run *Run) Begin(ctx context.Context) error {
	run.Attempts++
	run.StartedAt = Now()
	run.store.logger.Debug("job begins", "kind", run.Kind, "job_id", run.ID, "request_id", run.RequestID)
	return run.store.transact(ctx, func(ctx context.Context, tx *Tx) error {
		err := run.update(ctx, tx, `status = 'running', attempts = $3, started_at = $4, retry_at = 0`, run.Attempts, run.StartedAt)
		if err != nil {
			return err
		}
		return run.heedStop(ctx, tx)
	})
}

// Confirm returns an error if the job has been cancelled or taken over, without waiting for the next beat.
func (run *Run) Confirm(ctx context.Context) error {
	_, err := one(ctx, run.store.reader, "job", text, `SELECT id FROM jobs`+held, run.ID, run.riverID)
	if IsNotFound(err) {
		return errTaken
	}
	return err
}

// Succeed stores the result, together with whatever else also writes, unless that is nil. On a full
// disk it holds on to the result until there is room.
func (run *Run) Succeed(ctx context.Context, result []byte, also func(context.Context, *Tx) error) error {
	return run.Persist(ctx, func(ctx context.Context, tx *Tx) error {
		err := run.update(ctx, tx, `status = 'succeeded', finished_at = $3, progress = $4, result = $5, result_sha256 = $6,
			error_code = '', error_message = ''`, Now(), run.latestProgress(), result, Hash(result))
		if err != nil || also == nil {
			return err
		}
		return also(ctx, tx)
	})
}

// Persist is Write, repeated while the database is full or away. It makes its first attempt even if ctx has ended.
func (run *Run) Persist(ctx context.Context, change func(context.Context, *Tx) error) error {
	for first := true; ; first = false {
		err := run.store.Write(context.WithoutCancel(ctx), change)
		if !IsPassing(err) {
			return err
		}
		if first {
			run.store.logger.Error("result waits for the database", "kind", run.Kind, "job_id", run.ID, "error", Loggable(err))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(storageRetry):
		}
	}
}

// update sets columns of the job, with args from $3 on, if this run still holds it.
func (run *Run) update(ctx context.Context, tx *Tx, assignments string, args ...any) error {
	still, err := tx.exec(ctx, `UPDATE jobs SET beat = beat + 1, `+assignments+held, append([]any{run.ID, run.riverID}, args...)...)
	if err == nil && !still {
		return errTaken
	}
	return err
}

func (run *Run) heedStop(ctx context.Context, tx *Tx) error {
	requested, err := scalar[int](ctx, tx.reader, `SELECT stop_requested FROM jobs WHERE id = $1`, run.ID)
	if requested != 0 {
		run.askStop()
	}
	return err
}

// beat shows that the worker lives, until ctx ends or the job is taken from it.
func (run *Run) beat(ctx context.Context, cancel context.CancelCauseFunc) {
	ticker := time.NewTicker(beatInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-run.nudge:
		}
		err := run.store.transact(ctx, func(ctx context.Context, tx *Tx) error {
			if err := run.update(ctx, tx, `progress = $3`, run.latestProgress()); err != nil {
				return err
			}
			return run.heedStop(ctx, tx)
		})
		if errors.Is(err, errTaken) {
			cancel(errTaken)
		}
	}
}

// work is River's worker. It returns no error but a snooze, so River neither retries nor logs a job.
func (r *Runner) work(ctx context.Context, given *river.Job[ticket]) error {
	job, err := r.store.Job(ctx, given.Args.JobKind, given.Args.JobID)
	if IsPassing(err) || ctx.Err() != nil {
		return river.JobSnooze(storageRetry)
	}
	if err != nil || job.Finished() || job.riverID != given.ID {
		return nil //nolint:nilerr // the ticket is of a job that is gone, or has another by now
	}
	run := &Run{Job: job, store: r.store,
		nudge: make(chan struct{}, 1), stop: make(chan struct{}), detached: make(chan struct{})}
	run.askStop = sync.OnceFunc(func() { close(run.stop) })
	run.detach = sync.OnceFunc(func() { close(run.detached) })
	r.runs.Store(job.ID, run)

	outcome := make(chan error, 1)
	r.running.Go(func() { outcome <- r.see(run) })
	select {
	case err := <-outcome:
		return err
	case <-run.detached:
		return nil
	}
}

// see sees a run through to its end.
func (r *Runner) see(run *Run) error {
	defer r.announceEnd()
	defer r.runs.CompareAndDelete(run.ID, run)
	ctx, cancel := context.WithCancelCause(r.life)
	var beating sync.WaitGroup
	beating.Go(func() { run.beat(ctx, cancel) })
	defer beating.Wait()
	defer cancel(nil)

	logger := r.store.logger.With("kind", run.Kind, "job_id", run.ID, "request_id", run.RequestID)
	return run.conclude(ctx, logger, r.attempt(ctx, logger, run))
}

func (r *Runner) attempt(ctx context.Context, logger *slog.Logger, run *Run) (err error) {
	defer func() {
		if value := recover(); value != nil {
			cause := fmt.Sprintf("%T", value) // any other value might quote the patient's data
			if failure, ok := value.(runtime.Error); ok {
				cause = failure.Error()
			}
			logger.Error("job panicked", "panic", cause, "stack", string(debug.Stack()))
			err = errors.New("panic")
		}
	}()
	return r.handler(ctx, run)
}

// conclude records how an attempt ended, and tells River whether to hand the job out again.
func (run *Run) conclude(ctx context.Context, logger *slog.Logger, outcome error) error {
	retry, _ := errors.AsType[*RetryError](outcome)
	postponed, _ := errors.AsType[*Postponed](outcome)
	switch {
	case outcome == nil:
		logger.Info("job succeeded", "seconds", time.Since(run.StartedAt).Seconds())
		return nil
	case errors.Is(outcome, errTaken), errors.Is(context.Cause(ctx), errTaken):
		logger.Info("job was withdrawn")
		return nil
	case ctx.Err() != nil:
		logger.Info("job goes back to the queue for the shutdown")
		return run.putBack(ctx, 0, &fault.Error{})
	case postponed != nil:
		logger.Debug("job is postponed")
		return run.putBack(ctx, postponed.For, cmp.Or(fault.As(postponed.Reason), &fault.Error{}))
	case retry != nil:
		logger.Warn("job will be tried again", "error", Loggable(outcome), "attempts", run.Attempts)
		return run.putBack(ctx, retry.After, shown(outcome))
	case IsPassing(outcome):
		logger.Warn("job waits for the database", "error", Loggable(outcome))
		return run.putBack(ctx, storageRetry, &fault.Error{})
	}
	logger.Warn("job failed", "error", Loggable(outcome))
	cause := shown(outcome)
	// If this is not stored, the job is rescued and fails again.
	_ = run.Persist(ctx, func(ctx context.Context, tx *Tx) error {
		return run.update(ctx, tx, `status = 'failed', finished_at = $3, error_code = $4, error_message = $5`,
			Now(), cause.Code, cause.Error())
	})
	return nil
}

func (run *Run) putBack(ctx context.Context, wait time.Duration, cause *fault.Error) error {
	assignments := `status = 'queued', progress = NULL, retry_at = $3, error_code = $4, error_message = $5`
	select {
	case <-run.detached:
		assignments += `, river_id = 0` // its ticket is used up, and the next sweep issues another
	default:
	}
	// If this is not stored, the job shows as running until it is handed out again.
	_ = run.store.transact(context.WithoutCancel(ctx), func(ctx context.Context, tx *Tx) error {
		return run.update(ctx, tx, assignments, Now().Add(wait), cause.Code, cause.Error())
	})
	return river.JobSnooze(wait)
}

// shown is what a client may see of an error.
func shown(err error) *fault.Error {
	if found := fault.As(err); found != nil {
		return found
	}
	return &fault.Error{Code: "internal_error",
		Message: "dopsa itself failed on this job; the server's log has the cause under the job's id"}
}
