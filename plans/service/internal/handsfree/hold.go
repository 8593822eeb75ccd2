package handsfree

import (
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/pretreatment"
	"dopsa/plans/record"
)

// harmless lists the warnings that leave no doubt about a plan. Every other one needs a person, and so
// does any that is added later. docs/operations.md has the same list.
var harmless = []string{
	"air_kerma_missing", // it concerns the imported times, which an optimization does not use
	"channel_unused",
	"same_catheters",
	"source_inferred", // only ever from a name that leaves no doubt
	"step_not_applied",
	"structures_left_out",
	"unused_role",
}

// ReasonsToHold returns why a finished plan must not be delivered unattended, or nothing. The checks are those before
// treatment. One that the site has no record for is no doubt about the plan.
func ReasonsToHold(plan *record.Plan, checks []record.PretreatmentCheck) []record.Notice {
	reasons := slices.DeleteFunc(slices.Clone(plan.Warnings), func(warning record.Notice) bool {
		return slices.Contains(harmless, warning.Code)
	})
	if !plan.LimitsMet && !draft.HasWarning(plan, "limit_breached") && !draft.HasWarning(plan, "limit_unmet") {
		reasons = append(reasons, draft.Notice("limit_unmet", "the plan does not meet all its limits"))
	}
	for _, check := range checks {
		if check.Outcome == record.OutcomeFailed && check.Code != pretreatment.CodeLimits { // which is said above
			reasons = append(reasons, draft.Notice("pretreatment_failed", "the check %q has failed. %s", check.Title, check.Detail))
		}
	}
	if len(reasons) == 0 {
		return nil
	}
	return reasons
}
