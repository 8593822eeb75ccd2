package prepare

import (
	"slices"

	"dopsa/dose"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// A protocol's doses lie within these percentages of its prescription. They are our assumptions, set wide enough
// for every built-in protocol and narrow enough to catch Gy for percent, percent for Gy, and Gy for cGy.
const (
	lowestUsualPercent  = 25
	lowestFarPercent    = 2   // for an organ that may lie far from the implant
	highestOrganPercent = 200 // for a dose in Gy or cGy, which may also be that of a whole course
	highestUsualPercent = 400
	// A lower bound on a volume that is no more than this is a share of 1, written as a percentage.
	shareAsPercent = 1
)

// reviewUnits warns of a line whose dose is so far from the prescription that its unit is probably wrong.
func (r *preparation) reviewUnits() error {
	for _, line := range r.rules {
		value, unit := line.Value, line.Metric.Unit
		isVolume := line.Metric.Kind == dose.VolumeAtDose
		if isVolume {
			value, unit = line.Metric.At, line.Metric.AtUnit
		}
		percent := 100 * value * unit.Gy(r.plan.PrescriptionGy) / r.plan.PrescriptionGy
		highest := float64(highestUsualPercent)
		if unit != dose.Percent && rule.IsOrgan(r.rules, line.Role) {
			highest = highestOrganPercent
		}
		lowest := float64(lowestUsualPercent)
		if line.Operator == rule.AtMost && !slices.Contains(roles.Usual, line.Role) {
			lowest = lowestFarPercent
		}
		isHigh, isLow := percent > highest, percent < lowest
		const doubt = "%q speaks of %.0f %% of the prescription of %g Gy, so %s; check its unit, and that it is " +
			"for one fraction or says Gy EQD2"
		switch {
		case (isHigh && line.Operator == rule.AtMost) || (isLow && line.Operator != rule.AtMost):
			draft.Warn(r.plan, "weak_limit", doubt, line, percent, r.plan.PrescriptionGy, "nearly any plan meets it")
		case isHigh || isLow:
			draft.Warn(r.plan, "implausible_limit", doubt, line, percent, r.plan.PrescriptionGy, "a useful plan may not meet it")
		case isVolume && line.Operator == rule.AtLeast && line.Metric.Unit == dose.Percent && line.Value <= shareAsPercent:
			draft.Warn(r.plan, "weak_limit", "%q asks for next to nothing; a share is written in percent, as in 95 %%", line)
		}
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
