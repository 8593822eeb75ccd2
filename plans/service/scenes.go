package service

import (
	"context"
	"encoding/json"

	"dopsa/plans/internal/view"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// Scene returns the structures of a finished plan, for a viewer.
func (s *Service) Scene(ctx context.Context, planID string) (*record.Scene, error) {
	return audited(ctx, s, planID, store.ActionRead, "scene", func(plan storedPlan) (*record.Scene, error) {
		return s.sceneOf(ctx, plan, func(study *planner.LoadedStudy) (*record.Scene, error) {
			return s.planner.Scene(ctx, study, plan.Plan)
		})
	})
}

// ReplanScene returns the structures of a verified replan, whose protocol may derive others than its parent's.
func (s *Service) ReplanScene(ctx context.Context, replanID string) (*record.Scene, error) {
	_, verified, err := s.storedReplan(ctx, replanID)
	if err != nil {
		return nil, err
	}
	return audited(ctx, s, verified.Plan.ParentID, store.ActionRead, "scene", func(parent storedPlan) (*record.Scene, error) {
		return s.sceneOf(ctx, parent, func(study *planner.LoadedStudy) (*record.Scene, error) {
			return s.planner.Scene(ctx, study, verified.Plan)
		})
	})
}

// StudyScene returns the structures of a study as it is now.
func (s *Service) StudyScene(ctx context.Context, studyID string, query record.SceneQuery) (*record.Scene, error) {
	_, err := s.loadInputs(ctx, studyID, nil)
	if usable.IsAboutFiles(err) { // its images may be all that has come so far
		return &record.Scene{Structures: []record.SceneStructure{}}, nil
	}
	if err != nil {
		return nil, err
	}
	scene, err := s.sceneOf(ctx, pinnedTo(studyID, nil), func(study *planner.LoadedStudy) (*record.Scene, error) {
		return s.planner.StudyScene(ctx, study, query)
	})
	if err != nil {
		return nil, err
	}
	return scene, s.recordReading(ctx, store.ActionRead, studyID, "", "scene")
}

// PatternScene returns the structures that a needle pattern was made for.
func (s *Service) PatternScene(ctx context.Context, patternID string) (*record.Scene, error) {
	job, err := s.store.Job(ctx, jobPattern, patternID)
	if err != nil {
		return nil, err
	}
	var task patternTask
	if err := json.Unmarshal(job.Task, &task); err != nil {
		return nil, err
	}
	scene, err := s.sceneOf(ctx, pinnedTo(job.StudyID, task.Files), func(study *planner.LoadedStudy) (*record.Scene, error) {
		return s.planner.PatternScene(ctx, study, task.Pattern)
	})
	if err != nil {
		return nil, err
	}
	return scene, s.recordReading(ctx, store.ActionRead, job.StudyID, patternID, "scene")
}

// pinnedTo names the files of a view that belongs to no plan. With none, they are those that the study has now.
func pinnedTo(studyID string, files []string) storedPlan {
	return storedPlan{Plan: &record.Plan{StudyID: studyID}, files: files}
}

func (s *Service) sceneOf(ctx context.Context, plan storedPlan,
	scene func(*planner.LoadedStudy) (*record.Scene, error)) (*record.Scene, error) {
	if err := s.hold(ctx, view.SceneBytes); err != nil {
		return nil, err
	}
	return compose(ctx, s, s.lightViews, plan, scene)
}
