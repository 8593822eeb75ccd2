package slips

import (
	"slices"

	"dopsa/dose"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

const (
	// A protocol's doses lie within these percentages of its prescription. They are wide enough for every built-in
	// protocol, and narrow enough to catch Gy for percent, percent for Gy, and Gy for cGy.
	lowestUsualPercent  = 25
	lowestFarPercent    = 2   // for an organ that may lie far from the implant
	highestOrganPercent = 200 // for a dose in Gy or cGy, which may also be that of a whole course
	highestUsualPercent = 400

	// Above these percentages of the prescription, a dose is too high for one fraction.
	mostOutsidePercent = 120 // in an organ beside the implant
	mostInsidePercent  = 170 // in the urethra, and in most of the target
	// mostEQD2Percent is lower, since a bound in EQD2 is loosened by all of a course that is left out.
	mostEQD2Percent = 110
	// A share of a volume that is no more than shareOfOne is a share of 1, written as a percentage.
	shareOfOne = 1
)

// bound is a line of a protocol with its dose and its volume, whichever of the two it bounds.
type bound struct {
	rule.Rule
	dosePercent   float64 // of the prescription
	doseUnit      dose.Unit
	volumePercent float64 // of the structure; 0 if the line gives cc, or no volume
}

func boundOf(line rule.Rule, prescriptionGy float64) bound {
	amount, amountUnit := line.Value, line.Metric.Unit
	volume, volumeUnit := line.Metric.At, line.Metric.AtUnit
	if line.Metric.Kind == dose.VolumeAtDose {
		amount, amountUnit, volume, volumeUnit = volume, volumeUnit, amount, amountUnit
	}
	b := bound{Rule: line, dosePercent: 100 * amount * amountUnit.Gy(prescriptionGy) / prescriptionGy, doseUnit: amountUnit}
	if volumeUnit == dose.Percent {
		b.volumePercent = volume
	}
	return b
}

func (b bound) isTarget() bool { return b.Role == roles.Target }

func (b bound) isOrganAtRisk() bool { return !b.isTarget() && slices.Contains(roles.Usual, b.Role) }

// coversMost reports whether the line speaks of the dose to most of its structure.
func (b bound) coversMost() bool { return b.volumePercent > 50 || b.Metric.Kind == dose.Min }

// isReversed finds dose that is demanded of an organ, or denied to the target. A urethra may have a lower bound on
// most of it, since it lies within the target.
func (b bound) isReversed() bool {
	if b.Operator == rule.AtLeast {
		isHotTarget := b.isTarget() && b.Metric.Kind == dose.VolumeAtDose && b.dosePercent >= 150
		return isHotTarget || (b.isOrganAtRisk() && (b.Role != roles.Urethra || !b.coversMost()))
	}
	return b.isTarget() && b.coversMost() && b.dosePercent <= 100
}

// isTooHighForFraction finds a bound that suits the sum of several fractions.
func (b bound) isTooHighForFraction() bool {
	switch {
	case b.isOrganAtRisk() && b.Role != roles.Urethra:
		return b.dosePercent >= mostOutsidePercent && b.Metric.Kind != dose.Max
	case b.isOrganAtRisk(), b.isTarget() && b.coversMost():
		return b.dosePercent >= mostInsidePercent
	}
	return false
}

// reviewUnit reports whether a line's dose is so far from the prescription that its unit is probably wrong.
func (f *findings) reviewUnit(b bound, isOrgan bool, prescriptionGy float64) (isDoubted bool) {
	highest, lowest := float64(highestUsualPercent), float64(lowestUsualPercent)
	if b.doseUnit != dose.Percent && isOrgan {
		highest = highestOrganPercent
	}
	if b.Operator == rule.AtMost && !slices.Contains(roles.Usual, b.Role) {
		lowest = lowestFarPercent
	}
	isHigh, isLow := b.dosePercent > highest, b.dosePercent < lowest
	isShare := b.Metric.Kind == dose.VolumeAtDose && b.Metric.Unit == dose.Percent
	const doubt = "%q speaks of %.0f %% of the prescription of %g Gy, so %s; check its unit, and that it is " +
		"for one fraction or says Gy EQD2"
	switch {
	case (isHigh && b.Operator == rule.AtMost) || (isLow && b.Operator != rule.AtMost):
		f.add("weak_limit", doubt, b.Rule, b.dosePercent, prescriptionGy, "nearly any plan meets it")
	case isHigh || isLow:
		f.add("implausible_limit", doubt, b.Rule, b.dosePercent, prescriptionGy, "a useful plan may not meet it")
	case isShare && b.Operator == rule.AtLeast && b.Value <= shareOfOne:
		f.add("weak_limit", "%q asks for next to nothing; a share is written in percent, as in 95 %%", b.Rule)
	default:
		return false
	}
	return true
}

// reviewMeaning judges a line whose unit looks right.
func (f *findings) reviewMeaning(b bound, p *record.Protocol) {
	line := b.Rule
	fractions := float64(p.Fractions)
	isPhysical := b.doseUnit != dose.Percent && line.EQD2Gy == 0
	isVolume := line.Metric.Kind == dose.VolumeAtDose
	isTiny := b.volumePercent > 0 && b.volumePercent < shareOfOne
	switch {
	case b.isReversed() && b.isOrganAtRisk() && line.Steers():
		f.add("organ_dose_demanded", "%q demands dose in an organ at risk; <= is probably meant", line)
	case b.isReversed():
		f.add("bound_reversed", "%q bounds the other way than is usual; check its sign", line)
	case isPhysical && fractions > 1 && b.isTooHighForFraction():
		f.add("bound_for_course", "%q speaks of %.0f %% of one fraction's prescription; if that dose is the total of "+
			"the %g fractions, divide it by them", line, b.dosePercent, fractions)
	case isPhysical && fractions > 1 && b.isTarget() && b.coversMost() && b.dosePercent <= 125/fractions:
		f.add("bound_for_course", "%q speaks of %.0f %% of the prescription; if prescription_gy is the total of the %g "+
			"fractions, write %.4g", line, b.dosePercent, fractions, p.PrescriptionGy/fractions)
	case line.EQD2Gy > 0 && p.EarlierCourse == nil && b.isOrganAtRisk() && b.Role != roles.Urethra && b.dosePercent > mostEQD2Percent:
		f.add("bound_for_course", "%q allows %.0f %% of the prescription in this fraction; if it includes external beam, "+
			"give that under earlier_course", line, b.dosePercent)
	case b.isTarget() && isTiny && (isVolume == (line.Operator == rule.AtMost)) && b.dosePercent <= 200:
		f.add("share_as_percent", "%q speaks of next to none of the target; if that is a share of 1, write %.4g %%",
			line, 100*b.volumePercent)
	case isVolume && line.Operator == rule.AtMost && b.volumePercent == 100:
		f.add("weak_limit", "%q restricts nothing; its dose and its volume may be swapped", line)
	}
}
