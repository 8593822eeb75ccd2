package service

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// planTask is stored: its fields may be added to, but never changed.
type planTask struct {
	Plan *record.Plan `json:"plan"` // as Prepare made it
	// Files are the SHA-256 hashes of the study's inputs at that time. The plan and all its views are
	// made from these, whatever the study gains later.
	Files     []string `json:"files"`
	DeliverTo []string `json:"deliver_to,omitempty"`
}

// storedPlan is a plan with the files that it is pinned to.
type storedPlan struct {
	*record.Plan
	files []string
}

// CreatePlan checks a request and queues its plan: an optimization, a check or an edit.
func (s *Service) CreatePlan(ctx context.Context, request record.Request) (*record.Plan, error) {
	job, err := s.submit(ctx, jobPlan, request, func() (*store.Job, error) {
		study, parent, err := s.startingPoint(ctx, &request)
		if err != nil {
			return nil, err
		}
		if err := s.findEarlierPlans(ctx, &request); err != nil {
			return nil, err
		}
		return s.planJob(ctx, study, request, parent)
	})
	if err != nil {
		return nil, err
	}
	return s.planOf(job)
}

// startingPoint returns the study and the parent that a request names, and fills in its StudyID.
func (s *Service) startingPoint(ctx context.Context, request *record.Request) (*planner.LoadedStudy, *record.Plan, error) {
	if request.ParentID == "" {
		if request.StudyID == "" {
			return nil, nil, fault.Input("no_study", "the request needs a study_id or a parent_id")
		}
		study, err := s.load(ctx, request.StudyID, nil)
		return study, nil, err
	}
	parent, err := s.finishedPlan(ctx, request.ParentID)
	if err != nil {
		return nil, nil, err
	}
	if request.StudyID != "" && request.StudyID != parent.StudyID {
		return nil, nil, fault.Input("other_study", "the parent plan is of another study; leave out study_id")
	}
	request.StudyID = parent.StudyID
	study, err := s.load(ctx, parent.StudyID, parent.files)
	return study, parent.Plan, err
}

func (s *Service) planJob(ctx context.Context, study *planner.LoadedStudy, request record.Request,
	parent *record.Plan) (*store.Job, error) {
	plan, err := s.planner.Prepare(ctx, study, request, parent)
	if err != nil {
		return nil, err
	}
	return s.jobOf(study, plan, nil)
}

func (s *Service) jobOf(study *planner.LoadedStudy, plan *record.Plan, deliverTo []string) (*store.Job, error) {
	if err := s.checkMemory(plan.MemoryBytes()); err != nil {
		return nil, err
	}
	task, err := json.Marshal(planTask{plan, revision.HashesOf(study), deliverTo})
	return &store.Job{ID: plan.ID, Kind: jobPlan, StudyID: study.ID, ParentID: plan.ParentID,
		Queue: queueOf(plan), MemoryBytes: plan.MemoryBytes(), Task: task}, err
}

func (s *Service) runPlan(ctx context.Context, run *store.Run) error {
	var task planTask
	if err := json.Unmarshal(run.Task, &task); err != nil {
		return err
	}
	return s.compute(ctx, run, task.Plan.MemoryBytes(), func(ctx context.Context, control planner.Control) error {
		study, err := s.load(ctx, run.StudyID, task.Files)
		if err != nil {
			return err
		}
		showSupersession(task.Plan, run.Superseded) // so that the export says it
		result, err := s.planner.Run(ctx, study, task.Plan, control)
		if err != nil {
			return err
		}
		if draft.HasWarning(result.Plan, "stopped_early") && time.Since(run.StartedAt) >= s.config.JobTimeLimit {
			draft.Warn(result.Plan, "job_time_limit", "the server's time limit of %v stopped the search", s.config.JobTimeLimit)
		}
		if len(task.DeliverTo) > 0 {
			result.Plan.DeliveryHeld = reasonsToHold(s.planner.Readiness(result.Plan))
		}
		return s.keepResult(ctx, run, result, task.DeliverTo)
	})
}

// keepResult stores a plan, its exports and its deliveries in one step.
func (s *Service) keepResult(ctx context.Context, run *store.Run, result *planner.Result, deliverTo []string) error {
	plan, err := json.Marshal(result.Plan)
	if err != nil {
		return err
	}
	return run.Succeed(ctx, plan, func(ctx context.Context, tx *store.Tx) error {
		if err := addExports(ctx, tx, result); err != nil {
			return err
		}
		return s.deliverUnattended(ctx, tx, result.Plan, deliverTo)
	})
}

