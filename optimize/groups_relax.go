package optimize

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// A choice of groups is judged at two levels: on some of the points, and on all.
const (
	rough = iota
	fine
	levelCount
)

const roughRows, stepsPerTrial = 1024, 9

// A sparse choice gets so many times the steps and the margins.
const sparseCare = 1.5

const noGroup = -1

// By level: the width of the smooth step, and how far from a criterion's dose rows stay active. A swap moves doses
// far, but most of that is over by the time that the fine level is reached.
var (
	levelWidths  = [levelCount]float64{0.055, 0.034}
	levelMargins = [levelCount]float64{0.175, 0.07}
)

// wideMargin keeps every row active.
const wideMargin = 1

// groupSearch holds the matrices of all groups.
type groupSearch struct {
	ctx          context.Context
	groups       []Group
	rules        TimeRules
	longestS     []float64
	levels       [levelCount]*packed
	workspaces   [batchSize]workspace
	largestRates []float32 // by set
	// rowsOf has, by level and group, a function that gives its rows in each set. Many groups are never tried.
	rowsOf [levelCount][]func() []*kernel.Rows
}

// choice is some groups with their relaxations, whose columns are in the groups' order.
type choice struct {
	groups  []int
	relaxed [levelCount]*relaxation
	merits  [levelCount]float64 // lower is better
	// losses has, by group, how far the rough merit rose when the group was last left out.
	losses map[int]float64
	failed map[swap]bool // on the way to this choice, once an exchange has ended with it
}

func newGroupSearch(ctx context.Context, all *packed, rules TimeRules, groups []Group) *groupSearch {
	s := &groupSearch{
		ctx: ctx, groups: groups, rules: rules, longestS: all.longestTimesS(),
		levels: [levelCount]*packed{all.thinned(roughRows), all},
	}
	for set := range all.sets {
		s.largestRates = append(s.largestRates, kernel.Largest(all.sets[set].Data))
	}
	for level, problem := range s.levels {
		for _, g := range groups {
			s.rowsOf[level] = append(s.rowsOf[level], sync.OnceValue(func() []*kernel.Rows { return s.newRows(problem, g) }))
		}
	}
	return s
}

func (s *groupSearch) newRows(problem *packed, g Group) (bySet []*kernel.Rows) {
	for set, rates := range problem.sets {
		rates.Cols = g.End - g.Start
		rates.Data = rates.Data[g.Start*rates.Stride:]
		bySet = append(bySet, kernel.RowsOf(rates.GeneralCols, s.largestRates[set]))
	}
	return bySet
}

// workspace is the memory of one trial, by level.
type workspace [levelCount]*activeSet

// load joins the rates of some groups, since a column that is switched off would still cost time.
func (w *workspace) load(s *groupSearch, level int, groups []int) *activeSet {
	all := s.levels[level]
	if w[level] == nil {
		w[level] = newActiveSet(all)
		w[level].full = &packed{criteria: all.criteria, sets: make([]pointSet, len(all.sets))}
		for set := range all.sets {
			w[level].full.sets[set] = setOfRows(kernel.NewRows(all.sets[set].Rows, 0, s.largestRates[set]))
		}
	}
	part := w[level].full
	part.lattice = s.latticeOf(groups)
	parts := make([]*kernel.Rows, len(groups))
	for set := range part.sets {
		for i, g := range groups {
			parts[i] = s.rowsOf[level][g]()[set]
		}
		part.sets[set].Cols = len(part.most)
		kernel.JoinRows(part.sets[set].compact, parts)
	}
	return w[level]
}

func (s *groupSearch) latticeOf(groups []int) *lattice {
	rules := s.rules
	rules.FollowsPrevious = nil
	rules.Off = nil
	var longestS []float64
	for _, g := range groups {
		for j := s.groups[g].Start; j < s.groups[g].End; j++ {
			follows := j > s.groups[g].Start && s.rules.FollowsPrevious != nil && s.rules.FollowsPrevious[j]
			rules.FollowsPrevious = append(rules.FollowsPrevious, follows)
			rules.Off = append(rules.Off, s.rules.Off != nil && s.rules.Off[j])
			longestS = append(longestS, s.longestS[j])
		}
	}
	return newLattice(rules, longestS)
}

