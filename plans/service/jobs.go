package service

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"dopsa/internal/fault"
	"dopsa/plans/internal/store"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// The kinds of job, as stored.
const (
	jobPlan     = "plan"
	jobAnalysis = "analysis"
	jobDelivery = "delivery"
)

var actionOfJob = map[string]string{jobPlan: actionPlan, jobAnalysis: actionAnalyse, jobDelivery: actionDeliver}

// work is the store's handler. A job acts in the name of whoever asked for it.
func (s *Service) work(ctx context.Context, run *store.Run) error {
	ctx = WithCall(ctx, Call{Actor: run.Actor, RequestID: run.RequestID})
	switch run.Kind {
	case jobPlan:
		return s.runPlan(ctx, run)
	case jobAnalysis:
		return s.runAnalysis(ctx, run)
	case jobDelivery:
		return s.runDelivery(ctx, run)
	}
	return fmt.Errorf("a job of the unknown kind %q", run.Kind)
}

// idempotencyKey returns the call's key, if it has one, with a fingerprint of what it asks for.
func idempotencyKey(ctx context.Context, request ...any) (store.Key, error) {
	call := callOf(ctx)
	encoded, err := json.Marshal(request)
	if err != nil {
		return store.Key{}, fault.New(fault.Malformed, "invalid_request", "the request cannot be stored: %v", err)
	}
	return store.Key{Actor: call.Actor, Name: call.IdempotencyKey, Fingerprint: store.Hash(encoded)}, nil
}

// submit queues the job that build makes, or returns the one that the call's idempotency key made before.
func (s *Service) submit(ctx context.Context, kind string, request any, build func() (*store.Job, error)) (store.Job, error) {
	key, err := idempotencyKey(ctx, kind, request)
	if err != nil {
		return store.Job{}, err
	}
	earlier, err := s.store.Recall(ctx, key)
	if err != nil {
		return store.Job{}, err
	}
	if earlier != "" {
		return s.store.Job(ctx, kind, earlier)
	}
	job, err := build()
	if err != nil {
		return store.Job{}, err
	}
	err = s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) (err error) {
		earlier, err = tx.Recall(ctx, key)
		if err != nil || earlier != "" { // a retry may overtake its original
			return err
		}
		waiting, err := tx.Waiting(ctx, job.Queue)
		if err != nil {
			return err
		}
		if waiting >= s.config.MaxQueue {
			return fault.New(fault.Busy, "queue_full", "%d jobs are waiting, which is all that the server takes; "+
				"try again shortly", waiting)
		}
		if err := enqueue(ctx, tx, job); err != nil {
			return err
		}
		return tx.Remember(ctx, key, job.ID)
	})
	if err == nil && earlier != "" {
		return s.store.Job(ctx, kind, earlier)
	}
	return *job, err
}

// enqueue adds a job in the caller's name, with its line in the audit record.
func enqueue(ctx context.Context, tx *store.Tx, job *store.Job) error {
	call := callOf(ctx)
	job.Actor = call.Actor
	job.RequestID = call.RequestID
	if err := tx.Enqueue(ctx, job); err != nil {
		return err
	}
	detail := ""
	if job.ParentID != "" {
		detail = "of plan " + job.ParentID
	}
	return tx.Record(ctx, event(ctx, actionOfJob[job.Kind], job.StudyID, job.ID, detail))
}

// interrupt cancels or stops a job, and returns it. One that has finished stays as it is.
func (s *Service) interrupt(ctx context.Context, kind, id, action string) (job store.Job, err error) {
	err = s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		job, err = tx.Job(ctx, kind, id)
		if err != nil || job.Finished() {
			return err
		}
		change := tx.Cancel
		if action == actionStop {
			change = tx.RequestStop
		}
		if changed, err := change(ctx, id); err != nil || !changed {
			return err
		}
		job, err = tx.Job(ctx, kind, id)
		if err != nil {
			return err
		}
		return tx.Record(ctx, event(ctx, action, job.StudyID, id, ""))
	})
	s.runner.Nudge(id)
	return job, err
}

// showJob hands out a job that was fetched with the given error, and records that.
func showJob[T any](ctx context.Context, s *Service, job store.Job, err error, convert func(store.Job) (*T, error)) (*T,
	error) {
	if err == nil {
		err = s.recordReading(ctx, actionRead, job.StudyID, job.ID, job.Kind)
	}
	if err != nil {
		return nil, err
	}
	return convert(job)
}

// listJobs shows a job whose result is damaged as failed, so that it hides none of the others.
func listJobs[T any](ctx context.Context, s *Service, filter store.JobFilter, page PageRequest,
	convert func(store.Job) (T, error)) (Page[T], error) {
	return paged(page, func(window store.Window) ([]store.Job, error) { return s.store.Jobs(ctx, filter, window) },
		func(job store.Job) (T, int64, error) {
			if damage := fault.As(job.Check()); damage != nil {
				job.Status = store.Failed
				job.ErrorCode = damage.Code
				job.ErrorMessage = damage.Message
			}
			item, err := convert(job)
			return item, job.Seq, err
		})
}

func errorOf(job store.Job) *record.Notice {
	if job.ErrorCode == "" {
		return nil
	}
	return &record.Notice{Code: job.ErrorCode, Message: job.ErrorMessage}
}

// progressOf returns the latest progress of a job that has no result to carry it.
func (s *Service) progressOf(job store.Job) record.Progress {
	progress := record.Progress{Stage: job.Status}
	if encoded := s.runner.Progress(&job); len(encoded) > 0 {
		_ = json.Unmarshal(encoded, &progress) // a plan is still worth showing without it
	}
	return progress
}

// checkMemory refuses a job that could never run. A node without workers cannot tell.
func (s *Service) checkMemory(bytes int64) error {
	if bytes <= s.config.MemoryBytes || s.config.Workers < 0 {
		return nil
	}
	mebibytes := func(bytes int64) float64 { return math.Ceil(float64(bytes) / (1 << 20)) }
	return fault.New(fault.TooLarge, "over_memory_budget",
		"this needs about %.0f MiB and the server's memory budget is %.0f MiB; use fewer dwell positions or limits, "+
			"or have the budget raised",
		mebibytes(bytes), mebibytes(s.config.MemoryBytes))
}

// compute begins a job once its memory is free, and gives work the means to report and to be stopped.
func (s *Service) compute(ctx context.Context, run *store.Run, bytes int64, work func(planner.Control) error) error {
	if err := s.checkMemory(bytes); err != nil {
		return err
	}
	if err := s.memory.Acquire(ctx, bytes); err != nil {
		return err
	}
	defer s.memory.Release(bytes)
	s.memoryInUse.Add(bytes)
	defer s.memoryInUse.Add(-bytes)
	if err := run.Begin(ctx); err != nil {
		return err
	}
	return work(planner.Control{Stop: run.Stop(), Progress: func(progress record.Progress) { run.Report(progress) }})
}
