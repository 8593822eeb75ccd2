package analysis

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"dopsa/dose"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scenario"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// followed is a figure of the plan, and where its values in the scenarios will be.
type followed struct {
	rule.Rule
	nominal record.Metric
	watched *scenario.Watched
	index   int
}

func (r *analysisRun) robustness(ctx context.Context) error {
	p, options := r.analysed, r.Request.Robustness
	r.report("evaluating", 0)
	dvhs, err := p.Evaluate(ctx)
	if err != nil {
		return err
	}
	watched, figures := watch(p, dvhs)
	study := scenario.Study{
		Implant: p.Implant, TimesS: p.TimesS, PrescriptionGy: p.Record.PrescriptionGy, Needles: p.NeedleDwells(),
		Seed: uint64(*r.Request.Seed), Scenarios: options.Scenarios,
		Progress: func(fraction float64) { r.report("evaluating", fraction) },
		Errors:   errorsOf(options),
	}
	for _, w := range watched {
		w.Contours, err = study.Errors.Contours(ctx, w.Role, w.Solid)
		if err != nil {
			return err
		}
	}
	if err := study.Run(ctx, watched); err != nil {
		return err
	}
	r.Robustness = &record.Robustness{Scenarios: options.Scenarios, Metrics: []record.MetricSpread{}}
	failing := map[int]bool{}
	for _, f := range figures {
		r.Robustness.Metrics = append(r.Robustness.Metrics, f.spread(failing))
	}
	r.Robustness.LimitsMetPercent = draft.Rounded(100-100*float64(len(failing))/float64(options.Scenarios), 2)
	for i, structure := range p.Record.Structures {
		r.Robustness.Bands = append(r.Robustness.Bands, bandOf(structure, watched[i]))
	}
	return nil
}

// watch chooses what to follow in each of the plan's structures: the protocol's lines or, with none, the usual figures.
func watch(p *calc.Plan, dvhs map[string]*dose.DVH) (watched []*scenario.Watched, figures []followed) {
	for _, structure := range p.Record.Structures {
		w := &scenario.Watched{Role: structure.Role, Solid: p.Solids[draft.Key(structure)], Nominal: dvhs[draft.Key(structure)],
			Covered: structure.Role == roles.Target}
		widthGy := view.BinWidthGy(p, record.DVHQuery{})
		for bin := 0.0; bin*widthGy <= view.CurveEndPrescriptions*p.ScaleGy(); bin++ {
			w.DosesGy = append(w.DosesGy, draft.Rounded(bin*widthGy, 6))
		}
		rules := slices.DeleteFunc(slices.Clone(p.Rules), func(r rule.Rule) bool { return r.Role != structure.Role })
		if len(rules) == 0 {
			for _, usual := range p.UsualMetrics(structure, w.Nominal) {
				metric, _ := dose.ParseMetric(usual.Metric)
				rules = append(rules, rule.Rule{Metric: metric, Purpose: rule.Report})
			}
		}
		for _, line := range rules {
			if nominal := calc.Measure(line, structure, w.Nominal, p.Record.PrescriptionGy); nominal.Value != nil {
				figures = append(figures, followed{line, nominal, w, len(w.Metrics)})
				w.Metrics = append(w.Metrics, line.Metric)
			}
		}
		watched = append(watched, w)
	}
	return watched, figures
}

// spread sums up a figure, and marks the scenarios in which it fails as a hard limit.
func (f followed) spread(failing map[int]bool) record.MetricSpread {
	values := f.watched.Values[f.index]
	met := 0
	for number, value := range values {
		if (f.Operator == rule.AtMost && value <= f.Value+calc.BoundTolerance) ||
			(f.Operator == rule.AtLeast && value >= f.Value-calc.BoundTolerance) {
			met++
		} else if f.Purpose == rule.Limit {
			failing[number] = true
		}
	}
	slices.Sort(values)
	mean, variance := stat.PopMeanVariance(values, nil)
	at := func(share float64) float64 {
		return draft.Rounded(stat.Quantile(share, stat.Empirical, values, nil), draft.MetricDecimals)
	}
	spread := record.MetricSpread{
		Nominal: f.nominal, Mean: draft.Rounded(mean, draft.MetricDecimals), Min: at(0), P5: at(0.05), Median: at(0.5),
		P95: at(0.95), Max: at(1),
	}
	if variance > 0 {
		spread.Deviation = draft.Rounded(math.Sqrt(variance), draft.MetricDecimals)
	}
	if f.Operator != "" {
		spread.MetPercent = new(draft.Rounded(100*float64(met)/float64(len(values)), 2))
	}
	return spread
}

func bandOf(structure record.Structure, w *scenario.Watched) record.DVHBand {
	const decimals = 5 // as a DVH's
	band := record.DVHBand{Name: structure.Name, Role: structure.Role, Points: w.Points}
	for i, gy := range w.DosesGy {
		volumes := w.VolumesPercent[i]
		slices.Sort(volumes)
		at := func(share float64) float64 {
			return draft.Rounded(stat.Quantile(share, stat.Empirical, volumes, nil), decimals)
		}
		nominal := draft.Rounded(100*w.Nominal.ShareAtLeast(gy), decimals)
		band.DoseGy = append(band.DoseGy, gy)
		band.NominalVolumePercent = append(band.NominalVolumePercent, nominal)
		band.P5VolumePercent = append(band.P5VolumePercent, at(0.05))
		band.MedianVolumePercent = append(band.MedianVolumePercent, at(0.5))
		band.P95VolumePercent = append(band.P95VolumePercent, at(0.95))
		if nominal == 0 && at(0.95) == 0 {
			break
		}
	}
	return band
}

// errorsOf returns the errors that settled options stand for.
func errorsOf(o *record.RobustnessOptions) scenario.Errors {
	return scenario.Errors{
		ShiftMM: o.ShiftMM, ImplantMM: *o.ImplantDeviationMM, NeedleMM: *o.NeedleDeviationMM,
		SidewaysMM: *o.SidewaysDeviationMM, StrengthShare: *o.StrengthDeviationPercent / 100,
		ContourMM: map[string]float64{
			roles.Target: *o.TargetContourDeviationMM, roles.Urethra: *o.UrethraContourDeviationMM,
			roles.Rectum: *o.RectumContourDeviationMM, roles.Bladder: *o.BladderContourDeviationMM,
		},
	}
}
