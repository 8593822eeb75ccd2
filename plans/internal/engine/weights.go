package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"dopsa/dose"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// sparingWeight is the line's own, unless its value says nothing about a plan.
func sparingWeight(l scorecard.Line) float64 {
	if l.Unbounded {
		return 0
	}
	return l.Weight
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
	if l.IsChief() {
		cost.Excess = optimize.Excess{From: l.Excess.AbovePercent / 100 * whole, Weight: scale * l.Excess.Weight}
	}
	return cost
}
