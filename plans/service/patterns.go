package service

import (
	"context"
	"encoding/json"

	"dopsa/plans/internal/pattern"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

const jobPattern = "pattern"

// CreatePattern checks a request and queues the search for its needle pattern.
func (s *Service) CreatePattern(ctx context.Context, request record.PatternRequest) (*record.Pattern, error) {
	job, err := s.submit(ctx, jobPattern, request, func() (*store.Job, error) {
		study, _, err := s.startingPoint(ctx, &record.Request{StudyID: request.StudyID})
		if err != nil {
			return nil, err
		}
		queued, err := s.planner.PreparePattern(ctx, study, request)
		if err != nil {
			return nil, err
		}
		if err := s.checkMemory(pattern.MemoryBytes(queued)); err != nil {
			return nil, err
		}
		task, err := json.Marshal(patternTask{queued, revision.HashesOf(study)})
		return &store.Job{ID: queued.ID, Kind: jobPattern, StudyID: study.ID, Queue: analysisQueue,
			MemoryBytes: pattern.MemoryBytes(queued), Task: task}, err
	})
	if err != nil {
		return nil, err
	}
	return s.patternOf(job)
}

// patternTask is stored, as a planTask is.
type patternTask struct {
	Pattern *record.Pattern `json:"pattern"`
	Files   []string        `json:"files"`
}

func (s *Service) runPattern(ctx context.Context, run *store.Run) error {
	var task patternTask
	if err := json.Unmarshal(run.Task, &task); err != nil {
		return err
	}
	return s.compute(ctx, run, run.MemoryBytes, func(ctx context.Context, control planner.Control) error {
		study, err := s.load(ctx, run.StudyID, task.Files)
		if err != nil {
			return err
		}
		finished, err := s.planner.RunPattern(ctx, study, task.Pattern, control)
		if err != nil {
			return err
		}
		result, err := json.Marshal(finished)
		if err != nil {
			return err
		}
		return run.Succeed(ctx, result, nil)
	})
}

// patternOf joins a pattern's document with the state of its job.
func (s *Service) patternOf(job store.Job) (_ *record.Pattern, err error) {
	shown := &record.Pattern{}
	if job.Status == store.Succeeded {
		err = json.Unmarshal(job.Result, shown)
	} else {
		err = json.Unmarshal(job.Task, &patternTask{Pattern: shown})
		shown.Progress = s.progressOf(job)
	}
	shown.Status = record.Status(job.Status)
	shown.Error = errorOf(job)
	shown.StartedAt = job.StartedAt.In(shown.CreatedAt.Location())
	shown.FinishedAt = job.FinishedAt.In(shown.CreatedAt.Location())
	return shown, err
}

// Pattern returns a needle pattern as it stands. It warns if its study's contours or needles have changed since.
func (s *Service) Pattern(ctx context.Context, id string) (*record.Pattern, error) {
	job, err := s.store.Job(ctx, jobPattern, id)
	shown, err := showJob(ctx, s, job, err, s.patternOf)
	if err != nil {
		return nil, err
	}
	files, err := s.store.Files(ctx, store.FileFilter{StudyID: job.StudyID, Roles: []string{revision.RoleInput}})
	var task patternTask
	if err == nil {
		err = json.Unmarshal(job.Task, &task)
	}
	var current []string
	for _, file := range files {
		current = append(current, file.SHA256)
	}
	pattern.WarnIfOutdated(shown, task.Files, current)
	return shown, err
}

// AwaitPattern returns a pattern once it has succeeded, failed or been cancelled, or the context's error.
func (s *Service) AwaitPattern(ctx context.Context, id string) (*record.Pattern, error) {
	return awaitJob(ctx, s, jobPattern, id, s.Pattern)
}

// CancelPattern ends a search with no result. One that has finished stays as it is.
func (s *Service) CancelPattern(ctx context.Context, id string) (*record.Pattern, error) {
	job, err := s.interrupt(ctx, jobPattern, id, store.ActionCancel)
	return showJob(ctx, s, job, err, s.patternOf)
}

// Patterns lists the needle patterns of a study, without their holes, outlines and layouts.
func (s *Service) Patterns(ctx context.Context, studyID string, page PageRequest) (Page[*record.Pattern], error) {
	_, err := s.store.Study(ctx, studyID)
	if err == nil {
		err = s.recordReading(ctx, store.ActionSearch, studyID, studyID, "patterns")
	}
	if err != nil {
		return Page[*record.Pattern]{}, err
	}
	return listJobs(ctx, s, store.JobFilter{Kind: jobPattern, StudyID: studyID}, page,
		func(job store.Job) (*record.Pattern, error) {
			shown, err := s.patternOf(job)
			return pattern.Brief(shown), err
		})
}
