package engine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"dopsa/dose"
	"dopsa/internal/fault"
)

func (c *chain) solution() *Solution {
	final := c.final().plan
	s := &Solution{
		TimesS: final.TimesS, DVHs: final.DVHs, Sampling: c.sampling, Scorecard: final.card, Scenarios: c.scenarios,
		StopReason: c.reason, Iterations: c.iterations, RepairRounds: c.rounds - 1, OptimizerPoints: map[string]int{},
		Obstacles: make([]Obstacles, len(c.Priorities)),
	}
	for _, sample := range c.samples {
		if sample.role != "" {
			s.OptimizerPoints[sample.role] += len(sample.points)
		}
	}
	if c.final() == c.spare {
		s.Unspared = c.cover.plan.alternative()
	}
	if c.imported != nil {
		s.Improved = c.imported.alternative()
	}
	for _, b := range c.bounds {
		if b.origin == fromPriority {
			s.Obstacles[b.index] = c.obstacles(b)
		}
	}
	return s
}

func (p *plan) alternative() *Alternative { return &Alternative{p.CoveragePercent(p.DVHs), p.card} }

// leastMultiplier is that of a bound which binds. Doubling one with less would gain under 0.1 points of coverage.
const leastMultiplier = 1e-3

// bindingBounds returns those whose multipliers show that they pull hardest against a step.
func (s *step) bindingBounds() (binding []*bound) {
	const leastShare = 0.1 // of the largest
	if s.result == nil {
		return nil
	}
	for i, multiplier := range s.result.Multipliers {
		if multiplier >= max(leastShare*slices.Max(s.result.Multipliers), leastMultiplier) {
			binding = append(binding, s.bounds[i])
		}
	}
	return binding
}

func (c *chain) obstacles(priority *bound) Obstacles {
	found := Obstacles{CutShort: c.isCutShort, Noise: !priority.isShort()}
	lists := map[origin]*[]int{fromLimit: &found.Limits, fromPriority: &found.Priorities, fromImported: &found.Lines}
	for _, b := range priority.seeker.bindingBounds() {
		*lists[b.origin] = append(*lists[b.origin], b.index)
	}
	return found
}

// priceCeilings covers once more without the ceilings, if any of them binds.
func (c *chain) priceCeilings(ctx, searchCtx context.Context, s *Solution) error {
	s.CeilingsCostPoints = math.NaN()
	if c.unceiled == nil || c.isCutShort {
		return nil
	}
	var pull float64
	for i, multiplier := range c.cover.result.Multipliers {
		if c.cover.bounds[i].origin == fromCeiling {
			pull += multiplier
		}
	}
	if pull < leastMultiplier {
		s.CeilingsCostPoints = 0
		return nil
	}
	if err := c.optimize(searchCtx, c.unceiled, c.cover.plan.TimesS); err != nil || c.isCutShort {
		return err
	}
	role, gy := c.CoverageGy()
	const points = 1 << 15 // few, since the two plans share most of their error
	sampling := dose.Sampling{Points: points, Stream: c.sampling.Stream, SkipSurface: true, FarField: true}
	dvhs, err := c.Implant.DVHs(ctx, c.structure(role).Solid, [][]float64{c.unceiled.plan.TimesS, c.cover.plan.TimesS}, sampling)
	if err == nil {
		s.CeilingsCostPoints = max(100*(dvhs[0].ShareAtLeast(gy)-dvhs[1].ShareAtLeast(gy)), 0)
	}
	return err
}

// checkImprovement refuses a plan that is no better than the one that it was to improve.
func (c *chain) checkImprovement() error {
	const leastGainPoints = 0.05 // above the noise of verification
	if c.imported == nil {
		return nil
	}
	var worse []string
	for _, b := range c.bounds {
		if b.origin == fromImported && c.isBroken(b) {
			worse = append(worse, strings.TrimSpace(c.Scorecard[b.index].Role+" "+c.Scorecard[b.index].Name))
		}
	}
	percent, importedPercent := c.CoveragePercent(c.final().plan.DVHs), c.CoveragePercent(c.imported.DVHs)
	var reason string
	switch {
	case percent < importedPercent+leastGainPoints:
		reason = fmt.Sprintf("the best one that is no worse on the scorecard covers %.2f %%, and the imported plan %.2f %%",
			percent, importedPercent)
	case len(worse) > 0:
		reason = "the nearest one is worse in " + fault.Joined(worse)
	default:
		return nil
	}
	if c.isCutShort {
		reason += ", but the search was cut short"
	}
	return fault.Input("no_better_plan", "no plan was found that improves on the imported one: %s; "+
		"keep the imported plan, or plan with a protocol that says what may get worse", reason)
}
