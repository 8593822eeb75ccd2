package engine

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/internal/parallel"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// wideChoiceDensity is lower than a plan's: every choice of needles is judged on the same points, so most of their
// error cancels.
var wideChoiceDensity = density{covered: 8192, organ: 1024, surface: 512}

// scenarioDensity is that of each of several scenarios. Twice the points chose no better needles.
var scenarioDensity = density{covered: 2048, organ: 512, surface: 256}

// choosingDensity is a plan's own where there are no more positions to choose from than a plan has.
func choosingDensity(scenarios []Candidates) density {
	const fewPositions = 200
	switch {
	case len(scenarios) > 1:
		return scenarioDensity
	case len(scenarios[0].Implant.Dwells) <= fewPositions:
		return densityFor(Options{})
	}
	return wideChoiceDensity
}

// Candidates is a case with every needle that could be chosen, as they lie in one scenario.
type Candidates struct {
	Case
	Off []bool // the positions that lie outside the target there; may be nil
}

// ChooseNeedles returns, for each count, the groups of dwell positions that serve equally likely scenarios best on
// average, if each is planned as it lies. It verifies nothing. It holds the limits, and weighs the priorities and
// sparing against coverage, where Solve takes them in turn.
func ChooseNeedles(ctx context.Context, scenarios []Candidates, groups []optimize.Group,
	o optimize.GroupOptions) ([][]int, error) {
	problems := make([]*optimize.Problem, len(scenarios))
	err := parallel.For(ctx, len(scenarios), func(k int) (err error) {
		problems[k], err = scenarios[k].problem(ctx, choosingDensity(scenarios))
		return err
	})
	if err != nil {
		return nil, err
	}
	o.Scenarios = problems[1:]
	return optimize.ChooseGroups(ctx, problems[0], groups, o)
}

func (c Candidates) problem(ctx context.Context, d density) (*optimize.Problem, error) {
	c.Robust = nil
	m, err := newModel(ctx, c.Case, Options{ExactRates: true}, d, nil)
	if err != nil {
		return nil, err
	}
	a := m.newAttempt(Variant{Off: c.Off})
	a.costs, err = m.weighedAims(ctx, d)
	if err != nil {
		return nil, err
	}
	return a.problem(), nil
}

// ChoosingMemoryBytes estimates the most that ChooseNeedles holds at once. Priorities count as limits.
func ChoosingMemoryBytes(dwells, limits, scenarios int) int64 {
	const (
		fixedBytes   = 96 << 20 // the choices that are being tried, or all the rates of a narrow choice
		bytesPerRate = 7        // in single precision, and for the needles that are tried again in half, with padding
	)
	d := wideChoiceDensity
	if scenarios > 1 {
		d = scenarioDensity
	}
	rows := scenarios * (d.covered + 2*(limits+2)*d.organ)
	return fixedBytes + bytesPerRate*int64(rows)*int64(dwells)
}

// weighedAims returns coverage, the priorities and sparing as one sum of costs, or nothing if coverage is the only aim.
func (m *Model) weighedAims(ctx context.Context, d density) ([]optimize.Cost, error) {
	if len(m.Priorities) == 0 && m.Sparing == nil {
		return nil, nil
	}
	added := &additions{Model: m, first: len(m.samples)}
	var priorities, spared []aim
	for _, l := range m.Priorities {
		if b := m.threshold(l); b.needsSample() {
			priorities = append(priorities, aim{threshold: b, set: added.sampleFor(b, d), factor: 1})
		}
	}
	lines := m.chiefLines()
	for _, l := range lines {
		b := m.thresholdOf(l)
		spared = append(spared, aim{threshold: b, set: added.sampleFor(b, d), factor: 1})
	}
	if err := added.draw(ctx); err != nil {
		return nil, err
	}

	_, gy := m.CoverageGy()
	coverage := optimize.Cost{Set: objectiveSet, Figure: optimize.ShareAbove, DoseGy: gy, Weight: -1}
	// A priority costs only while it is short. Each counts for half of the one before, and coverage comes last.
	const firstWeight, coverageAfterPriorities = 2.0, 0.1
	if len(priorities) > 0 {
		coverage.Weight *= coverageAfterPriorities
	}
	costs := []optimize.Cost{coverage}
	weight := firstWeight
	for _, p := range priorities {
		costs = append(costs, shortfallCost(p.limit(m), weight))
		weight /= 2
	}
	// Sparing may spend little coverage, so it decides only between choices that cover alike.
	const sparingShare = 0.02
	for i, a := range spared {
		l := a.limit(m)
		cost := optimize.Cost{Set: l.Set, Weight: -coverage.Weight * sparingShare * sparingWeight(lines[i])}
		if a.Metric.Kind == dose.VolumeAtDose {
			cost.Figure = optimize.ShareAbove
			cost.DoseGy = l.DoseGy
		} else {
			cost.Figure = optimize.DoseAtPoints
			cost.Points = l.Points
			cost.Weight /= m.PrescriptionGy
		}
		costs = append(costs, cost)
	}
	return costs, nil
}

// chiefLines returns the two lines of the scorecard that sparing weighs most, or none without sparing.
func (m *Model) chiefLines() []scorecard.Line {
	return slices.DeleteFunc(slices.Clone(m.Scorecard), func(l scorecard.Line) bool {
		return m.Sparing == nil || !l.IsChief()
	})
}

// shortfallCost is the weight times the fraction by which the dose at a limit's share is on the wrong side of its bound.
func shortfallCost(l optimize.Limit, weight float64) optimize.Cost {
	const leastGy = 0.01 // for a bound of zero
	gy := max(l.DoseGy, leastGy)
	cost := optimize.Cost{Set: l.Set, Figure: optimize.DoseAtPoints, Points: l.Points,
		Excess: optimize.Excess{From: gy, Weight: weight / gy}}
	if l.Bound != optimize.AtMost {
		cost.Points--
		cost.Weight = -weight / gy
	}
	return cost
}
