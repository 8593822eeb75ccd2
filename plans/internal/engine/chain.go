package engine

import (
	"cmp"
	"context"
	"slices"

	"dopsa/internal/fallback"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

var searchNearby = fallback.New("search again, near the step before")

// limitFor returns the limit by which a step keeps a bound.
func (c *chain) limitFor(s *step, b *bound) optimize.Limit {
	l := c.scaledLimit(b, b.factor, cmp.Or(s.plan, c.cover.plan, c.imported))
	switch {
	case b.origin == fromUnspared && !b.isOnTimes(): // its tolerance can be less than one tick of a time
		l.Bound = optimize.AboutAtMost
	case b.origin == fromGoal && !c.isKept(b): // it stays as a limit of nothing, so that a search can be resumed if that changes
		l = optimize.Limit{Set: objectiveSet, Bound: optimize.AtLeastNearestDose}
	case b.origin == fromGoal && b.isShort():
		l = b.eased(l, c.cover.plan, 0)
	case b.isShort() && s == c.spare:
		l = b.eased(l, c.cover.plan, holdingSlack/float64(1+b.misses))
	case b.isShort():
		l = b.eased(l, b.seeker.plan, b.slack())
	}
	return l
}

// isKept reports whether the plan before sparing meets a goal, as verified or else on the optimizer's points.
func (c *chain) isKept(goal *bound) bool {
	if unspared := c.cover.plan; unspared.DVHs[goal.Role] != nil {
		return !goal.isBrokenBy(unspared)
	}
	return !goal.isShort()
}

// problem returns a step as the optimizers take it. It has only the matrices that the step needs.
func (c *chain) problem(s *step) *optimize.Problem {
	_, gy := c.CoverageGy()
	p := &optimize.Problem{
		Objective: optimize.Objective{DoseGy: gy},
		Times: optimize.TimeRules{
			ResolutionS: c.ResolutionS, MinS: c.MinDwellS, MaxS: c.MaxDwellS, MaxRatio: c.MaxDwellRatio,
			FollowsPrevious: c.FollowsPrevious, Off: c.off,
		},
	}
	newIndex := map[int]int{}
	use := func(set int) int {
		if _, isUsed := newIndex[set]; !isUsed {
			newIndex[set] = len(newIndex)
			c.matrices[set].addTo(p)
		}
		return newIndex[set]
	}
	p.Objective.Set = use(objectiveSet)
	for _, b := range s.bounds {
		l := c.limitFor(s, b)
		l.Set = use(l.Set)
		p.Limits = append(p.Limits, l)
	}
	if s.costs != nil {
		p.Costs = s.costs()
	}
	for i := range p.Costs {
		p.Costs[i].Set = use(p.Costs[i].Set)
	}
	return p
}

// worstMiss returns the largest fraction by which a step's plan misses a bound, on the optimizer's points.
func (c *chain) worstMiss(s *step) (worst float64) {
	for _, b := range s.bounds {
		worst = max(worst, c.missOf(s, b))
	}
	return worst
}

// missOf returns by what fraction a step's plan misses a bound, beyond what its tolerance or a later rounding takes up.
func (c *chain) missOf(s *step, b *bound) float64 {
	const byRounding, shortTolerance = 0.005, 0.003
	if b.kind == scorecard.BusiestChannel {
		return 0 // its limit moves with the plan's total time, which only the next search can follow
	}
	miss := s.plan.miss(c.limitFor(s, b)) - b.tolerance
	if b.isShort() {
		miss -= shortTolerance
	}
	if s.plan.isUnrounded {
		return miss - byRounding
	}
	return miss
}

// final returns the step whose plan is to be given.
func (c *chain) final() *step {
	if c.spare != nil && c.spare.plan != nil {
		return c.spare
	}
	return c.cover
}

// search brings the steps' plans up to date with the bounds. Once those are calibrated it moves no plan further than it must,
// since each new rounding is a new chance to break one.
func (c *chain) search(ctx context.Context) error {
	isMending := c.failures > 0
	hasLower := func(s *step) bool { return slices.ContainsFunc(s.bounds, func(b *bound) bool { return b.Lower }) }
	for k := 0; k < len(c.steps) && !c.isCutShort; k++ {
		s := c.steps[k]
		mayStay := isMending && s.plan != nil && s.result != nil // a step that wakes drops the results after it
		var err error
		switch {
		case s.isIdle, s == c.spare && c.cover.result.Coverage == 0:
		case mayStay && s != c.final() && c.worstMiss(s) == 0:
		case mayStay && !hasLower(s):
			err = c.shorten(s)
		default:
			k, err = c.take(ctx, k)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// take searches step k, and answers a plan that misses a bound. It returns the step after which to go on.
func (c *chain) take(ctx context.Context, k int) (done int, _ error) {
	s := c.steps[k]
	var before *step
	for _, earlier := range c.steps[:k] {
		if !earlier.isIdle {
			before = earlier
		}
	}
	var nearS []float64
	if s != c.spare && slices.ContainsFunc(s.bounds, (*bound).isShort) { // which leaves little room, and only there
		nearS = before.plan.TimesS
	}
	startsNear := nearS != nil && s.result == nil
	if err := c.optimize(ctx, s, nearS); err != nil || c.isCutShort {
		return k, err
	}
	missed := slices.IndexFunc(s.bounds, func(b *bound) bool { return c.missOf(s, b) > leastMargin })
	if missed < 0 {
		return k, nil
	}
	if woken := c.wake(s.bounds[missed], k); woken >= 0 {
		return woken - 1, nil
	}
	if before == nil || startsNear || s.plan.isUnrounded || !searchNearby.Take() {
		return k, nil
	}
	// The plan of the step before keeps all of these bounds, so the search has ended in a poorer optimum.
	first, firstMiss := *s, c.worstMiss(s)
	s.result = nil
	s.plan = nil
	err := c.optimize(ctx, s, before.plan.TimesS)
	if s.plan == nil || c.worstMiss(s) > firstMiss {
		*s = first
	}
	return k, err
}

// wake starts the idle steps that seek or keep a bound which step k has missed. It returns the first of them, or -1.
func (c *chain) wake(missed *bound, k int) (first int) {
	first = -1
	for j, s := range c.steps[:k] {
		if first < 0 && s.isIdle && c.steps[k] != c.spare && (missed.seeker == s || slices.Contains(s.bounds, missed)) {
			first = j
		}
	}
	for j := first; j >= 0 && j < len(c.steps); j++ {
		c.steps[j].isIdle = c.steps[j].isIdle && j >= k
		c.steps[j].result = nil // it was found for bounds that could not all be kept
	}
	return first
}

// optimize runs or resumes a step's search. If it is cut short, the plans that the chain has already stand.
func (c *chain) optimize(ctx context.Context, s *step, nearS []float64) error {
	optimizer := optimize.Hybrid
	if c.options.Optimizer == DOPSA {
		optimizer = optimize.DOPSA
	}
	o := optimize.Options{
		Seed: c.options.Seed, MaxIterations: c.options.MaxIterations, From: s.result, Changed: s.isChanged, NearS: nearS,
		Unrounded: c.mayStayUnrounded(s),
	}
	if c.progress != nil {
		o.Progress = func(p optimize.Progress) { c.progress(s, p) }
	}
	result, err := optimizer(ctx, c.problem(s), o)
	if err != nil {
		return err
	}
	c.iterations += result.Iterations
	hasConverged := result.StopReason == optimize.Converged
	c.isCutShort = !hasConverged && (ctx.Err() != nil || c.options.MaxIterations > 0)
	if c.reason == "" || c.isCutShort {
		c.reason = result.StopReason
	}
	switch {
	case !c.isCutShort:
		s.plan = c.newPlan(result.TimesS)
		s.plan.isUnrounded = o.Unrounded && hasConverged
	case c.cover.plan == nil:
		c.cover.plan = c.newPlan(result.TimesS)
	}
	s.result = result
	s.isChanged = false
	return nil
}

// mayStayUnrounded is true of a plan that is only looked at, and whose figures set no bound that must be exact.
func (c *chain) mayStayUnrounded(s *step) bool {
	if c.isPreview {
		return s == c.cover || s == c.spare
	}
	return c.calibrations > 0 && s == c.steps[len(c.steps)-1] && c.imported == nil && !c.options.PaperModel
}

// shorten rounds a plan, and mends its upper bounds without moving the rest of it, so that no new breach appears.
func (c *chain) shorten(s *step) error {
	repaired, err := optimize.Repair(c.problem(s), s.plan.TimesS)
	if err == nil {
		s.plan = c.newPlan(repaired.TimesS)
	}
	return err
}
