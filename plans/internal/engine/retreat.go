package engine

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// spare runs or resumes the search that lowers the scorecard. If its plan does not hold what it must, or if searching
// has failed too often, the plan retreats towards the unspared one.
func (r *refinement) spare(ctx context.Context) error {
	const failuresBeforeRetreat, searchesBeforeRetreat = 3, 3
	if r.sparingFailures >= failuresBeforeRetreat {
		r.poseSparing()
		return r.retreat(0.5, 1)
	}
	for range searchesBeforeRetreat {
		r.poseSparing()
		r.spared.provisional = r.provisional
		if err := r.search(ctx, r.spared, Lowering); err != nil {
			return err
		}
		if r.provisional || r.holdsAll(r.spared.result.TimesS) {
			return nil
		}
	}
	return r.retreat(0, 0.03, 0.1, 0.2, 0.4, 0.7)
}

// holdsAll reports whether times keep the spared attempt's floor, aims and guards on the optimizer's points, to within
// what their margins and tolerances absorb.
func (r *refinement) holdsAll(timesS []float64) bool {
	const withinMargin = 2e-4 // of a dose
	own := r.own(timesS)
	for _, l := range r.spared.held {
		lowerAim := l.Bound == optimize.AtLeastNearestDose && l.DoseGy > 0
		if lowerAim && !own.meets(l, withinMargin) {
			return false
		}
	}
	for i := range r.lines {
		l := &r.lines[i]
		if l.set < 0 || l.Unbounded || l.Kind == scorecard.Coverage {
			continue
		}
		if value := l.ownValue(own); value > r.guarded[i]*l.factor*(1+r.tolerance(l)) && !(l.isVolume() && value <= 1) {
			return false
		}
	}
	return true
}

// retreat mixes the first of some shares of the unspared times into the spared ones that makes them hold all, if any does.
// Dose is linear in the times, so the mixture lies between the two plans in nearly every figure. It is scaled to the
// least dose that its aims allow, which also lowers what the unspared plan brings along.
func (r *refinement) retreat(shares ...float64) error {
	const forRounding = 1.001
	sparedS := r.spared.result.TimesS
	unsparedS := r.unspared.result.TimesS
	problem := r.spared.problem()
	problem.Costs = nil
	problem.Limits = slices.DeleteFunc(problem.Limits, func(l optimize.Limit) bool { return l.Bound == optimize.AboutAtMost })
	for _, share := range shares {
		mixedS := floats.ScaleTo(make([]float64, len(sparedS)), 1-share, sparedS)
		floats.AddScaled(mixedS, share, unsparedS)
		floats.Scale(forRounding*r.leastScale(mixedS), mixedS)
		mixed, err := optimize.Repair(problem, mixedS)
		if err != nil {
			return err
		}
		if r.holdsAll(mixed.TimesS) {
			r.spared.adopt(mixed)
			return nil
		}
	}
	return nil
}

// leastScale returns the least factor on some times with which they meet the spared attempt's lower bounds.
func (r *refinement) leastScale(timesS []float64) (scale float64) {
	own := r.own(timesS)
	for _, l := range r.spared.limits() {
		if gy := own.decidingGy(l); gy > 0 && l.Bound != optimize.AtMost && l.Bound != optimize.AboutAtMost {
			scale = max(scale, l.DoseGy/gy)
		}
	}
	return scale
}
