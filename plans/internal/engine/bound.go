package engine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"dopsa/dose"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// origin says where a bound comes from.
type origin int

const (
	fromLimit    origin = iota
	fromImported        // a line of the plan that is to be improved
	fromPriority
	fromCeiling
	fromGoal
	fromFloor
	fromUnspared // a line of the plan before sparing
)

// bound is anything that a plan must keep.
type bound struct {
	threshold
	origin origin
	index  int            // among the case's limits, its priorities, or the lines of its scorecard
	kind   scorecard.Kind // how it is measured
	set    int            // its sample
	// isGuide says that it is kept on the optimizer's points, and never judged.
	isGuide bool

	// relative, unless it is nil, gives the bound's value from the values of other plans. Those are read on the same
	// points as the plan that must keep it, so most of a sample's error cancels.
	relative func(valueOf func(*plan) float64) float64
	// tolerance is the fraction by which a verified plan may pass that value, and leeway a further amount in its unit.
	tolerance, leeway float64
	// seeker is the step that shows how far an aim can be reached. It is nil for a bound that is never eased.
	seeker *step

	// factor scales it for the optimizer, to make up for what the optimizer's points do not see.
	factor float64
	// leastMargin is, as a fraction, how far inside it to aim at least.
	leastMargin float64
	misses      int // by verified plans
	// spread is how much higher, as a fraction, the dose is that a robust plan's share of scenarios stays below.
	// spreadMargin is the noise of that.
	spread, spreadMargin float64
}

// isOnHistogram is false of the figures that only the scorecard measures.
func (b *bound) isOnHistogram() bool {
	return b.kind == scorecard.DoseVolume || b.kind == scorecard.Coverage
}

func (b *bound) isOnTimes() bool {
	return b.kind == scorecard.TotalTime || b.kind == scorecard.LongestDwell || b.kind == scorecard.BusiestChannel
}

// valueBy returns the bound's value, given a way to read the plans that it may follow from.
func (b *bound) valueBy(read func(*plan, *bound) float64) float64 {
	if b.relative == nil {
		return b.Value
	}
	return b.relative(func(p *plan) float64 { return read(p, b) })
}

// allowed returns the value that a verified plan is judged by.
func (b *bound) allowed() float64 {
	value := b.valueBy((*plan).verifiedValue)
	if b.Lower {
		return value*(1-b.tolerance) - b.leeway
	}
	return value*(1+b.tolerance) + b.leeway
}

// withValue returns the threshold that a bound has at another value.
func (m *Model) withValue(b *bound, value float64) threshold {
	l := b.Limit
	l.Value = value
	return m.threshold(l)
}

// scaledLimit returns a bound as the optimizer takes it. A share of the time is no linear limit, so it is taken of the
// total of a plan like the one that is sought.
func (m *Model) scaledLimit(b *bound, factor float64, like *plan) optimize.Limit {
	value := b.valueBy((*plan).ownValue)
	l := optimize.Limit{Set: b.set}
	switch b.kind {
	case scorecard.HotRegion:
		const below = 0.99 // of the region's dose, so that rounding does not join it again
		l.DoseGy = below * b.gy
	case scorecard.Outside:
		l.DoseGy = b.gy
		l.Points = max(int(factor*value/m.structure(Target).volumeCC()*float64(m.samples[b.set].drawn)), 1)
	case scorecard.BusiestChannel:
		const mayShrinkTo = 0.995
		l.DoseGy = factor * value / 100 * mayShrinkTo * floats.Sum(like.TimesS)
	case scorecard.TotalTime, scorecard.LongestDwell:
		const binaryError = 1e-4 // so that the optimizer's safety margin does not cost a whole tick
		l.DoseGy = factor * value * (1 + binaryError) * scorecard.ReferenceStrengthU / m.Implant.StrengthU
	default:
		l = m.limit(m.withValue(b, value), b.set)
		l.DoseGy *= factor
	}
	return l
}

// holdingSlack is the fraction of its dose that is given back when a short aim is kept at the best that was found.
// With none, the later steps would have one plan to choose from.
const holdingSlack = 0.002

