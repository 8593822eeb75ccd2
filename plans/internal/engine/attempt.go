package engine

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/optimize"
)

// attempt is one variant on its way to a verified plan.
type attempt struct {
	*Model
	variant    Variant
	thresholds []threshold
	// factors scale each limit's dose, to make up for what the optimizer's points do not see.
	factors []float64
	// unreachable marks lower limits that the optimizer did not meet even on its own points.
	unreachable []bool
	// spreads scale each limit's dose again, so that it holds in a robust plan's scenarios. They are nil otherwise.
	spreads []float64
	// held and costs make the attempt a step of a refinement, and before is the plan of the step before it.
	held   []optimize.Limit
	costs  []optimize.Cost
	before *ownPlan

	// provisional makes the next search end with unrounded times, which serve to calibrate or to preview.
	// unrounded says that the result has such times.
	provisional, unrounded bool
	// changed says that the result is that of a case with other limits.
	changed bool

	result     *optimize.Result
	dvhs       map[string]*dose.DVH
	sampling   dose.Sampling
	reason     optimize.StopReason
	iterations int
	repairs    int
}

func (m *Model) newAttempt(v Variant) *attempt {
	if v.Limits == nil {
		v.Limits = m.Limits
	}
	a := &attempt{Model: m, variant: v, factors: slices.Repeat([]float64{1}, len(v.Limits)),
		unreachable: make([]bool, len(v.Limits))}
	for _, l := range v.Limits {
		a.thresholds = append(a.thresholds, m.threshold(l))
	}
	return a
}

func (a *attempt) problem() *optimize.Problem {
	_, gy := a.CoverageGy()
	p := &optimize.Problem{
		Objective: optimize.Objective{DoseGy: gy},
		Times: optimize.TimeRules{
			ResolutionS: a.ResolutionS, MinS: a.MinDwellS, MaxS: a.MaxDwellS, MaxRatio: a.MaxDwellRatio,
			FollowsPrevious: a.FollowsPrevious, Off: a.variant.Off,
		},
	}
	p.Limits = a.limits()
	p.Costs = slices.Clone(a.costs)
	a.addUsedSets(p)
	return p
}

// limits returns the case's limits as calibrated, and then what the attempt holds besides.
func (a *attempt) limits() (limits []optimize.Limit) {
	for i, set := range a.sampleOf {
		if set < 0 {
			continue
		}
		l := a.limit(a.thresholds[i], set)
		l.DoseGy *= a.factors[i]
		if a.spreads != nil {
			l.DoseGy *= a.spreads[i]
		}
		if a.before != nil && a.thresholds[i].Lower {
			l, _ = a.before.eased(l, a.thresholds[i], missedByRounding)
		}
		limits = append(limits, l)
	}
	return append(limits, a.held...)
}

// addUsedSets gives a problem its matrices and numbers its sets anew, without those that only another step needs.
func (m *Model) addUsedSets(p *optimize.Problem) {
	newIndex := map[int]int{}
	keep := func(set *int) {
		if _, kept := newIndex[*set]; !kept {
			newIndex[*set] = len(newIndex)
			m.matrices[*set].addTo(p)
		}
		*set = newIndex[*set]
	}
	keep(&p.Objective.Set)
	for i := range p.Limits {
		keep(&p.Limits[i].Set)
	}
	for i := range p.Costs {
		keep(&p.Costs[i].Set)
	}
}

// search runs the chosen optimizer, from scratch if from is nil.
func (a *attempt) search(ctx context.Context, from *optimize.Result, progress func(optimize.Progress)) (err error) {
	optimizer := optimize.Hybrid
	if a.options.Optimizer == DOPSA {
		optimizer = optimize.DOPSA
	}
	a.result, err = optimizer(ctx, a.problem(), optimize.Options{
		Seed: a.options.Seed, MaxIterations: a.options.MaxIterations, From: from, Progress: progress, Unrounded: a.provisional,
		Changed: a.changed,
	})
	if err != nil {
		return err
	}
	a.unrounded = a.provisional && a.converged()
	a.changed = false
	a.provisional = false
	a.iterations += a.result.Iterations
	if a.reason == "" || ctx.Err() != nil {
		a.reason = a.result.StopReason
	}
	return nil
}

