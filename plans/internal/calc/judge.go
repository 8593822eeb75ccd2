package calc

import (
	"context"
	"fmt"
	"slices"

	"dopsa/dose"
	"dopsa/internal/naming"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// BoundTolerance lets a value that equals its bound meet it, whatever the units' binary error.
const BoundTolerance = 1e-9

// Evaluate calculates the DVH of each structure, and of the shell if the protocol names it, by key.
func (p *Plan) Evaluate(ctx context.Context) (map[string]*dose.DVH, error) {
	dvhs := map[string]*dose.DVH{}
	return dvhs, p.Complete(ctx, dvhs)
}

// Complete adds the DVHs that are missing.
func (p *Plan) Complete(ctx context.Context, dvhs map[string]*dose.DVH) (err error) {
	for key, solid := range p.Solids {
		if dvhs[key] != nil {
			continue
		}
		dvhs[key], err = p.Implant.DVH(ctx, solid, p.TimesS, p.Sampling())
		if err != nil {
			return err
		}
	}
	target := p.Solids[roles.Target]
	if target == nil || dvhs[roles.Shell] != nil ||
		!slices.ContainsFunc(p.Rules, func(r rule.Rule) bool { return r.Role == roles.Shell }) {
		return nil
	}
	shell := engine.Structure{Role: engine.Shell, PaperPoints: p.Record.Protocol.PaperPoints[roles.Shell]}
	around := engine.Case{Implant: p.Implant, Structures: []engine.Structure{{Role: engine.Target, Solid: target}, shell}}
	guide, err := around.Histograms(ctx, shell, [][]float64{p.TimesS}, p.Sampling())
	if err == nil {
		dvhs[roles.Shell] = guide[0]
	}
	return err
}

// Sampling gives the points that the plan was verified on, so that each view repeats its figures.
func (p *Plan) Sampling() dose.Sampling {
	if used := draft.SamplingOf(p.Record); used != nil {
		return dose.Sampling{Points: used.Points, Stream: used.Stream, FarField: used.FarField}
	}
	return dose.Sampling{}
}

// Judge lists the protocol's lines with their verdicts, and then the figures that are only reported.
func (p *Plan) Judge(dvhs map[string]*dose.DVH) []record.Metric {
	metrics := []record.Metric{}
	for _, r := range p.Rules {
		structure, _ := draft.StructureOf(p.Record, r.Role)
		structure.Role = r.Role
		if r.Role == roles.Shell {
			structure.Name = "Shell, 2 mm outside the target"
		}
		metrics = append(metrics, Measure(r, structure, dvhs[r.Role], p.Record.PrescriptionGy))
	}
	for _, structure := range p.Record.Structures {
		metrics = WithUsual(metrics, p.UsualMetrics(structure, dvhs[draft.Key(structure)]))
	}
	return metrics
}

// WithUsual adds the usual figures that no line of the protocol gives already.
func WithUsual(metrics, usual []record.Metric) []record.Metric {
	for _, extra := range usual {
		if !slices.ContainsFunc(metrics, func(other record.Metric) bool {
			return other.Purpose != record.PurposeReport && other.Role == extra.Role && other.Metric == extra.Metric &&
				other.Unit == extra.Unit
		}) {
			metrics = append(metrics, extra)
		}
	}
	return metrics
}

// UsualMetrics returns the figures that are listed for a structure whatever the protocol says.
func (p *Plan) UsualMetrics(structure record.Structure, dvh *dose.DVH) (metrics []record.Metric) {
	for _, name := range anatomy.Prostate.Part(structure.Role).Reported {
		metric, err := dose.ParseMetric(name)
		if figure := Measure(rule.Rule{Metric: metric, Purpose: rule.Report}, structure, dvh,
			p.Record.PrescriptionGy); err == nil && figure.Value != nil {
			metrics = append(metrics, figure)
		}
	}
	return metrics
}

// Measure evaluates the rule on a DVH, which is nil for an absent structure.
func Measure(r rule.Rule, structure record.Structure, dvh *dose.DVH, prescriptionGy float64) record.Metric {
	figure := record.Metric{
		Role: structure.Role, Structure: structure.Name, Metric: r.Metric.String(), Unit: string(r.Metric.Unit),
		Purpose: record.Purpose(r.Purpose), Operator: r.Operator, Verdict: record.VerdictNotEvaluated,
	}
	if r.Operator != "" {
		figure.Limit = new(r.Value)
	}
	if r.EQD2Gy > 0 {
		figure.EQD2 = &record.CourseDose{LimitGy: r.EQD2Gy, AlphaBetaGy: r.Course.AlphaBetaGy, Fractions: r.Course.Fractions,
			EarlierGy: draft.Rounded(r.Course.EarlierGy, draft.MetricDecimals)}
	}
	if dvh == nil {
		return figure
	}
	value, defined := dvh.Value(r.Metric, prescriptionGy)
	if !defined {
		return figure
	}
	figure.Value = new(draft.Rounded(value, draft.MetricDecimals))
	if figure.EQD2 != nil {
		figure.EQD2.ValueGy = new(draft.Rounded(r.Course.TotalGy(value), draft.MetricDecimals))
	}
	figure.Uncertainty = draft.Rounded(dvh.Uncertainty(r.Metric, prescriptionGy), draft.MetricDecimals)
	switch {
	case r.Operator == "":
		figure.Verdict = record.VerdictReported
	case r.Purpose == rule.Guide:
		figure.Verdict = record.VerdictGuide
	case r.Operator == rule.AtMost && value <= r.Value+BoundTolerance, r.Operator == rule.AtLeast &&
		value >= r.Value-BoundTolerance:
		figure.Verdict = record.VerdictMet
	case r.Operator == rule.AtMost && r.Purpose == rule.Limit:
		figure.Verdict = record.VerdictBreached
	default:
		figure.Verdict = record.VerdictUnmet
	}
	return figure
}

// LimitsMet is false if a hard limit fails, or if there are limits and none could be evaluated.
func LimitsMet(metrics []record.Metric) bool {
	has := func(verdict record.Verdict) bool {
		return slices.ContainsFunc(metrics, func(m record.Metric) bool {
			return m.Purpose == record.PurposeLimit &&
				m.Verdict == verdict
		})
	}
	return !has(record.VerdictBreached) && !has(record.VerdictUnmet) && (has(record.VerdictMet) ||
		!has(record.VerdictNotEvaluated))
}

// WriteVerdicts writes the verdicts into the plan, with a warning for each hard limit that fails.
func (p *Plan) WriteVerdicts(dvhs map[string]*dose.DVH) {
	plan := p.Record
	plan.Metrics = p.Judge(dvhs)
	plan.LimitsMet = LimitsMet(plan.Metrics)
	for i, figure := range plan.Metrics {
		switch {
		case plan.CoveragePercent == nil && figure.Role == roles.Target && (figure.Purpose == record.PurposeObjective ||
			figure.Metric == "V100%"):
			plan.CoveragePercent = figure.Value
		case figure.Verdict == record.VerdictBreached:
			draft.Warn(plan, "limit_breached", "%q is breached, %s", p.Rules[i], p.breachOf(p.Rules[i], figure))
		case figure.Verdict == record.VerdictUnmet && figure.Purpose == record.PurposeLimit:
			draft.Warn(plan, "limit_unmet", "%q is unmet; the nearest value reached is %s", p.Rules[i], amountOf(figure))
		}
	}
	if broken := p.ratioBreaches(); len(broken) > 0 {
		draft.Warn(plan, "dwell_ratio_exceeded", "the dwell ratio of %g is exceeded by %s of neighbouring dwell times, first at %s",
			plan.Protocol.MaxDwellRatio, naming.Count(len(broken), "pair"), broken[0])
	}
}

// breachOf says how far a limit is passed. The dose at a source has no figure.
func (p *Plan) breachOf(r rule.Rule, figure record.Metric) string {
	if solid := p.Solids[r.Role]; r.Metric.Kind == dose.Max && solid != nil {
		for j, dwell := range p.Implant.Dwells {
			if p.TimesS[j] > 0 && solid.Contains(dwell.PositionMM) {
				return "since the source stops inside that structure, at " + draft.DwellLabel(p.Record, p.Refs[j])
			}
		}
	}
	return "at " + amountOf(figure)
}

// amountOf words an evaluated figure in the unit that its line of the protocol has.
func amountOf(figure record.Metric) string {
	if figure.EQD2 != nil {
		return fmt.Sprintf("%s Gy EQD2 (%.2f Gy a fraction)", draft.Against(&figure.EQD2.LimitGy, *figure.EQD2.ValueGy), *figure.Value)
	}
	return draft.Against(figure.Limit, *figure.Value) + " " + figure.Unit
}

func (p *Plan) ratioBreaches() (broken []string) {
	if p.Record.Protocol == nil || p.Record.Protocol.MaxDwellRatio == 0 {
		return nil
	}
	for j := 1; j < len(p.TimesS); j++ {
		a, b := p.TimesS[j-1], p.TimesS[j]
		if p.runs[j] == p.runs[j-1] && max(a, b) > p.Record.Protocol.MaxDwellRatio*min(a, b)+draft.LatticeTolerance {
			broken = append(broken, draft.DwellLabel(p.Record, p.Refs[j]))
		}
	}
	return broken
}
