package calc

import (
	"context"
	"math"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

// Reoptimize is Optimize from the points, the matrices and the last plan of a session.
func (p *Plan) Reoptimize(ctx context.Context, session *engine.Session, imported *dicom.Implant) (map[string]*dose.DVH, error) {
	return p.optimize(ctx, session.Solve, imported, EngineOptions(p.Record.Settings))
}

// Preview gives the plan rough times and figures, and returns the DVHs of those figures.
func (p *Plan) Preview(ctx context.Context, session *engine.Session, imported *dicom.Implant) (map[string]*dose.DVH, error) {
	c := p.EngineCase()
	if err := p.addAims(ctx, &c, imported); err != nil {
		return nil, err
	}
	preview, err := session.Preview(ctx, c, EngineOptions(p.Record.Settings))
	if err != nil {
		return nil, err
	}
	timesS := make([]float64, len(preview.TimesS))
	for j, timeS := range preview.TimesS {
		timesS[j] = c.ResolutionS * math.Round(timeS/c.ResolutionS)
	}
	p.setTimes(timesS)
	p.Record.Metrics = Unverified(p.Judge(preview.DVHs))
	if objective := p.Record.Metrics[0]; objective.Role == roles.Target { // the first rule
		p.Record.CoveragePercent = objective.Value
	}
	return preview.DVHs, nil
}

// Unverified takes from figures what only verification can give: their verdicts, their uncertainties and the maxima.
func Unverified(metrics []record.Metric) []record.Metric {
	for i := range metrics {
		figure := &metrics[i]
		figure.Verdict = record.VerdictNotEvaluated
		figure.Uncertainty = 0
		if metric, err := dose.ParseMetric(figure.Metric); err == nil && metric.Kind == dose.Max {
			figure.Value = nil
			if figure.EQD2 != nil {
				figure.EQD2.ValueGy = nil
			}
		}
	}
	return metrics
}
