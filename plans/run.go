package plans

import (
	"context"
	"slices"
	"time"

	"dopsa/dose"
	"dopsa/plans/internal/engine"
)

// Run optimises, checks or re-evaluates a prepared plan, as its kind says, and exports it.
// It leaves its argument as it is. Cancelling the context ends it with no result; see Control for a gentler way.
func (p *Planner) Run(ctx context.Context, study *LoadedStudy, prepared *Plan, control Control) (*Result, error) {
	plan := new(*prepared)
	plan.Channels, plan.Warnings = cloneChannels(plan.Channels), slices.Clone(plan.Warnings)
	plan.CoveragePercent, plan.Error, plan.Software = nil, nil, Software{Version(), dose.Kernels()}
	if plan.StartedAt.IsZero() {
		plan.StartedAt = p.now()
	}
	m, err := p.rebuild(study, plan)
	if err != nil {
		return nil, err
	}
	imported, err := study.read(ctx, m.file, m.set, plan.Settings.TipLast)
	if err != nil {
		return nil, err
	}
	if imported == nil {
		return nil, errNoImportedPlan
	}
	began := time.Now()
	report := func(progress Progress) {
		if progress.ElapsedS = rounded(time.Since(began).Seconds(), 3); control.Progress != nil {
			control.Progress(progress)
		}
	}
	dvhs := map[string]*dose.DVH{}
	if plan.Kind == KindOptimize {
		if dvhs, err = m.optimize(ctx, control.Stop, report); err != nil {
			return nil, err
		}
	} else {
		report(Progress{Stage: engine.Verifying})
	}
	if err := m.complete(ctx, dvhs); err != nil {
		return nil, err
	}
	m.record(dvhs)
	result := &Result{Plan: plan, DVH: m.emptyDVH(DVHQuery{})}
	result.DVH.Structures = m.curves(dvhs)
	if plan.Kind == KindCheck {
		err = m.check(ctx, study, imported)
	} else {
		result.RTPlan, err = m.exportPlan(ctx, imported)
	}
	if err != nil {
		return nil, err
	}
	plan.finish(p.now(), time.Since(began))
	return result, nil
}

func (plan *Plan) finish(now time.Time, elapsed time.Duration) {
	plan.Status, plan.FinishedAt = StatusSucceeded, now
	plan.Progress = Progress{Stage: "done", Fraction: 1, ElapsedS: rounded(elapsed.Seconds(), 3)}
	if plan.CoveragePercent != nil {
		plan.Progress.CoveragePercent = *plan.CoveragePercent
	}
	if plan.Optimization != nil {
		plan.Progress.Iterations = plan.Optimization.Iterations
	}
}
