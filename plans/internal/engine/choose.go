package engine

import (
	"context"
	"slices"

	"dopsa/internal/parallel"
	"dopsa/optimize"
)

// wideChoiceDensity is lower than a plan's: every choice of needles is judged on the same points, so most of their
// error cancels.
var wideChoiceDensity = density{covered: 8192, organ: 1024, surface: 512}

// scenarioDensity is that of each of several scenarios. Twice the points chose no better needles.
var scenarioDensity = density{covered: 2048, organ: 512, surface: 256, outside: 96}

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
// average, if each is planned as it lies. It verifies nothing. It keeps the limits and the ceilings, and weighs the priorities and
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
	chain := m.beginChain(Variant{Off: c.Off})
	chain.bounds = slices.Concat(chain.bounds, m.limitBounds(Variant{}, true), m.ceilingBounds())
	priorities := m.aimBounds(fromPriority, m.Priorities, d)
	var spared []*bound
	for i, line := range m.Scorecard {
		if m.Sparing != nil && line.IsChief() {
			spared = append(spared, m.lineBound(fromUnspared, i, typicalPercent, d))
		}
	}
	if err := m.drawNewSamples(ctx); err != nil {
		return nil, err
	}
	chain.cover = chain.addStep(func() []optimize.Cost { return m.weighedAims(priorities, spared) })
	return chain.problem(chain.cover), nil
}

// ChoosingMemoryBytes estimates the most that ChooseNeedles holds at once. Priorities count as limits.
func ChoosingMemoryBytes(dwells, limits, scenarios int) int64 {
	const (
		fixedBytes   = 96 << 20 // the choices that are being tried, or all the rates of a narrow choice
		bytesPerRate = 9        // in single precision, in half with padding for each needle, and again for the choices
	)
	d := wideChoiceDensity
	if scenarios > 1 {
		d = scenarioDensity
	}
	rows := scenarios * (d.covered + 2*(limits+2)*d.organ)
	return fixedBytes + bytesPerRate*int64(rows)*int64(dwells)
}

// weighedAims returns coverage, the priorities and sparing as one sum of costs, or nothing if coverage is the only aim.
func (m *Model) weighedAims(priorities, spared []*bound) []optimize.Cost {
	if len(priorities)+len(spared) == 0 {
		return nil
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
		costs = append(costs, shortfallCost(m.scaledLimit(p, 1, nil), weight, 0))
		weight /= 2
	}
	// Sparing may spend little coverage, so it decides only between choices that cover alike.
	const sparingShare = 0.02
	for _, b := range spared {
		cost := m.lineCost(b, -coverage.Weight*sparingShare, nil)
		cost.Excess = optimize.Excess{}
		costs = append(costs, cost)
	}
	return costs
}
