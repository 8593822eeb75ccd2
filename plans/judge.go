package plans

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
)

const (
	metricDecimals = 4
	// boundTolerance lets a value that equals its bound meet it, whatever the units' binary error.
	boundTolerance = 1e-9
)

// reportedMetrics are listed for a structure whatever the protocol says; "" is any other structure.
var reportedMetrics = map[string][]string{
	roles.Target:  {"V100%", "V150%", "V200%", "D90%"},
	roles.Urethra: {"D10%", "D30%", "D0.1cc", "Max"},
	roles.Rectum:  {"D2cc", "D0.1cc", "Max"},
	roles.Bladder: {"D2cc", "D0.1cc"},
	"":            {"V100%", "D90%", "D2cc", "Mean"},
}

// evaluate calculates the DVH of each structure, and of the shell if the protocol names it, by key.
func (m *model) evaluate(ctx context.Context) (map[string]*dose.DVH, error) {
	dvhs := map[string]*dose.DVH{}
	return dvhs, m.complete(ctx, dvhs)
}

// complete adds the DVHs that are missing.
func (m *model) complete(ctx context.Context, dvhs map[string]*dose.DVH) (err error) {
	for key, solid := range m.structures {
		if dvhs[key] != nil {
			continue
		}
		if dvhs[key], err = m.implant.DVH(ctx, solid, m.timesS, m.sampling()); err != nil {
			return err
		}
	}
	target := m.structures[roles.Target]
	if target == nil || dvhs[roles.Shell] != nil || !slices.ContainsFunc(m.rules, func(r rule) bool { return r.role == roles.Shell }) {
		return nil
	}
	shell := engine.Structure{Role: engine.Shell, PaperPoints: m.plan.Protocol.PaperPoints[roles.Shell]}
	around := engine.Case{Implant: m.implant, Structures: []engine.Structure{{Role: engine.Target, Solid: target}, shell}}
	guide, err := around.Histograms(ctx, shell, [][]float64{m.timesS}, m.sampling())
	if err == nil {
		dvhs[roles.Shell] = guide[0]
	}
	return err
}

// sampling gives the points that the plan was verified on, so that each view repeats its figures.
func (m *model) sampling() dose.Sampling {
	if run := m.plan.Optimization; run != nil {
		return dose.Sampling{Points: run.VerificationPoints, Stream: run.VerificationStream}
	}
	return dose.Sampling{}
}

// judge lists the protocol's lines with their verdicts, and then the figures that are only reported.
func (m *model) judge(dvhs map[string]*dose.DVH) []Metric {
	metrics := []Metric{}
	for _, r := range m.rules {
		structure, _ := m.plan.structureOf(r.role)
		if structure.Role = r.role; r.role == roles.Shell {
			structure.Name = "Shell, 2 mm outside the target"
		}
		metrics = append(metrics, r.measure(structure, dvhs[r.role], m.plan.PrescriptionGy))
	}
	for _, structure := range m.plan.Structures {
		metrics = withUsual(metrics, m.usualMetrics(structure, dvhs[structure.key()]))
	}
	return metrics
}

// withUsual adds the usual figures that no line of the protocol gives already.
func withUsual(metrics, usual []Metric) []Metric {
	for _, extra := range usual {
		if !slices.ContainsFunc(metrics, func(other Metric) bool {
			return other.Purpose != PurposeReport && other.Role == extra.Role && other.Metric == extra.Metric && other.Unit == extra.Unit
		}) {
			metrics = append(metrics, extra)
		}
	}
	return metrics
}

func (m *model) usualMetrics(structure Structure, dvh *dose.DVH) (metrics []Metric) {
	names, ok := reportedMetrics[structure.Role]
	if !ok {
		names = reportedMetrics[""]
	}
	for _, name := range names {
		metric, err := dose.ParseMetric(name)
		if figure := (rule{metric: metric, purpose: PurposeReport}).measure(structure, dvh, m.plan.PrescriptionGy); err == nil && figure.Value != nil {
			metrics = append(metrics, figure)
		}
	}
	return metrics
}

// measure evaluates the rule on a DVH, which is nil for an absent structure.
func (r rule) measure(structure Structure, dvh *dose.DVH, prescriptionGy float64) Metric {
	figure := Metric{
		Role: structure.Role, Structure: structure.Name, Metric: r.metric.String(), Unit: string(r.metric.Unit),
		Purpose: r.purpose, Operator: r.operator, Verdict: VerdictNotEvaluated,
	}
	if r.operator != "" {
		figure.Limit = new(r.bound)
	}
	if dvh == nil {
		return figure
	}
	value, defined := dvh.Value(r.metric, prescriptionGy)
	if !defined {
		return figure
	}
	figure.Value, figure.Uncertainty = new(rounded(value, metricDecimals)), rounded(dvh.Uncertainty(r.metric, prescriptionGy), metricDecimals)
	switch {
	case r.operator == "":
		figure.Verdict = VerdictReported
	case r.purpose == PurposeGuide:
		figure.Verdict = VerdictGuide
	case r.operator == atMost && value <= r.bound+boundTolerance, r.operator == atLeast && value >= r.bound-boundTolerance:
		figure.Verdict = VerdictMet
	case r.operator == atMost && r.purpose == PurposeLimit:
		figure.Verdict = VerdictBreached
	default:
		figure.Verdict = VerdictUnmet
	}
	return figure
}

// limitsMet is false if a hard limit fails, or if there are limits and none could be evaluated.
func limitsMet(metrics []Metric) bool {
	has := func(verdict Verdict) bool {
		return slices.ContainsFunc(metrics, func(m Metric) bool { return m.Purpose == PurposeLimit && m.Verdict == verdict })
	}
	return !has(VerdictBreached) && !has(VerdictUnmet) && (has(VerdictMet) || !has(VerdictNotEvaluated))
}

// record writes the verdicts into the plan, with a warning for each hard limit that fails.
func (m *model) record(dvhs map[string]*dose.DVH) {
	plan := m.plan
	plan.Metrics = m.judge(dvhs)
	plan.LimitsMet = limitsMet(plan.Metrics)
	for i, figure := range plan.Metrics {
		switch {
		case plan.CoveragePercent == nil && figure.Role == roles.Target && (figure.Purpose == PurposeObjective || figure.Metric == "V100%"):
			plan.CoveragePercent = figure.Value
		case figure.Verdict == VerdictBreached:
			plan.warn("limit_breached", "%q is breached, at %.4g %s", m.rules[i], *figure.Value, figure.Unit)
		case figure.Verdict == VerdictUnmet && figure.Purpose == PurposeLimit:
			plan.warn("limit_unmet", "%q is unmet; the nearest value reached is %.4g %s", m.rules[i], *figure.Value, figure.Unit)
		}
	}
	if broken := m.ratioBreaches(); len(broken) > 0 {
		plan.warn("dwell_ratio_exceeded", "%d pairs of neighbouring dwell times differ by more than the ratio of %g, the first at %s",
			len(broken), plan.Protocol.MaxDwellRatio, broken[0])
	}
}

func (m *model) ratioBreaches() (broken []string) {
	if m.plan.Protocol == nil || m.plan.Protocol.MaxDwellRatio == 0 {
		return nil
	}
	for j := 1; j < len(m.timesS); j++ {
		a, b := m.timesS[j-1], m.timesS[j]
		if m.runs[j] == m.runs[j-1] && max(a, b) > m.plan.Protocol.MaxDwellRatio*min(a, b)+latticeTolerance {
			broken = append(broken, m.refs[j].String())
		}
	}
	return broken
}
