package engine

import (
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/optimize"
)

// ownPlan is a plan as the optimizer's own points show it.
type ownPlan struct {
	*Model
	timesS []float64
	dvhs   map[int]*dose.DVH // by sample, as far as they have been asked for
}

// own remembers the last plans that it was asked for, since one step after another looks at the same two.
func (r *refinement) own(timesS []float64) *ownPlan {
	at := slices.IndexFunc(r.lastOwn, func(p *ownPlan) bool { return slices.Equal(p.timesS, timesS) })
	if at >= 0 {
		return r.lastOwn[at]
	}
	p := &ownPlan{Model: r.Model, timesS: timesS, dvhs: map[int]*dose.DVH{}}
	r.lastOwn = append(r.lastOwn[max(len(r.lastOwn)-1, 0):], p)
	return p
}

func (p *ownPlan) dvh(set int) *dose.DVH {
	if p.dvhs[set] == nil || p.dvhs[set].Points() < p.matrices[set].rows() { // verification adds rows to some
		p.dvhs[set] = p.matrices[set].dvh(p.timesS)
	}
	return p.dvhs[set]
}

func (p *ownPlan) pointsAbove(set int, gy float64) int {
	dvh := p.dvh(set)
	return int(math.Round(dvh.ShareAtLeast(gy) * float64(dvh.Points())))
}

// decidingGy returns the dose of the point that decides whether a limit is met.
func (p *ownPlan) decidingGy(l optimize.Limit) float64 {
	dvh, rank := p.dvh(l.Set), l.Points
	if l.Bound != optimize.AtMost {
		rank--
	}
	return dvh.DoseAtShare(float64(rank) / float64(max(dvh.Points()-1, 1)))
}

// meets reports whether the plan meets a limit, or misses its dose by no more than a fraction.
func (p *ownPlan) meets(l optimize.Limit, tolerance float64) bool {
	if l.Bound == optimize.AtMost {
		return p.decidingGy(l) <= l.DoseGy*(1+tolerance)
	}
	return p.decidingGy(l) >= l.DoseGy*(1-tolerance)
}

const (
	// missedByRounding is the fraction of its dose by which a plan may miss a limit that could have been met.
	missedByRounding = 0.005
	// holdingSlack is the fraction of its dose that is given back when a figure is held at the best that was found.
	// With none, the later steps would have one plan to choose from.
	holdingSlack = 0.002
)

// eased returns the limit itself if the plan meets it to within a tolerance, and otherwise one that holds its metric
// where the plan has it.
func (p *ownPlan) eased(l optimize.Limit, b threshold, tolerance float64) (_ optimize.Limit, short bool) {
	if p.meets(l, tolerance) {
		return l, false
	}
	loosening := 1 + holdingSlack
	if b.Lower {
		loosening = 1 - holdingSlack
	}
	if b.Metric.Kind == dose.VolumeAtDose {
		l.Points = p.pointsAbove(l.Set, l.DoseGy/loosening)
	} else {
		l.DoseGy = p.decidingGy(l) * loosening
	}
	return l, true
}
