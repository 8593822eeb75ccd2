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
	const leastPoints = 24 // of a limit's, for its quantile to be of use; a maximum keeps all rows
	thin := &packed{lattice: m.lattice, criteria: slices.Clone(m.criteria), sets: slices.Clone(m.sets)}
	for set, rates := range m.sets {
		step := rates.Rows / rows
		if set == m.criteria[0].set {
			step /= 2
		}
		for _, cr := range m.criteria {
			switch {
			case cr.set != set:
			case cr.upper(), cr.kind == normCost:
				step = min(step, int(cr.points)/leastPoints)
			case cr.kind == doseCost, cr.lower() && m.hasCosts():
				step = min(step, int(min(cr.points, cr.total-cr.points))/leastPoints)
			}
		}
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
