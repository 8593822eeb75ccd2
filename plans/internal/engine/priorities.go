package engine

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/optimize"
)

// priority is an aim with the step that seeks it.
type priority struct {
	aim
	step *attempt // nil while the plan of an earlier step reaches it
	// held is the limit that later steps keep: the aim or, if that is short, the best that its step found.
	held  optimize.Limit
	short bool
}

func (r *refinement) heldPriorities(count int) (held []optimize.Limit) {
	for _, p := range r.priorities[:count] {
		if p.set >= 0 {
			held = append(held, p.held)
		}
	}
	return held
}

// seekPriorities takes the priorities in their order. Each step drives one priority's metric as far as the limits
// and the earlier priorities allow, which shows whether it can be reached. It returns the last step's plan, if any.
func (r *refinement) seekPriorities(ctx context.Context) (last *attempt, err error) {
	var before *ownPlan
	for k := range r.priorities {
		p := &r.priorities[k]
		if p.set < 0 {
			continue
		}
		p.held, p.short = p.limit(r.Model), false
		isLower := func(l Limit) bool { return l.Lower }
		if r.Improve == nil && !slices.ContainsFunc(slices.Concat(r.Limits, r.Priorities[:k+1]), isLower) {
			continue // nothing asks for any dose yet
		}
		const clearly = -0.01 // a plan that is this far past a priority shows that it can be reached
		if before != nil && p.step == nil && before.meets(p.held, clearly) {
			continue
		}
		if p.step == nil {
			p.step = r.newAttempt(Variant{})
		}
		step := p.step
		step.factors = r.unspared.factors
		step.spreads = r.unspared.spreads
		step.before = before
		step.held = r.heldPriorities(k)
		step.costs = r.costsOf(p)
		if r.Improve != nil {
			step.held = append(step.held, r.guards(step, r.Improve.TimesS)...)
		}
		if err := r.approach(ctx, k); err != nil {
			return nil, err
		}
		last, before = step, r.own(step.result.TimesS)
		p.held, p.short = before.eased(p.held, p.threshold, 0)
		if !step.converged() {
			break
		}
	}
	return last, nil
}

// approach runs or resumes a priority's step. While the priority is short, it resumes the step some more times and keeps
// the best plan that holds the earlier priorities: each rounding passes those by another amount, at this one's expense.
func (r *refinement) approach(ctx context.Context, k int) error {
	const searches = 4
	p, sense := &r.priorities[k], -1.0
	if p.Lower {
		sense = 1
	}
	var (
		best   *optimize.Result
		bestGy float64
	)
	for range searches {
		if err := r.search(ctx, p.step, Optimizing); err != nil {
			return err
		}
		own := r.own(p.step.result.TimesS)
		if own.meets(p.held, 0) || !p.step.converged() || p.step.costs == nil || r.previewing {
			return nil
		}
		if gy := own.decidingGy(p.held); r.holdsFirst(k, own) && (best == nil || sense*gy > sense*bestGy) {
			best, bestGy = p.step.result, gy
		}
	}
	if best != nil {
		p.step.adopt(best)
	}
	return nil
}

// costsOf returns what a priority's step lowers. It is nothing for coverage itself, which is the objective.
func (r *refinement) costsOf(p *priority) []optimize.Cost {
	const weight = 0.5 // so that the cost changes with the dose about as coverage does
	l := p.limit(r.Model)
	role, coverageGy := r.CoverageGy()
	cost := optimize.Cost{Set: p.set, Weight: weight}
	if p.Lower {
		cost.Weight = -weight
	}
	switch {
	case p.Metric.Kind == dose.VolumeAtDose && p.Lower && p.Role == role && p.gy == coverageGy:
		return nil
	case p.Metric.Kind == dose.VolumeAtDose:
		// A count has no slope while no point is near its dose, so the dose at the wanted share leads the way.
		const leadWeight = 0.05
		lead := optimize.Cost{Set: p.set, Figure: optimize.DoseAtPoints, Points: l.Points,
			Weight: leadWeight * cost.Weight / p.gy}
		cost.Figure = optimize.ShareAbove
		cost.DoseGy = l.DoseGy
		return []optimize.Cost{cost, lead}
	case p.isMaximum():
		const power = 256
		cost.Figure = optimize.DoseNorm
		cost.Power = power
	case p.Lower:
		cost.Figure = optimize.DoseAtPoints
		cost.Points = l.Points - 1
	default:
		cost.Figure = optimize.DoseAtPoints
		cost.Points = l.Points
	}
	cost.Weight /= p.gy
	if p.Lower { // nothing is gained well past the aim, where an unbounded dose would only slow the search
		const wellPast = 1.04
		cost.Excess = optimize.Excess{From: wellPast * l.DoseGy, Weight: -cost.Weight}
	}
	return []optimize.Cost{cost}
}

// reviewPriorities calibrates the priorities, and reports whether a verified plan misses one that can be reached.
func (r *refinement) reviewPriorities(own *ownPlan, dvhs map[string]*dose.DVH, judging bool) (missed bool) {
	for k := range r.priorities {
		p := &r.priorities[k]
		if judging && p.set >= 0 && !p.short && r.Breaks(p.Limit, dvhs) {
			p.misses++
			missed = true
		}
		p.correct(own, dvhs)
	}
	return missed
}

// obstacles reads, from the multipliers of a priority's step, what binds against it.
func (r *refinement) obstacles(k int) (found Obstacles) {
	const leastShare = 0.1 // of the largest multiplier
	const leastMultiplier = 1e-3
	found.CutShort = r.cutShort != ""
	found.Noise = !r.priorities[k].short
	step := r.priorities[k].step
	if step == nil || len(step.result.Multipliers) == 0 {
		return found
	}
	multipliers := step.result.Multipliers
	least := max(leastShare*slices.Max(multipliers), leastMultiplier)
	take := func(into *[]int, index, set int) {
		if set < 0 || len(multipliers) == 0 {
			return
		}
		if multipliers[0] >= least {
			*into = append(*into, index)
		}
		multipliers = multipliers[1:]
	}
	for i, set := range r.sampleOf {
		take(&found.Limits, i, set)
	}
	for i, earlier := range r.priorities[:k] {
		take(&found.Priorities, i, earlier.set)
	}
	for i, l := range r.lines {
		take(&found.Lines, i, l.set)
	}
	return found
}

// holdsPriorities reports whether an attempt's plan keeps, on the optimizer's points, all that the priorities reached.
func (r *refinement) holdsPriorities(a *attempt) bool {
	return r.holdsFirst(len(r.priorities), r.own(a.result.TimesS))
}

func (r *refinement) holdsFirst(priorities int, own *ownPlan) bool {
	const withinMargin = 2e-4 // which is the least that an aim has
	return !slices.ContainsFunc(r.heldPriorities(priorities), func(l optimize.Limit) bool { return !own.meets(l, withinMargin) })
}
