package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"dopsa/dose"
	"dopsa/optimize"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/scorecard"
)

// sparingWeight returns what one point less of a line is worth, in points of the target's V150. A point is 1 % of the
// target's volume, of the prescription, or of a typical dwell's or channel's time. The weights are our own judgement.
// They only share out the coverage that may be spent: no line may get worse, whatever its weight.
func sparingWeight(l scorecard.Line) float64 {
	switch {
	case l.Kind == scorecard.Outside:
		return 0.13
	case l.Kind == scorecard.LongestDwell:
		return 0.0125
	case l.Kind == scorecard.BusiestChannel:
		return 0.004
	case l.Kind != scorecard.DoseVolume, l.Unbounded:
		return 0
	case l.Role == roles.Target:
		return map[string]float64{"V150%": 1, "V200%": 0.2}[l.Name]
	case l.Role == roles.Urethra: // it lies within the target, so it is always hot
		return map[string]float64{"D10%": 0.2, "D0.1cc": 0.025, "D2cc": 0.0125, "Max": 0.1}[l.Name]
	}
	return map[string]float64{"D10%": 0.006, "D0.1cc": 0.0125, "D2cc": 0.0125, "Max": 0.01}[l.Name]
}

// excessWeights make two lines come first while they are above what protocols commonly allow.
var excessWeights = map[[2]string]struct{ fromPercent, weight float64 }{
	{roles.Target, "V150%"}: {35, 0.75},
	{roles.Urethra, "D10%"}: {118, 11},
}

const (
	// sparingScale brings the weights to the size that the optimizer asks for.
	sparingScale = 0.16
	// A maximum is lowered through a norm of the doses that few points but the hottest add to. The norm of the times
	// is gentler, and so evens out all long dwells.
	dosePower, timePower = 64, 8
)

// cost returns the line as a cost, at a fraction of its usual weight.
func (l *line) cost(unspared *ownPlan, fraction float64) optimize.Cost {
	m := unspared.Model
	rows := float64(m.matrices[l.set].rows())
	cost := optimize.Cost{Set: l.set}
	var whole float64 // the figure that is 100 points
	switch {
	case l.isVolume():
		cost.Figure = optimize.ShareAbove
		cost.DoseGy = l.shape.DoseGy
		whole = float64(m.samples[l.set].drawn) / rows
	case l.Metric.Kind == dose.DoseAtVolume:
		cost.Figure = optimize.DoseAtPoints
		cost.Points = l.shape.Points
		whole = m.PrescriptionGy
	case l.Metric.Kind == dose.Max:
		cost.Figure = optimize.DoseNorm
		cost.Power = dosePower
		whole = max(m.PrescriptionGy, l.ownValue(unspared)/2) // beside a needle it can be many prescriptions
	default:
		cost.Figure = optimize.DoseNorm
		cost.Power = timePower
		whole = floats.Sum(unspared.timesS) / rows * math.Pow(rows, 1.0/timePower) // the norm of equal times
	}
	scale := fraction * sparingScale / whole
	cost.Weight = scale * sparingWeight(l.Line)
	if excess, has := excessWeights[[2]string{l.Role, l.Name}]; has {
		cost.Excess = optimize.Excess{From: excess.fromPercent / 100 * whole, Weight: scale * excess.weight}
	}
	return cost
}
