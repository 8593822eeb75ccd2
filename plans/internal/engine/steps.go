package engine

import (
	"cmp"
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// step is one search.
type step struct {
	bounds []*bound
	// costs returns what it lowers. A step without them maximizes coverage.
	costs  func() []optimize.Cost
	isIdle bool

	plan *plan // nil until it has searched
	// result is where its next search resumes, and isChanged says that this was found for other values of the bounds.
	result    *optimize.Result
	isChanged bool
}

// chain is one variant of a case on its way to a verified plan.
type chain struct {
	*Model
	off    []bool
	bounds []*bound
	steps  []*step
	cover  *step
	spare  *step // nil without sparing
	// unceiled covers without the ceilings, only to show what they cost. It is nil if there are none.
	unceiled *step
	imported *plan // nil unless one is to be improved

	calibrations int  // verifications that are still to come before the first that judges
	failures     int  // verifications that judged, and found a bound broken
	isPreview    bool // no verification follows
	isUntouched  bool // sparing has just been given up, and the plan before it is to be verified as it stands
	rounds       int
	iterations   int
	reason       optimize.StopReason
	isCutShort   bool
	sampling     dose.Sampling
	scenarios    *ScenarioFigures
	progress     func(*step, optimize.Progress) // may be nil
}

// leastMargin is that of a bound whose sampling error is even smaller.
const leastMargin = 0.0002

// newChain returns the steps that cover within a variant's limits and the ceilings.
func (m *Model) newChain(v Variant) *chain {
	c := m.beginChain(v)
	c.seek(c.limitBounds(v, true)...)
	c.seek(c.ceilingBounds()...)
	c.cover = c.addStep(nil)
	return c
}

func (m *Model) beginChain(v Variant) *chain {
	c := &chain{Model: m, off: v.Off, calibrations: 1}
	c.bounds = c.limitBounds(v, false)
	return c
}

// newAimedChain returns the steps for all of the case's aims, and adds their samples to the model.
func (m *Model) newAimedChain(ctx context.Context) (*chain, error) {
	c, d := m.beginChain(Variant{}), densityFor(m.options)
	if m.Robust != nil {
		c.calibrations = 2 // the first one moves the limits too far for its findings to last
	}
	var lines []*bound
	if m.Improve != nil {
		c.imported = m.newPlan(nil)
		c.imported.Plan = *m.Improve
		lines = c.guardLines(fromImported, func() *plan { return c.imported })
	}
	c.seek(c.limitBounds(Variant{}, true)...)
	for _, priority := range m.aimBounds(fromPriority, m.Priorities, d) {
		c.seek(priority)
	}
	if len(m.Ceilings) > 0 {
		c.unceiled = &step{bounds: slices.Clone(c.bounds)}
		c.seek(m.ceilingBounds()...)
	}
	c.cover = c.addStep(nil)
	if m.Sparing != nil {
		c.addSparing(lines, d)
	}
	if err := m.drawNewSamples(ctx); err != nil || c.imported == nil {
		return c, err
	}
	return c, c.imported.readImported(ctx)
}

// addStep adds a step that keeps all bounds so far.
func (c *chain) addStep(costs func() []optimize.Cost) *step {
	s := &step{bounds: slices.Clone(c.bounds), costs: costs}
	c.steps = append(c.steps, s)
	return s
}

// seek adds a step that approaches some aims together, and makes them bounds of the steps after it.
func (c *chain) seek(aims ...*bound) {
	if len(aims) > 0 && c.options.Optimizer != DOPSA && !c.options.PaperModel { // only hybrid takes costs
		s := c.addStep(func() []optimize.Cost { return c.seekingCosts(aims) })
		s.isIdle = true
		for _, aim := range aims {
			aim.seeker = s
		}
	}
	c.bounds = append(c.bounds, aims...)
}

// addSparing adds the step that lowers the scorecard. Its lines are guarded already if a plan is to be improved.
func (c *chain) addSparing(lines []*bound, d density) {
	for _, goal := range c.aimBounds(fromGoal, c.Goals, d) {
		goal.seeker = c.cover
		c.bounds = append(c.bounds, goal)
	}
	role, metric := c.objective()
	floor := newBound(fromFloor, 0, c.threshold(Limit{Role: role, Metric: metric, Lower: true}), objectiveSet)
	floor.relative = func(percentOf func(*plan) float64) float64 {
		unspared := percentOf(c.cover.plan)
		least := min(unspared-c.Sparing.Points, c.Sparing.AbovePercent)
		if c.imported != nil {
			// The first part of what is spent buys the most, and an improvement is asked for more coverage.
			const mostOfTheGain = 0.25
			least = max(least, unspared-mostOfTheGain*max(unspared-percentOf(c.imported), 0))
		}
		return max(least, 0)
	}
	c.bounds = append(c.bounds, floor)
	if c.imported == nil {
		lines = c.guardLines(fromUnspared, func() *plan { return c.cover.plan })
	}
	c.spare = c.addStep(func() []optimize.Cost { return c.sparingCosts(lines) })
}

func newBound(o origin, index int, t threshold, set int) *bound {
	return &bound{threshold: t, origin: o, index: index, kind: scorecard.DoseVolume, set: set, isGuide: t.Role == Shell,
		factor: 1, leastMargin: leastMargin}
}

// limitBounds returns a variant's lower limits, or its upper ones.
func (m *Model) limitBounds(v Variant, lower bool) (bounds []*bound) {
	if v.Limits == nil {
		v.Limits = m.Limits
	}
	for i, l := range v.Limits {
		if l.Lower == lower && m.sampleOf[i] >= 0 {
			bounds = append(bounds, newBound(fromLimit, i, m.threshold(l), m.sampleOf[i]))
		}
	}
	return bounds
}

// aimBounds returns those of some priorities or goals that the optimizer can pursue.
func (m *Model) aimBounds(o origin, aims []Limit, d density) (bounds []*bound) {
	for i, l := range aims {
		if t := m.threshold(l); t.canBeSought() {
			bounds = append(bounds, newBound(o, i, t, m.sampleFor(t, d)))
		}
	}
	return bounds
}

func (m *Model) ceilingBounds() (bounds []*bound) {
	for _, ceiling := range m.ceilings {
		bounds = append(bounds, &ceiling)
	}
	return bounds
}

// lineDensity is lower than a limit's: a cost needs no precision, and a guard compares like with like.
var lineDensity = density{covered: 8192, organ: 1024, surface: 1024}

// typicalPercent stands in for a value that is not known yet, so that a line's sample can be chosen.
const typicalPercent = 30

// lineBound returns a line of the scorecard as a bound, on a sample that serves it.
func (m *Model) lineBound(o origin, index int, value float64, d density) *bound {
	line := m.Scorecard[index]
	l := Limit{Role: line.Role, Metric: line.Metric, Lower: line.Kind == scorecard.Coverage, Value: value}
	if l.Role == "" {
		l.Role = Target
	}
	b := newBound(o, index, m.threshold(l), 0)
	b.kind = line.Kind
	b.isGuide = line.Unbounded
	switch {
	case b.isOnHistogram():
		b.set = m.sampleFor(b.threshold, d)
	case b.kind == scorecard.HotRegion:
		b.set = m.addSample(sample{sampleKey: sampleKey{kind: bridgeSample}, density: d})
	case b.kind == scorecard.Outside:
		// This volume changes several times as much as a dose does, and a search soon fits the few points at its edge.
		// Between two plans most of that error cancels.
		const guardMargin, ceilingMargin, mostPoints = 0.004, 0.012, 2048
		b.leastMargin = guardMargin
		if o == fromCeiling {
			b.leastMargin = ceilingMargin
		}
		points := cmp.Or(d.outside, min(d.organ, mostPoints))
		b.set = m.addSample(sample{sampleKey: sampleKey{kind: outsideSample}, density: density{organ: points}})
	default:
		b.leastMargin = 0 // times have no sampling error, and a tick is much of one
		b.set = m.addSample(sample{sampleKey: sampleKey{kind: timeSample}, sums: line.Kind})
	}
	return b
}

const (
	sparingTolerance   = 0.005 // below what a physicist would read as a change
	hotRegionTolerance = 0.1   // a region's size jumps when it touches another
)

// guardLines adds and returns the bounds that keep each line of the scorecard from getting worse than in another plan.
func (c *chain) guardLines(o origin, other func() *plan) (guards []*bound) {
	const (
		shownDifference = 0.005 // in any line's unit; the scorecard shows two decimals
		leastRegionCC   = 0.02  // some voxels
		// A sample's error does not cancel altogether, since the two plans differ.
		doseMargin, volumeMargin = 0.002, 0.0005
	)
	covered, coverage := c.objective()
	for i, line := range c.Scorecard {
		d := lineDensity
		// An imported plan may be very different, and has no tolerance. Around a source, few points misjudge any dose.
		holdsSource := slices.ContainsFunc(c.Scorecard, func(l scorecard.Line) bool { return l.Role == line.Role && l.Unbounded })
		if o == fromImported || holdsSource {
			d.organ = densityFor(c.options).organ
		}
		if line.Kind == scorecard.Coverage {
			if o == fromUnspared || (line.Role == covered && line.Metric == coverage) {
				continue // coverage is what sparing spends, and what an improvement maximizes
			}
			d = densityFor(c.options)
		}
		b := c.lineBound(o, i, typicalPercent, d)
		b.relative = func(valueOf func(*plan) float64) float64 { return valueOf(other()) }
		b.leeway = shownDifference
		if o == fromUnspared {
			b.tolerance = sparingTolerance
		}
		switch {
		case b.kind == scorecard.HotRegion:
			b.tolerance = hotRegionTolerance
			b.leeway = leastRegionCC
		case b.isOnHistogram() && b.Metric.Kind == dose.VolumeAtDose:
			b.leastMargin = volumeMargin
		case b.kind != scorecard.TotalTime && b.kind != scorecard.LongestDwell:
			b.leastMargin = max(b.leastMargin, doseMargin) + b.tolerance/2
		}
		guards = append(guards, b)
	}
	c.bounds = append(c.bounds, guards...)
	return guards
}
