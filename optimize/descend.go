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
	const (
		sweeps = 6
		// The multipliers wait until the rounding's bias is gone, which they would take for a lasting breach.
		sweepsBeforeUpdating = 2
		patience             = 60 // moves in a row that gain nothing
	)
	l, rates := m.active.lattice, m.active.sets[0]
	var (
		moves   []move
		changes []change
		terms   []kernel.Term
	)
	slopes := make([]float64, len(ticks))
	trial := make([]float32, len(m.doses))
	m.sumDoses(l.seconds(nil, ticks))
	for sweep := range sweeps {
		m.updating = sweep >= sweepsBeforeUpdating
		if m.updating {
			m.termsOfDoses(m.doses)
			m.updating = false
		}
		value, misses := m.termsOfDoses(m.doses), 0
		m.slopesPerSecond(slopes)
		moves = l.downhillMoves(moves[:0], ticks, slopes)
		for i := 0; i < len(moves) && misses < patience; i++ {
			changes = l.take(moves[i], ticks, changes)
			terms = terms[:0]
			for _, c := range changes {
				terms = append(terms, l.term(c, rates.Stride))
			}
			copy(trial, m.doses)
			kernel.Add(trial, rates.Data, terms)
			if next := m.termsOfDoses(trial); next < value {
				value, misses, m.doses, trial = next, 0, trial, m.doses
			} else {
				undo(ticks, changes)
				misses++
			}
		}
	}
}

// downhillMoves lists the moves that the slopes favour, steepest first.
func (l *lattice) downhillMoves(moves []move, ticks []int32, slopes []float64) []move {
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
