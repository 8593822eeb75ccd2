package service

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// The kinds of job, as stored.
const (
	jobPlan     = store.KindPlan
	jobAnalysis = "analysis"
	jobDelivery = store.KindDelivery
)

// jobKind is all that differs between kinds of job, once one has been built.
type jobKind struct {
	action string // in the audit record
	run    func(*Service, context.Context, *store.Run) error
}

func kindOfJob(name string) (jobKind, error) {
	switch name {
	case jobPlan:
		return jobKind{store.ActionPlan, (*Service).runPlan}, nil
	case jobAnalysis:
		return jobKind{store.ActionAnalyse, (*Service).runAnalysis}, nil
	case jobPattern:
		return jobKind{store.ActionAnalyse, (*Service).runPattern}, nil
	case jobDelivery:
		return jobKind{store.ActionDeliver, (*Service).runDelivery}, nil
	}
	return jobKind{}, fmt.Errorf("a job of the unknown kind %q", name)
}

// work is the store's handler. A job acts in the name of whoever asked for it.
func (s *Service) work(ctx context.Context, run *store.Run) error {
	kind, err := kindOfJob(run.Kind)
	if err != nil {
		return err
	}
	ctx, release := HoldingFiles(WithCall(ctx, Call{Actor: run.Actor, RequestID: run.RequestID}))
	defer release()
	err = kind.run(s, ctx, run)
	if refusal := fault.As(err); refusal != nil && refusal.Kind == fault.Busy {
		return &store.Postponed{For: stepAside, Reason: err}
	}
	return err
}

// awaitJob returns a job once it has ended, on whichever node.
func awaitJob[T any](ctx context.Context, s *Service, kind, id string, get func(context.Context, string) (*T, error)) (*T, error) {
	for {
		endedHere := s.runner.Ended()
		ended, err := s.store.HasEnded(ctx, kind, id)
		if err != nil {
			return nil, err
		}
		if ended {
			return get(ctx, id)
		}
		select {
		case <-endedHere:
		case <-time.After(lookAgain):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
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
	kind, err := kindOfJob(job.Kind)
	if err == nil && job.Kind == jobPlan {
		err = revision.InheritSupersession(ctx, tx, job)
	}
	if err != nil {
		return err
	}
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
	return tx.Record(ctx, event(ctx, kind.action, job.StudyID, job.ID, detail))
}

// interrupt cancels or stops a job, and returns it. One that has finished stays as it is.
func (s *Service) interrupt(ctx context.Context, kind, id, action string) (job store.Job, err error) {
	err = s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		job, err = tx.Job(ctx, kind, id)
		if err != nil || job.Finished() {
			return err
		}
		change := tx.Cancel
		if action == store.ActionStop {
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
func showJob[T any](ctx context.Context, s *Service, job store.Job, err error,
	convert func(store.Job) (*T, error)) (*T, error) {
	if err == nil {
		err = s.recordReading(ctx, store.ActionRead, job.StudyID, job.ID, job.Kind)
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
