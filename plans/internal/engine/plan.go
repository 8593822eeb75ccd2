package engine

import (
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// plan is some dwell times, as the optimizer's own points show them and as they were last verified.
type plan struct {
	*Model
	scorecard.Plan                   // its DVHs are the verified ones
	card           []float64         // the verified value of each line of the scorecard, if a bound needed them
	own            map[int]*dose.DVH // by sample, as far as they have been asked for
	isUnrounded    bool
}

func (m *Model) newPlan(timesS []float64) *plan {
	return &plan{Model: m, own: map[int]*dose.DVH{},
		Plan: scorecard.Plan{Implant: m.Implant, TimesS: timesS, Needles: m.Needles, PrescriptionGy: m.PrescriptionGy}}
}

// readImported gives the plan that is to be improved its doses on the optimizer's points. It has its own source and
// positions, so the matrices do not give them.
func (p *plan) readImported(ctx context.Context) error {
	for set, s := range p.samples {
		if len(s.points) == 0 || (p.own[set] != nil && p.own[set].Points() == len(s.points)) {
			continue
		}
		doses, err := p.Implant.Doses(ctx, s.points, p.TimesS)
		if err != nil {
			return err
		}
		p.own[set] = dose.NewDVH(doses, 0)
	}
	return nil
}

func (p *plan) ownDVH(set int) *dose.DVH {
	if p.own[set] == nil || p.own[set].Points() < p.matrices[set].rows() { // verification adds rows to some
		p.own[set] = p.matrices[set].dvh(p.TimesS)
	}
	return p.own[set]
}

func (p *plan) pointsAbove(set int, gy float64) int {
	dvh := p.ownDVH(set)
	return int(math.Round(dvh.ShareAtLeast(gy) * float64(dvh.Points())))
}

// decidingGy returns the dose of the point that decides whether a limit is met.
func (p *plan) decidingGy(l optimize.Limit) float64 {
	dvh := p.ownDVH(l.Set)
	return dvh.DoseAtShare(float64(decidingRank(l)) / float64(max(dvh.Points()-1, 1)))
}

// decidingRank counts from the hottest point, which has rank 0.
func decidingRank(l optimize.Limit) int {
	if isLower(l) {
		return max(l.Points-1, 0)
	}
	return l.Points
}

func isLower(l optimize.Limit) bool { return l.Bound == optimize.AtLeastNearestDose }

// miss returns the fraction of its dose by which the plan misses a limit. It is 0 or less for one that it meets.
func (p *plan) miss(l optimize.Limit) float64 {
	switch {
	case isLower(l) && l.Points == 0, !isLower(l) && l.Points >= p.matrices[l.Set].rows():
		return 0
	case isLower(l):
		return 1 - p.decidingGy(l)/max(l.DoseGy, leastGy)
	}
	return p.decidingGy(l)/max(l.DoseGy, leastGy) - 1
}

// ownValue returns a bound's figure on the optimizer's points, in the figure's unit.
func (p *plan) ownValue(b *bound) float64 {
	switch {
	case b.kind == scorecard.HotRegion:
		return 0 // which the optimizer cannot see
	case b.isOnTimes():
		return p.Time(b.kind)
	case b.Metric.Kind == dose.VolumeAtDose:
		share := float64(p.pointsAbove(b.set, b.gy)) / float64(p.samples[b.set].drawn)
		return share / b.Metric.Unit.Share(p.structure(b.Role).volumeCC())
	}
	return p.decidingGy(p.limit(b.threshold, b.set)) / b.Metric.Unit.Gy(p.PrescriptionGy)
}

// measure gives the plan the verified values of some lines of the scorecard, by their indices. The others are NaN.
func (p *plan) measure(ctx context.Context, indices []int) error {
	lines := make([]scorecard.Line, len(indices))
	for k, i := range indices {
		lines[k] = p.Scorecard[i]
	}
	values, err := p.Measure(ctx, lines)
	p.card = slices.Repeat([]float64{math.NaN()}, len(p.Scorecard))
	for k, value := range values {
		p.card[indices[k]] = value
	}
	return err
}

// verifiedValue is ownValue on the points that verified the plan.
func (p *plan) verifiedValue(b *bound) float64 {
	if !b.isOnHistogram() {
		return p.card[b.index]
	}
	value, _ := p.DVHs[b.Role].Value(b.Metric, p.PrescriptionGy)
	return value
}
