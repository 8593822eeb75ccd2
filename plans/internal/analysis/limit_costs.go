package analysis

import (
	"context"

	"dopsa/plans/internal/engine"
)

const (
	// bindingSlack is how near to its limit a dose must be for the limit to count as binding.
	bindingSlack = 0.01
	loosening    = 0.05
	// removal scales an upper limit beyond anything that a plan would use.
	removal = 1000
)

// limitCost is what one limit costs, in points of coverage.
type limitCost struct {
	Binds                   bool
	WithoutGain, LooserGain float64
}

// costsOfLimits is what a case's limits cost, against a new plan for it.
type costsOfLimits struct {
	Plan   *engine.Solution
	Limits []limitCost // in the case's order
	// UnlimitedPercent is the coverage without all binding limits, or negative unless several bind.
	UnlimitedPercent float64
}

// limitCosts replans the case without each binding limit, and with it loosened by 5 %.
func limitCosts(ctx context.Context, m *engine.Model) (*costsOfLimits, error) {
	plans, err := m.SolveEach(ctx, []engine.Variant{{}})
	if err != nil {
		return nil, err
	}
	costs := &costsOfLimits{Plan: plans[0], Limits: make([]limitCost, len(m.Limits)), UnlimitedPercent: -1}
	var (
		binding  []int
		variants []engine.Variant
	)
	unlimited := scaled(&m.Case, nil, 1)
	for i, l := range m.Limits {
		if m.Slack(l, costs.Plan.DVHs) >= bindingSlack {
			continue
		}
		without := scaled(&m.Case, []int{i}, 0)
		looser := scaled(&m.Case, []int{i}, 1-loosening)
		if !l.Lower {
			without.Limits[i].Value = removal * max(l.Value, 1)
			looser.Limits[i].Value = l.Value * (1 + loosening)
		}
		binding = append(binding, i)
		variants = append(variants, without, looser)
		unlimited.Limits[i] = without.Limits[i]
	}
	if len(binding) > 1 {
		variants = append(variants, unlimited)
	}
	plans, err = m.SolveEach(ctx, variants)
	if err != nil {
		return nil, err
	}
	// A looser limit cannot lose coverage, so a loss is noise.
	gain := func(k int) float64 {
		return max(0, m.CoveragePercent(plans[k].DVHs)-m.CoveragePercent(costs.Plan.DVHs))
	}
	for k, i := range binding {
		costs.Limits[i] = limitCost{Binds: true, WithoutGain: max(gain(2*k), gain(2*k+1)), LooserGain: gain(2*k + 1)}
	}
	if len(binding) > 1 {
		costs.UnlimitedPercent = m.CoveragePercent(plans[len(plans)-1].DVHs)
	}
	return costs, nil
}

// coverageWithout replans the case as it is, and then without each group of dwell positions.
// A group of all positions leaves no coverage.
func coverageWithout(ctx context.Context, m *engine.Model, groups [][]int) (whole *engine.Solution, percents []float64,
	err error) {
	variants := []engine.Variant{{}}
	for _, group := range groups {
		off := make([]bool, len(m.Implant.Dwells))
		for _, j := range group {
			off[j] = true
		}
		variants = append(variants, engine.Variant{Off: off})
	}
	plans, err := m.SolveEach(ctx, variants)
	if err != nil {
		return nil, nil, err
	}
	for _, plan := range plans[1:] {
		percents = append(percents, m.CoveragePercent(plan.DVHs))
	}
	return plans[0], percents, nil
}