func addExports(ctx context.Context, tx *store.Tx, result *planner.Result) error {
	plan := result.Plan
	dvh, err := json.Marshal(result.DVH)
	if err != nil {
		return err
	}
	err = tx.AddFile(ctx, &store.File{JobID: plan.ID, Role: roleDVH}, plan.StudyID, dvh)
	if err != nil || result.RTPlan == nil {
		return err
	}
	export, err := describeExport(plan.ID, roleRTPlan, result.RTPlan)
	if err != nil {
		return err
	}
	return tx.AddFile(ctx, export, plan.StudyID, result.RTPlan)
}

// planOf joins a plan's document with the state of its job.
func (s *Service) planOf(job store.Job) (*record.Plan, error) {
	task := planTask{Plan: &record.Plan{}}
	var err error
	if job.Status == store.Succeeded {
		err = json.Unmarshal(job.Result, task.Plan)
	} else {
		err = json.Unmarshal(job.Task, &task)
		task.Plan.Progress = s.progressOf(job)
	}
	plan := task.Plan
	plan.Status = record.Status(job.Status)
	plan.Error = errorOf(job)
	plan.StartedAt = job.StartedAt.In(plan.CreatedAt.Location())
	plan.FinishedAt = job.FinishedAt.In(plan.CreatedAt.Location())
	plan.Warnings = append(plan.Warnings, destinationWarnings(job)...)
	showSupersession(plan, job.Superseded)
	plan.Readiness = s.planner.Readiness(plan)
	return plan, err
}

// finishedPlan returns a plan that has succeeded.
func (s *Service) finishedPlan(ctx context.Context, id string) (storedPlan, error) {
	job, err := s.store.Job(ctx, jobPlan, id)
	if err != nil {
		return storedPlan{}, err
	}
	if err := checkSucceeded(job); err != nil {
		return storedPlan{}, err
	}
	var pinned struct {
		Files []string `json:"files"`
	}
	if err := json.Unmarshal(job.Task, &pinned); err != nil {
		return storedPlan{}, err
	}
	plan, err := s.planOf(job)
	return storedPlan{plan, pinned.Files}, err
}

func checkSucceeded(job store.Job) error {
	if job.Status == store.Succeeded {
		return nil
	}
	mend := "ask again once it has succeeded"
	if job.Finished() {
		mend = "make a new one"
	}
	return fault.New(fault.Conflict, job.Kind+"_not_finished", "the %s has the status %s, so it has no result; %s",
		job.Kind, job.Status, mend)
}

// Plan returns a plan as it stands.
func (s *Service) Plan(ctx context.Context, id string) (*record.Plan, error) {
	job, err := s.store.Job(ctx, jobPlan, id)
	return showJob(ctx, s, job, err, s.planOf)
}

// AwaitPlan returns a plan once it has succeeded, failed or been cancelled, or the context's error.
func (s *Service) AwaitPlan(ctx context.Context, id string) (*record.Plan, error) {
	return awaitJob(ctx, s, jobPlan, id, s.Plan)
}

// CancelPlan ends a plan with no result. A plan that has finished stays as it is.
func (s *Service) CancelPlan(ctx context.Context, id string) (*record.Plan, error) {
	job, err := s.interrupt(ctx, jobPlan, id, store.ActionCancel)
	return showJob(ctx, s, job, err, s.planOf)
}

// StopPlan makes a plan verify and keep the best that it has found so far. It returns at once.
func (s *Service) StopPlan(ctx context.Context, id string) (*record.Plan, error) {
	job, err := s.interrupt(ctx, jobPlan, id, store.ActionStop)
	return showJob(ctx, s, job, err, s.planOf)
}

// PlanFilter selects plans; an empty field matches all.
type PlanFilter struct {
	StudyID   string
	Status    string
	PatientID string // as the study's DICOM files give it
}

// Plans lists plans.
func (s *Service) Plans(ctx context.Context, filter PlanFilter, page PageRequest) (Page[*record.Plan], error) {
	statuses := []string{"", store.Queued, store.Running, store.Succeeded, store.Failed, store.Cancelled}
	if !slices.Contains(statuses, filter.Status) {
		return Page[*record.Plan]{}, fault.New(fault.Malformed, "invalid_parameter",
			"status must be queued, running, succeeded, failed or cancelled, not %q", filter.Status)
	}
	match := store.JobFilter{Kind: jobPlan, StudyID: filter.StudyID, Status: filter.Status,
		Studies: store.StudyFilter{PatientID: filter.PatientID, ExceptRole: revision.RoleWithdrawn}}
	found, err := listJobs(ctx, s, match, page, s.planOf)
	if err != nil || len(found.Items) == 0 {
		return found, err
	}
	return found, s.recordReading(ctx, store.ActionSearch, filter.StudyID, "", "plans")
}
