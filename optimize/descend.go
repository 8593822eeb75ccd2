package optimize

import (
	"cmp"
	"math"
	"slices"

	"dopsa/internal/kernel"
)

// move shifts one position's time by a tick, and that of another, if there is one, the opposite way.
type move struct {
	dwell, other int
	ticks        int32
	slope        float64
}

func (l *lattice) take(mv move, ticks []int32, changes []change) []change {
	changes = l.step(ticks, mv.dwell, mv.ticks, changes[:0])
	if mv.other >= 0 {
		changes = l.step(ticks, mv.other, -mv.ticks, changes)
	}
	return changes
}

// descend wins back what rounding lost, by single ticks that lower the merit. The merit has a multiplier for each limit,
// so a step need not wait for a second one that keeps the plan feasible, and it is smooth,
// so the steps do not chase single points.
func (m *merit) descend(ticks []int32) {
	// The multipliers wait until the rounding's bias is gone, which they would take for a lasting breach.
	const sweeps, sweepsBeforeUpdating, patience = 6, 2, 60
	clear(m.shifts)
	m.sumDoses(m.active.seconds(nil, ticks))
	for sweep := range sweeps {
		if sweep >= sweepsBeforeUpdating {
			m.updating = true
			m.termsOfDoses(m.doses)
			m.updating = false
		}
		m.sweep(ticks, patience, func() bool { return false })
	}
}

// tighten goes on descending until the limits hold point by point, on both sides. With each sweep the objective counts
// for less, and the penalties are stiffer and begin further inside. Repair could mend an upper limit too, but only by
// shortening times, which would break a lower one.
func (m *merit) tighten(ticks []int32) {
	const sweeps, patience, stiffening, inward = 6.0, 200, 2, 1e-4
	costScale := m.costScale
	for sweep := 0.0; sweep < sweeps && !m.holdsExactly() && m.shiftLimits((sweep+1)*inward); sweep++ {
		m.costScale = costScale * (1 - sweep/(sweeps-1))
		m.stiffness *= stiffening
		m.sweep(ticks, patience, m.holdsExactly)
	}
	m.costScale = costScale
	m.stiffness = stiffness(m.width)
}

// looseness is the fraction of its dose by which rounding may pass an AboutAtMost limit.
const looseness = 0.002

// holdsExactly reports whether the active rows, counted one by one, meet every limit.
func (m *merit) holdsExactly() bool {
	return !slices.ContainsFunc(m.active.criteria, func(cr criterion) bool {
		if cr.loose {
			cr.gy *= 1 + looseness
		}
		return (cr.upper() || cr.lower()) && cr.isLevelAbove(m.doses, cr.gy) == cr.upper()
	})
}

// shiftLimits makes each smoothed limit lie a fraction inside its exact one. It reports false if a lower one is missed by
// more than rounding could have lost.
func (m *merit) shiftLimits(inside float64) (areInReach bool) {
	const reach = 0.02
	m.termsOfDoses(m.doses)
	for i := range m.active.criteria {
		cr := &m.active.criteria[i]
		if cr.lower() && !cr.isLevelAbove(m.doses, cr.gy*(1-reach)) {
			return false
		}
		m.shifts[i] = inside
		if cr.loose {
			m.shifts[i] -= looseness / 2
		}
		switch exactGy, isNear := cr.exactLevel(m.doses, reach); {
		case cr.kind == maximum:
			m.loadRowMultipliers(i)
		case isNear && cr.kind == atMost:
			m.shifts[i] += math.Log(exactGy / float64(m.levels[i]))
		case isNear && cr.kind == atLeastDose:
			m.shifts[i] -= math.Log(exactGy / float64(m.levels[i]))
		}
	}
	return true
}

// isLevelAbove reports whether the row that decides a limit has more than a dose.
func (cr *criterion) isLevelAbove(doses []float32, gy float32) bool {
	count := float64(cr.above + kernel.CountAbove(doses[cr.start:cr.end], nil, nil, gy))
	return count > cr.points || (cr.lower() && count == cr.points)
}

// exactLevel finds, by bisection, the dose of the row that decides whether a limit is met, if that is within a fraction
// of the limit's own.
func (cr *criterion) exactLevel(doses []float32, reach float32) (gy float64, isNear bool) {
	const halvings = 14
	low, high := cr.gy*(1-reach), cr.gy*(1+reach)
	if !cr.isLevelAbove(doses, low) || cr.isLevelAbove(doses, high) {
		return 0, false
	}
	for range halvings {
		if middle := (low + high) / 2; cr.isLevelAbove(doses, middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return float64(low+high) / 2, true
}

// sweep takes the moves that lower the merit, steepest first, until so many in a row have gained nothing
// or the plan is good enough.
func (m *merit) sweep(ticks []int32, patience int, isEnough func() bool) {
	slopes := make([]float64, len(ticks))
	value := m.termsOfDoses(m.doses)
	m.slopesPerSecond(slopes)
	moves := m.active.downhillMoves(ticks, slopes)
	trials := m.newTrials()
	for len(moves) > 0 {
		won := m.firstGain(trials, ticks, moves[:min(patience, len(moves))], value)
		if won == nil {
			return
		}
		copy(ticks, won.ticks)
		copy(m.levels, won.levels)
		m.doses, won.doses = won.doses, m.doses
		value = won.value
		moves = moves[won.index+1:]
		if isEnough() {
			return
		}
	}
}

// downhillMoves lists the moves that the slopes favour, steepest first.
func (l *lattice) downhillMoves(ticks []int32, slopes []float64) (moves []move) {
	var changes []change
	for j := range ticks {
		for _, other := range [3]int{-1, j + 1, j + 2} {
			for _, by := range [2]int32{-1, 1} {
				if other >= len(ticks) {
					continue
				}
				mv := move{dwell: j, other: other, ticks: by}
				changes = l.take(mv, ticks, changes)
				undo(ticks, changes)
				var size float64
				for _, c := range changes {
					mv.slope = mv.slope + float64(c.ticks)*slopes[c.dwell]
					size = size + math.Abs(float64(c.ticks))
				}
				if mv.slope < 0 {
					mv.slope /= size * size // long drags overshoot
					moves = append(moves, mv)
				}
			}
		}
	}
	slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(a.slope, b.slope) })
	return moves
}