// slack returns a bound's holdingSlack. A search for a dose ends on a plateau, where its last tenths of a percent fit the
// sample, and can cost half of the coverage. Those of a volume are worth as many tenths of a point.
func (b *bound) slack() float64 {
	const plateau = 0.004
	if b.origin == fromPriority && b.Metric.Kind != dose.VolumeAtDose {
		return holdingSlack + plateau
	}
	return holdingSlack
}

// isShort reports whether the step that seeks an aim has not reached it.
func (b *bound) isShort() bool {
	return b.seeker != nil && b.seeker.plan != nil && b.seeker.plan.miss(b.seeker.plan.scaledLimit(b, b.factor, nil)) > 0
}

// eased returns the limit that keeps a short aim where a plan has it, less some slack.
func (b *bound) eased(l optimize.Limit, best *plan, slack float64) optimize.Limit {
	if b.Lower {
		slack = -slack
	}
	if b.Metric.Kind == dose.VolumeAtDose {
		l.Points = best.pointsAbove(l.Set, l.DoseGy/(1+slack))
	} else {
		l.DoseGy = best.decidingGy(l) * (1 + slack)
	}
	return l
}

// loss returns the fraction of its dose by which a verified plan is further from a short aim than another one is.
func (b *bound) loss(p, other *plan) float64 {
	ratio := p.verifiedValue(b) / other.verifiedValue(b)
	if b.isOnHistogram() {
		reached := p.withValue(b, other.verifiedValue(b))
		ratio = reached.level(p.DVHs[b.Role]) / reached.level(other.DVHs[b.Role])
	}
	if b.Lower {
		return 1 - ratio
	}
	return ratio - 1
}

// ownUse returns how much of a bound a plan uses on the optimizer's points. It is 1 for a plan that just keeps it.
func (b *bound) ownUse(p *plan) float64 {
	if !b.isOnHistogram() {
		return p.ownValue(b) / b.valueBy((*plan).ownValue)
	}
	l := p.scaledLimit(b, 1, p)
	return p.decidingGy(l) / l.DoseGy
}

// verifiedUse is ownUse on the points that verified the plan.
func (b *bound) verifiedUse(p *plan) float64 {
	if !b.isOnHistogram() {
		return p.verifiedValue(b) / b.allowed()
	}
	t := p.withValue(b, b.allowed())
	return t.level(p.DVHs[b.Role]) * (1 + b.spread) / t.gy
}

// isBrokenBy reports whether a verified plan is on the wrong side of the bound.
func (b *bound) isBrokenBy(p *plan) bool {
	asked := Limit{Lower: b.Lower, Value: b.allowed()}
	return !b.isGuide && (!asked.Holds(p.verifiedValue(b)) || (b.spread > 0 && b.verifiedUse(p) > 1))
}

// correct sets the factor by the verified plan that comes nearest to breaking the bound, and by any other that breaks it.
// All steps share that factor, so each step's plan stays a possible answer for the next.
func (b *bound) correct(plans []*plan) {
	inwards := -1.0
	if b.Lower {
		inwards = 1
	}
	nearest := slices.MinFunc(plans, func(p, q *plan) int { return cmp.Compare(inwards*b.verifiedUse(p), inwards*b.verifiedUse(q)) })
	var factors []float64
	for _, p := range plans {
		if bias := b.ownUse(p) / b.verifiedUse(p); (p == nearest || b.isBrokenBy(p)) && bias > 0 && !math.IsInf(bias, 0) {
			factors = append(factors, bias*(1+inwards*b.marginFor(p)))
		}
	}
	if len(factors) > 0 {
		b.factor = slices.MaxFunc(factors, func(f, g float64) int { return cmp.Compare(inwards*f, inwards*g) })
	}
}

// marginFor returns, as a fraction, how far inside the bound to aim for the noise of a verified plan.
func (b *bound) marginFor(p *plan) float64 {
	const widestMargin = 0.5
	margin := max(b.leastMargin, b.spreadMargin)
	if b.isOnHistogram() && (b.relative == nil || b.origin == fromFloor) {
		margin = max(margin, p.withValue(b, b.allowed()).margin(p.DVHs[b.Role]))
	}
	return min(math.Ldexp(margin, max(b.misses-1, 0)), widestMargin)
}
