package optimize

import (
	"context"
	"errors"
	"math"
	"slices"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// safetyMargin keeps limits met however float32 sums are ordered.
const safetyMargin = 2e-5

// packed is a Problem in the kernels' terms, or the part of one that matters near some plan.
type packed struct {
	*lattice
	sets     []pointSet
	criteria []criterion    // the objective, then the limits, then the costs
	pool     *parallel.Pool // nil to work on one core
}

// criterion is the objective, a limit or a cost. It counts the rows from start to end of a set whose dose is above gy.
type criterion struct {
	kind       criterionKind
	set        int
	start, end int // whole blocks
	gy         float32
	points     float64 // the bound on the count
	total      float64 // the points that make a share of 1
	above      int     // rows outside start to end that are taken to be above gy
	weight     float64 // of the objective or a cost
	// isFloor marks a lower limit on the objective's set while costs are only lowered. It is smoothed as the objective
	// was, since a narrower step would fit the sample more, and the implant less.
	isFloor bool
	loose   bool // an upper limit that the lattice does not enforce
	excess  Excess
	power   int // of a norm
}

type criterionKind int

const (
	objective criterionKind = iota
	maximum                 // an upper limit that allows no points
	atMost
	atLeastDose
	atLeastPoints
	shareCost
	doseCost
	normCost
)

func (cr *criterion) upper() bool { return cr.kind == maximum || cr.kind == atMost }

func (cr *criterion) lower() bool { return cr.kind == atLeastDose || cr.kind == atLeastPoints }

// counts is true of a criterion that is a smoothed count at a fixed dose, and not a dose at a fixed count.
func (cr *criterion) counts() bool {
	return cr.kind == objective || cr.kind == atLeastPoints || cr.kind == shareCost
}

func (cr *criterion) isCost() bool { return cr.kind >= shareCost }

// hasCosts reports whether costs have taken the objective's place.
func (m *packed) hasCosts() bool { return m.criteria[0].weight == 0 }

func (m *packed) hasLowerLimits() bool {
	return slices.ContainsFunc(m.criteria, func(cr criterion) bool { return cr.lower() })
}

// hasColumns is false of a problem with compact rates.
func (m *packed) hasColumns() bool { return m.sets[0].Data != nil }

// packColumns is pack for a method that reads whole columns.
func packColumns(p *Problem, o Options) (*packed, error) {
	if len(p.CompactRates) > 0 {
		return nil, errors.New("optimize: only Hybrid and Repair take compact rates")
	}
	return pack(p, o)
}

func pack(p *Problem, o Options) (*packed, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if err := o.check(p); err != nil {
		return nil, err
	}
	m := &packed{}
	for _, rates := range p.Rates {
		m.sets = append(m.sets, setOfColumns(rates))
	}
	for _, rates := range p.CompactRates {
		m.sets = append(m.sets, setOfRows(rates))
	}
	m.addCriterion(objective, p.Objective.Set, p.Objective.DoseGy, 0)
	onlyLowers := len(p.Costs) > 0 && !slices.ContainsFunc(p.Costs, func(c Cost) bool { return c.Weight < 0 })
	for _, l := range p.Limits {
		switch {
		case l.Bound == AtLeastNearestDose:
			m.addCriterion(atLeastDose, l.Set, l.DoseGy*(1+safetyMargin), l.Points)
		case l.Bound == AtLeastNearestPoints:
			m.addCriterion(atLeastPoints, l.Set, l.DoseGy*(1+safetyMargin), l.Points)
		case l.Points == 0:
			m.addCriterion(maximum, l.Set, l.DoseGy*(1-safetyMargin), 0)
		default:
			m.addCriterion(atMost, l.Set, l.DoseGy*(1-safetyMargin), l.Points)
		}
		added := &m.criteria[len(m.criteria)-1]
		added.loose = l.Bound == AboutAtMost
		added.isFloor = added.lower() && l.Set == p.Objective.Set && onlyLowers
	}
	for _, cost := range p.Costs {
		m.addCost(cost)
	}
	if len(p.Costs) == 0 {
		m.criteria[0].weight = 1
	}
	m.lattice = newLattice(p.Times, m.longestTimesS())
	if !m.ratesUsable() {
		return nil, errors.New("optimize: a dose rate is not a finite number")
	}
	return m, nil
}

func (m *packed) addCriterion(kind criterionKind, set int, gy float64, points int) {
	const leastGy = 1e-12 // keeps ratios to a limit of zero finite
	rows := m.sets[set].Rows
	m.criteria = append(m.criteria, criterion{
		kind: kind, set: set, end: kernel.Padded(rows), gy: float32(max(gy, leastGy)),
		points: float64(min(points, rows)), total: float64(rows),
	})
}

func (m *packed) ratesUsable() bool {
	return parallel.For(context.Background(), len(m.sets), func(set int) error {
		s := &m.sets[set]
		for j := 0; j < s.Cols && s.Data != nil; j++ { // compact rates are always finite
			if !finite(float64(kernel.Stream(s.column(j)))) {
				return errors.ErrUnsupported
			}
		}
		return nil
	}) == nil
}

// longestTimesS returns the time at which each position would break a maximum on its own.
func (m *packed) longestTimesS() []float64 {
	longest := slices.Repeat([]float64{math.Inf(1)}, m.sets[0].Cols)
	for _, cr := range m.criteria {
		if cr.kind != maximum {
			continue
		}
		for j, highest := range m.sets[cr.set].highestRates() {
			longest[j] = min(longest[j], float64(cr.gy)/float64(highest))
		}
	}
	return longest
}
