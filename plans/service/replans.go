package service

import (
	"context"
	"encoding/json"
	"errors"

	"dopsa/internal/fault"
	"dopsa/plans/internal/replan"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/live"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// Replan optimizes a finished plan again after a change, and answers at once. The first call for a plan takes as long
// as a new plan; later ones start from what this node has kept of it. Calls for one plan are served in order.
func (s *Service) Replan(ctx context.Context, planID string, request record.ReplanRequest) (*record.Replan, error) {
	ctx, cancel := context.WithTimeout(ctx, s.config.JobTimeLimit)
	defer cancel()
	var answer *record.Replan
	var verified *replan.Verified
	var studyID string
	err := s.sessions.Use(ctx, planID, func(session *live.Session) error {
		if err := s.openSession(ctx, session, planID); err != nil {
			return err
		}
		studyID = session.StudyID
		plan, err := s.prepareReplan(ctx, session.Replanner, request, "")
		if err != nil {
			return err
		}
		if err := s.checkBudget(plan.MemoryBytes()); err != nil {
			return err
		}
		return session.Calculate(ctx, plan.MemoryBytes(), func(ctx context.Context) (err error) {
			answer, verified, err = session.Replanner.Run(ctx, request, plan)
			return err
		})
	})
	if errors.Is(err, live.ErrDropped) {
		err = s.whyDropped(ctx, planID)
	}
	if err == nil && verified != nil {
		err = s.storeReplan(ctx, request, verified)
	}
	if err == nil {
		err = s.recordReading(ctx, store.ActionReplan, studyID, planID, "")
	}
	if err != nil {
		return nil, err
	}
	return answer, nil
}

func (s *Service) prepareReplan(ctx context.Context, replanner *replan.Replanner, request record.ReplanRequest,
	label string) (_ *record.Plan, err error) {
	var front *record.Analysis
	if request.FrontPoint != nil {
		front, err = s.finishedAnalysis(ctx, request.FrontPoint.AnalysisID)
		if err != nil {
			return nil, err
		}
	}
	return replanner.PrepareWith(ctx, request, front, label)
}

// openSession asks the database about the plan each time, since another node may have deleted or outdated it.
func (s *Service) openSession(ctx context.Context, session *live.Session, planID string) error {
	if err := requireCurrent(s.store.SupersessionOf(ctx, planID)); err != nil {
		s.dropOutdatedSessions(ctx)
		return err
	}
	if session.Replanner != nil {
		return nil
	}
	parent, replanner, err := s.replannerOf(ctx, planID)
	if err == nil {
		session.StudyID = parent.StudyID
		session.Replanner = replanner
	}
	return err
}

func (s *Service) replannerOf(ctx context.Context, planID string) (storedPlan, *replan.Replanner, error) {
	parent, err := s.finishedPlan(ctx, planID)
	if err != nil {
		return parent, nil, err
	}
	study, err := s.load(ctx, parent.StudyID, parent.files)
	return parent, planner.ReplannerOf(s.planner, study, parent.Plan), err
}

func requireCurrent(mark store.Supersession, err error) error {
	if err != nil || mark.At.IsZero() {
		return err
	}
	return fault.New(fault.Conflict, "plan_superseded", "%s. Use a current plan", revision.SupersededNotice(mark).Message)
}

func (s *Service) dropOutdatedSessions(ctx context.Context) {
	s.sessions.Drop(func(planID string) bool {
		refusal := fault.As(requireCurrent(s.store.SupersessionOf(ctx, planID)))
		return refusal != nil && (refusal.Kind == fault.NotFound || refusal.Kind == fault.Conflict)
	})
}

func (s *Service) whyDropped(ctx context.Context, planID string) error {
	if s.closing.Load() {
		return errShuttingDown
	}
	return errors.Join(requireCurrent(s.store.SupersessionOf(ctx, planID)), live.ErrDropped)
}

func (s *Service) storeReplan(ctx context.Context, request record.ReplanRequest, verified *replan.Verified) error {
	task, taskErr := json.Marshal(request)
	result, resultErr := json.Marshal(verified)
	if err := errors.Join(taskErr, resultErr); err != nil {
		return err
	}
	job := finishedJob(ctx, store.KindReplan, verified.Plan, task, result)
	return s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error { return tx.AddReplan(ctx, job) })
}

