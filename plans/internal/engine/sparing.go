package engine

import (
	"math"
	"slices"

	"dopsa/optimize"
)

// coverageFloor keeps sparing from spending more coverage than it may. Like a limit it is calibrated, since a plan
// covers the points that it was fitted to better than others.
type coverageFloor struct {
	askedPercent float64 // of the optimizer, on its own points
	// The two biases are by how many points the optimizer's figure was above the verified one.
	unsparedBias, sparedBias float64
	misses                   int
}

// floorMargin is, in points, about the noise between two verifications of what sparing spent.
const floorMargin = 0.025

// leastPercent returns the least coverage that sparing may leave of an unspared plan's.
func (r *refinement) leastPercent(unsparedPercent float64) float64 {
	least := min(unsparedPercent-r.Sparing.Points, r.Sparing.AbovePercent)
	if r.Improve != nil {
		// The first part of what is spent buys the most, and an improvement is asked for more coverage.
		const mostOfTheGain = 0.25
		least = max(least, unsparedPercent-mostOfTheGain*max(unsparedPercent-r.improved.coveragePercent, 0))
	}
	return least
}

// poseSparing sets the spared attempt to lower the scorecard, and to hold all that the unspared plan has reached.
func (r *refinement) poseSparing() {
	unspared := r.own(r.unspared.result.TimesS)
	a := r.spared
	a.before = unspared
	a.held, a.costs = nil, nil
	// A priority that falls short leaves no room. Held as a limit it would pull against all the others, so it stays a
	// cost that far outweighs sparing, which then gets only what costs it next to nothing.
	const besideShortPriority = 0.1
	scale := 1.0
	for k := range r.priorities {
		switch p := &r.priorities[k]; {
		case p.set < 0:
		case p.short && r.costsOf(p) != nil:
			a.costs = append(a.costs, r.costsOf(p)...)
			scale = besideShortPriority / float64(int(1)<<(2*r.shortMisses))
		default:
			a.held = append(a.held, p.held)
		}
	}
	for i := range r.goals {
		if goal := &r.goals[i]; goal.set >= 0 {
			// A goal that is not met stays as a limit of nothing, so that the search can be resumed if that changes.
			held, _ := unspared.eased(goal.limit(r.Model), goal.threshold, 0)
			if !r.keeps(goal, unspared) {
				held = optimize.Limit{Set: objectiveSet, Bound: optimize.AtLeastNearestDose}
			}
			a.held = append(a.held, held)
		}
	}
	least := r.leastPercent(100*r.unspared.result.Coverage - r.floor.unsparedBias)
	margin := floorMargin * float64(int(1)<<max(r.floor.misses-1, 0))
	if least == r.Sparing.AbovePercent && r.floor.misses == 0 {
		margin = -floorMargin / 2 // this floor has no noise of its own, and the search ends a little above what it is asked
	}
	r.floor.askedPercent = min(least+r.floor.sparedBias+margin, 100)
	_, gy := r.CoverageGy()
	points := int(math.Ceil(max(r.floor.askedPercent, 0) / 100 * float64(r.samples[objectiveSet].drawn)))
	a.held = append(a.held, optimize.Limit{Set: objectiveSet, DoseGy: gy, Points: points, Bound: optimize.AtLeastNearestDose})

	reference := r.improvedOwn
	if r.Improve == nil {
		reference = r.ownValues(unspared)
	}
	r.guarded = reference
	for _, guard := range r.guards(a, unspared.timesS) {
		// Sparing has a tolerance, which an improvement lacks, but it can be less than one tick of a time.
		if r.Improve == nil && r.samples[guard.Set].kind != timeSample {
			guard.Bound = optimize.AboutAtMost
		}
		a.held = append(a.held, guard)
	}
	for i := range r.lines {
		if l := &r.lines[i]; l.set >= 0 && sparingWeight(l.Line) > 0 {
			a.costs = append(a.costs, l.cost(unspared, scale))
		}
	}
}

// keeps reports whether the unspared plan meets a goal, as verified or, before that, on the optimizer's points.
func (r *refinement) keeps(goal *aim, unspared *ownPlan) bool {
	if r.unspared.dvhs[goal.Role] != nil && !r.Breaks(goal.Limit, r.unspared.dvhs) {
		return true
	}
	unscaled := *goal
	unscaled.factor = min(goal.factor, 1)
	if !goal.Lower {
		unscaled.factor = max(goal.factor, 1)
	}
	return unspared.meets(unscaled.limit(r.Model), 0)
}

// reviewSparing calibrates the floor and the goals, and reports whether the spared plan gave up too much.
func (r *refinement) reviewSparing(spared *ownPlan, judging bool) (failed bool) {
	unsparedPercent := r.CoveragePercent(r.unspared.dvhs)
	sparedPercent := r.CoveragePercent(r.spared.dvhs)
	r.floor.unsparedBias = 100*r.unspared.result.Coverage - unsparedPercent
	r.floor.sparedBias = 100*r.spared.result.Coverage - sparedPercent
	if judging && sparedPercent < r.leastPercent(unsparedPercent) {
		r.floor.misses++
		failed = true
	}
	lost := func(l Limit) bool {
		return judging && !r.Breaks(l, r.unspared.dvhs) && r.Breaks(l, r.spared.dvhs)
	}
	for i := range r.goals {
		goal := &r.goals[i]
		if lost(goal.Limit) {
			goal.misses++
			failed = true
		}
		goal.correct(spared, r.spared.dvhs)
	}
	for _, p := range r.priorities {
		if judging && p.short && r.Slack(p.Limit, r.spared.dvhs) < r.Slack(p.Limit, r.unspared.dvhs)-sparingTolerance {
			r.shortMisses++
			failed = true
		}
	}
	for _, l := range slices.Concat(r.Limits, r.Priorities) {
		failed = failed || (l.Lower && lost(l))
	}
	return failed
}
