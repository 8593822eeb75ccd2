package optimize

import (
	"context"
	"slices"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// thinned returns the model on about so many rows of each set, and twice that of the objective's.
// Early rounds smooth over much more than the gaps between them.
func (m *model) thinned(rows int) *model {
	const leastPoints = 24 // of a limit's, for its quantile to be of use; a maximum keeps all rows
	thin := &model{lattice: m.lattice, goals: slices.Clone(m.goals), sets: slices.Clone(m.sets)}
	for set, rates := range m.sets {
		step := rates.Rows / rows
		if set == m.goals[0].set {
			step /= 2
		}
		for _, g := range m.goals {
			if g.set == set && g.upper() {
				step = min(step, int(g.points)/leastPoints)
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
	for i := range thin.goals {
		g := &thin.goals[i]
		kept := float64(thin.sets[g.set].Rows)
		g.points, g.total, g.end = g.points*kept/g.total, kept, kernel.Padded(int(kept))
	}
	return thin
}
