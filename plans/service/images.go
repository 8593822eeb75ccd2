package service

import (
	"context"

	"dopsa/internal/fault"
	"dopsa/plans/internal/view"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// Images lists a study's series, and the images that are left out. They must be of the patient and in the frame
// of reference of the plan with planID or, for "", of the study as it is now.
func (s *Service) Images(ctx context.Context, studyID, planID string) (*record.ImageList, error) {
	images, err := s.imagesOf(ctx, studyID, planID)
	if err != nil {
		return nil, err
	}
	return images.List(ctx)
}

// Image draws one plane of a series that [Service.Images] lists.
func (s *Service) Image(ctx context.Context, studyID, planID string, query record.ImageQuery) (*record.Picture, error) {
	images, err := s.imagesOf(ctx, studyID, planID)
	if err != nil {
		return nil, err
	}
	if err := s.imageViews.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.imageViews.Release(1)
	return images.Draw(ctx, query)
}

func (s *Service) imagesOf(ctx context.Context, studyID, planID string) (*planner.Images, error) {
	images, err := s.gallery.Images(ctx, studyID, planID, func() (*view.Frame, error) { return s.frameOf(ctx, studyID, planID) })
	if err != nil {
		return nil, err
	}
	return images, s.recordReading(ctx, store.ActionRead, studyID, "", "images")
}

func (s *Service) frameOf(ctx context.Context, studyID, planID string) (_ *view.Frame, err error) {
	var plan storedPlan
	if planID != "" {
		plan, err = s.finishedPlan(ctx, planID)
		if err != nil {
			return nil, err
		}
		if plan.StudyID != studyID {
			return nil, fault.Input("other_study", "the plan is of another study than the images")
		}
	}
	study, err := s.loadInputs(ctx, studyID, plan.files)
	switch {
	case planID == "" && usable.IsAboutFiles(err): // the images may be all that has come so far
		return nil, nil
	case err != nil:
		return nil, err
	}
	return planner.FrameOf(study, plan.Plan), nil
}
