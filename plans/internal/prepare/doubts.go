package prepare

import (
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/record"
)

// reviewUnits warns of numbers in the protocol and the afterloader's profile that cannot be meant.
func (r *preparation) reviewUnits() error {
	draft.Doubt(r.plan, slips.InProtocol(r.plan.Protocol, r.rules))
	if r.plan.Afterloader != nil {
		draft.Doubt(r.plan, slips.InAfterloader(r.plan.Afterloader))
	}
	return nil
}

// reviewRelabelling warns where an edit exports its parent's times as another dose or number of fractions.
// An edit does not scale them, so the label alone changes. Further edits keep the warning.
func (r *preparation) reviewRelabelling() error {
	plan, parent := r.plan, r.parent
	if plan.Kind != record.KindEdit {
		return nil
	}
	keepWarnings := func(code string) {
		for _, warning := range parent.Warnings {
			if warning.Code == code && !slices.Contains(plan.Warnings, warning) {
				plan.Warnings = append(plan.Warnings, warning)
			}
		}
	}
	if parent.PrescriptionGy > 0 && draft.Differs(plan.PrescriptionGy, parent.PrescriptionGy, samePrescription) {
		draft.Warn(plan, "prescription_differs", "times of a plan for %.4g Gy are exported as %.4g Gy, and an edit does "+
			"not scale them; to plan for that dose, optimize again", parent.PrescriptionGy, plan.PrescriptionGy)
	} else {
		keepWarnings("prescription_differs")
	}
	if plan.Fractions != parent.Fractions {
		draft.Warn(plan, "fractions_differ", "the number of fractions changes from %d to %d while the times are kept, "+
			"so the dose of the course changes with it", parent.Fractions, plan.Fractions)
	} else {
		keepWarnings("fractions_differ")
	}
	return nil
}
