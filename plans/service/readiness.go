package service

import (
	"context"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
)

// unfitNote is what the audit record adds when a plan leaves although it is not for treatment.
func unfitNote(plan *record.Plan) string {
	if plan.Readiness.Level != record.NotForTreatment {
		return ""
	}
	return "; not_for_treatment: " + strings.Join(readiness.Codes(plan.Readiness), ", ")
}

// admitDelivery refuses to send a plan that is not for treatment where the site has forbidden that, and elsewhere puts
// it on the record.
func (s *Service) admitDelivery(ctx context.Context, plan *record.Plan, destination string) error {
	switch {
	case plan.Readiness.Level != record.NotForTreatment:
		return nil
	case s.config.ForbidUnfitDeliveries:
		return fault.New(fault.Conflict, "not_for_treatment", "this site sends no plan that is not for treatment, and %s; "+
			"mend that, and send the new plan", plan.Readiness.Reasons[0].Message)
	}
	return s.recordReading(ctx, store.ActionExport, plan.StudyID, plan.ID, "rtplan asked for "+destination+unfitNote(plan))
}