// shorten mends small breaches without moving the rest of the plan, so that no new ones appear.
func (a *attempt) shorten() error {
	repaired, err := optimize.Repair(a.problem(), a.result.TimesS)
	if err != nil {
		return err
	}
	a.adopt(repaired)
	return nil
}

// makeDeliverable rounds those plans that are still unrounded, since no search could follow their calibration.
func makeDeliverable(attempts []*attempt) error {
	for _, a := range attempts {
		if a.unrounded {
			if err := a.shorten(); err != nil {
				return err
			}
		}
	}
	return nil
}

// adopt takes another result's plan, and keeps the attempt's own warm start.
func (a *attempt) adopt(other *optimize.Result) {
	kept := *a.result
	kept.TimesS = other.TimesS
	kept.Coverage = other.Coverage
	a.result = &kept
	a.unrounded = false
}

// broken reports whether verification found an upper limit breached, or a lower one unmet that could be met.
func (a *attempt) broken() (upper, lower bool) {
	for i, b := range a.thresholds {
		if a.dvhs[b.Role] != nil && a.Breaks(b.Limit, a.dvhs) {
			upper = upper || !b.Lower
			lower = lower || (b.Lower && !a.unreachable[i])
		}
	}
	return upper, lower
}

// ownLevel is threshold.level on the optimizer's points.
func (m *Model) ownLevel(b threshold, set int, own *dose.DVH) float64 {
	if points := m.limit(b, set).Points; !b.isMean() && b.share > 0 {
		if b.Lower {
			points--
		}
		return own.DoseAtShare(float64(points) / float64(max(own.Points()-1, 1)))
	}
	return b.level(own)
}

// correct sets each limit's factor from how its verified level compares with the optimizer's own. The first
// correction may also give back slack. Later ones touch only what is broken, with a margin that doubles each time.
// It returns, by sample, the hot spots that the points of a maximum have missed.
func (a *attempt) correct(ctx context.Context) (map[int][]geom.Vec, error) {
	own := map[int]*dose.DVH{}
	missed := map[int][]geom.Vec{}
	for i, b := range a.thresholds {
		set := a.sampleOf[i]
		if set < 0 || b.Role == Shell || a.dvhs[b.Role] == nil || b.ignored() || (a.repairs > 0 && !a.Breaks(b.Limit, a.dvhs)) {
			continue
		}
		margin := min(b.margin(a.dvhs[b.Role])*float64(int(1)<<max(a.repairs-1, 0)), 0.5)
		if a.samples[set].kind == surfaceSample {
			const spotCount = 48
			spots, err := a.Implant.HotSpots(ctx, a.structure(b.Role).Solid, a.result.TimesS, spotCount, a.sampling.Stream)
			if err != nil {
				return nil, err
			}
			for _, spot := range spots {
				missed[set] = append(missed[set], spot.PointMM)
			}
			a.factors[i] = min(a.factors[i], 1-margin)
			continue
		}
		if own[set] == nil {
			own[set] = a.matrices[set].dvh(a.result.TimesS)
		}
		ownGy := a.ownLevel(b, set, own[set])
		verifiedGy := b.level(a.dvhs[b.Role])
		switch {
		case !(ownGy > 0 && verifiedGy > 0):
		case !b.Lower:
			a.factors[i] = ownGy / verifiedGy * (1 - margin)
		default:
			a.unreachable[i] = ownGy < 0.995*b.gy*a.factors[i]
			a.factors[i] = ownGy / verifiedGy * (1 + 2*margin)
		}
	}
	a.repairs++
	return missed, nil
}

func (a *attempt) solution() *Solution {
	s := &Solution{
		TimesS: a.result.TimesS, DVHs: a.dvhs, Sampling: a.sampling,
		StopReason: a.reason, Iterations: a.iterations, RepairRounds: a.repairs, OptimizerPoints: map[string]int{},
	}
	for _, sample := range a.samples {
		if sample.role != "" {
			s.OptimizerPoints[sample.role] += len(sample.points)
		}
	}
	return s
}
