package planner

import (
	"context"

	"dopsa/plans/internal/analysis"
	"dopsa/plans/record"
)

// PrepareAnalysis settles a request about a finished plan, or refuses it. The result is a queued analysis
// that holds every choice.
func (p *Planner) PrepareAnalysis(ctx context.Context, study *LoadedStudy, plan *record.Plan,
	request record.AnalysisRequest) (*record.Analysis, error) {
	return analysis.Prepare(ctx, p.preparer(study), plan, request)
}

// RunAnalysis carries out a prepared analysis of the plan. It leaves its argument as it is.
// Cancelling the context ends it with no result; Control.Stop has no effect.
func (p *Planner) RunAnalysis(ctx context.Context, study *LoadedStudy, plan *record.Plan, prepared *record.Analysis,
	control Control) (*record.Analysis, error) {
	finished, err := analysis.Run(ctx, p.preparer(study), plan, prepared, control.Progress)
	if err != nil {
		return nil, err
	}
	finished.FinishedAt = p.now()
	return finished, nil
}

// PreparePoint turns a point of a finished front, counted from 1, into a queued plan: an edit of the analysed plan,
// judged by that plan's protocol on the points that verified the front's.
func (p *Planner) PreparePoint(ctx context.Context, study *LoadedStudy, plan *record.Plan, front *record.Analysis,
	number int) (*record.Plan, error) {
	return analysis.PreparePoint(ctx, p.preparer(study), plan, front, number)
}

// PointSlice is Slice for a point of a finished front.
func (p *Planner) PointSlice(ctx context.Context, study *LoadedStudy, plan *record.Plan, front *record.Analysis,
	number int, query record.SliceQuery) (*record.Slice, error) {
	point, err := p.PreparePoint(ctx, study, plan, front, number)
	if err != nil {
		return nil, err
	}
	point.Status = record.StatusSucceeded
	return p.Slice(ctx, study, point, query)
}