// columnOf returns the first column of a choice's group number i.
func (s *groupSearch) columnOf(c *choice, i int) (first int) {
	for _, g := range c.groups[:i] {
		first += s.groups[g].End - s.groups[g].Start
	}
	return first
}

func (s *groupSearch) xOf(c *choice, i int) []float64 {
	return c.relaxed[rough].x[s.columnOf(c, i):s.columnOf(c, i+1)]
}

func (s *groupSearch) without(c *choice, dropped ...int) *choice {
	groups := slices.DeleteFunc(slices.Clone(c.groups), func(g int) bool { return slices.Contains(dropped, g) })
	return s.carry(c, groups, groups)
}

// with adds a group, which starts from short, equal times.
func (s *groupSearch) with(c *choice, g int) *choice {
	return s.carry(c, append(slices.Clone(c.groups), g), append(slices.Clone(c.groups), noGroup))
}

func (s *groupSearch) swapped(c *choice, sw swap) *choice {
	groups := slices.Clone(c.groups)
	groups[slices.Index(groups, sw.out)] = sw.in
	return s.carry(c, groups, c.groups)
}

// carry returns a choice of groups, each of which starts from the times that its forerunner has in an earlier choice.
func (s *groupSearch) carry(earlier *choice, groups, forerunners []int) *choice {
	// At x = 0 the time has no slope, so a new group could never come to life.
	const leastNewX = 0.3
	c := &choice{groups: groups, losses: maps.Clone(earlier.losses)}
	for level, old := range earlier.relaxed {
		if old == nil {
			continue
		}
		r := old.clone()
		r.x = nil
		r.timeMultipliers = nil
		for i, g := range groups {
			size := s.groups[g].End - s.groups[g].Start
			if forerunners[i] == noGroup {
				r.x = append(r.x, slices.Repeat([]float64{leastNewX}, size)...)
				r.timeMultipliers = append(r.timeMultipliers, make([][4]float64, size)...)
				continue
			}
			at := slices.Index(earlier.groups, forerunners[i])
			start, end := s.columnOf(earlier, at), s.columnOf(earlier, at+1)
			if g == forerunners[i] {
				r.x = append(r.x, old.x[start:end]...)
				r.timeMultipliers = append(r.timeMultipliers, old.timeMultipliers[start:end]...)
				continue
			}
			for k := range size {
				r.x = append(r.x, max(math.Abs(old.x[start+alike(k, size, end-start)]), leastNewX))
				r.timeMultipliers = append(r.timeMultipliers, [4]float64{})
			}
		}
		r.floors = make([]float64, len(r.x))
		r.ceilings = make([]float64, len(r.x))
		c.relaxed[level] = r
	}
	return c
}

// normalise changes the unit so that a typical x is 1 again, as the steps expect. Fewer groups have longer times.
func (r *relaxation) normalise() {
	typical := floats.Norm(r.x, 2) / math.Sqrt(float64(len(r.x)))
	if !(typical > 0) {
		return
	}
	floats.Scale(1/typical, r.x)
	r.unitS *= typical * typical
	for j := range r.timeMultipliers {
		floats.Scale(typical, r.timeMultipliers[j][:])
	}
}

// forRows returns a copy for the same problem on other rows, to which the multipliers of single rows do not carry over.
func (r *relaxation) forRows(m *packed) *relaxation {
	c := r.clone()
	c.rowMultipliers = make([][]float32, len(m.criteria))
	return c
}

// converge solves a choice at both levels from times that are far from its best.
func (s *groupSearch) converge(c *choice) {
	const selections = 3
	active := s.workspaces[0].load(s, fine, c.groups)
	for range selections {
		s.relaxAt(active, c, fine, 1)
	}
	s.refresh(c)
}

