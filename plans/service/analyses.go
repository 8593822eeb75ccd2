package service

import (
	"context"
	"encoding/json"
	"slices"

	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// CreateAnalysis checks a request and queues its analysis of a finished plan.
func (s *Service) CreateAnalysis(ctx context.Context, planID string, request record.AnalysisRequest) (*record.Analysis, error) {
	job, err := s.submit(ctx, jobAnalysis, []any{planID, request}, func() (*store.Job, error) {
		plan, err := s.finishedPlan(ctx, planID)
		if err != nil {
			return nil, err
		}
		analysis, err := compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.Analysis, error) {
			return s.planner.PrepareAnalysis(ctx, study, plan.Plan, request)
		})
		if err != nil {
			return nil, err
		}
		if err := s.checkMemory(analysis.MemoryBytes(plan.Plan)); err != nil {
			return nil, err
		}
		task, err := json.Marshal(analysis)
		return &store.Job{ID: analysis.ID, Kind: jobAnalysis, StudyID: plan.StudyID, ParentID: planID,
			Queue: analysisQueue, MemoryBytes: analysis.MemoryBytes(plan.Plan), Task: task}, err
	})
	if err != nil {
		return nil, err
	}
	return s.analysisOf(job)
}

func (s *Service) runAnalysis(ctx context.Context, run *store.Run) error {
	prepared := &record.Analysis{}
	if err := json.Unmarshal(run.Task, prepared); err != nil {
		return err
	}
	plan, err := s.finishedPlan(ctx, run.ParentID)
	if err != nil {
		return err
	}
	return s.compute(ctx, run, prepared.MemoryBytes(plan.Plan), func(ctx context.Context, control planner.Control) error {
		study, err := s.load(ctx, plan.StudyID, plan.files)
		if err != nil {
			return err
		}
		analysis, err := s.planner.RunAnalysis(ctx, study, plan.Plan, prepared, control)
		if err != nil {
			return err
		}
		result, err := json.Marshal(analysis)
		if err != nil {
			return err
		}
		return run.Succeed(ctx, result, nil)
	})
}

// analysisOf joins an analysis's document with the state of its job.
func (s *Service) analysisOf(job store.Job) (*record.Analysis, error) {
	analysis := &record.Analysis{}
	var err error
	if job.Status == store.Succeeded {
		err = json.Unmarshal(job.Result, analysis)
	} else {
		err = json.Unmarshal(job.Task, analysis)
		analysis.Progress = s.progressOf(job)
	}
	zone := analysis.CreatedAt.Location()
	analysis.Status = record.Status(job.Status)
	analysis.Error = errorOf(job)
	analysis.StartedAt = job.StartedAt.In(zone)
	analysis.FinishedAt = job.FinishedAt.In(zone)
	return analysis, err
}

// Analysis returns an analysis as it stands.
func (s *Service) Analysis(ctx context.Context, id string) (*record.Analysis, error) {
	job, err := s.store.Job(ctx, jobAnalysis, id)
	analysis, err := showJob(ctx, s, job, err, s.analysisOf)
	if err != nil {
		return nil, err
	}
	mark, err := s.store.SupersessionOf(ctx, analysis.PlanID)
	if !mark.At.IsZero() {
		analysis.Warnings = slices.Insert(analysis.Warnings, 0, revision.SupersededNotice(mark))
	}
	return analysis, err
}

// AwaitAnalysis returns an analysis once it has succeeded, failed or been cancelled, or the context's error.
func (s *Service) AwaitAnalysis(ctx context.Context, id string) (*record.Analysis, error) {
	return awaitJob(ctx, s, jobAnalysis, id, s.Analysis)
}

// CancelAnalysis ends an analysis with no result. One that has finished stays as it is.
func (s *Service) CancelAnalysis(ctx context.Context, id string) (*record.Analysis, error) {
	job, err := s.interrupt(ctx, jobAnalysis, id, store.ActionCancel)
	return showJob(ctx, s, job, err, s.analysisOf)
}

// Analyses lists the analyses of a plan, without their results, which may be large.
func (s *Service) Analyses(ctx context.Context, planID string, page PageRequest) (Page[*record.Analysis], error) {
	plan, err := s.store.Job(ctx, jobPlan, planID)
	if err == nil {
		err = s.recordReading(ctx, store.ActionSearch, plan.StudyID, planID, "analyses")
	}
	if err != nil {
		return Page[*record.Analysis]{}, err
	}
	return listJobs(ctx, s, store.JobFilter{Kind: jobAnalysis, ParentID: planID}, page,
		func(job store.Job) (*record.Analysis, error) {
			analysis, err := s.analysisOf(job)
			analysis.Front = nil
			analysis.Robustness = nil
			analysis.Shortfall = nil
			analysis.Needles = nil
			return analysis, err
		})
}

// finishedAnalysis is cached, since decoding a front takes longer than a slice of it does. Callers go
// on to read its plan, and so find out if the study has been deleted.
func (s *Service) finishedAnalysis(ctx context.Context, id string) (*record.Analysis, error) {
	if analysis, found := s.analyses.Get(id); found {
		return analysis, nil
	}
	job, err := s.store.Job(ctx, jobAnalysis, id)
	if err == nil {
		err = checkSucceeded(job)
	}
	if err != nil {
		return nil, err
	}
	analysis, err := s.analysisOf(job)
	if err == nil {
		s.analyses.Put(id, analysis, 2*int64(len(job.Result)))
	}
	return analysis, err
}

// PointSlice returns one plane of the plan at a point of a front.
func (s *Service) PointSlice(ctx context.Context, analysisID string, number int,
	query record.SliceQuery) (*record.Slice, error) {
	analysis, err := s.finishedAnalysis(ctx, analysisID)
	if err != nil {
		return nil, err
	}
	return audited(ctx, s, analysis.PlanID, store.ActionRead, "slice of front "+analysisID,
		func(plan storedPlan) (*record.Slice, error) {
			return compose(ctx, s, s.lightViews, plan, func(study *planner.LoadedStudy) (*record.Slice, error) {
				return s.planner.PointSlice(ctx, study, plan.Plan, analysis, number, query)
			})
		})
}

// PlanFromPoint queues an ordinary plan with the dwell times of a point of a front. It is an edit of
// the analysed plan, and is judged by that plan's protocol.
func (s *Service) PlanFromPoint(ctx context.Context, analysisID string, number int) (*record.Plan, error) {
	job, err := s.submit(ctx, jobPlan, []any{analysisID, number}, func() (*store.Job, error) {
		analysis, err := s.finishedAnalysis(ctx, analysisID)
		if err != nil {
			return nil, err
		}
		parent, err := s.finishedPlan(ctx, analysis.PlanID)
		if err != nil {
			return nil, err
		}
		return compose(ctx, s, s.lightViews, parent, func(study *planner.LoadedStudy) (*store.Job, error) {
			plan, err := s.planner.PreparePoint(ctx, study, parent.Plan, analysis, number)
			if err != nil {
				return nil, err
			}
			return s.jobOf(study, plan, nil)
		})
	})
	if err != nil {
		return nil, err
	}
	return s.planOf(job)
}
