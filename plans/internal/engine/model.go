package engine

import (
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"
	"dopsa/optimize"
)

// Model is a case with its points and matrices, which any number of variants can share.
type Model struct {
	Case
	options  Options
	samples  []sample
	matrices []matrix // by sample
	sampleOf []int    // by limit; -1 for one that is ignored
	ceilings []bound  // of which each chain takes a copy
	stream   uint64
	// contours has, by role, a structure's larger and smaller forms in a robust plan's scenarios.
	contours map[string][]*geom.Structure
	earlier  *Model // whose samples this one may share; nil for none
}

// objectiveSet is the index of the sample whose coverage is maximised.
const objectiveSet = 0

// Variant is the model's case with other values for its limits, or some positions switched off.
type Variant struct {
	Limits []Limit // in the case's order; nil for the case's own
	Off    []bool  // positions that get no time and are nobody's neighbour; may be nil
}

func (c *Case) check(o Options) error {
	role, metric := c.objective()
	switch {
	case o.Optimizer != "" && o.Optimizer != Hybrid && o.Optimizer != DOPSA:
		return fault.Input("unknown_optimizer", "there is no optimizer %q; use %s or %s", o.Optimizer, Hybrid, DOPSA)
	case c.structure(Target) == nil || c.structure(role) == nil || c.structure(role).Solid == nil ||
		c.structure(Target).Solid == nil:
		return fault.Input("no_target", "there is no %s to cover", role)
	case c.hasAims() && (o.Optimizer == DOPSA || o.PaperModel):
		return fault.Invalid("priorities, sparing, improving and robust plans need the hybrid optimizer")
	case metric.Kind != dose.VolumeAtDose || !(c.PrescriptionGy > 0):
		return fault.Input("invalid_protocol", "planning needs a prescription above 0 and a V metric to maximise")
	}
	for _, l := range slices.Concat(c.Limits, c.Priorities, c.Goals) {
		if s := c.structure(l.Role); s == nil || (s.Solid == nil && l.Role != Shell) {
			return fault.Input("invalid_protocol", "a limit names %q, which is no structure of the case", l.Role)
		}
	}
	return nil
}

// layOut chooses the samples.
func (m *Model) layOut(d density) {
	role, _ := m.objective()
	m.samples = []sample{{sampleKey: sampleKey{role, volumeSample}, density: d, largestShare: 1}}
	for _, l := range m.Limits {
		b := m.threshold(l)
		if b.ignored() {
			m.sampleOf = append(m.sampleOf, -1)
			continue
		}
		key := d.keyFor(b, l.Role == role, l.Role == role || slices.ContainsFunc(m.Limits, func(other Limit) bool {
			o := m.threshold(other)
			return other.Role == l.Role && !o.ignored() && o.share >= smallShare
		}))
		i := slices.IndexFunc(m.samples, func(s sample) bool { return s.sampleKey == key })
		if i < 0 {
			i = len(m.samples)
			m.samples = append(m.samples, sample{sampleKey: key, density: d})
		}
		m.sampleOf = append(m.sampleOf, i)
		m.samples[i].largestShare = max(m.samples[i].largestShare, b.share)
	}
}

// NewModel samples the case and builds its matrices.
func NewModel(ctx context.Context, c Case, o Options) (*Model, error) {
	return newModel(ctx, c, o, densityFor(o), nil)
}

// newModel takes what it can from an earlier model of the same implant and solids, which may be nil.
func newModel(ctx context.Context, c Case, o Options, d density, earlier *Model) (*Model, error) {
	if err := c.check(o); err != nil {
		return nil, err
	}
	m := &Model{Case: c, options: o, stream: firstVerificationStream, earlier: earlier,
		contours: map[string][]*geom.Structure{}}
	m.layOut(d)
	if err := m.drawNewSamples(ctx); err != nil {
		return nil, err
	}
	for _, ceiling := range c.Ceilings {
		m.ceilings = append(m.ceilings, *m.lineBound(fromCeiling, ceiling.Line, ceiling.Value, d))
	}
	return m, m.drawNewSamples(ctx)
}

