package optimize

import (
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/kernel"
)

// thinned returns the problem on about so many rows of each set, and twice that of the objective's.
// Early stages smooth over much more than the gaps between them. A set that has rows shares them, and one that has
// only columns is copied.
func (m *packed) thinned(rows int) *packed {
	thin := &packed{lattice: m.lattice, criteria: slices.Clone(m.criteria), sets: slices.Clone(m.sets), pool: m.pool}
	for set, rates := range m.sets {
		step := m.thinningStep(set, rows)
		if step <= 1 {
			continue
		}
		count := rates.Rows / step
		kept := kernel.FirstRows(count)
		for i := range count {
			kept[i] = int32(i*step + int(uint32(i)*0x9e3779b1>>8)%step) // jittered, lest it beat with the points' order
		}
		if rates.compact != nil {
			thin.sets[set] = pointSet{blas32.GeneralCols{Rows: count, Cols: rates.Cols}, rates.compact, kept}
			continue
		}
		copied := kernel.NewMatrix(count, rates.Cols)
		rates.copyRows(copied.Data, copied.Stride, kept, nil)
		thin.sets[set] = pointSet{GeneralCols: copied}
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
	// A quantile needs so many points beyond it to be of use.
	leastPoints := 24
	if m.hasCosts() {
		leastPoints = 8 // such a problem has many sets, and its early stages need only find the plan's rough shape
	}
	step := m.sets[set].Rows / rows
	if set == m.criteria[0].set {
		step /= 2
	}
	for _, cr := range m.criteria {
		switch {
		case cr.set != set, cr.kind == maximum, cr.kind == normCost:
		case cr.upper(), cr.kind == doseCost && cr.weight > 0:
			step = min(step, int(cr.points)/leastPoints)
		case cr.kind == doseCost, cr.lower():
			const leastColdPoints = 24
			step = min(step, int(cr.total-cr.points)/leastColdPoints)
		}
	}
	return step
}
