package planner

import (
	"context"

	"dopsa/internal/fault"
	"dopsa/optimize"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/engine"
	"dopsa/plans/record"
)

// Problem returns the matrices and limits that a prepared plan is optimized on, before any repair, for use with
// other solvers. Its columns are the plan's dwell positions that are not switched off, channel by channel.
func (p *Planner) Problem(ctx context.Context, study *LoadedStudy, plan *record.Plan) (*optimize.Problem, error) {
	if plan.Kind != record.KindOptimize {
		return nil, fault.Invalid("only a plan of the kind optimize has a model")
	}
	calculated, err := calc.Rebuild(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	options := calc.EngineOptions(plan.Settings)
	options.ExactRates = true
	sampled, err := engine.NewModel(ctx, calculated.EngineCase(), options)
	if err != nil {
		return nil, err
	}
	return sampled.Problem(), nil
}
