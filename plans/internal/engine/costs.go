package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"dopsa/dose"
	"dopsa/optimize"
)

// seekingCosts returns what a step lowers to approach its aims. Nothing is gained well past one.
func (c *chain) seekingCosts(aims []*bound) (costs []optimize.Cost) {
	const (
		weight   = 0.5 // so that the cost changes with the dose about as coverage does
		wellPast = 0.03
		// A count has no slope while no point is near its dose, so the dose at the wanted share leads the way.
		leadShare = 0.05
	)
	for _, aim := range aims {
		l := c.scaledLimit(aim, aim.factor, nil)
		if aim.Metric.Kind != dose.VolumeAtDose || aim.isMaximum() {
			costs = append(costs, shortfallCost(l, weight, wellPast))
			continue
		}
		share := float64(l.Points+1) / float64(c.matrices[l.Set].rows())
		count := optimize.Cost{Set: l.Set, Figure: optimize.ShareAbove, DoseGy: l.DoseGy,
			Excess: optimize.Excess{From: share * (1 - wellPast), Weight: weight}}
		if aim.Lower {
			count.Weight = -weight
			count.Excess.From = share * (1 + wellPast)
		}
		costs = append(costs, count, shortfallCost(l, leadShare*weight, wellPast))
	}
	return costs
}

// shortfallCost is the weight times the fraction by which the dose at a limit's share is short of being some way past it.
func shortfallCost(l optimize.Limit, weight, past float64) optimize.Cost {
	const leastAimGy = 0.01 // for a bound of zero
	gy := max(l.DoseGy, leastAimGy)
	cost := optimize.Cost{Set: l.Set, Figure: optimize.DoseAtPoints, Points: decidingRank(l),
		Excess: optimize.Excess{From: gy * (1 - past), Weight: weight / gy}}
	if isLower(l) {
		cost.Weight = -weight / gy
		cost.Excess.From = gy * (1 + past)
	}
	return cost
}

// sparingCosts returns the lines of the scorecard, each with its weight.
func (c *chain) sparingCosts(lines []*bound) (costs []optimize.Cost) {
	const scale = 0.16 // brings the weights to the size that the optimizer asks for
	for _, b := range lines {
		if c.Scorecard[b.index].Weight > 0 && !b.isGuide {
			costs = append(costs, c.lineCost(b, scale, c.cover.plan))
		}
	}
	return costs
}

// lineCost returns a line of the scorecard as a cost. A maximum and a time are measured against those of a plan.
func (m *Model) lineCost(b *bound, scale float64, like *plan) optimize.Cost {
	// A maximum is lowered through a norm of the doses that few points but the hottest add to. The norm of the times
	// is gentler, and so evens out all long dwells.
	const dosePower, timePower = 64, 8
	rows := float64(m.matrices[b.set].rows())
	cost := optimize.Cost{Set: b.set}
	var whole float64 // the figure that is 100 points
	switch b.Metric.Kind {
	case dose.VolumeAtDose:
		cost.Figure = optimize.ShareAbove
		cost.DoseGy = b.gy
		whole = float64(m.samples[b.set].drawn) / rows
	case dose.DoseAtVolume, dose.Mean:
		cost.Figure = optimize.DoseAtPoints
		cost.Points = m.limit(b.threshold, b.set).Points
		whole = m.PrescriptionGy
	case dose.Max:
		cost.Figure = optimize.DoseNorm
		cost.Power = dosePower
		whole = m.PrescriptionGy * max(1, like.ownValue(b)/200) // beside a needle it can be many prescriptions
	default:
		cost.Figure = optimize.DoseNorm
		cost.Power = timePower
		whole = floats.Sum(like.TimesS) / rows * math.Pow(rows, 1.0/timePower) // the norm of equal times
	}
	line := m.Scorecard[b.index]
	cost.Weight = scale * line.Weight / whole
	if line.IsChief() {
		cost.Excess = optimize.Excess{From: line.Excess.AbovePercent / 100 * whole, Weight: scale * line.Excess.Weight / whole}
	}
	return cost
}
