package store

import (
	"context"
	"errors"
	"testing"
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/testenv/postgres"
)

// addJob queues a plan of the study "a".
func addJob(t *testing.T, s *Store, id string) {
	t.Helper()
	check(t, s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		return tx.Enqueue(ctx, &Job{ID: id, Kind: "plan", StudyID: "a", Queue: "work", Task: []byte("{}")})
	}))
}

func start(t *testing.T, s *Store, handler Handler) *Runner {
	t.Helper()
	runner, err := s.Start(map[string]int{"work": 2}, func(ctx context.Context, run *Run) error {
		if err := run.Begin(ctx); err != nil {
			return err
		}
		return handler(ctx, run)
	})
	check(t, err)
	t.Cleanup(func() { check(t, runner.Stop(t.Context())) }) // that context has ended, so nothing is waited for
	return runner
}

func succeed(ctx context.Context, run *Run) error { return run.Succeed(ctx, []byte("result"), nil) }

func awaitJob(t *testing.T, s *Store, id string, reached func(Job) bool) Job {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		job, err := s.Job(t.Context(), "plan", id)
		check(t, err)
		if reached(job) {
			return job
		}
		if time.Now().After(deadline) {
			t.Fatalf("job %s is still %s", id, job.Status)
		}
	}
}

func await(t *testing.T, s *Store, id, status string) Job {
	t.Helper()
	return awaitJob(t, s, id, func(job Job) bool { return job.Status == status })
}

func TestEachWayAJobEnds(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		addStudy(t, s, "a", nil)
		start(t, s, func(ctx context.Context, run *Run) error {
			switch {
			case run.ID == "panics":
				panic("a patient's name")
			case run.ID == "refused":
				return fault.Input("no_target", "there is no target")
			case run.ID == "retries" && run.Attempts < 2:
				return &RetryError{Cause: fault.Input("away", "try later")}
			}
			return succeed(ctx, run)
		})
		for _, want := range []Job{
			{ID: "panics", Status: Failed, ErrorCode: "internal_error", Attempts: 1},
			{ID: "refused", Status: Failed, ErrorCode: "no_target", Attempts: 1},
			{ID: "retries", Status: Succeeded, Attempts: 2},
			{ID: "succeeds", Status: Succeeded, Attempts: 1},
		} {
			addJob(t, s, want.ID)
			if got := await(t, s, want.ID, want.Status); got.ErrorCode != want.ErrorCode || got.Attempts != want.Attempts {
				t.Errorf("%s ended with %q after %d attempts", want.ID, got.ErrorCode, got.Attempts)
			}
		}
		check(t, execute(t, s, `UPDATE jobs SET result = $1`, []byte("altered")))
		_, err := s.Job(t.Context(), "plan", "succeeds")
		wantCode(t, err, CodeDamaged)
	})
}

// The second store stands for another node: it can reach the job only through the database.
func TestProgressStopAndCancelCrossNodes(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		worker := open(t, dir, url)
		front, err := Open(t.Context(), Config{Dir: dir, URL: url})
		check(t, err)
		defer front.Close()
		addStudy(t, front, "a", nil)
		lateWrite := make(chan error, 1)
		start(t, worker, func(ctx context.Context, run *Run) error {
			run.Report(42)
			select {
			case <-run.Stop():
				return succeed(ctx, run)
			case <-ctx.Done():
				lateWrite <- succeed(context.WithoutCancel(ctx), run)
				return ctx.Err()
			}
		})
		for status, change := range map[string]func(*Tx, context.Context, string) (bool, error){Succeeded: (*Tx).RequestStop, Cancelled: (*Tx).Cancel} {
			addJob(t, front, status)
			awaitJob(t, front, status, func(job Job) bool { return string(job.Progress) == "42" })
			check(t, front.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
				_, err := change(tx, ctx, status)
				return err
			}))
			await(t, front, status, status)
		}
		if err := <-lateWrite; !errors.Is(err, errTaken) {
			t.Errorf("a cancelled job stored its result: %v", err)
		}
	})
}

func TestShutdownDrainsOrPutsBack(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		addStudy(t, s, "a", nil)
		release := make(chan struct{})
		runner := start(t, s, func(ctx context.Context, run *Run) error {
			if run.ID == "short" {
				<-release
				return succeed(ctx, run)
			}
			<-ctx.Done()
			return ctx.Err()
		})
		for _, id := range []string{"short", "long"} {
			addJob(t, s, id)
			await(t, s, id, Running)
		}
		patience, giveUp := context.WithCancel(t.Context())
		stopped := make(chan error)
		go func() { stopped <- runner.Stop(patience) }()
		close(release)
		await(t, s, "short", Succeeded)
		giveUp()
		check(t, <-stopped)
		await(t, s, "long", Queued)
		start(t, s, succeed)
		await(t, s, "long", Succeeded)
	})
}

func TestJobsOfADeadWorkerAreRescuedAndFenced(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		addStudy(t, s, "a", nil)
		for _, id := range []string{"fetched", "begun", "deadly"} {
			addJob(t, s, id)
		}
		dead := &Run{Job: await(t, s, "begun", Queued), store: s}
		check(t, execute(t, s, `UPDATE river_job SET state = 'running'`))
		check(t, execute(t, s, `UPDATE jobs SET status = 'running' WHERE id <> 'fetched'`))
		check(t, execute(t, s, `UPDATE jobs SET interruptions = $1 WHERE id = 'deadly'`, maxInterruptions-1))

		start(t, s, func(ctx context.Context, run *Run) error {
			if run.ID == "begun" {
				if err := dead.Succeed(ctx, []byte("stale"), nil); !errors.Is(err, errTaken) {
					t.Errorf("the old holder could write: %v", err)
				}
			}
			return succeed(ctx, run)
		})
		await(t, s, "fetched", Succeeded)
		if job := await(t, s, "begun", Succeeded); string(job.Result) != "result" {
			t.Errorf("the result is %q", job.Result)
		}
		if job := await(t, s, "deadly", Failed); job.ErrorCode != "interrupted" {
			t.Errorf("it failed with %q", job.ErrorCode)
		}
	})
}

func TestWorkGoesOnAfterEveryConnectionIsCut(t *testing.T) {
	t.Parallel()
	url := postgres.NewDatabase(t)
	s := open(t, "", url)
	addStudy(t, s, "a", nil)
	cut := make(chan struct{})
	start(t, s, func(ctx context.Context, run *Run) error {
		<-cut
		return succeed(ctx, run)
	})
	addJob(t, s, "running")
	await(t, s, "running", Running)

	other := open(t, "", url)
	_, err := scalar[int](t.Context(), other.reader, `SELECT COUNT(pg_terminate_backend(pid)) FROM pg_stat_activity
		WHERE datname = current_database() AND pid <> pg_backend_pid()`)
	close(cut)
	check(t, err)
	other = open(t, "", url)
	addJob(t, other, "later")
	await(t, other, "running", Succeeded)
	await(t, other, "later", Succeeded)
}
