package optimize

import (
	"slices"
	"sync"

	"dopsa/internal/kernel"
)

// A choice of groups is judged at two levels: on some of the points, and on all.
const (
	rough = iota
	fine
	levelCount
)

// groupRates holds the matrices of all groups in one scenario.
type groupRates struct {
	groups       []Group
	rules        TimeRules
	longestS     []float64
	levels       [levelCount]*packed
	largestRates []float32 // by set
	// rowsOf has, by level and group, a function that gives its rows in each set. Many groups are never tried.
	rowsOf     [levelCount][]func() []*kernel.Rows
	workspaces [batchSize][levelCount]workspace
}

// workspace is the memory of one trial at one level.
type workspace struct {
	active *activeSet
	groups []int // whose rates it holds
}

func newGroupRates(all *packed, rules TimeRules, groups []Group, roughRows int) *groupRates {
	r := &groupRates{
		groups: groups, rules: rules, longestS: all.longestTimesS(),
		levels: [levelCount]*packed{all.thinned(roughRows), all},
	}
	for set := range all.sets {
		r.largestRates = append(r.largestRates, kernel.Largest(all.sets[set].Data))
	}
	for level, problem := range r.levels {
		for _, g := range groups {
			r.rowsOf[level] = append(r.rowsOf[level], sync.OnceValue(func() []*kernel.Rows { return r.newRows(problem, g) }))
		}
	}
	return r
}

func (r *groupRates) newRows(problem *packed, g Group) (bySet []*kernel.Rows) {
	for set, rates := range problem.sets {
		rates.Cols = g.End - g.Start
		rates.Data = rates.Data[g.Start*rates.Stride:]
		bySet = append(bySet, kernel.RowsOf(rates.GeneralCols, r.largestRates[set]))
	}
	return bySet
}

// load joins the rates of some groups in the workspace of a trial, since a column that is switched off would still
// cost time.
func (r *groupRates) load(trial, level int, groups []int) *activeSet {
	all, w := r.levels[level], &r.workspaces[trial][level]
	switch {
	case w.active == nil:
		w.active = newActiveSet(all)
		w.active.full = &packed{criteria: all.criteria, sets: make([]pointSet, len(all.sets))}
		for set := range all.sets {
			w.active.full.sets[set] = setOfRows(kernel.NewRows(all.sets[set].Rows, 0, r.largestRates[set]))
		}
	case slices.Equal(w.groups, groups):
		return w.active
	}
	w.groups = append(w.groups[:0], groups...)
	part := w.active.full
	part.lattice = r.latticeOf(groups)
	parts := make([]*kernel.Rows, len(groups))
	for set := range part.sets {
		for i, g := range groups {
			parts[i] = r.rowsOf[level][g]()[set]
		}
		part.sets[set].Cols = len(part.most)
		kernel.JoinRows(part.sets[set].compact, parts)
	}
	return w.active
}

func (r *groupRates) latticeOf(groups []int) *lattice {
	rules := r.rules
	rules.FollowsPrevious = nil
	rules.Off = nil
	var longestS []float64
	for _, g := range groups {
		for j := r.groups[g].Start; j < r.groups[g].End; j++ {
			follows := j > r.groups[g].Start && r.rules.FollowsPrevious != nil && r.rules.FollowsPrevious[j]
			rules.FollowsPrevious = append(rules.FollowsPrevious, follows)
			rules.Off = append(rules.Off, r.isOff(j))
			longestS = append(longestS, r.longestS[j])
		}
	}
	return newLattice(rules, longestS)
}

func (r *groupRates) isOff(position int) bool { return r.rules.Off != nil && r.rules.Off[position] }

// slopesOfAll returns a rough merit's derivative by the time of every position, chosen or not.
func (r *groupRates) slopesOfAll(m *merit) []float32 {
	all := r.levels[rough]
	m.value(m.x)
	m.slopesPerSecond(make([]float64, len(m.x)))
	weights := all.newDoses()
	for i, cr := range m.active.criteria {
		for k := cr.start; k < cr.end; k++ {
			if row := m.rows[k]; row >= 0 {
				weights[all.criteria[i].set][row] = m.weights[k]
			}
		}
	}
	slopes := make([]float32, len(all.most))
	ofSet := make([]float32, len(all.most))
	for set, rates := range all.sets {
		kernel.Dots(ofSet, rates.Data, rates.Stride, weights[set])
		for j, slope := range ofSet {
			if !r.isOff(j) {
				slopes[j] += slope
			}
		}
	}
	return slopes
}
