package optimize

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// activeSet keeps, in one compact matrix that stays in cache, only the rows whose dose is near some criterion's.
// The others are taken to stay on their side. Each set's rows are ordered by falling dose, so each criterion
// reads one stretch of them.
type activeSet struct {
	full   *packed
	active *packed
	rows   []int32 // for each row of the active matrix, its row in its set; -1 for padding
	doses  [][]float32
	order  [][]int32 // by set: its rows by falling dose
	spare  []int32
	data   []float32
}

func newActiveSet(full *packed) *activeSet {
	s := &activeSet{full: full, doses: full.newDoses()}
	for _, rates := range full.sets {
		s.order = append(s.order, make([]int32, rates.Rows))
		s.spare = slices.Grow(s.spare, rates.Rows)
	}
	return s
}

// rankRows calculates and ranks every row's dose.
func (s *activeSet) rankRows(timesS []float64) {
	s.full.fillDoses(s.doses, timesS)
	for set, order := range s.order {
		rankFalling(order, s.spare[:len(order)], s.doses[set])
	}
}

// rankFalling is a radix sort on the leading 22 bits, which tell doses apart to 0.01 %.
func rankFalling(order, spare []int32, doses []float32) {
	const digitBits, mask = 11, 1<<11 - 1
	key := func(row int32) uint32 { return ^math.Float32bits(doses[row]) << 1 >> 10 }
	var next [2][mask + 2]int32
	for row := range int32(len(order)) {
		next[0][key(row)&mask+1]++
		next[1][key(row)>>digitBits+1]++
	}
	for digit := range mask {
		next[0][digit+1] += next[0][digit]
		next[1][digit+1] += next[1][digit]
	}
	for row := range int32(len(order)) {
		slot := &next[0][key(row)&mask]
		spare[*slot], *slot = row, *slot+1
	}
	for _, row := range spare {
		slot := &next[1][key(row)>>digitBits]
		order[*slot], *slot = row, *slot+1
	}
}

// rankOf returns how many of a set's rows are above a dose.
func (s *activeSet) rankOf(set int, gy float64) int {
	order := s.order[set]
	return sort.Search(len(order), func(i int) bool { return float64(s.doses[set][order[i]]) <= gy })
}

// coverage returns the objective's share for the plan last ranked.
func (s *activeSet) coverage() float64 {
	cr := &s.full.criteria[0]
	return float64(s.rankOf(cr.set, float64(cr.gy))) / cr.total
}

// level returns the dose of the row that decides whether a limit is met.
func (s *activeSet) level(cr *criterion) float64 {
	if !cr.lower() {
		return s.doseAt(cr.set, int(cr.points))
	}
	return s.doseAt(cr.set, int(math.Ceil(cr.points))-1)
}

// alwaysActive is how many of a maximum's hottest rows are kept, however far below it they are.
const alwaysActive = 96

// doseAt returns the dose of a set's row of a given rank, or zero past the last.
func (s *activeSet) doseAt(set, rank int) float64 {
	if rank >= len(s.order[set]) {
		return 0
	}
	return float64(s.doses[set][s.order[set][max(rank, 0)]])
}

// stretch returns the ranks of the rows that a criterion needs.
func (s *activeSet) stretch(cr *criterion, margin float64) (from, to int) {
	low, high := float64(cr.gy), float64(cr.gy)
	switch cr.kind {
	case maximum:
		// A row next to a needle swings with a single time, and a maximum cannot afford to miss one.
		high = math.Inf(1)
		margin = max(margin, 1-s.doseAt(cr.set, alwaysActive)/low)
	case atMost:
		high = max(high, s.level(cr))
	case atLeastDose:
		low = min(low, s.level(cr))
	case objective:
		if cr.weight == 0 {
			return 0, 0
		}
	case doseCost:
		low = s.level(cr)
		high = low
	case normCost:
		low = s.doseAt(cr.set, 0)
		high = math.Inf(1)
	}
	from = s.rankOf(cr.set, high*(1+margin+margin*margin))
	to = s.rankOf(cr.set, low*(1-margin))
	if cr.upper() && float64(to) <= cr.points {
		return 0, 0 // too few rows are near enough to break it
	}
	return from, to
}

