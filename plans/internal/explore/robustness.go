package explore

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/parallel"
)

// Errors are the sizes of what can go wrong: a fixed shift, and standard deviations.
type Errors struct {
	ShiftMM, ImplantMM, NeedleMM, SidewaysMM, StrengthShare float64
}

// Scenario returns the implant as it is in one seeded scenario. Needles are groups of dwell positions.
// Each position moves along its own direction, so a curved catheter slides along itself.
func (e Errors) Scenario(implant dose.Implant, needles [][]int, seed uint64, number int) dose.Implant {
	random := rand.New(rand.NewPCG(seed, uint64(number)))
	implant.Dwells = slices.Clone(implant.Dwells)
	implant.StrengthU *= max(1+e.StrengthShare*random.NormFloat64(), 0.01)
	together := e.ShiftMM + e.ImplantMM*random.NormFloat64()
	for _, needle := range needles {
		along := together + e.NeedleMM*random.NormFloat64()
		a, b := implant.Dwells[needle[len(needle)/2]].Direction.Perpendiculars()
		sideways := a.Scale(e.SidewaysMM * random.NormFloat64()).Add(b.Scale(e.SidewaysMM * random.NormFloat64()))
		for _, j := range needle {
			d := &implant.Dwells[j]
			d.PositionMM = d.PositionMM.Add(d.Direction.Scale(along)).Add(sideways)
		}
	}
	return implant
}

// Watched is a structure whose figures are followed through the scenarios.
type Watched struct {
	Solid   *geom.Structure
	Nominal *dose.DVH // the plan's own
	Covered bool      // it is the target
	Metrics []dose.Metric
	DosesGy []float64 // at which to follow the cumulative DVH

	// Filled in by Robustness, by metric or dose and then by scenario.
	Values, VolumesPercent [][]float64
	Points                 int

	samples []sample
}

// sample is one set of points, with the plan's own figures on it.
type sample struct {
	volume, surface []geom.Vec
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

// Robustness evaluates the scenarios. Each figure is the plan's own plus the change that the scenario makes on a
// fixed set of points. Most of that set's sampling error cancels, and with no error the result is the plan's own.
func (s *Study) Robustness(ctx context.Context, watched []*Watched) error {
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
		implant := s.Errors.Scenario(s.Implant, s.Needles, s.Seed, k)
		for _, w := range watched {
			figures, err := s.figures(ctx, implant, w, &w.samples[k%len(w.samples)])
			if err != nil {
				return err
			}
			s.record(w, k, figures)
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
	w.Points = s.pointsPerScenario(w.Covered)
	w.samples = make([]sample, min(max(mostPoints/w.Points, 1), mostSamples, s.Scenarios))
	return parallel.For(ctx, len(w.samples), func(i int) (err error) {
		on := &w.samples[i]
		stream := scenarioStream + uint64(i)
		on.volume = dose.VolumePoints(w.Solid, w.Points, stream)
		if slices.ContainsFunc(w.Metrics, func(m dose.Metric) bool { return m.Kind == dose.Max }) {
			on.surface = s.Implant.MaximumPoints(w.Solid, min(w.Points, 1<<15), stream)
		}
		on.base, err = s.figures(ctx, s.Implant, w, on)
		return err
	})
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
	dvh := dose.NewDVH(doses, w.Solid.VolumeCC())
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

func (s *Study) record(w *Watched, scenario int, figures []float64) {
	base := w.samples[scenario%len(w.samples)].base
	for i, m := range w.Metrics {
		nominal, _ := w.Nominal.Value(m, s.PrescriptionGy)
		value := max(0, nominal+(figures[i]-base[i]))
		if m.Kind == dose.VolumeAtDose {
			value = min(value, 1/m.Unit.Share(w.Solid.VolumeCC()))
		}
		w.Values[i][scenario] = value
	}
	ceiling := 100.0
	for i, gy := range w.DosesGy {
		k := len(w.Metrics) + i
		ceiling = min(max(0, 100*w.Nominal.ShareAtLeast(gy)+(figures[k]-base[k])), ceiling)
		w.VolumesPercent[i][scenario] = ceiling
	}
}
