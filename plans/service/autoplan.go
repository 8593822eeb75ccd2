package service

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
)

// AutoPlan plans each study as soon as it holds all that the request needs, and again whenever a later
// file changes the answer. A plan that needs a person is not delivered; see Plan.DeliveryHeld.
type AutoPlan struct {
	Request   record.Request
	DeliverTo []string // names of destinations for the finished plan
	// QuietTime is how long a delivery waits after the last association or upload for its study: 10 s if zero,
	// and not at all if negative.
	QuietTime time.Duration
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
	if auto.QuietTime >= deliveryPatience {
		return badConfig("the quiet time must be under %.0f hours, after which a delivery gives up", deliveryPatience.Hours())
	}
	errs := []error{s.planner.CheckNames(request)}
	for _, name := range auto.DeliverTo {
		_, err := s.destination(name)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// reasonsToHold returns why a plan must not leave unattended: any doubt, since nobody is there to read it.
func reasonsToHold(judged record.Readiness) (held []record.Notice) {
	for _, reason := range judged.Reasons {
		held = append(held, record.Notice{Code: reason.Code, Message: reason.Message})
	}
	return held
}

// deliverUnattended queues a finished plan's deliveries, or records why they are held.
func (s *Service) deliverUnattended(ctx context.Context, tx *store.Tx, plan *record.Plan, destinations []string) error {
	if len(plan.DeliveryHeld) > 0 {
		var codes []string
		for _, reason := range plan.DeliveryHeld {
			codes = append(codes, reason.Code)
		}
		reasons := strings.Join(slices.Compact(codes), ", ")
		s.config.Logger.Warn("plan is held for a person", "job_id", plan.ID, "codes", reasons)
		return tx.Record(ctx, event(ctx, store.ActionHold, plan.StudyID, plan.ID, reasons))
	}
	for i, destination := range destinations {
		if slices.Contains(destinations[:i], destination) {
			continue
		}
		job, err := deliveryJob(plan.StudyID, plan.ID, destination)
		if err != nil {
			return err
		}
		if err := enqueue(ctx, tx, job); err != nil {
			return err
		}
	}
	return nil
}
