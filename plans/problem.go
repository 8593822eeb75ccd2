package plans

import (
	"context"

	"dopsa/optimize"
	"dopsa/plans/internal/engine"
)

// Problem returns the matrices and limits that a prepared plan is optimised on, before any repair, for use with
// other solvers. Its columns are the plan's dwell positions that are not switched off, channel by channel.
func (p *Planner) Problem(ctx context.Context, study *LoadedStudy, plan *Plan) (*optimize.Problem, error) {
	if plan.Kind != KindOptimize {
		return nil, invalid("only a plan of the kind optimize has a model")
	}
	m, err := p.rebuild(study, plan)
	if err != nil {
		return nil, err
	}
	sampled, err := engine.NewModel(ctx, m.engineCase(), plan.Settings.engineOptions())
	if err != nil {
		return nil, err
	}
	return sampled.Problem(), nil
}
