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
	verificationScenarios = 1000
	// scenarioSeeds keeps these scenarios apart from those of a robustness analysis, whose seeds are below 2⁵³.
	scenarioSeeds = 1 << 60
)

// scenariosBefore has the number of scenarios in a verification, by how many calibrations are still to come.
var scenariosBefore = [...]int{verificationScenarios, 750, 150}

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

// isRobust is true of the bounds that must hold in scenarios.
func (c *chain) isRobust(b *bound) bool {
	return c.Robust != nil && b.origin == fromLimit && !b.Lower && !b.isGuide
}

// followScenarios takes the final plan through new scenarios, and gives each upper limit among some bounds its spread.
func (c *chain) followScenarios(ctx context.Context, bounds []*bound) error {
	const pointsPerScenario = 1024
	final := c.final().plan
	study := scenario.Study{
		Implant: c.Implant, TimesS: final.TimesS, PrescriptionGy: c.PrescriptionGy, Needles: c.Needles, Errors: c.Robust.Errors,
		Seed: scenarioSeeds + c.stream, Scenarios: scenariosBefore[c.calibrations], Points: pointsPerScenario,
	}
	var watched []*scenario.Watched
	watch := func(role string, metric dose.Metric) (rising func() []float64) {
		at := slices.IndexFunc(watched, func(w *scenario.Watched) bool { return w.Role == role })
		if at < 0 {
			at = len(watched)
			watched = append(watched, &scenario.Watched{Role: role, Solid: c.structure(role).Solid, Nominal: final.DVHs[role]})
		}
		w, index := watched[at], len(watched[at].Metrics)
		w.Metrics = append(w.Metrics, metric)
		return func() []float64 { return slices.Sorted(slices.Values(w.Values[index])) }
	}
	levels := map[*bound]func() []float64{}
	for _, b := range bounds {
		if c.isRobust(b) {
			levels[b] = watch(b.Role, b.levelMetric())
		}
	}
	var coverages func() []float64
	if c.calibrations == 0 {
		if err := c.verify(ctx, []*chain{c}, nil, false); err != nil {
			return err
		}
		coverages = watch(c.objective())
	}
	if err := c.runStudy(ctx, &study, watched); err != nil {
		return err
	}
	c.scenarios = &ScenarioFigures{Scenarios: study.Scenarios, HeldShares: slices.Repeat([]float64{math.NaN()}, len(c.Limits))}
	for b, level := range levels {
		risingGy := level()
		c.scenarios.HeldShares[b.index] = stat.CDF(b.gy, stat.Empirical, risingGy, nil)
		b.setSpread(risingGy, b.level(final.DVHs[b.Role]), c.Robust.Share)
	}
	if coverages != nil {
		percents := coverages()
		c.scenarios.MeanCoveragePercent = stat.Mean(percents, nil)
		c.scenarios.P5CoveragePercent = stat.Quantile(0.05, stat.Empirical, percents, nil)
	}
	return nil
}

func (m *Model) runStudy(ctx context.Context, study *scenario.Study, watched []*scenario.Watched) (err error) {
	for _, w := range watched {
		if _, known := m.contours[w.Role]; !known {
			if m.contours[w.Role], err = m.Robust.Errors.Contours(ctx, w.Role, w.Solid); err != nil {
				return err
			}
		}
		w.Contours = m.contours[w.Role]
	}
	return study.Run(ctx, watched)
}

// setSpread reads the dose that a share of the scenarios stays below. Its margin aims at a little more than that share,
// so that the next verification seldom finds too few.
func (b *bound) setSpread(risingGy []float64, nominalGy, share float64) {
	const standardErrors = 1.3
	gy := stat.Quantile(share, stat.Empirical, risingGy, nil)
	aimedShare := min(share+standardErrors*math.Sqrt(share*(1-share)/verificationScenarios), 1)
	b.spread = max(gy/max(nominalGy, leastGy)-1, 0)
	b.spreadMargin = 1 - gy/max(stat.Quantile(aimedShare, stat.LinInterp, risingGy, nil), leastGy)
}