// sampleFor returns a sample that serves a threshold, and adds one of the given density if there is none.
func (m *Model) sampleFor(b threshold, d density) int {
	const enoughPoints = 24 // above the threshold's dose
	covered, _ := m.objective()
	key := d.keyFor(b, b.Role == covered, false)
	for set, s := range m.samples[:len(m.matrices)] {
		serves := s.sampleKey == key
		if s.role == b.Role && (key.kind == volumeSample || key.kind == hottestSample) {
			reaches := s.kind == volumeSample || (s.kind == hottestSample && !b.Lower && s.largestShare >= b.share)
			// An improvement's guards have no tolerance, so they are worth all the points that there are.
			tooLarge := m.Improve == nil && len(s.points) > max(4*d.organ, 2*d.count(b.Role == covered))
			serves = reaches && !tooLarge && b.share*float64(s.drawn) >= enoughPoints
		}
		if serves {
			return set
		}
	}
	return m.addSample(sample{sampleKey: key, density: d, largestShare: b.share})
}

// addSample returns the index of a sample, which is still to be drawn unless there is a like one.
func (m *Model) addSample(s sample) int {
	for set, other := range m.samples {
		isDenser := other.density == s.density || (other.density.organ > s.density.organ && s.kind != volumeSample)
		if other.sampleKey == s.sampleKey && other.sums == s.sums && isDenser && s.kind != bridgeSample &&
			(s.kind != hottestSample || other.largestShare == s.largestShare) {
			return set
		}
	}
	m.samples = append(m.samples, s)
	return len(m.samples) - 1
}

// drawNewSamples places the points of the samples that have no matrix yet, and builds their matrices.
func (m *Model) drawNewSamples(ctx context.Context) error {
	first := len(m.matrices)
	m.matrices = append(m.matrices, make([]matrix, len(m.samples)-first)...)
	return parallel.For(ctx, len(m.samples)-first, func(k int) (err error) {
		set := first + k
		switch s := &m.samples[set]; {
		case m.reuse(set):
			return nil
		case s.kind == timeSample:
		case s.kind == bridgeSample:
			s.points = []geom.Vec{m.farPoint()}
		case s.kind == outsideSample:
			err = m.drawOutside(ctx, s)
		default:
			*s, err = m.draw(ctx, s.sampleKey, s.density, s.largestShare)
		}
		if err != nil {
			return err
		}
		return m.buildMatrix(ctx, set)
	})
}

// Problem returns the case as the optimizers take it, before any repair.
func (m *Model) Problem() *optimize.Problem {
	c := m.newChain(Variant{})
	return c.problem(c.cover)
}

// limit converts a threshold to a count of its sample's points.
func (m *Model) limit(b threshold, set int) optimize.Limit {
	l := optimize.Limit{Set: set, DoseGy: b.gy}
	points := b.share * float64(m.samples[set].drawn)
	switch {
	case b.Lower: // it bounds the dose at its share, which has a slope however few points are cold
		l.Bound = optimize.AtLeastNearestDose
		l.Points = max(1, int(math.Ceil(points-1e-9)))
	case b.Metric.Kind == dose.VolumeAtDose:
		l.Points = int(points + 1e-9)
	default:
		l.Points = min(int(points+1e-9), m.samples[set].drawn-1)
	}
	return l
}

// Size is what the memory of a case depends on.
type Size struct {
	Dwells, Limits int // priorities count as limits
	Scored         int // the structures that sparing or improving looks at
	PaperPoints    int // of all structures together
}

// MemoryBytes estimates the most that Solve holds at once.
func MemoryBytes(size Size, o Options) int64 {
	const (
		fixedBytes = 48 << 20 // tables, verification points and garbage between collections
		// In single precision, as DOPSA has them, these are the matrices and the rows that it keeps of them.
		// Hybrid's compact rates take half, and the columns that it copies for rounding seldom as much again.
		copies = 2
	)
	d := densityFor(o)
	if d.paper {
		d = density{covered: 2048, organ: 512}
	}
	rows := d.covered + size.Limits*max(d.organ, d.surface) + size.PaperPoints
	if size.Scored > 0 {
		const samplesEach = 3
		rows += 2*lineDensity.covered + size.Scored*samplesEach*lineDensity.organ
	}
	return fixedBytes + copies*4*int64(rows)*int64(size.Dwells)
}
