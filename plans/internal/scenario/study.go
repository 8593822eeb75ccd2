package scenario

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/parallel"
)

// Watched is a structure whose figures are followed through the scenarios.
type Watched struct {
	Role     string
	Solid    *geom.Structure
	Contours []*geom.Structure // from Errors.Contours
	Nominal  *dose.DVH         // the plan's own
	Covered  bool              // it is the target
	Metrics  []dose.Metric
	DosesGy  []float64 // at which to follow the cumulative DVH

	// Filled in by Run, by metric or dose and then by scenario.
	Values, VolumesPercent [][]float64
	Points                 int

	samples []sample
}

// sample is one set of points, with the plan's own figures on it.
type sample struct {
	volume, surface []geom.Vec
	volumeCC        float64
	base            []float64
}

// Study is a robustness evaluation.
type Study struct {
	Implant        dose.Implant
	TimesS         []float64
	PrescriptionGy float64
	Needles        [][]int
	Errors         Errors
	Seed           uint64
	Scenarios      int
	Points         int // in each structure and scenario; 0 for a share of a fixed budget
	Progress       func(fraction float64)
}

// scenarioStream and the next streams are used for nothing else.
const scenarioStream = 2000

// mostSamples take turns, so that their errors average out over the scenarios.
const mostSamples = 16

const mostPoints = 1 << 17 // as a plan's verification

// pointsPerScenario shares a fixed budget, so that a few scenarios are as exact as a plan's own figures.
// A covered volume gets more: its edge is a thin, long surface, where an organ's doses vary slowly.
func (s *Study) pointsPerScenario(covered bool) int {
	const budget, least, coveredFactor = 1 << 20, 1 << 10, 8
	points := mostPoints
	for points > least && points*s.Scenarios > budget {
		points /= 2
	}
	if covered {
		return min(coveredFactor*points, mostPoints)
	}
	return points
}

// Run evaluates the scenarios. Each figure is the plan's own plus the change that the scenario makes on a
// fixed set of points. Most of that set's sampling error cancels, and with no error the result is the plan's own.
func (s *Study) Run(ctx context.Context, watched []*Watched) error {
	for _, w := range watched {
		if err := s.prepare(ctx, w); err != nil {
			return err
		}
	}
	var (
		mutex sync.Mutex
		done  int
	)
	return parallel.For(ctx, s.Scenarios, func(k int) error {
		implant := s.Errors.Implant(s.Implant, s.Needles, s.Seed, k)
		// Each structure's contour errs by itself.
		random := rand.New(rand.NewPCG(^s.Seed, uint64(k)))
		for _, w := range watched {
			on := &w.samples[k%len(w.samples)]
			if len(w.Contours) > 0 {
				on = &w.samples[random.IntN(len(w.samples))]
			}
			figures, err := s.figures(ctx, implant, w, on)
			if err != nil {
				return err
			}
			s.record(w, k, figures, on)
		}
		mutex.Lock()
		defer mutex.Unlock()
		done++
		if done%10 == 0 && s.Progress != nil {
			s.Progress(float64(done) / float64(s.Scenarios))
		}
		return nil
	})
}

func (s *Study) prepare(ctx context.Context, w *Watched) error {
	rows := make([][]float64, len(w.Metrics)+len(w.DosesGy))
	for i := range rows {
		rows[i] = make([]float64, s.Scenarios)
	}
	w.Values = rows[:len(w.Metrics)]
	w.VolumesPercent = rows[len(w.Metrics):]
	w.Points = cmp.Or(s.Points, s.pointsPerScenario(w.Covered))
	w.samples = make([]sample, min(max(mostPoints/w.Points, 1), mostSamples, s.Scenarios))
	if len(w.Contours) > 0 {
		w.samples = make([]sample, len(w.Contours))
	}
	return parallel.For(ctx, len(w.samples), func(i int) error {
		stream := scenarioStream + uint64(i)
		w.samples[i] = s.draw(w, w.Solid, stream)
		base, err := s.figures(ctx, s.Implant, w, &w.samples[i])
		if len(w.Contours) > 0 {
			w.samples[i] = s.draw(w, w.Contours[i], stream)
		}
		w.samples[i].base = base
		return err
	})
}

func (s *Study) draw(w *Watched, solid *geom.Structure, stream uint64) sample {
	const mostSurfacePoints = 1 << 15
	on := sample{volume: dose.VolumePoints(solid, w.Points, stream), volumeCC: solid.VolumeCC()}
	if slices.ContainsFunc(w.Metrics, func(m dose.Metric) bool { return m.Kind == dose.Max }) {
		on.surface = s.Implant.MaximumPoints(solid, min(w.Points, mostSurfacePoints), stream)
	}
	return on
}

// figures returns a structure's metrics and then its curve, on its fixed points.
func (s *Study) figures(ctx context.Context, implant dose.Implant, w *Watched, on *sample) ([]float64, error) {
	doses, err := implant.Doses(ctx, on.volume, s.TimesS)
	if err != nil {
		return nil, err
	}
	onSurface, err := implant.Doses(ctx, on.surface, s.TimesS)
	if err != nil {
		return nil, err
	}
	dvh := dose.NewDVH(doses, on.volumeCC)
	figures := make([]float64, 0, len(w.Metrics)+len(w.DosesGy))
	for _, m := range w.Metrics {
		value, _ := dvh.Value(m, s.PrescriptionGy)
		if m.Kind == dose.Max {
			value = max(value, float64(slices.Max(onSurface))/m.Unit.Gy(s.PrescriptionGy))
		}
		figures = append(figures, value)
	}
	for _, gy := range w.DosesGy {
		figures = append(figures, 100*dvh.ShareAtLeast(gy))
	}
	return figures, nil
}

func (s *Study) record(w *Watched, number int, figures []float64, on *sample) {
	base := on.base
	for i, m := range w.Metrics {
		nominal, _ := w.Nominal.Value(m, s.PrescriptionGy)
		value := max(0, nominal+(figures[i]-base[i]))
		if m.Kind == dose.VolumeAtDose {
			value = min(value, 1/m.Unit.Share(on.volumeCC))
		}
		w.Values[i][number] = value
	}
	ceiling := 100.0
	for i, gy := range w.DosesGy {
		k := len(w.Metrics) + i
		ceiling = min(max(0, 100*w.Nominal.ShareAtLeast(gy)+(figures[k]-base[k])), ceiling)
		w.VolumesPercent[i][number] = ceiling
	}
}
