// Package replan optimizes one finished plan again and again, as its limits, priorities and needles are changed by hand.
package replan

import (
	"context"
	"reflect"
	"time"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"
	"dopsa/plans/internal/analysis"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/export"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

const maxSlices = 3

// Replanner holds a plan's study, and what the engine keeps between changes. Prepare and Export are safe for concurrent
// use; Run and Release are for one goroutine at a time.
type Replanner struct {
	preparer func() prepare.Preparer
	judge    readiness.Judge
	parent   *record.Plan
	session  engine.Session
}

// New returns a replanner of a finished plan. Each preparer must be of the same parsed study, whose solids the engine
// knows again.
func New(preparer func() prepare.Preparer, judge readiness.Judge, parent *record.Plan) *Replanner {
	return &Replanner{preparer: preparer, judge: judge, parent: parent}
}

// Release gives back the engine's memory.
func (r *Replanner) Release() { r.session.Release() }

// Prepare settles a change as a queued plan, or refuses it.
func (r *Replanner) Prepare(ctx context.Context, request record.ReplanRequest, label string) (*record.Plan, error) {
	return r.PrepareWith(ctx, request, nil, label)
}

// PrepareWith is Prepare for a request that may name a point of a front, which is then that analysis.
func (r *Replanner) PrepareWith(ctx context.Context, request record.ReplanRequest, front *record.Analysis,
	label string) (*record.Plan, error) {
	preparer := r.preparer()
	preparer.IsLive = true
	protocol, err := protocolOf(preparer.Site, r.parent.Protocol, request)
	switch {
	case err != nil:
		return nil, err
	case len(request.Slices) > maxSlices:
		return nil, fault.Invalid("a replan takes at most %d slices", maxSlices)
	case request.FrontPoint != nil:
		return r.preparePoint(ctx, preparer, request, front, label)
	case protocol == nil && request.DwellTimesS == nil:
		return nil, fault.Input("no_protocol", "the plan has no protocol, and so no limits to change; optimize it under one first")
	}
	asked := record.Request{Kind: record.KindOptimize, Optimizer: engine.Hybrid, Label: label,
		SwitchOff: request.SwitchOff, SwitchOn: request.SwitchOn}
	if request.DwellTimesS != nil {
		asked.Kind = record.KindEdit
		asked.Optimizer = ""
		asked.DwellTimes, err = changedTimes(r.parent, request.DwellTimesS)
		if err != nil {
			return nil, err
		}
	}
	parent := *r.parent
	if parent.Protocol != nil && stemOf(protocol.Name) == stemOf(parent.Protocol.Name) {
		parent.Protocol = protocol // handed down as the parent's own, it leaves all else as the parent has it
	} else {
		asked.Protocol.Inline = protocol
	}
	return preparer.Prepare(ctx, asked, &parent)
}

func (r *Replanner) preparePoint(ctx context.Context, preparer prepare.Preparer, request record.ReplanRequest,
	front *record.Analysis, label string) (*record.Plan, error) {
	bare := record.ReplanRequest{FrontPoint: request.FrontPoint, Preview: request.Preview, Slices: request.Slices}
	if !reflect.DeepEqual(request, bare) {
		return nil, fault.Invalid("a point of a front is taken as it is; to change it, give its times as dwell_times_s")
	}
	if front == nil {
		return nil, fault.Invalid("front_point needs the analysis that it is a point of")
	}
	plan, err := analysis.PreparePoint(ctx, preparer, r.parent, front, request.FrontPoint.Number)
	if err != nil || label == "" {
		return plan, err
	}
	plan.Label = label
	_, err = preparer.Prepare(ctx, record.Request{Kind: record.KindEdit, Label: label}, r.parent) // which checks the label
	return plan, err
}

// Verified is a finished plan that has no RT Plan yet. It is stored: its fields may be added to, but never changed.
type Verified struct {
	Plan *record.Plan `json:"plan"`
	DVH  *record.DVH  `json:"dvh"`
}

// Answer returns the replan as Run did, but with no slices.
func (v *Verified) Answer() *record.Replan {
	answer := answerOf(v.Plan, v.DVH.Structures)
	answer.ID = v.Plan.ID
	answer.Verified = true
	answer.Plan = v.Plan
	answer.Readiness = v.Plan.Readiness
	return answer
}

// Run finishes the plan that Prepare made of the request. For a preview it returns nothing that could be kept.
func (r *Replanner) Run(ctx context.Context, request record.ReplanRequest, plan *record.Plan) (*record.Replan, *Verified, error) {
	began := time.Now()
	plan.StartedAt = plan.CreatedAt
	calculated, imported, err := r.rebuild(ctx, plan)
	if err != nil {
		return nil, nil, err
	}
	dvhs, err := solverOf(calculated, request.Preview)(ctx, &r.session, imported)
	if err != nil {
		if fault.As(err) == nil {
			r.Release() // it was cut off in the middle of its work
		}
		return nil, nil, err
	}
	answer := answerOf(plan, view.Curves(calculated, dvhs))
	answer.Slices, err = traceSlices(ctx, calculated, request.Slices)
	if err != nil {
		return nil, nil, err
	}
	if request.Preview {
		for _, curve := range answer.Structures {
			calc.Unverified(curve.Metrics)
		}
		answer.Readiness = readiness.OfPreview(plan)
		return answer, nil, nil
	}
	answer.ID = plan.ID
	answer.Verified = true
	answer.Plan = plan
	if plan.Kind == record.KindOptimize {
		plan.Optimization.Live = true
		draft.Assume(plan, "The plan was made by live replanning. Its times depend on the changes that were tried before, "+
			"so its seed alone does not repeat them.")
	}
	if r.parent.Kind == record.KindCheck {
		r.foreseeExport(ctx, *calculated, imported)
	}
	draft.Finish(plan, r.preparer().Now, time.Since(began))
	plan.Readiness = r.judge(plan)
	answer.Readiness = plan.Readiness
	verified := &Verified{Plan: plan, DVH: view.EmptyDVH(calculated, record.DVHQuery{})}
	verified.DVH.Structures = answer.Structures
	return answer, verified, nil
}

// foreseeExport gives a plan the warnings that its RT Plan will bring, so that keeping it does not change its readiness.
// Any parent but a check has been exported, and hands them down. A refusal is left to the real export.
func (r *Replanner) foreseeExport(ctx context.Context, calculated calc.Plan, imported *dicom.Implant) {
	plan := calculated.Record
	trial := *plan
	calculated.Record = &trial
	if _, err := export.RTPlan(ctx, &calculated, imported, r.judge); err == nil {
		plan.Warnings = trial.Warnings
	}
}

func traceSlices(ctx context.Context, calculated *calc.Plan, queries []record.SliceQuery) ([]record.Slice, error) {
	traced := make([]record.Slice, len(queries))
	return traced, parallel.For(ctx, len(queries), func(i int) error {
		slice, err := view.Slice(ctx, calculated, queries[i])
		if err == nil {
			slice.DoseGy = []float32{} // most of its bytes, and needed for no drawing
			traced[i] = *slice
		}
		return err
	})
}

func answerOf(plan *record.Plan, curves []record.StructureDVH) *record.Replan {
	answer := &record.Replan{
		ParentID: plan.ParentID, CoveragePercent: plan.CoveragePercent, LimitsMet: plan.LimitsMet, Metrics: plan.Metrics,
		Scorecard: plan.Scorecard, Structures: curves, TotalTimeS: plan.TotalTimeS, Warnings: plan.Warnings,
	}
	for _, dwell := range draft.Dwells(plan) {
		answer.DwellTimesS = append(answer.DwellTimesS, dwell.TimeS)
	}
	return answer
}

// Export writes the RT Plan of a verified plan, and notes its UID there.
func (r *Replanner) Export(ctx context.Context, verified *Verified) ([]byte, error) {
	calculated, imported, err := r.rebuild(ctx, verified.Plan)
	if err != nil {
		return nil, err
	}
	return export.RTPlan(ctx, calculated, imported, r.judge)
}

func (r *Replanner) rebuild(ctx context.Context, plan *record.Plan) (*calc.Plan, *dicom.Implant, error) {
	preparer := r.preparer()
	calculated, err := calc.Rebuild(preparer.Site, preparer.Files, plan)
	if err != nil {
		return nil, nil, err
	}
	imported, err := preparer.Files.Import(ctx, calculated.File, calculated.Set, plan.Settings.TipLast)
	return calculated, imported, err
}
