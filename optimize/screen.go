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

// margins are how far from a goal's dose, as a fraction of it, rows are kept.
type margins struct{ objective, limit float64 }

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
func (s *screen) stretch(g *goal, m margins) (from, to int) {
	low, high, margin := float64(g.gy), float64(g.gy), m.limit
	switch g.kind {
	case objective, atLeastPoints:
		margin = m.objective
	case maximum:
		// A row next to a needle swings with a single time, and a maximum cannot afford to miss one.
		high, margin = math.Inf(1), max(margin, 1-s.doseAt(g.set, alwaysWatched)/low)
	case atMost:
		high = max(high, s.level(g))
	case atLeastDose:
		low = min(low, s.level(g))
	}
	from, to = s.rankOf(g.set, high*(1+margin)), s.rankOf(g.set, low*(1-margin))
	if g.upper() && float64(to) <= g.points {
		return 0, 0 // too few rows are near enough to break it
	}
	return from, to
}

// focus builds the view for the plan last looked at.
func (s *screen) focus(m margins) *model {
	view := &model{lattice: s.full.lattice, goals: slices.Clone(s.full.goals)}
	s.rows = s.rows[:0]
	starts := make([]int, len(s.order)+1)
	for set := range s.order {
		s.keepRows(set, view.goals, m)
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
	return view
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
func (s *screen) keepRows(set int, goals []goal, m margins) {
	order := s.order[set]
	needed := make([]bool, kernel.Padded(len(order))/kernel.Block)
	for i := range goals {
		if g := &goals[i]; g.set == set {
			from, to := s.stretch(&s.full.goals[i], m)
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

// thinned returns the model on about so many rows of each set, and twice that of the objective's.
// Early rounds smooth over much more than the gaps between them.
func (m *model) thinned(rows int) *model {
	const leastPoints = 24 // of a limit's, for its quantile to be of use
	thin := &model{lattice: m.lattice, goals: slices.Clone(m.goals), sets: slices.Clone(m.sets)}
	for set, rates := range m.sets {
		step := rates.Rows / rows
		if set == m.goals[0].set {
			step /= 2
		}
		for _, g := range m.goals {
			if g.set == set && g.kind == atMost {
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
