package plans

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"dopsa/dose"
	"dopsa/plans/internal/analysis"
	"dopsa/plans/internal/roles"
)

// followed is a figure of the plan, and where its values in the scenarios will be.
type followed struct {
	rule
	nominal Metric
	watched *analysis.Watched
	index   int
}

func (r *analysisRun) robustness(ctx context.Context) error {
	m, options := r.analysed, r.Request.Robustness
	r.report("evaluating", 0)
	dvhs, err := m.evaluate(ctx)
	if err != nil {
		return err
	}
	watched, figures := m.watch(dvhs)
	study := analysis.Study{
		Implant: m.implant, TimesS: m.timesS, PrescriptionGy: m.plan.PrescriptionGy, Needles: m.needleDwells(),
		Seed: uint64(*r.Request.Seed), Scenarios: options.Scenarios, Progress: func(fraction float64) { r.report("evaluating", fraction) },
		Errors: analysis.Errors{
			ShiftMM: options.ShiftMM, ImplantMM: *options.ImplantDeviationMM, NeedleMM: *options.NeedleDeviationMM,
			SidewaysMM: *options.SidewaysDeviationMM, StrengthShare: *options.StrengthDeviationPercent / 100,
		},
	}
	if err := study.Robustness(ctx, watched); err != nil {
		return err
	}
	r.Robustness = &Robustness{Scenarios: options.Scenarios, Metrics: []MetricSpread{}}
	failing := map[int]bool{}
	for _, f := range figures {
		r.Robustness.Metrics = append(r.Robustness.Metrics, f.spread(failing))
	}
	r.Robustness.LimitsMetPercent = rounded(100-100*float64(len(failing))/float64(options.Scenarios), 2)
	for i, structure := range m.plan.Structures {
		r.Robustness.Bands = append(r.Robustness.Bands, bandOf(structure, watched[i]))
	}
	return nil
}

// watch chooses what to follow in each of the plan's structures: the protocol's lines or, with none, the usual figures.
func (m *model) watch(dvhs map[string]*dose.DVH) (watched []*analysis.Watched, figures []followed) {
	for _, structure := range m.plan.Structures {
		w := &analysis.Watched{Solid: m.structures[structure.key()], Nominal: dvhs[structure.key()], Covered: structure.Role == roles.Target}
		widthGy := m.binWidthGy(DVHQuery{})
		for bin := 0.0; bin*widthGy <= curveEndPrescriptions*m.scaleGy(); bin++ {
			w.DosesGy = append(w.DosesGy, rounded(bin*widthGy, 6))
		}
		rules := slices.DeleteFunc(slices.Clone(m.rules), func(r rule) bool { return r.role != structure.Role })
		if len(rules) == 0 {
			for _, usual := range m.usualMetrics(structure, w.Nominal) {
				metric, _ := dose.ParseMetric(usual.Metric)
				rules = append(rules, rule{metric: metric, purpose: PurposeReport})
			}
		}
		for _, line := range rules {
			if nominal := line.measure(structure, w.Nominal, m.plan.PrescriptionGy); nominal.Value != nil {
				figures, w.Metrics = append(figures, followed{line, nominal, w, len(w.Metrics)}), append(w.Metrics, line.metric)
			}
		}
		watched = append(watched, w)
	}
	return watched, figures
}

// spread sums up a figure, and marks the scenarios in which it fails as a hard limit.
func (f followed) spread(failing map[int]bool) MetricSpread {
	values := f.watched.Values[f.index]
	met := 0
	for scenario, value := range values {
		if (f.operator == atMost && value <= f.bound+boundTolerance) || (f.operator == atLeast && value >= f.bound-boundTolerance) {
			met++
		} else if f.purpose == PurposeLimit {
			failing[scenario] = true
		}
	}
	slices.Sort(values)
	mean, variance := stat.PopMeanVariance(values, nil)
	at := func(share float64) float64 {
		return rounded(stat.Quantile(share, stat.Empirical, values, nil), metricDecimals)
	}
	spread := MetricSpread{
		Nominal: f.nominal, Mean: rounded(mean, metricDecimals), Min: at(0), P5: at(0.05), Median: at(0.5), P95: at(0.95), Max: at(1),
	}
	if variance > 0 {
		spread.Deviation = rounded(math.Sqrt(variance), metricDecimals)
	}
	if f.operator != "" {
		spread.MetPercent = new(rounded(100*float64(met)/float64(len(values)), 2))
	}
	return spread
}

func bandOf(structure Structure, w *analysis.Watched) DVHBand {
	const decimals = 5 // as a DVH's
	band := DVHBand{Name: structure.Name, Role: structure.Role, Points: w.Points}
	for i, gy := range w.DosesGy {
		volumes := w.VolumesPercent[i]
		slices.Sort(volumes)
		at := func(share float64) float64 {
			return rounded(stat.Quantile(share, stat.Empirical, volumes, nil), decimals)
		}
		nominal := rounded(100*w.Nominal.ShareAtLeast(gy), decimals)
		band.DoseGy, band.NominalVolumePercent = append(band.DoseGy, gy), append(band.NominalVolumePercent, nominal)
		band.P5VolumePercent, band.MedianVolumePercent = append(band.P5VolumePercent, at(0.05)), append(band.MedianVolumePercent, at(0.5))
		if band.P95VolumePercent = append(band.P95VolumePercent, at(0.95)); nominal == 0 && at(0.95) == 0 {
			break
		}
	}
	return band
}
