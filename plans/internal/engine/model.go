package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
	"dopsa/optimize"
)

// Model is a case with its points and matrices, which any number of variants can share.
type Model struct {
	Case
	options  Options
	samples  []sample
	matrices []blas32.GeneralCols
	sampleOf []int // by limit; -1 for one that is ignored
	stream   uint64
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

// layOut chooses the samples, and returns the largest share that a limit takes of each.
func (m *Model) layOut(d density) (largestShares []float64) {
	role, _ := m.objective()
	m.samples = []sample{{sampleKey: sampleKey{role, volumeSample}}}
	largestShares = []float64{1}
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
			m.samples = append(m.samples, sample{sampleKey: key})
			largestShares = append(largestShares, 0)
		}
		m.sampleOf = append(m.sampleOf, i)
		largestShares[i] = max(largestShares[i], b.share)
	}
	return largestShares
}

// NewModel samples the case and builds its matrices.
func NewModel(ctx context.Context, c Case, o Options) (*Model, error) {
	return newModel(ctx, c, o, densityFor(o))
}

func newModel(ctx context.Context, c Case, o Options, d density) (*Model, error) {
	if err := c.check(o); err != nil {
		return nil, err
	}
	m := &Model{Case: c, options: o, stream: firstVerificationStream}
	largestShares := m.layOut(d)
	m.matrices = make([]blas32.GeneralCols, len(m.samples))
	return m, parallel.For(ctx, len(m.samples), func(i int) (err error) {
		m.samples[i], err = c.draw(ctx, m.samples[i].sampleKey, d, largestShares[i])
		if err != nil {
			return err
		}
		return m.buildMatrix(ctx, i)
	})
}

func (m *Model) buildMatrix(ctx context.Context, i int) error {
	build := m.Implant.Matrix
	if i == objectiveSet && m.Robust != nil {
		build = m.scenarioMatrix
	}
	matrix, err := build(ctx, m.samples[i].points)
	if err != nil {
		return err
	}
	m.matrices[i] = matrix
	if m.samples[i].kind == meanSample {
		m.matrices[i] = kernel.NewMatrix(1, matrix.Cols)
		for j := range matrix.Cols {
			m.matrices[i].Data[j*m.matrices[i].Stride] = kernel.Stream(matrix.Data[j*matrix.Stride:][:matrix.Stride]) / float32(matrix.Rows)
		}
	}
	return nil
}

// Problem returns the case as the optimizers take it, before any repair.
func (m *Model) Problem() *optimize.Problem { return m.newAttempt(Variant{}).problem() }

// ownDVH returns a plan's histogram on one sample's rows.
func (m *Model) ownDVH(set int, timesS []float64) *dose.DVH {
	rates := m.matrices[set]
	var terms []kernel.Term
	for j, timeS := range timesS {
		terms = append(terms, kernel.Term{Offset: j * rates.Stride, Weight: float32(timeS)})
	}
	doses := make([]float32, kernel.Padded(rates.Rows))
	kernel.Add(doses, rates.Data, terms)
	return dose.NewDVH(doses[:rates.Rows], 0)
}

// limit converts a threshold to a count of its sample's points.
func (m *Model) limit(b threshold, set int) optimize.Limit {
	l := optimize.Limit{Set: set, DoseGy: b.gy}
	points := b.share * float64(m.samples[set].drawn)
	switch {
	case b.Lower && b.Metric.Kind == dose.VolumeAtDose:
		l.Bound = optimize.AtLeastNearestPoints
		l.Points = int(math.Ceil(points - 1e-9))
	case b.Lower:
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
		copies     = 2        // the matrices, and the rows that the optimizer keeps of them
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
