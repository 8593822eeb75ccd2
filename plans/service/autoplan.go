package service

import (
	"context"
	"errors"
	"slices"

	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// AutoPlan plans each study once, as soon as it holds all that the request needs.
type AutoPlan struct {
	Request   record.Request
	DeliverTo []string // names of destinations for the finished plan
}

func (s *Service) checkAutoPlan() error {
	auto := s.config.AutoPlan
	if auto == nil {
		return nil
	}
	request := auto.Request
	if request.StudyID+request.ParentID != "" || request.Kind == record.KindEdit {
		return badConfig("hands-free planning takes no study_id or parent_id, and makes no edits")
	}
	if request.Kind == record.KindCheck && len(auto.DeliverTo) > 0 {
		return badConfig("a check exports no plan, so it cannot be delivered")
	}
	if request.Protocol == (record.ProtocolChoice{}) && request.Kind != record.KindCheck {
		return badConfig("hands-free planning needs a protocol")
	}
	errs := []error{s.planner.CheckNames(request)}
	for _, name := range auto.DeliverTo {
		_, err := s.destination(name)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// prepareAutoPlan counts a study as complete when the configured request is accepted for it.
func (s *Service) prepareAutoPlan(ctx context.Context, a *admission, summary *record.Study) error {
	auto := s.config.AutoPlan
	if auto == nil {
		return nil
	}
	if a.study.AutoPlanID != "" {
		if len(summary.StructureSets) > 1 || len(summary.Implants) > 1 {
			summary.Warnings = append(slices.Clone(summary.Warnings), draft.Notice("auto_plan_once",
				"the study was planned hands-free as plan %s, and is not planned so again; see that plan's inputs, "+
					"and ask for a new plan if a later file replaces one of them", a.study.AutoPlanID))
		}
		return nil
	}
	request := auto.Request
	request.StudyID = a.study.ID
	job, err := s.planJob(ctx, a.loaded, request, nil, auto.DeliverTo)
	if refusal := fault.As(err); refusal != nil {
		summary.Warnings = append(slices.Clone(summary.Warnings),
			draft.Notice("auto_plan_waiting", "not planned hands-free yet: %v", refusal))
		return nil
	}
	if err == nil {
		a.autoPlan, a.study.AutoPlanID = job, job.ID
	}
	return err
}
