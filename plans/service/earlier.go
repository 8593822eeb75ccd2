package service

import (
	"context"

	"dopsa/internal/fault"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/record"
)

// findEarlierPlans gives a request the plans that its EarlierPlanIDs name. They are usually of other studies, so
// reading them is audited.
func (s *Service) findEarlierPlans(ctx context.Context, request *record.Request) error {
	if len(request.EarlierPlanIDs) > prepare.MaxEarlierPlans {
		return fault.Invalid("there are over %d earlier plans", prepare.MaxEarlierPlans)
	}
	if len(request.EarlierPlanIDs) > 0 {
		request.EarlierPlans = nil
	}
	for _, id := range request.EarlierPlanIDs {
		earlier, err := s.finishedPlan(ctx, id)
		if err != nil {
			return err
		}
		dvh, err := s.DVH(ctx, id, record.DVHQuery{})
		if err != nil {
			return err
		}
		request.EarlierPlans = append(request.EarlierPlans, record.EarlierPlan{Plan: earlier.Plan, DVH: dvh})
	}
	return nil
}
