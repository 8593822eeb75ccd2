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

// screen keeps, in one compact matrix that stays in cache, only the rows whose dose is near some goal's.
// The others are taken to stay on their side. Each set's rows are ordered by falling dose, so each goal
// reads one stretch of them.
type screen struct {
	full  *model
	view  *model
	rows  []int32 // for each row of the view, its row in its set; -1 for padding
	doses [][]float32
	order [][]int32 // by set: its rows by falling dose
	spare []int32
	data  []float32
}

func newScreen(full *model) *screen {
	s := &screen{full: full, doses: full.newDoses()}
	for _, rates := range full.sets {
		s.order = append(s.order, make([]int32, rates.Rows))
		s.spare = slices.Grow(s.spare, rates.Rows)
	}
	return s
}

// look calculates and ranks every row's dose.
func (s *screen) look(timesS []float64) {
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
func (s *screen) rankOf(set int, gy float64) int {
	order := s.order[set]
	return sort.Search(len(order), func(i int) bool { return float64(s.doses[set][order[i]]) <= gy })
}

// coverage returns the objective's share for the plan last looked at.
func (s *screen) coverage() float64 {
	g := &s.full.goals[0]
	return float64(s.rankOf(g.set, float64(g.gy))) / g.total
}

// level returns the dose of the row that decides whether a limit is met.
func (s *screen) level(g *goal) float64 {
	if g.upper() {
		return s.doseAt(g.set, int(g.points))
	}
	return s.doseAt(g.set, int(math.Ceil(g.points))-1)
}

// alwaysWatched is how many of a maximum's hottest rows are kept, however far below it they are.
const alwaysWatched = 96

// doseAt returns the dose of a set's row of a given rank, or zero past the last.
func (s *screen) doseAt(set, rank int) float64 {
	if rank >= len(s.order[set]) {
		return 0
	}
	return float64(s.doses[set][s.order[set][max(rank, 0)]])
}

// stretch returns the ranks of the rows that a goal needs.
func (s *screen) stretch(g *goal, margin float64) (from, to int) {
	low, high := float64(g.gy), float64(g.gy)
	switch g.kind {
	case maximum:
		// A row next to a needle swings with a single time, and a maximum cannot afford to miss one.
		high, margin = math.Inf(1), max(margin, 1-s.doseAt(g.set, alwaysWatched)/low)
	case atMost:
		high = max(high, s.level(g))
	case atLeastDose:
		low = min(low, s.level(g))
	}
	from, to = s.rankOf(g.set, high*(1+margin+margin*margin)), s.rankOf(g.set, low*(1-margin))
	if g.upper() && float64(to) <= g.points {
		return 0, 0 // too few rows are near enough to break it
	}
	return from, to
}

// focus builds the view for the plan last looked at. The margins say, by goal, how far from its dose rows are kept,
// as a fraction of it.
func (s *screen) focus(margins []float64) {
	view := &model{lattice: s.full.lattice, goals: slices.Clone(s.full.goals)}
	s.rows = s.rows[:0]
	starts := make([]int, len(s.order)+1)
	for set := range s.order {
		s.keepRows(set, view.goals, margins)
		starts[set+1] = len(s.rows)
	}
	for i := range view.goals {
		view.goals[i].set = 0
	}
	matrix := blas32.GeneralCols{Rows: len(s.rows), Cols: len(s.full.most), Stride: kernel.Stride(len(s.rows))}
	if size := matrix.Stride * matrix.Cols; size > cap(s.data) {
		s.data = make([]float32, size+size/8)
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
	view.sets = []blas32.GeneralCols{matrix}
	s.view = view
}

// misled lists the goals for which the view, with the given doses, counts otherwise than all rows do
// for the plan last looked at.
func (s *screen) misled(viewDoses []float32) (goals []int) {
	for i := range s.full.goals {
		whole, part := &s.full.goals[i], &s.view.goals[i]
		seen := part.above + kernel.CountAbove(viewDoses[part.start:part.end], nil, nil, part.gy)
		all := kernel.CountAbove(s.doses[whole.set], nil, nil, whole.gy)
		tolerance := 1 + 0.01*whole.points
		switch whole.kind {
		case objective:
			tolerance = 1 + 0.001*whole.total
		case maximum:
			tolerance = 0
		}
		if math.Abs(float64(all-seen)) > tolerance && (!whole.upper() || float64(max(all, seen)) > whole.points) {
			goals = append(goals, i)
		}
	}
	return goals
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

// keepRows appends the blocks of a set's ranked rows that some goal needs, and points the goals at them.
func (s *screen) keepRows(set int, goals []goal, margins []float64) {
	order := s.order[set]
	needed := make([]bool, kernel.Padded(len(order))/kernel.Block)
	for i := range goals {
		if g := &goals[i]; g.set == set {
			from, to := s.stretch(&s.full.goals[i], margins[i])
			g.start, g.end = from/kernel.Block, kernel.Padded(to)/kernel.Block
			g.above = g.start * kernel.Block
			for block := g.start; block < g.end; block++ {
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
	for i := range goals {
		if g := &goals[i]; g.set == set {
			g.start, g.end = place[g.start], place[g.end]
		}
	}
}
