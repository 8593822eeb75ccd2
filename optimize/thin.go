package optimize

import (
	"context"
	"slices"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// thinned returns the problem on about so many rows of each set, and twice that of the objective's.
// Early stages smooth over much more than the gaps between them.
func (m *packed) thinned(rows int) *packed {
	thin := &packed{lattice: m.lattice, criteria: slices.Clone(m.criteria), sets: slices.Clone(m.sets)}
	for set, rates := range m.sets {
		step := m.thinningStep(set, rows)
		if step <= 1 {
			continue
		}
		kept := make([]int32, rates.Rows/step)
		for i := range kept {
			kept[i] = int32(i*step + int(uint32(i)*0x9e3779b1>>8)%step) // jittered, lest it beat with the points' order
		}
		thin.sets[set] = kernel.NewMatrix(len(kept), rates.Cols)
		_ = parallel.For(context.Background(), rates.Cols, func(j int) error {
			gather(column(thin.sets[set], j)[:len(kept)], column(rates, j), kept)
			return nil
		})
	}
	for i := range thin.criteria {
		cr := &thin.criteria[i]
		kept := float64(thin.sets[cr.set].Rows)
		cr.points = cr.points * kept / cr.total
		cr.total = kept
		cr.end = kernel.Padded(int(kept))
	}
	return thin
}

// thinningStep returns of how many rows of a set one is kept.
func (m *packed) thinningStep(set, rows int) int {
	// A quantile needs so many points beyond it to be of use, and a maximum keeps all rows.
	leastPoints, stepOfMaximum := 24, 1
	if m.hasCosts() {
		// Such a problem has many sets, and its early stages need only find the plan's rough shape.
		leastPoints = 8
		stepOfMaximum = m.sets[set].Rows / rows
	}
	step := m.sets[set].Rows / rows
	if set == m.criteria[0].set {
		step /= 2
	}
	for _, cr := range m.criteria {
		switch {
		case cr.set != set:
		case cr.kind == maximum, cr.kind == normCost:
			step = min(step, stepOfMaximum)
		case cr.upper(), cr.kind == doseCost && cr.weight > 0:
			step = min(step, int(cr.points)/leastPoints)
		case cr.kind == doseCost, cr.lower() && m.hasCosts():
			const leastColdPoints = 24
			step = min(step, int(cr.total-cr.points)/leastColdPoints)
		}
	}
	return step
}
