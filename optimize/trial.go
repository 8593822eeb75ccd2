package optimize

import (
	"slices"
	"sync/atomic"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// trial is where one core tries moves. Each try starts from the same state, so its value does not depend on the core.
type trial struct {
	merit   // a copy, with doses, levels and slopes of its own
	ticks   []int32
	index   int // of the move that was tried last
	value   float64
	changes []change
	terms   []kernel.Term
}

func (m *merit) newTrials() []*trial {
	const mostTrials = 4 // a gain comes every few moves, and wastes the tries after it
	trials := make([]*trial, min(parallel.Workers(), mostTrials))
	for i := range trials {
		t := &trial{merit: *m}
		t.doses = slices.Clone(m.doses)
		t.levels = slices.Clone(m.levels)
		t.countSlopes = slices.Clone(m.countSlopes)
		trials[i] = t
	}
	return trials
}

// firstGain tries moves side by side, and returns the trial of the first that brings the merit below a value, or nil.
func (m *merit) firstGain(trials []*trial, ticks []int32, moves []move, value float64) (won *trial) {
	var (
		claimed atomic.Int64
		isFound atomic.Bool
	)
	m.full.pool.Run(len(trials), func(i int) {
		t := trials[i]
		t.value = value
		for !isFound.Load() { // a move that has been claimed is always tried, so none before the first gain is left out
			if t.index = int(claimed.Add(1)) - 1; t.index >= len(moves) {
				return
			}
			if t.try(m, ticks, moves[t.index]); t.value < value {
				isFound.Store(true)
			}
		}
	})
	for _, t := range trials {
		if t.value < value && (won == nil || t.index < won.index) {
			won = t
		}
	}
	return won
}

func (t *trial) try(from *merit, ticks []int32, mv move) {
	l, rates := from.active.lattice, &from.active.sets[0]
	t.ticks = append(t.ticks[:0], ticks...)
	t.changes = l.take(mv, t.ticks, t.changes)
	t.terms = t.terms[:0]
	for _, c := range t.changes {
		t.terms = append(t.terms, l.term(c, rates.Stride))
	}
	copy(t.levels, from.levels)
	copy(t.doses, from.doses)
	kernel.Add(t.doses, rates.Data, t.terms)
	t.value = t.termsOfDoses(t.doses)
}
