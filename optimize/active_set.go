package optimize

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/kernel"
)

// activeSet lists the rows whose dose is near some criterion's. The others are taken to stay on their side.
// Each set's rows are ordered by falling dose, so each criterion reads one stretch of the list.
type activeSet struct {
	full *packed
	// active is the problem on the listed rows, as one set. That has rates only after copyColumns.
	active  *packed
	rows    []int32   // for each active row, its row in its set, or kernel.NoRow
	stored  []int32   // and its row in its set's compact matrix
	starts  []int     // by set: its first active row, and lastly their number
	rankedS []float64 // the times that were last ranked
	doses   [][]float32
	order   [][]int32 // by set: its rows by falling dose
	spare   [][]int32
	watched []stretchOfRows // of ranks
	data    []float32
}

func newActiveSet(full *packed) *activeSet {
	s := &activeSet{full: full, doses: full.newDoses(), starts: make([]int, len(full.sets)+1)}
	for set := range full.sets {
		s.order = append(s.order, make([]int32, full.sets[set].Rows))
		s.spare = append(s.spare, make([]int32, full.sets[set].Rows))
	}
	return s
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

// selectRows lists the active rows for the plan last ranked. The margins say, by criterion, how far from its dose rows
// are kept, as a fraction of it.
func (s *activeSet) selectRows(margins []float64) {
	active := &packed{lattice: s.full.lattice, criteria: slices.Clone(s.full.criteria)}
	s.rows = s.rows[:0]
	s.stored = s.stored[:0]
	for set := range s.order {
		s.keepRows(set, active.criteria, margins)
		s.starts[set+1] = len(s.rows)
		for _, row := range s.rows[s.starts[set]:] {
			if stored := s.full.sets[set].stored; row != kernel.NoRow && stored != nil {
				row = stored[row]
			}
			s.stored = append(s.stored, row)
		}
	}
	for i := range active.criteria {
		active.criteria[i].set = 0
	}
	active.sets = []pointSet{{GeneralCols: blas32.GeneralCols{Rows: len(s.rows), Cols: len(s.full.most)}}}
	s.active = active
}

// copyColumns gives the active problem its rates, as one matrix whose columns a search on the lattice can read.
func (s *activeSet) copyColumns() {
	matrix := &s.active.sets[0]
	if matrix.Data != nil {
		return
	}
	matrix.Stride = kernel.Stride(matrix.Rows)
	size := matrix.Stride * kernel.RowWidth(matrix.Cols)
	if size > cap(s.data) {
		s.release()
		s.data = kernel.Borrow(size + size/8)
	}
	matrix.Data = s.data[:size]
	var parts []stretchOfRows
	for set := range s.order {
		parts = stretchOfRows{set, s.starts[set], s.starts[set+1]}.appendParts(parts)
	}
	s.full.pool.Run(len(parts), func(k int) {
		start, end := parts[k].start, parts[k].end
		s.full.sets[parts[k].set].copyRows(matrix.Data[start:], matrix.Stride, s.rows[start:end], s.stored[start:end])
	})
}

// copyDoses gives the active rows' doses for the times last ranked.
func (s *activeSet) copyDoses(into []float32) {
	for set, doses := range s.doses {
		gather(into[s.starts[set]:s.starts[set+1]], doses, s.rows[s.starts[set]:])
	}
}

// eachSetIn calls do with each set's share of a stretch of the active rows.
func (s *activeSet) eachSetIn(start, end int, do func(compact *kernel.Rows, from, to int)) {
	for set := range s.order {
		if from, to := max(start, s.starts[set]), min(end, s.starts[set+1]); from < to {
			do(s.full.sets[set].compact, from, to)
		}
	}
}

// release gives the active matrix's memory back, for the next search to use.
func (s *activeSet) release() {
	kernel.Return(s.data)
	s.data = nil
}

// miscounted lists the criteria for which the active rows count otherwise than all rows do, for the plan last ranked.
func (s *activeSet) miscounted() (criteria []int) {
	activeDoses := make([]float32, len(s.rows))
	s.copyDoses(activeDoses)
	for i := range s.full.criteria {
		whole := &s.full.criteria[i]
		part := &s.active.criteria[i]
		// A dose that is to be raised can be given up unseen. Any other cost is only blunted, until the next stage.
		isRaised := whole.kind == doseCost && whole.weight < 0
		if (whole.isCost() && !isRaised) || (whole.kind == objective && whole.weight == 0) {
			continue
		}
		gy := whole.gy
		if isRaised {
			gy = float32(s.level(whole))
		}
		seen := part.above + kernel.CountAbove(activeDoses[part.start:part.end], nil, nil, gy)
		all := kernel.CountAbove(s.doses[whole.set], nil, nil, gy)
		tolerance := 1 + 0.01*whole.points
		switch {
		case whole.kind == objective, whole.lower():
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

// countUnseen makes the active rows count for each limit as all rows do, for the plan last ranked.
func (s *activeSet) countUnseen() {
	activeDoses := make([]float32, len(s.rows))
	s.copyDoses(activeDoses)
	for i, whole := range s.full.criteria {
		if part := &s.active.criteria[i]; (whole.lower() || whole.kind == atMost) && part.start < part.end {
			part.above = kernel.CountAbove(s.doses[whole.set], nil, nil, whole.gy) -
				kernel.CountAbove(activeDoses[part.start:part.end], nil, nil, whole.gy)
		}
	}
}

// blocksOf returns the blocks of ranked rows that a criterion needs.
func (s *activeSet) blocksOf(criterion int, margin float64) (first, end int) {
	from, to := s.stretch(&s.full.criteria[criterion], margin)
	return from / kernel.Block, kernel.Padded(to) / kernel.Block
}

// neededBlocks marks the blocks of a set's ranked rows that some criterion needs.
func (s *activeSet) neededBlocks(set int, margins []float64) []bool {
	needed := make([]bool, kernel.Padded(len(s.order[set]))/kernel.Block)
	for i := range s.full.criteria {
		if s.full.criteria[i].set != set {
			continue
		}
		for block, end := s.blocksOf(i, margins[i]); block < end; block++ {
			needed[block] = true
		}
	}
	return needed
}

// keepRows appends the blocks of a set's ranked rows that some criterion needs, and points the criteria at them.
func (s *activeSet) keepRows(set int, criteria []criterion, margins []float64) {
	order, needed := s.order[set], s.neededBlocks(set, margins)
	place := make([]int, len(needed)+1)
	for block, keep := range needed {
		place[block] = len(s.rows)
		for rank := block * kernel.Block; keep && rank < (block+1)*kernel.Block; rank++ {
			if rank < len(order) {
				s.rows = append(s.rows, order[rank])
			} else {
				s.rows = append(s.rows, kernel.NoRow)
			}
		}
	}
	place[len(needed)] = len(s.rows)
	for i := range criteria {
		if cr := &criteria[i]; cr.set == set {
			first, end := s.blocksOf(i, margins[i])
			cr.start, cr.end = place[first], place[end]
			cr.above = first * kernel.Block
		}
	}
}