// selectRows builds the active matrix for the plan last ranked. The margins say, by criterion, how far from its dose rows are kept,
// as a fraction of it.
func (s *activeSet) selectRows(margins []float64) {
	active := &packed{lattice: s.full.lattice, criteria: slices.Clone(s.full.criteria)}
	s.rows = s.rows[:0]
	starts := make([]int, len(s.order)+1)
	for set := range s.order {
		s.keepRows(set, active.criteria, margins)
		starts[set+1] = len(s.rows)
	}
	for i := range active.criteria {
		active.criteria[i].set = 0
	}
	matrix := blas32.GeneralCols{Rows: len(s.rows), Cols: len(s.full.most), Stride: kernel.Stride(len(s.rows))}
	if size := matrix.Stride * matrix.Cols; size > cap(s.data) {
		s.release()
		s.data = kernel.Borrow(size + size/8)
	}
	matrix.Data = s.data[:matrix.Stride*matrix.Cols]
	const columnsPerPart = 32
	_ = parallel.For(context.Background(), (matrix.Cols+columnsPerPart-1)/columnsPerPart, func(part int) error {
		for j := part * columnsPerPart; j < min((part+1)*columnsPerPart, matrix.Cols); j++ {
			for set, rates := range s.full.sets {
				gather(column(matrix, j)[starts[set]:starts[set+1]], column(rates, j), s.rows[starts[set]:])
			}
		}
		return nil
	})
	active.sets = []blas32.GeneralCols{matrix}
	s.active = active
}

// release gives the active matrix's memory back, for the next search to use.
func (s *activeSet) release() {
	kernel.Return(s.data)
	s.data = nil
}

// miscounted lists the criteria for which the active matrix, with the given doses, counts otherwise than all rows do
// for the plan last ranked.
func (s *activeSet) miscounted(activeDoses []float32) (criteria []int) {
	for i := range s.full.criteria {
		whole := &s.full.criteria[i]
		part := &s.active.criteria[i]
		if whole.isCost() || (whole.kind == objective && whole.weight == 0) {
			continue // a cost that is misjudged in one stage is seen afresh in the next
		}
		seen := part.above + kernel.CountAbove(activeDoses[part.start:part.end], nil, nil, part.gy)
		all := kernel.CountAbove(s.doses[whole.set], nil, nil, whole.gy)
		tolerance := 1 + 0.01*whole.points
		switch {
		case whole.kind == objective, whole.lower() && s.full.hasCosts():
			tolerance = 1 + 0.001*whole.total
		case whole.kind == maximum:
			tolerance = 0
		}
		if math.Abs(float64(all-seen)) > tolerance && (!whole.upper() || float64(max(all, seen)) > whole.points) {
			criteria = append(criteria, i)
		}
	}
	return criteria
}

func gather(to, from []float32, rows []int32) {
	if 16*len(to) > len(from) {
		kernel.Stream(from) // reading in order brings it into cache far sooner than the scattered reads would
	}
	for i, row := range rows[:len(to)] {
		if uint(row) < uint(len(from)) {
			to[i] = from[row]
		} else {
			to[i] = 0
		}
	}
}

// keepRows appends the blocks of a set's ranked rows that some criterion needs, and points the criteria at them.
func (s *activeSet) keepRows(set int, criteria []criterion, margins []float64) {
	order := s.order[set]
	needed := make([]bool, kernel.Padded(len(order))/kernel.Block)
	for i := range criteria {
		if cr := &criteria[i]; cr.set == set {
			from, to := s.stretch(&s.full.criteria[i], margins[i])
			cr.start = from / kernel.Block
			cr.end = kernel.Padded(to) / kernel.Block
			cr.above = cr.start * kernel.Block
			for block := cr.start; block < cr.end; block++ {
				needed[block] = true
			}
		}
	}
	place := make([]int, len(needed)+1)
	for block, keep := range needed {
		place[block] = len(s.rows)
		for rank := block * kernel.Block; keep && rank < (block+1)*kernel.Block; rank++ {
			if rank < len(order) {
				s.rows = append(s.rows, order[rank])
			} else {
				s.rows = append(s.rows, -1)
			}
		}
	}
	place[len(needed)] = len(s.rows)
	for i := range criteria {
		if cr := &criteria[i]; cr.set == set {
			cr.start = place[cr.start]
			cr.end = place[cr.end]
		}
	}
}
