// Package analysis settles and answers questions about a finished plan, and records the answers.
package analysis

import (
	"context"
	"slices"
	"time"

	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// analysisRun is an analysis at work.
type analysisRun struct {
	*record.Analysis
	analysed   *calc.Plan
	again      *calc.Plan // the plan as a new optimization; nil for robustness
	onProgress func(record.Progress)
	began      time.Time
}

// Run carries out a prepared analysis of the plan. It leaves its argument as it is.
// The progress function may be nil. The caller, who has the clock, sets FinishedAt.
func Run(ctx context.Context, preparer prepare.Preparer, plan *record.Plan, prepared *record.Analysis,
	progress func(record.Progress)) (*record.Analysis, error) {
	r := &analysisRun{Analysis: new(*prepared), onProgress: progress, began: time.Now()}
	r.Warnings = draft.NotNil(slices.Clone(r.Warnings))
	r.Assumptions = draft.NotNil(slices.Clone(r.Assumptions))
	r.Error = nil
	if r.StartedAt.IsZero() {
		r.StartedAt = preparer.Now
	}
	var err error
	r.Request, err = settled(r.Request)
	if err != nil {
		return nil, err
	}
	r.analysed, err = calc.Finished(preparer.Site, preparer.Files, plan)
	if err != nil {
		return nil, err
	}
	r.Kind = r.Request.Kind
	if r.Kind != record.AnalysisRobustness {
		r.again, err = replanning(ctx, preparer, plan)
		if err != nil {
			return nil, err
		}
	}
	run := map[record.AnalysisKind]func(context.Context) error{
		record.AnalysisFront: r.front, record.AnalysisRobustness: r.robustness, record.AnalysisShortfall: r.shortfall,
		record.AnalysisNeedles: r.needles,
	}[r.Kind]
	r.Progress = record.Progress{}
	if err := run(ctx); err != nil {
		return nil, err
	}
	r.Status = record.StatusSucceeded
	r.Progress = record.Progress{Stage: "done", Fraction: 1, ElapsedS: draft.Rounded(time.Since(r.began).Seconds(), 3)}
	return r.Analysis, nil
}

func (r *analysisRun) report(stage string, fraction float64) {
	r.Progress = record.Progress{
		Stage: stage, Fraction: draft.Rounded(max(r.Progress.Fraction, fraction), 3),
		ElapsedS: draft.Rounded(time.Since(r.began).Seconds(), 3),
	}
	if r.onProgress != nil {
		r.onProgress(r.Progress)
	}
}

// newEngine builds the matrices that all of the analysis's plans share. Its progress fills the given share.
func (r *analysisRun) newEngine(ctx context.Context, c engine.Case, share float64) (*engine.Model, error) {
	r.report(engine.Sampling, 0)
	r.again.AddCeilings(&c)
	return engine.NewModel(ctx, c, engine.Options{
		Seed: uint64(*r.Request.Seed), Progress: func(p engine.Progress) { r.report(p.Stage, share*p.Fraction) },
	})
}

// ruleOf returns the protocol's line that an engine's limit came from.
func ruleOf(p *calc.Plan, l engine.Limit) rule.Rule {
	return p.Rules[slices.IndexFunc(p.Rules, func(r rule.Rule) bool {
		return r.Purpose != rule.Goal && r.Operator != "" && r.Role == l.Role && r.Metric == l.Metric && r.Value == l.Value &&
			(r.Operator == rule.AtLeast) == l.Lower
	})]
}
