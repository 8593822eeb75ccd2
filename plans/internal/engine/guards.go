package engine

import (
	"context"
	"math"

	"dopsa/dose"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// improvedPlan is the plan that is to be improved, as verified.
type improvedPlan struct {
	coveragePercent float64
	card            []float64
}

// ownValues returns a plan's own value of each line.
func (r *refinement) ownValues(p *ownPlan) []float64 {
	values := make([]float64, len(r.lines))
	for i := range r.lines {
		if r.lines[i].set >= 0 {
			values[i] = r.lines[i].ownValue(p)
		}
	}
	return values
}

// readImproved takes the own values of the plan that is to be improved. It has its own source and positions,
// so the matrices do not give its doses.
func (r *refinement) readImproved(ctx context.Context) error {
	own := r.own(nil)
	_, gy := r.CoverageGy()
	r.improvedOwn = make([]float64, len(r.lines))
	read := func(set int) error {
		if own.dvhs[set] != nil {
			return nil
		}
		doses, err := r.Improve.Implant.Doses(ctx, r.samples[set].points, r.Improve.TimesS)
		own.dvhs[set] = dose.NewDVH(doses, 0)
		return err
	}
	for i := range r.lines {
		switch l := &r.lines[i]; {
		case l.set < 0:
		case r.samples[l.set].kind == timeSample:
			r.improvedOwn[i] = r.Improve.Time(l.Kind)
		default:
			if err := read(l.set); err != nil {
				return err
			}
			r.improvedOwn[i] = l.ownValue(own)
		}
	}
	if err := read(objectiveSet); err != nil {
		return err
	}
	r.improved.coveragePercent = 100 * own.dvh(objectiveSet).ShareAtLeast(gy)
	r.guarded = r.improvedOwn
	return nil
}

// guards returns the limits that hold each line to its guarded value. The times are those to expect of an attempt
// that has no plan for this case yet.
func (r *refinement) guards(a *attempt, expectedS []float64) (limits []optimize.Limit) {
	if a.result != nil && !a.changed {
		expectedS = a.result.TimesS
	}
	for i := range r.lines {
		if l := &r.lines[i]; l.set >= 0 {
			limits = append(limits, l.guard(r.Model, r.guarded[i], expectedS))
		}
	}
	return limits
}

const (
	hotRegionTolerance = 0.1   // a region's size jumps when it touches another
	sparingTolerance   = 0.005 // below what a physicist would read as a change
)

// tolerance returns the fraction by which a verified line may be worse than the other plan's.
func (r *refinement) tolerance(l *line) float64 {
	switch {
	case l.Kind == scorecard.HotRegion:
		return hotRegionTolerance
	case r.Improve != nil:
		return 0
	}
	return sparingTolerance
}

// isWorse reports whether a line's verified value is worse than the other plan's.
func (r *refinement) isWorse(l *line, value, other float64) bool {
	const leastDifference = 0.005 // in any line's unit; the scorecard shows two decimals
	switch {
	case l.Unbounded:
		return false
	case l.Kind == scorecard.Coverage:
		return r.Improve != nil && value < other-leastDifference
	}
	if l.Kind == scorecard.HotRegion {
		const leastRegionCC = 0.02 // some voxels
		return value > other*(1+r.tolerance(l))+leastRegionCC
	}
	return value > other*(1+r.tolerance(l))+leastDifference
}

// reviewGuards compares a verified scorecard with the guarded plan's, calibrates the guards, and lists the lines
// that are worse.
func (r *refinement) reviewGuards(own *ownPlan, card, other []float64, judging bool) (worse []int) {
	for i := range r.lines {
		l := &r.lines[i]
		isWorse := r.isWorse(l, card[i], other[i])
		if isWorse {
			worse = append(worse, i)
		}
		if isWorse && judging {
			l.misses++
		}
		if l.set < 0 || l.Unbounded || l.Kind == scorecard.HotRegion || (!isWorse && r.Improve == nil) {
			continue
		}
		l.calibrate(l.ownValue(own)/r.guarded[i], card[i]/other[i])
	}
	return worse
}

// breakUp answers each hot region that is too large, which the optimizer cannot see, by guarding the places that
// hold it together.
func (r *refinement) breakUp(ctx context.Context, timesS []float64, worse []int, other []float64) error {
	for _, i := range worse {
		l := &r.lines[i]
		if l.Kind != scorecard.HotRegion {
			continue
		}
		bridges, err := r.scored(timesS, nil).Bridges(ctx, l.Line, other[i])
		if err != nil {
			return err
		}
		const mostBridges = 1024
		for k := 0; k < len(bridges); k += 1 + len(bridges)/mostBridges {
			r.samples[l.set].points = append(r.samples[l.set].points, bridges[k])
		}
		if err := r.buildMatrix(ctx, l.set); err != nil {
			return err
		}
	}
	return nil
}

// calibrate sets the factor from a plan's own and verified values, each over the guarded plan's.
func (l *line) calibrate(ownRatio, verifiedRatio float64) {
	const (
		leastMargin = 0.002
		steepness   = 2 // a volume changes at least so many times as much as a dose does
	)
	margin := leastMargin * float64(int(1)<<l.misses)
	switch {
	case l.Kind == scorecard.Coverage:
		margin = -margin
	case l.Kind == scorecard.LongestDwell && l.misses == 0:
		margin = 0 // it has no sampling error, and a tick is much of it
	case l.isVolume() && l.misses > 0:
		margin *= steepness
	}
	if bias := ownRatio / verifiedRatio; bias > 0 && !math.IsInf(bias, 0) {
		l.factor = bias * (1 - min(margin, 0.5))
	}
}
