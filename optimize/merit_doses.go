package optimize

import (
	"math"

	"dopsa/internal/kernel"
)

// termsOfDoses returns the part of the merit that depends on the doses: the objective, the limits and the costs.
func (m *merit) termsOfDoses(doses []float32) (sum float64) {
	for i := range m.active.criteria {
		switch cr := &m.active.criteria[i]; cr.kind {
		case objective, atLeastPoints:
			count, _ := kernel.SmoothCount(doses[cr.start:cr.end], cr.gy, m.halfWidths[i])
			value, slope := -m.costScale*count/cr.total, m.costScale
			if cr.kind == atLeastPoints {
				value, slope = m.penalty(&m.multipliers[i], m.stiffness, (cr.points-float64(cr.above)-count)/cr.total,
					lowerLimitWeight)
			}
			sum += value
			m.countSlopes[i] = float32(-slope / cr.total)
		case shareCost:
			sum += m.shareCostTerm(i, doses[cr.start:cr.end])
		case doseCost:
			sum += m.doseCostTerm(i, doses[cr.start:cr.end])
		case normCost:
			sum += m.normCostTerm(i, doses[cr.start:cr.end])
		case maximum:
			sum += m.maximumTerm(i, doses)
		default:
			sum += m.quantileTerm(i, doses[cr.start:cr.end])
		}
	}
	return sum
}

// eachViolation calls do for each row of a maximum whose λ + ρc is above zero.
func (m *merit) eachViolation(i int, doses []float32, do func(row int, shifted float32)) {
	cr := &m.active.criteria[i]
	stiffness := float32(m.stiffness * rowStiffness)
	perGy := stiffness / cr.gy
	slack := m.penaltyFromGy[i]
	for row, gy := range doses[cr.start:cr.end] {
		if over := gy - slack[row]; over > 0 {
			do(cr.start+row, over*perGy)
		}
	}
}

func (m *merit) maximumTerm(i int, doses []float32) (sum float64) {
	m.eachViolation(i, doses, func(_ int, shifted float32) { sum += float64(shifted) * float64(shifted) })
	if m.updating {
		clear(m.rowMultipliers[i])
		m.eachViolation(i, doses, func(row int, shifted float32) { m.rowMultipliers[i][m.rows[row]] = shifted })
		m.loadRowMultipliers(i)
	}
	return sum / (2 * m.stiffness * rowStiffness)
}

// loadRowMultipliers turns a maximum's multipliers into the dose at which each row starts to be penalised.
func (m *merit) loadRowMultipliers(i int) {
	cr := &m.active.criteria[i]
	m.penaltyFromGy[i] = resized(m.penaltyFromGy[i], cr.end-cr.start)
	for k, row := range m.rows[cr.start:cr.end] {
		m.penaltyFromGy[i][k] = cr.gy * float32(1-m.shifts[i])
		if row >= 0 {
			m.penaltyFromGy[i][k] *= 1 - m.rowMultipliers[i][row]/float32(m.stiffness*rowStiffness)
		}
	}
}

func (m *merit) quantileTerm(i int, doses []float32) float64 {
	cr := &m.active.criteria[i]
	sign, ceiling := 1.0, math.Inf(1)
	if !cr.upper() {
		sign, ceiling = -1, m.lowerCeiling()
	}
	wanted := cr.points - float64(cr.above) + sign/2
	level, density := smoothQuantile(doses, wanted, m.levels[i], m.halfWidths[i])
	m.countSlopes[i] = 0
	if density == 0 || level <= 0 {
		if m.updating {
			m.multipliers[i] = 0
		}
		return 0 // it is far from binding
	}
	c := sign*math.Log(float64(level/cr.gy)) + m.shifts[i]
	value, slope := m.penalty(&m.multipliers[i], m.stiffness, c, ceiling)
	if m.updating && !cr.loose {
		m.breaches += slope * c
	}
	if m.updating && cr.lower() {
		m.lowerMultipliers += slope
	}
	m.levels[i] = level
	m.countSlopes[i] = float32(sign * slope / float64(level) / density)
	return value
}

// smoothQuantile finds the dose at which the smoothed count is the wanted one, by Newton's method within
// a bracket, and the count's slope there. The slope is zero if there is no such dose.
func smoothQuantile(doses []float32, wanted float64, guess, halfWidth float32) (level float32, density float64) {
	if wanted <= 0 || wanted >= float64(len(doses)) {
		return 0, 0
	}
	low := float32(0)
	high := float32(math.MaxFloat32)
	reach := halfWidth
	level = guess
	for range 60 {
		count, slope := kernel.SmoothCount(doses, level, halfWidth)
		if count > wanted {
			low = level
		} else {
			high = level
		}
		step := float32((count - wanted) / slope)
		if abs := max(step, -step); abs < 1e-2*halfWidth {
			return level + step, slope
		} else if !(abs < reach) {
			step = float32(math.Copysign(float64(reach), count-wanted))
			reach = 2 * reach
		}
		level += step
		if level <= low || level >= high {
			level = low/2 + high/2
		}
	}
	return 0, 0
}
