package optimize

import (
	"cmp"
	"fmt"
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

func (l *lattice) make(mv move, ticks []int32, changes []change) []change {
	changes = l.step(ticks, mv.dwell, mv.ticks, changes[:0])
	if mv.other >= 0 {
		changes = l.step(ticks, mv.other, -mv.ticks, changes)
	}
	return changes
}

// descend wins back what rounding lost, by single ticks that lower the merit. The merit prices each limit,
// so a step need not wait for a second one that keeps the plan feasible, and it is smooth,
// so the steps do not chase single points.
func (m *merit) descend(ticks []int32) {
	l, patience := m.view.lattice, int(tune("MISS", 300))
	var (
		moves   []move
		changes []change
	)
	slopes, trial := make([]float64, len(ticks)), make([]float32, len(m.doses))
	m.sumDoses(l.seconds(nil, ticks))
	for sweep := range int(tune("SWEEPS", 8)) {
		if sweep >= int(tune("LEARN", 3)) {
			m.learning = true
			m.termsOfDoses(m.doses)
			m.learning = false
		}
		value := m.termsOfDoses(m.doses)
		m.slopesPerSecond(slopes)
		moves = l.downhillMoves(moves[:0], ticks, slopes)
		taken, misses, tried := 0, 0, 0
		for _, mv := range moves {
			changes = l.make(mv, ticks, changes)
			m.terms = m.terms[:0]
			for _, c := range changes {
				m.terms = append(m.terms, kernel.Term{Offset: int(c.dwell) * m.view.sets[0].Stride, Weight: float32(float64(c.ticks) * l.tickS)})
			}
			copy(trial, m.doses)
			kernel.Add(trial, m.view.sets[0].Data, m.terms)
			tried++
			if next := m.termsOfDoses(trial); next < value {
				value, taken, misses = next, taken+1, 0
				m.doses, trial = trial, m.doses
			} else if undo(ticks, changes); misses > patience {
				break
			} else {
				misses++
			}
		}
		if debug {
			fmt.Printf("   sweep %d tried %d taken %d value %.4f\n", sweep, tried, taken, 100*value)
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
				changes = l.make(mv, ticks, changes)
				undo(ticks, changes)
				var size float64
				for _, c := range changes {
					mv.slope, size = mv.slope+float64(c.ticks)*slopes[c.dwell], size+math.Abs(float64(c.ticks))
				}
				if mv.slope < 0 {
					mv.slope /= size * size // long drags overshoot
					moves = append(moves, mv)
				}
			}
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.slope, b.slope) })
	return moves
}