func finishedJob(ctx context.Context, kind string, plan *record.Plan, task, result []byte) *store.Job {
	call := callOf(ctx)
	return &store.Job{ID: plan.ID, Kind: kind, StudyID: plan.StudyID, ParentID: plan.ParentID, Queue: planQueue,
		Actor: call.Actor, RequestID: call.RequestID, StartedAt: plan.StartedAt, FinishedAt: plan.FinishedAt,
		Task: task, Result: result}
}

func (s *Service) storedReplan(ctx context.Context, id string) (request record.ReplanRequest, _ *replan.Verified, err error) {
	job, err := s.store.Job(ctx, store.KindReplan, id)
	if store.IsNotFound(err) {
		err = fault.New(fault.NotFound, "replan_not_found", "there is no such replan; it may have been kept, or have expired. "+
			"Only the latest verified ones are held, and no preview is; replan again")
	}
	if err != nil {
		return request, nil, err
	}
	verified := &replan.Verified{}
	return request, verified, errors.Join(json.Unmarshal(job.Task, &request), json.Unmarshal(job.Result, verified))
}

// VerifiedReplan returns a verified replan again, for as long as it can be kept.
func (s *Service) VerifiedReplan(ctx context.Context, replanID string) (*record.Replan, error) {
	_, verified, err := s.storedReplan(ctx, replanID)
	if err != nil {
		return nil, err
	}
	return audited(ctx, s, verified.Plan.ParentID, store.ActionRead, "replan", func(parent storedPlan) (*record.Replan, error) {
		return verified.Answer(), requireCurrent(s.store.SupersessionOf(ctx, parent.ID))
	})
}

// ReplanSlice returns one plane of a verified replan.
func (s *Service) ReplanSlice(ctx context.Context, replanID string, query record.SliceQuery) (*record.Slice, error) {
	_, verified, err := s.storedReplan(ctx, replanID)
	if err != nil {
		return nil, err
	}
	return audited(ctx, s, verified.Plan.ParentID, store.ActionRead, "slice of a replan",
		func(parent storedPlan) (*record.Slice, error) {
			return compose(ctx, s, s.lightViews, parent, func(study *planner.LoadedStudy) (*record.Slice, error) {
				return s.planner.Slice(ctx, study, verified.Plan, query)
			})
		})
}

// KeepReplan makes a verified replan a finished plan of its study, with the same ID, times and figures.
// Keeping it again returns that plan.
func (s *Service) KeepReplan(ctx context.Context, replanID string, request record.KeepRequest) (*record.Plan, error) {
	err := s.keepReplan(ctx, replanID, request.Label)
	if err != nil && !store.IsNotFound(err) {
		return nil, err
	}
	kept, keptErr := s.Plan(ctx, replanID)
	if err != nil && (keptErr != nil || !mayBeKeptReplan(kept)) {
		return nil, err
	}
	return kept, keptErr
}

func mayBeKeptReplan(plan *record.Plan) bool {
	return plan.Status == record.StatusSucceeded && (plan.Kind == record.KindEdit || (plan.Optimization != nil && plan.Optimization.Live))
}

func (s *Service) keepReplan(ctx context.Context, id, label string) error {
	request, verified, err := s.storedReplan(ctx, id)
	if err != nil {
		return err
	}
	plan := verified.Plan
	parent, replanner, err := s.replannerOf(ctx, plan.ParentID)
	if err != nil {
		return err
	}
	prepared, err := s.prepareReplan(ctx, replanner, request, label)
	if err != nil {
		return err
	}
	prepared.ID = plan.ID
	plan.Label = prepared.Label
	result := &planner.Result{Plan: plan, DVH: verified.DVH}
	result.RTPlan, err = replanner.Export(ctx, verified)
	if err != nil {
		return err
	}
	task, taskErr := json.Marshal(planTask{Plan: prepared, Files: parent.files})
	document, documentErr := json.Marshal(plan)
	if err := errors.Join(taskErr, documentErr); err != nil {
		return err
	}
	return s.store.Write(ctx, func(ctx context.Context, tx *store.Tx) error {
		if err := requireCurrent(tx.SupersessionOf(ctx, plan.ParentID)); err != nil {
			return err
		}
		if err := tx.TakeReplan(ctx, id); err != nil {
			return err
		}
		if err := tx.AddFinished(ctx, finishedJob(ctx, jobPlan, plan, task, document)); err != nil {
			return err
		}
		if err := addExports(ctx, tx, result); err != nil {
			return err
		}
		return tx.Record(ctx, event(ctx, store.ActionPlan, plan.StudyID, id, "of plan "+plan.ParentID+", by live replanning"))
	})
}
