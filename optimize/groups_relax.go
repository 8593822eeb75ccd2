package optimize

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"dopsa/internal/parallel"
)

const stepsPerTrial = 9

// A sparse choice gets so many times the steps and the margins.
const sparseCare = 1.5

// By level: the width of the smooth step, and how far from a criterion's dose rows stay active. A swap moves doses
// far, but most of that is over by the time that the fine level is reached.
var (
	levelWidths  = [levelCount]float64{0.055, 0.034}
	levelMargins = [levelCount]float64{0.175, 0.07}
)

// wideMargin keeps every row active.
const wideMargin = 1

// groupSearch is one worker's view of the search. Those that run at once have different trial numbers, and so
// different workspaces.
type groupSearch struct {
	ctx       context.Context
	groups    []Group
	scenarios []*groupRates
	trial     int
}

// inParallel does up to batchSize things at once, each with workspaces of its own.
func (s *groupSearch) inParallel(count int, do func(worker *groupSearch, k int)) {
	_ = parallel.For(context.WithoutCancel(s.ctx), count, func(k int) error {
		worker := *s
		worker.trial = k
		do(&worker, k)
		return nil
	})
}

// converge solves a choice at both levels from times that are far from its best.
func (s *groupSearch) converge(c *choice) {
	const selections = 3
	for range selections {
		s.relaxAt(c, fine, 1)
	}
	s.refresh(c)
}

// refresh takes a choice a little further at both levels, so that a trial cannot beat it by its further steps alone.
func (s *groupSearch) refresh(c *choice) {
	_ = parallel.For(context.WithoutCancel(s.ctx), levelCount, func(level int) error {
		s.relaxAt(c, level, 2)
		return nil
	})
}

// absorbChange takes the first steps after a group has come or gone. A narrow step would not see the points that this
// has left far too cold, and would give them up. The multipliers belong to the narrow step, and are kept.
func (s *groupSearch) absorbChange(c *choice) {
	const width, margin = 0.2, 0.5
	if !c.isSparse() {
		return
	}
	before := c.cloneRough()
	s.relax(c, rough, margin, width)
	for scenario, r := range c.relaxed[rough] {
		before[scenario].x = r.x
	}
	c.relaxed[rough] = before
}

// relaxAt is relax with a level's own width and margin, for some updates of the multipliers.
func (s *groupSearch) relaxAt(c *choice, level, updates int) []*merit {
	return s.relax(c, level, levelMargins[level], slices.Repeat([]float64{levelWidths[level]}, updates)...)
}

// relax takes some steps at each width and updates the multipliers after them, in every scenario. It sets the choice's
// merit, and returns the function of each scenario.
func (s *groupSearch) relax(c *choice, level int, margin float64, widths ...float64) []*merit {
	steps := stepsPerTrial
	if c.isSparse() {
		steps = int(math.Ceil(sparseCare * stepsPerTrial))
		margin = min(sparseCare*margin, wideMargin)
	}
	merits := make([]*merit, len(s.scenarios))
	values := make([]float64, len(s.scenarios))
	_ = parallel.For(context.WithoutCancel(s.ctx), len(s.scenarios), func(scenario int) error {
		active, r := s.scenarios[scenario].load(s.trial, level, c.groups), c.relaxed[level][scenario]
		r.fit(active.full)
		active.rankRows(r.appendTimesS(nil, r.x))
		active.selectRows(slices.Repeat([]float64{margin}, len(active.full.criteria)))
		m := newMerit(r)
		m.keepsScale = true
		search := newLBFGS(len(r.x))
		for _, width := range widths {
			m.begin(active, width)
			search.minimise(m, r.x, steps, longestStep, func(int) bool { return interruption(s.ctx, 0, 0) != "" })
			values[scenario] = m.lagrangian()
			m.updateMultipliers()
		}
		merits[scenario] = m
		return nil
	})
	c.merits[level] = stat.Mean(values, nil)
	return merits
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
