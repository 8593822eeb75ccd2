package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/stat"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
	"dopsa/plans/internal/scenario"
)

const (
	objectiveScenarios    = 128
	calibrationScenarios  = 250 // in the first round; the second has twice as many
	verificationScenarios = 1000
	// scenarioSeeds keeps these scenarios apart from those of a robustness analysis, whose seeds are below 2⁵³.
	scenarioSeeds = 1 << 60
)

// scenarioMatrix calculates each point's row in one of many scenarios, so that the share of rows above a dose
// is the mean coverage, at no more cost than the nominal one.
func (m *Model) scenarioMatrix(ctx context.Context, points []geom.Vec) (blas32.GeneralCols, error) {
	matrix := kernel.NewMatrix(len(points), len(m.Implant.Dwells))
	perScenario := (len(points) + objectiveScenarios - 1) / objectiveScenarios
	return matrix, parallel.For(ctx, objectiveScenarios, func(k int) error {
		var own []geom.Vec
		for i := k; i < len(points); i += objectiveScenarios {
			own = append(own, points[i])
		}
		part, err := m.Robust.Errors.Implant(m.Implant, m.Needles, scenarioSeeds, k).Matrix(ctx, own)
		if err != nil {
			return err
		}
		for j := range part.Cols {
			copy(matrix.Data[j*matrix.Stride+k*perScenario:], part.Data[j*part.Stride:][:part.Rows])
		}
		return nil
	})
}

// levelMetric returns the metric that gives threshold.level.
func (b threshold) levelMetric() dose.Metric {
	switch {
	case b.isMean():
		return dose.Metric{Kind: dose.Mean, Unit: dose.Gy}
	case b.isMaximum():
		return dose.Metric{Kind: dose.Max, Unit: dose.Gy}
	}
	return dose.Metric{Kind: dose.DoseAtVolume, At: 100 * b.share, AtUnit: dose.Percent, Unit: dose.Gy}
}

// reviewRobustness follows a verified plan's upper limits through new scenarios. It sets each limit's spread to the
// ratio of its nominal dose to the dose that the wanted share of scenarios stays below, and reports whether a limit
// held too seldom.
func (r *refinement) reviewRobustness(ctx context.Context, a *attempt, round int, judging bool) (failed bool, _ error) {
	study := scenario.Study{
		Implant: r.Implant, TimesS: a.result.TimesS, PrescriptionGy: r.PrescriptionGy, Needles: r.Needles,
		Errors: r.Robust.Errors, Seed: scenarioSeeds + 1 + uint64(round), Scenarios: verificationScenarios, Points: 1024,
	}
	if !judging {
		study.Scenarios = calibrationScenarios << round
	}
	var watched []*scenario.Watched
	watch := func(role string, metric dose.Metric) func() []float64 {
		at := slices.IndexFunc(watched, func(w *scenario.Watched) bool { return w.Role == role })
		if at < 0 {
			at = len(watched)
			watched = append(watched, &scenario.Watched{Role: role, Solid: r.structure(role).Solid, Nominal: a.dvhs[role]})
		}
		w := watched[at]
		index := len(watched[at].Metrics)
		w.Metrics = append(w.Metrics, metric)
		return func() []float64 { return slices.Sorted(slices.Values(w.Values[index])) }
	}
	levels := make([]func() []float64, len(a.thresholds))
	for i, b := range a.thresholds {
		if !b.Lower && !b.ignored() && b.Role != Shell {
			levels[i] = watch(b.Role, b.levelMetric())
		}
	}
	var coverages func() []float64
	if judging {
		coverages = watch(r.objective())
	}
	for _, w := range watched {
		if _, known := r.contours[w.Role]; !known {
			var err error
			r.contours[w.Role], err = r.Robust.Errors.Contours(ctx, w.Role, w.Solid)
			if err != nil {
				return false, err
			}
		}
		w.Contours = r.contours[w.Role]
	}
	if err := study.Run(ctx, watched); err != nil {
		return false, err
	}
	figures := &ScenarioFigures{Scenarios: study.Scenarios, HeldShares: slices.Repeat([]float64{math.NaN()}, len(levels))}
	for i, b := range a.thresholds {
		if levels[i] == nil {
			continue
		}
		risingGy := levels[i]()
		figures.HeldShares[i] = stat.CDF(b.gy, stat.Empirical, risingGy, nil)
		if judging && figures.HeldShares[i] < r.Robust.Share {
			r.robustMisses[i]++
			failed = true
		}
		if spread := b.level(a.dvhs[b.Role]) / r.aimedGy(risingGy, r.robustMisses[i]); spread > 0 {
			a.spreads[i] = min(spread, 1)
		}
	}
	if judging {
		percents := coverages()
		figures.MeanCoveragePercent = stat.Mean(percents, nil)
		figures.P5CoveragePercent = stat.Quantile(0.05, stat.Empirical, percents, nil)
	}
	r.scenarios = figures
	return failed, nil
}

// aimedGy returns the dose that a little more than the wanted share of scenarios stays below, so that the next
// verification seldom finds too few. After repeated misses it aims further.
func (r *refinement) aimedGy(risingGy []float64, misses int) float64 {
	const standardErrors, widening = 1.7, 0.002
	share := r.Robust.Share
	share += standardErrors * math.Sqrt(share*(1-share)/verificationScenarios)
	return stat.Quantile(min(share, 1), stat.LinInterp, risingGy, nil) * (1 + widening*float64(int(1)<<misses/2))
}
