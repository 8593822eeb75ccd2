package optimize

import (
	"math"

	"dopsa/internal/kernel"
)

// termsOfDoses returns the part of the merit that depends on the doses: the objective and the limits.
func (m *merit) termsOfDoses(doses []float32) (sum float64) {
	for i := range m.view.goals {
		switch g := &m.view.goals[i]; g.kind {
		case objective, atLeastPoints:
			count, _ := kernel.SmoothCount(doses[g.start:g.end], g.gy, m.halfWidths[i])
			value, slope := -count/g.total, 1.0
			if g.kind == atLeastPoints {
				value, slope = m.penalty(&m.prices[i], m.stiffness, (g.points-float64(g.above)-count)/g.total, highestLowerPrice)
			}
			sum, m.pulls[i] = sum+value, float32(-slope/g.total)
		case maximum:
			sum += m.maximumTerm(i, doses)
		default:
			sum += m.quantileTerm(i, doses[g.start:g.end])
		}
	}
	return sum
}

// eachPull calls do for each row of a maximum whose λ + ρc is above zero.
func (m *merit) eachPull(i int, doses []float32, do func(row int, pull float32)) {
	g := &m.view.goals[i]
	stiffness := float32(m.stiffness * rowStiffness)
	perGy, slack := stiffness/g.gy, m.pullFromGy[i]
	for row, gy := range doses[g.start:g.end] {
		if over := gy - slack[row]; over > 0 {
			do(g.start+row, over*perGy)
		}
	}
}

func (m *merit) maximumTerm(i int, doses []float32) (sum float64) {
	m.eachPull(i, doses, func(_ int, pull float32) { sum += float64(pull) * float64(pull) })
	if m.learning {
		clear(m.rowPrices[i])
		m.eachPull(i, doses, func(row int, pull float32) { m.rowPrices[i][m.rows[row]] = pull })
		m.loadRowPrices(i)
	}
	return sum / (2 * m.stiffness * rowStiffness)
}

// loadRowPrices turns a maximum's multipliers into the dose at which each row starts to pull.
func (m *merit) loadRowPrices(i int) {
	g := &m.view.goals[i]
	m.pullFromGy[i] = resized(m.pullFromGy[i], g.end-g.start)
	for k, row := range m.rows[g.start:g.end] {
		if m.pullFromGy[i][k] = g.gy; row >= 0 {
			m.pullFromGy[i][k] *= 1 - m.rowPrices[i][row]/float32(m.stiffness*rowStiffness)
		}
	}
}

func (m *merit) quantileTerm(i int, doses []float32) float64 {
	g := &m.view.goals[i]
	sign, ceiling := 1.0, math.Inf(1)
	if !g.upper() {
		sign, ceiling = -1, highestLowerPrice
	}
	wanted := g.points - float64(g.above) + sign/2
	level, density := smoothQuantile(doses, wanted, m.levels[i], m.halfWidths[i])
	if m.pulls[i] = 0; density == 0 || level <= 0 {
		if m.learning {
			m.prices[i] = 0
		}
		return 0 // it is far from binding
	}
	value, slope := m.penalty(&m.prices[i], m.stiffness, sign*math.Log(float64(level/g.gy)), ceiling)
	m.levels[i], m.pulls[i] = level, float32(sign*slope/float64(level)/density)
	return value
}

// smoothQuantile finds the dose at which the smoothed count is the wanted one, by Newton's method within
// a bracket, and the count's slope there. The slope is zero if there is no such dose.
func smoothQuantile(doses []float32, wanted float64, guess, halfWidth float32) (level float32, density float64) {
	if wanted <= 0 || wanted >= float64(len(doses)) {
		return 0, 0
	}
	low, high, reach := float32(0), float32(math.MaxFloat32), halfWidth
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
			step, reach = float32(math.Copysign(float64(reach), count-wanted)), 2*reach
		}
		if level += step; level <= low || level >= high {
			level = low/2 + high/2
		}
	}
	return 0, 0
}