// refresh takes a choice a little further at both levels, so that a trial cannot beat it by its further steps alone.
func (s *groupSearch) refresh(c *choice) {
	_ = parallel.For(context.WithoutCancel(s.ctx), levelCount, func(level int) error {
		s.relaxAt(s.workspaces[0].load(s, level, c.groups), c, level, 2)
		return nil
	})
}

// isSparse reports whether the groups are so few that each one's move changes the whole plan. Their trials are cheap,
// and need more care.
func (c *choice) isSparse() bool {
	const mostGroups = 12
	return len(c.groups) <= mostGroups
}

// absorbChange takes the first steps after a group has come or gone. A narrow step would not see the points that this
// has left far too cold, and would give them up. The multipliers belong to the narrow step, and are kept.
func (s *groupSearch) absorbChange(active *activeSet, c *choice) {
	const width, margin = 0.2, 0.5
	if !c.isSparse() {
		return
	}
	r := c.relaxed[rough]
	before := r.clone()
	s.relax(active, c, rough, margin, width)
	before.x = r.x
	*r = *before
}

// relaxAt is relax with a level's own width and margin, for some updates of the multipliers.
func (s *groupSearch) relaxAt(active *activeSet, c *choice, level, updates int) *merit {
	return s.relax(active, c, level, levelMargins[level], slices.Repeat([]float64{levelWidths[level]}, updates)...)
}

// relax takes some steps at each width and updates the multipliers after them. It sets the choice's merit.
func (s *groupSearch) relax(active *activeSet, c *choice, level int, margin float64, widths ...float64) *merit {
	steps := stepsPerTrial
	if c.isSparse() {
		steps = int(math.Ceil(sparseCare * stepsPerTrial))
		margin = min(sparseCare*margin, wideMargin)
	}
	r := c.relaxed[level]
	r.fit(active.full)
	active.rankRows(r.appendTimesS(nil, r.x))
	active.selectRows(slices.Repeat([]float64{margin}, len(active.full.criteria)))
	m := newMerit(r)
	search := newLBFGS(len(r.x))
	for _, width := range widths {
		m.begin(active, width)
		search.minimise(m, r.x, steps, longestStep, func(int) bool { return interruption(s.ctx, 0, 0) != "" })
		c.merits[level] = m.lagrangian()
		m.updateMultipliers()
		r.costScale = 1 // or the merits of two choices would be on different scales
	}
	return m
}

// lagrangian is the merit with the terms that do not depend on x, so that it can be compared between choices.
// It is what the objective would be with every limit just met, to the second order in the multipliers' errors.
func (m *merit) lagrangian() float64 {
	value := m.value(m.x)
	for i, cr := range m.active.criteria {
		if cr.kind == objective {
			value -= cr.weight * float64(cr.above) / cr.total
		}
		value -= m.multipliers[i] * m.multipliers[i] / (2 * m.stiffness)
		for _, multiplier := range m.rowMultipliers[i] {
			value -= float64(multiplier*multiplier) / (2 * m.stiffness * rowStiffness)
		}
	}
	for _, multipliers := range m.timeMultipliers {
		for _, multiplier := range multipliers {
			value -= multiplier * multiplier * float64(len(m.x)) / (2 * m.stiffness * timeStiffness)
		}
	}
	return value
}

// slopesOfAll returns the rough merit's derivative by the time of every position, chosen or not.
func (s *groupSearch) slopesOfAll(c *choice) []float32 {
	all := s.levels[rough]
	active := s.workspaces[0].load(s, rough, c.groups)
	m := s.relaxAt(active, c, rough, 1)
	m.value(m.x)
	m.slopesPerSecond(make([]float64, len(m.x)))
	weights := all.newDoses()
	for i, cr := range active.active.criteria {
		for k := cr.start; k < cr.end; k++ {
			if row := active.rows[k]; row >= 0 {
				weights[all.criteria[i].set][row] = m.weights[k]
			}
		}
	}
	slopes := make([]float32, len(all.most))
	ofSet := make([]float32, len(all.most))
	for set, rates := range all.sets {
		kernel.Dots(ofSet, rates.Data, rates.Stride, weights[set])
		for j, slope := range ofSet {
			slopes[j] += slope
		}
	}
	return slopes
}
