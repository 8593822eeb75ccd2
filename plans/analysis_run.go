package plans

import (
	"context"
	"slices"
	"time"

	"dopsa/plans/internal/engine"
)

// analysisRun is an analysis at work.
type analysisRun struct {
	*Analysis
	analysed *model
	again    *model // the plan as a new optimisation; nil for robustness
	control  Control
	began    time.Time
}

// RunAnalysis carries out a prepared analysis of the plan. It leaves its argument as it is.
// Cancelling the context ends it with no result; Control.Stop has no effect.
func (p *Planner) RunAnalysis(ctx context.Context, study *LoadedStudy, plan *Plan, prepared *Analysis, control Control) (*Analysis, error) {
	r := &analysisRun{Analysis: new(*prepared), control: control, began: time.Now()}
	r.Warnings, r.Assumptions, r.Error = notNil(slices.Clone(r.Warnings)), notNil(slices.Clone(r.Assumptions)), nil
	if r.StartedAt.IsZero() {
		r.StartedAt = p.now()
	}
	var err error
	if r.Request, err = r.Request.settled(); err != nil {
		return nil, err
	}
	if r.analysed, err = p.finished(study, plan); err != nil {
		return nil, err
	}
	if r.Kind = r.Request.Kind; r.Kind != AnalysisRobustness {
		if r.again, err = p.replanning(ctx, study, plan); err != nil {
			return nil, err
		}
	}
	run := map[AnalysisKind]func(context.Context) error{
		AnalysisFront: r.front, AnalysisRobustness: r.robustness, AnalysisShortfall: r.shortfall, AnalysisNeedles: r.needles,
	}[r.Kind]
	r.Progress = Progress{}
	if err := run(ctx); err != nil {
		return nil, err
	}
	r.Status, r.FinishedAt = StatusSucceeded, p.now()
	r.Progress = Progress{Stage: "done", Fraction: 1, ElapsedS: rounded(time.Since(r.began).Seconds(), 3)}
	return r.Analysis, nil
}

func (r *analysisRun) report(stage string, fraction float64) {
	r.Progress = Progress{
		Stage: stage, Fraction: rounded(max(r.Progress.Fraction, fraction), 3), ElapsedS: rounded(time.Since(r.began).Seconds(), 3),
	}
	if r.control.Progress != nil {
		r.control.Progress(r.Progress)
	}
}

// newEngine builds the matrices that all of the analysis's plans share. Its progress fills the given share.
func (r *analysisRun) newEngine(ctx context.Context, c engine.Case, share float64) (*engine.Model, error) {
	r.report(engine.Sampling, 0)
	return engine.NewModel(ctx, c, engine.Options{
		Seed: uint64(*r.Request.Seed), Progress: func(p engine.Progress) { r.report(p.Stage, share*p.Fraction) },
	})
}

// ruleOf returns the protocol's line that an engine's limit came from.
func (m *model) ruleOf(l engine.Limit) rule {
	return m.rules[slices.IndexFunc(m.rules, func(r rule) bool {
		return r.purpose != PurposeGoal && r.operator != "" && r.role == l.Role && r.metric == l.Metric && r.bound == l.Value &&
			(r.operator == atLeast) == l.Lower
	})]
}

// needleDwells lists, for each channel that has any, the indices of its dwell positions.
func (m *model) needleDwells() (needles [][]int) {
	for j, ref := range m.refs {
		if j == 0 || ref.Channel != m.refs[j-1].Channel {
			needles = append(needles, nil)
		}
		needles[len(needles)-1] = append(needles[len(needles)-1], j)
	}
	return needles
}
