package planner

import (
	"context"
	"slices"
	"time"

	"dopsa/dose"
	"dopsa/internal/version"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/export"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/secondcheck"
	"dopsa/plans/internal/study"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// Prepare settles a request against a study, or refuses it. It calculates no dose. The result is a
// queued plan that holds every choice, the time of day included, and is all that Run needs.
// The parent is nil, or the finished plan that the request changes.
func (p *Planner) Prepare(ctx context.Context, study *LoadedStudy, request record.Request,
	parent *record.Plan) (*record.Plan, error) {
	return p.preparer(study).Prepare(ctx, request, parent)
}

func (p *Planner) preparer(study *LoadedStudy) prepare.Preparer {
	return prepare.Preparer{Site: p.site, Study: study.Study, Files: study.files, Now: p.now()}
}

// Run optimizes, checks or re-evaluates a prepared plan, as its kind says, and exports it.
// It leaves its argument as it is. Cancelling the context ends it with no result; see Control for a gentler way.
func (p *Planner) Run(ctx context.Context, loaded *LoadedStudy, prepared *record.Plan, control Control) (*Result, error) {
	plan := new(*prepared)
	plan.Channels = draft.CloneChannels(plan.Channels)
	plan.Warnings = slices.Clone(plan.Warnings)
	plan.Assumptions = slices.Clone(plan.Assumptions)
	plan.CoveragePercent = nil
	plan.Scorecard = nil
	plan.Sparing = nil
	plan.Ceilings = nil
	plan.Improvement = nil
	plan.Robust = nil
	plan.Error = nil
	plan.Software = record.Software{Version: version.String(), Kernels: dose.Kernels()}
	if plan.StartedAt.IsZero() {
		plan.StartedAt = p.now()
	}
	calculated, err := calc.Rebuild(p.site, loaded.files, plan)
	if err != nil {
		return nil, err
	}
	imported, err := loaded.files.Import(ctx, calculated.File, calculated.Set, plan.Settings.TipLast)
	if err != nil {
		return nil, err
	}
	if imported == nil {
		return nil, study.ErrNoImportedPlan
	}
	began := time.Now()
	report := func(progress record.Progress) {
		progress.ElapsedS = draft.Rounded(time.Since(began).Seconds(), 3)
		if control.Progress != nil {
			control.Progress(progress)
		}
	}
	dvhs := map[string]*dose.DVH{}
	if plan.Kind == record.KindOptimize {
		dvhs, err = calculated.Optimize(ctx, imported, control.Stop, report)
	} else {
		report(record.Progress{Stage: engine.Verifying})
		err = calculated.WriteFigures(ctx, dvhs)
	}
	if err != nil {
		return nil, err
	}
	result := &Result{Plan: plan, DVH: view.EmptyDVH(calculated, record.DVHQuery{})}
	result.DVH.Structures = view.Curves(calculated, dvhs)
	plan.Status = record.StatusSucceeded // the export states the readiness of the finished plan
	if plan.Kind == record.KindCheck {
		err = secondcheck.Run(ctx, calculated, imported)
	} else {
		result.RTPlan, err = export.RTPlan(ctx, calculated, imported, p.Readiness)
	}
	if err != nil {
		return nil, err
	}
	draft.Finish(plan, p.now(), time.Since(began))
	plan.Readiness = p.Readiness(plan)
	return result, nil
}

// Control lets the caller of Run watch it and end it early.
type Control struct {
	Progress func(record.Progress) // called from one goroutine at a time; it should return quickly
	Stop     <-chan struct{}       // once closed, the best plan so far is verified and returned
}

// Result is a finished plan with its exports.
type Result struct {
	Plan   *record.Plan
	DVH    *record.DVH // as the zero DVHQuery gives it
	RTPlan []byte      // read back and compared; nil for a check
}
