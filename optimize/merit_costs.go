package optimize

import (
	"math"
	"math/bits"

	"dopsa/internal/kernel"
)

// weigh returns a cost's value and slope for a figure.
func (m *merit) weigh(cr *criterion, figure float64) (value, slope float64) {
	value, slope = cr.weight*figure, cr.weight
	if e := cr.excess; e.Weight > 0 {
		over := figure - e.From
		hyperbola := math.Hypot(over, 0.005*e.From)
		value += e.Weight * (hyperbola + over) / 2
		slope += e.Weight * (over/hyperbola + 1) / 2
	}
	return m.costScale * value, m.costScale * slope
}

// shareCostTerm returns the cost of the smoothed share above the criterion's dose.
func (m *merit) shareCostTerm(i int, doses []float32) float64 {
	cr := &m.active.criteria[i]
	count, _ := kernel.SmoothCount(doses, cr.gy, m.halfWidths[i])
	value, slope := m.weigh(cr, (float64(cr.above)+count)/cr.total)
	m.countSlopes[i] = float32(slope / cr.total)
	return value
}

// squaringsAt returns log₂ of the power that a norm has at a width of smoothing. A high power is as sharp as a narrow
// step, so it is approached as the steps are.
func (cr *criterion) squaringsAt(width float64) int {
	const leastPower = 4
	return bits.Len(uint(min(cr.power, max(int(4/width), leastPower)))) - 1
}

// doseCostTerm returns the cost of the smoothed dose at the criterion's rank.
func (m *merit) doseCostTerm(i int, doses []float32) float64 {
	cr := &m.active.criteria[i]
	level, density := smoothQuantile(doses, min(cr.points, cr.total-1)-float64(cr.above)+0.5, m.levels[i], m.halfWidths[i])
	m.countSlopes[i] = 0
	if density == 0 {
		value, _ := m.weigh(cr, float64(m.levels[i]))
		return value
	}
	value, slope := m.weigh(cr, float64(level))
	m.levels[i] = level
	m.countSlopes[i] = float32(slope / density)
	return value
}

// normCostTerm returns the weight times the norm, and keeps the norm for the gradient.
func (m *merit) normCostTerm(i int, doses []float32) float64 {
	var highest float32
	for _, gy := range doses {
		if gy > highest {
			highest = gy
		}
	}
	m.levels[i] = 0
	if highest == 0 {
		return 0
	}
	squarings := m.active.criteria[i].squaringsAt(m.width)
	least := highest * negligibleRatio(squarings)
	var sum float64
	for _, gy := range doses {
		if gy > least {
			sum += float64(squared(gy/highest, squarings))
		}
	}
	norm := float64(highest) * math.Pow(sum, 1/float64(int(1)<<squarings))
	m.levels[i] = float32(norm)
	return m.costScale * m.active.criteria[i].weight * norm
}

// addNormSlopes adds the cost's derivative by each dose d, which is the weight times (d / norm)ᵖ⁻¹.
func (m *merit) addNormSlopes(i int) {
	cr, norm := &m.active.criteria[i], m.levels[i]
	if norm == 0 {
		return
	}
	squarings := cr.squaringsAt(m.width)
	least := norm * negligibleRatio(squarings)
	weight := float32(m.costScale * cr.weight)
	for row := cr.start; row < cr.end; row++ {
		if m.doses[row] > least {
			ratio := m.doses[row] / norm
			m.weights[row] += weight * squared(ratio, squarings) / ratio
		}
	}
}

// negligibleRatio is the share of the highest dose below which a row adds under a millionth to a norm's sum.
func negligibleRatio(squarings int) float32 {
	return float32(math.Pow(1e-6, 1/float64(int(1)<<squarings)))
}

func squared(x float32, times int) float32 {
	for range times {
		x *= x
	}
	return x
}

// lowerCeiling returns how high a lower limit's multiplier may rise, so that it gives way to the upper limits when both
// cannot hold. Wide steps understate the dose of the coldest points, so a lower limit near its best looks out of reach to
// them. Its multiplier would wind up and swamp the costs.
func (m *merit) lowerCeiling() float64 {
	if m.keepsScale && !m.full.hasCosts() {
		return lowerLimitWeight
	}
	narrowing := max(wideWidth/m.width, 1)
	return min(narrowing*narrowing, lowerLimitWeight)
}

// wideWidth is the narrowest step that still misjudges a lower limit.
const wideWidth = 0.055

// rescaleCosts lowers the scale κ of the objective or the costs while a lower limit is missed, and raises it while all are passed. Near its best
// a lower limit pulls against an upper one, and their two multipliers would need many updates to outgrow the costs
// together. Scaling the costs down has the same effect at once. The shortfall is a fraction of the lower limits' dose,
// and includes what the upper limits' breaches will cost it.
func (m *merit) rescaleCosts() {
	const leastScale, mostScale = 1e-3, 4
	// The shortfall that is taken to need e times less of the costs is about what sparing may take from a plan's dose.
	const typicalShortfall, leastFactor, mostFactor = 0.003, 0.5, 1.3
	switch {
	case !m.full.hasCosts() && m.lowerMultipliers < 1: // coverage need not give way
		m.costScale = min(m.costScale*mostFactor, 1)
	case m.lowerMultipliers > 0:
		factor := math.Exp(-m.breaches / m.lowerMultipliers / typicalShortfall)
		m.costScale = min(max(m.costScale*min(max(factor, leastFactor), mostFactor), leastScale), mostScale)
	}
}
