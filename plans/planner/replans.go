package planner

import (
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/replan"
	"dopsa/plans/record"
)

// ReplannerOf returns what a service replans a finished plan with.
//
// Deprecated: Its result has a type that only this module can name. Replan through plans.Service.
func ReplannerOf(p *Planner, study *LoadedStudy, plan *record.Plan) *replan.Replanner {
	return replan.New(func() prepare.Preparer { return p.preparer(study) }, p.Readiness, plan)
}
