package engine

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/internal/parallel"
)

// findings are what a verification has against the final plan.
type findings struct {
	upper   bool  // an upper limit is broken, or holds in too few scenarios
	lower   bool  // a lower limit or a priority that can be met is not
	sparing bool  // sparing gave up too much coverage, or something that was met
	worse   []int // the lines that are worse than the guarded plan's
	noGain  bool  // it covers no more than the plan that it is to improve
}

// review verifies the chain's plans on new points, and calibrates every bound by them. Unless it is judging,
// it verifies only what needs calibrating.
func (r *refinement) review(ctx context.Context, round int, judging bool) (found findings, err error) {
	final := r.final()
	attempts := slices.Compact([]*attempt{r.unspared, final})
	if judging {
		if err := makeDeliverable(attempts); err != nil {
			return found, err
		}
	}
	whole := judging || r.Improve != nil
	structures := r.Structures
	if !whole {
		structures, err = r.worthCalibrating(ctx, attempts)
		if err != nil {
			return found, err
		}
	}
	r.nextStream()
	if err := r.verify(ctx, attempts, structures, !whole); err != nil {
		return found, err
	}
	own := r.own(final.result.TimesS)
	found.upper, found.lower = final.broken()
	found.lower = r.reviewPriorities(own, final.dvhs, judging) || found.lower
	if r.spared != nil {
		found.sparing = r.reviewSparing(own, judging)
	}
	if whole && r.hasAims() {
		if err := r.score(ctx, attempts); err != nil {
			return found, err
		}
		other := r.cards[r.unspared]
		if r.Improve != nil {
			other = r.improved.card
			const leastGainPoints = 0.05 // above the noise of verification
			found.noGain = r.CoveragePercent(final.dvhs) < r.improved.coveragePercent+leastGainPoints
		}
		found.worse = r.reviewGuards(own, r.cards[final], other, judging)
		if err := r.breakUp(ctx, final.result.TimesS, found.worse, other); err != nil {
			return found, err
		}
	}
	if r.Robust != nil {
		tooSeldom, err := r.reviewRobustness(ctx, final, round, judging)
		if err != nil {
			return found, err
		}
		found.upper = found.upper || tooSeldom
	}
	if !judging {
		for _, a := range attempts {
			a.repairs = 0 // each calibration may give back slack
		}
	} else if !found.upper && !found.lower {
		return found, nil
	}
	return found, r.calibrate(ctx, attempts)
}

// worthCalibrating returns the structures that a first verification has something to say about.
func (r *refinement) worthCalibrating(ctx context.Context, attempts []*attempt) (structures []Structure, err error) {
	limited, _ := r.splitStructures()
	if r.Robust == nil {
		limited, err = r.nearLimits(ctx, attempts[:1], limited)
	}
	covered, _ := r.objective()
	for _, s := range r.Structures {
		hasRole := func(l Limit) bool { return l.Role == s.Role }
		isLimited := slices.ContainsFunc(limited, func(other Structure) bool { return other.Role == s.Role })
		if isLimited || (s.Role == covered && r.spared != nil) || slices.ContainsFunc(r.Priorities, hasRole) {
			structures = append(structures, s)
		}
	}
	return structures, err
}

// score measures the scorecards of verified attempts, and that of the plan to improve on the same points.
func (r *refinement) score(ctx context.Context, attempts []*attempt) (err error) {
	cards := make([][]float64, len(attempts))
	err = parallel.For(ctx, len(attempts), func(k int) (err error) {
		cards[k], err = r.scored(attempts[k].result.TimesS, attempts[k].dvhs).Measure(ctx, r.Scorecard)
		return err
	})
	for k, a := range attempts {
		r.cards[a] = cards[k]
	}
	if err != nil || r.Improve == nil {
		return err
	}
	improved := *r.Improve
	improved.DVHs = map[string]*dose.DVH{}
	covered, _ := r.objective()
	for _, s := range r.Structures {
		if s.Role == covered || slices.ContainsFunc(r.lines, func(l line) bool { return l.Role == s.Role }) {
			improved.DVHs[s.Role], err = improved.Implant.DVH(ctx, s.Solid, improved.TimesS, r.final().sampling)
			if err != nil {
				return err
			}
		}
	}
	r.improved.coveragePercent = r.CoveragePercent(improved.DVHs)
	r.improved.card, err = improved.Measure(ctx, r.Scorecard)
	return err
}
