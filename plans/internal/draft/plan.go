// Package draft reads and amends records. These are functions, since a method of a record would be public
// for good.
package draft

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/record"
)

// The verdicts of a check.
const (
	CheckAgrees      = "agrees"
	CheckFlagged     = "flagged"
	CheckNotCompared = "not_compared"
)

// Validate refuses a plan that Prepare cannot have made, such as a plan.json changed by hand.
func Validate(plan *record.Plan) error {
	sound := plan.PrescriptionGy >= 0 && plan.PrescriptionGy < 1e4 && plan.Fractions > 0 &&
		plan.TotalReferenceAirKermaUGy >= 0 &&
		((plan.Kind == record.KindCheck && plan.Check != nil) ||
			(plan.Kind != record.KindCheck && plan.Afterloader != nil && plan.Afterloader.TimeResolutionS > 0)) &&
		(plan.Kind != record.KindOptimize || plan.Protocol != nil)
	sound = sound && (plan.Course == nil || plan.Course.Fractions > 0)
	for _, channel := range plan.Channels {
		for i, dwell := range channel.Dwells {
			sound = sound && dwell.Position == i+1 && dwell.PositionMM.Norm() < MaxPositionMM
		}
	}
	if !sound {
		return fault.Input("invalid_plan", "this is not a plan as dopsa wrote it; make it again, and change it by an edit")
	}
	return nil
}

// RequireFinished refuses a plan that has not succeeded.
func RequireFinished(plan *record.Plan) error {
	if plan.Status != record.StatusSucceeded {
		return fault.New(fault.Conflict, "plan_not_finished", "the plan is %s; this needs one that has succeeded", plan.Status)
	}
	return nil
}

// CloneProtocol returns a copy that shares nothing with the protocol.
func CloneProtocol(p *record.Protocol) record.Protocol {
	own := *p
	own.Limits = slices.Clone(p.Limits)
	own.Priorities = slices.Clone(p.Priorities)
	own.Goals = slices.Clone(p.Goals)
	own.DwellMarginMM = cloned(p.DwellMarginMM)
	own.DwellClearanceMM = cloned(p.DwellClearanceMM)
	own.Ceilings = cloned(p.Ceilings)
	own.Sparing = cloned(p.Sparing)
	own.SparingPoints = cloned(p.SparingPoints)
	own.SparingAbovePercent = cloned(p.SparingAbovePercent)
	own.OptionalRoles = slices.Clone(p.OptionalRoles)
	own.PaperPoints = maps.Clone(p.PaperPoints)
	own.Structures = maps.Clone(p.Structures)
	own.EarlierCourse = cloned(p.EarlierCourse)
	own.AlphaBetaGy = maps.Clone(p.AlphaBetaGy)
	own.FileLines = maps.Clone(p.FileLines)
	own.BlankFields = slices.Clone(p.BlankFields)
	return own
}

func cloned[T any](value *T) *T {
	if value == nil {
		return nil
	}
	return new(*value)
}

// ValidatedProtocol returns a checked copy of a protocol that a Go program may have built.
func ValidatedProtocol(p *record.Protocol) (*record.Protocol, error) {
	filled := *p
	filled.Name = cmp.Or(p.Name, "inline")
	filled.Fractions = cmp.Or(p.Fractions, 1)
	data, err := json.Marshal(filled)
	if err != nil {
		return nil, fault.Invalid("the protocol holds a number that is not finite")
	}
	checked, err := record.ParseProtocol(data)
	if err != nil {
		return nil, err
	}
	checked.BlankFields = slices.Clone(p.BlankFields)
	return checked, nil
}

// Finish marks the plan as succeeded.
func Finish(plan *record.Plan, now time.Time, elapsed time.Duration) {
	plan.Status = record.StatusSucceeded
	plan.FinishedAt = now
	plan.Progress = record.Progress{Stage: "done", Fraction: 1, ElapsedS: Rounded(elapsed.Seconds(), 3)}
	if plan.CoveragePercent != nil {
		plan.Progress.CoveragePercent = *plan.CoveragePercent
	}
	if plan.Optimization != nil {
		plan.Progress.Iterations = plan.Optimization.Iterations
	}
}
