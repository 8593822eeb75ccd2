package engine

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/optimize"
)

// aim is a priority or a goal on its sample.
type aim struct {
	threshold
	set int // -1 for one that is ignored
	// factor scales its dose, as an attempt's factors do for the limits.
	factor float64
	misses int // by verified plans that should have met it
}

// limit returns the aim for the optimizer. A lower one bounds the dose at its share, which has a slope however
// few points are cold.
func (a *aim) limit(m *Model) optimize.Limit {
	l := m.limit(a.threshold, a.set)
	l.DoseGy *= a.factor
	if a.Lower {
		l.Bound = optimize.AtLeastNearestDose
	}
	return l
}

// correct sets the factor from a plan's own and verified histograms.
func (a *aim) correct(own *ownPlan, dvhs map[string]*dose.DVH) {
	verified := dvhs[a.Role]
	if a.set < 0 || verified == nil {
		return
	}
	ownGy := own.decidingGy(a.limit(own.Model))
	verifiedGy := a.level(verified)
	margin := a.margin(verified) * float64(int(1)<<max(a.misses-1, 0))
	if !a.Lower {
		margin = -margin
	}
	if ownGy > 0 && verifiedGy > 0 {
		a.factor = ownGy / verifiedGy * (1 + margin)
	}
}

// canBeSought is false of "Max >=" and "Min <=", which ask something of a single point.
func (b threshold) canBeSought() bool {
	if b.Lower {
		return b.Metric.Kind != dose.Max
	}
	return b.Metric.Kind != dose.Min
}

// needsSample reports whether the optimizer can pursue an aim, and so needs points for it.
func (b threshold) needsSample() bool {
	return !b.ignored() && b.canBeSought() && b.Role != Shell
}

// additions are the samples that a refinement needs beyond those of the limits.
type additions struct {
	*Model
	first int // the index of the first one
}

// enoughForAnAim is the fewest points above an aim's dose, or a scorecard line's, that a sample must have to serve it.
const enoughForAnAim = 24

// sampleFor returns a sample that serves a threshold, and adds one of the given density if there is none.
func (a *additions) sampleFor(b threshold, d density) int {
	covered, _ := a.objective()
	key := d.keyFor(b, b.Role == covered, false)
	for set, s := range a.samples {
		serves := s.sampleKey == key
		if set >= a.first {
			serves = serves && s.density == d && (key.kind != hottestSample || s.largestShare == b.share)
		} else if s.role == b.Role && (key.kind == volumeSample || key.kind == hottestSample) {
			reaches := s.kind == volumeSample || (s.kind == hottestSample && !b.Lower && s.largestShare >= b.share)
			// An improvement's guards have no tolerance, so they are worth all the points that there are.
			tooLarge := a.Improve == nil && len(s.points) > max(4*d.organ, 2*d.count(b.Role == covered))
			serves = reaches && !tooLarge && b.share*float64(s.drawn) >= enoughForAnAim
		}
		if serves {
			return set
		}
	}
	return a.add(sample{sampleKey: key, largestShare: b.share}, d)
}

func (a *additions) add(s sample, d density) int {
	s.density = d
	a.samples = append(a.samples, s)
	return len(a.samples) - 1
}

func (a *additions) aims(limits []Limit) (aims []aim) {
	for _, l := range limits {
		added := aim{threshold: a.threshold(l), set: -1, factor: 1}
		if added.needsSample() {
			added.set = a.sampleFor(added.threshold, densityFor(a.options))
		}
		aims = append(aims, added)
	}
	return aims
}

// draw places the added samples' points, and builds their matrices.
func (a *additions) draw(ctx context.Context) error {
	a.matrices = slices.Grow(a.matrices, len(a.samples)-a.first)[:len(a.samples)]
	return a.drawFrom(ctx, a.first)
}
