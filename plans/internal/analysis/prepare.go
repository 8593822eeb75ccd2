package analysis

import (
	"cmp"
	"context"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/scenario"

	"github.com/google/uuid"

	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/record"
)

// Defaults and limits of an analysis.
const (
	defaultFrontPlans, maxFrontPlans     = 50, 200
	defaultFromPercent, defaultToPercent = 90, 110
	defaultScenarios, maxScenarios       = 1000, 10_000
	defaultClearanceMM, maxProposals     = 3, 2
	maxErrorMM, maxErrorPercent          = 30, 20
	maxContourErrorMM                    = 5
)

// Prepare settles a request about a finished plan, or refuses it. The result is a queued analysis
// that holds every choice.
func Prepare(ctx context.Context, preparer prepare.Preparer, plan *record.Plan,
	request record.AnalysisRequest) (*record.Analysis, error) {
	p, err := calc.Finished(preparer.Site, preparer.Files, plan)
	if err != nil {
		return nil, err
	}
	request, err = settled(request)
	if err != nil {
		return nil, err
	}
	a := &record.Analysis{
		ID: uuid.NewString(), PlanID: plan.ID, Kind: request.Kind, Status: record.StatusQueued,
		Progress:  record.Progress{Stage: string(record.StatusQueued)},
		CreatedAt: preparer.Now, Request: request, Assumptions: []string{}, Warnings: []record.Notice{},
	}
	if a.Kind == record.AnalysisRobustness {
		if len(p.Solids) == 0 {
			return nil, fault.Input("no_structure_set", "the plan has no structures, "+
				"so there is nothing to evaluate in a scenario")
		}
		a.Assumptions = errorsOf(request.Robustness).Assumptions()
		return a, nil
	}
	p, err = replanning(ctx, preparer, plan)
	if err != nil {
		return nil, err
	}
	a.Assumptions = append(a.Assumptions, "Each plan is made anew by the hybrid optimizer, with this plan's limits, "+
		"source and dwell positions.",
		"So that like is compared with like, each is made for coverage alone: with no sparing, priorities or robustness.")
	if p.Record.Settings.Ceilings {
		a.Assumptions = append(a.Assumptions, "Each holds dopsa's ceilings.")
	}
	if a.Kind == record.AnalysisFront {
		if _, err = variedLimits(p, request.Front.Limit); err != nil {
			return nil, err
		}
	}
	if a.Kind == record.AnalysisNeedles {
		if _, _, err = fieldOf(p, request.Needles); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// replanning returns a new optimization of the plan, which may be a check or an edit.
func replanning(ctx context.Context, preparer prepare.Preparer, plan *record.Plan) (*calc.Plan, error) {
	if plan.Protocol == nil {
		return nil, fault.Input("no_protocol", "this analysis plans anew, and the plan has no protocol to plan by; "+
			"check it again with one")
	}
	if draft.RequestOf(plan).Improve && len(plan.Protocol.Limits) == 0 {
		return nil, fault.Input("no_protocol", "this analysis plans anew under a protocol's limits, "+
			"and the improved plan has none; improve it again with a protocol")
	}
	again, err := preparer.Prepare(ctx, record.Request{Kind: record.KindOptimize, Optimizer: engine.Hybrid,
		NoSparing: true}, plan)
	if err != nil {
		return nil, err
	}
	// Sparing is left out, but not the ceilings that go with it: coverage would else spend the dose that they bound.
	again.Settings.Ceilings = plan.Settings.Ceilings
	if plan.Kind != record.KindOptimize || plan.Settings.Improve {
		again.Settings.Ceilings = prepare.HoldsCeilings(draft.RequestOf(plan), plan.Protocol)
	}
	return calc.Rebuild(preparer.Site, preparer.Files, again)
}

// settled returns a copy with the defaults filled in.
func settled(q record.AnalysisRequest) (_ record.AnalysisRequest, err error) {
	q.Seed = new(*cmp.Or(q.Seed, new(int64(prepare.DefaultSeed))))
	switch {
	case *q.Seed < 0 || *q.Seed > prepare.MaxSeed:
		return q, fault.Invalid("seed must be from 0 to %d", int64(prepare.MaxSeed))
	case q.Kind == record.AnalysisFront:
		q.Front, err = settledFront(*cmp.Or(q.Front, &record.FrontOptions{}))
	case q.Kind == record.AnalysisRobustness:
		q.Robustness, err = settledRobustness(*cmp.Or(q.Robustness, &record.RobustnessOptions{}))
	case q.Kind == record.AnalysisNeedles:
		q.Needles, err = settledNeedles(*cmp.Or(q.Needles, &record.NeedleOptions{}))
	case q.Kind != record.AnalysisShortfall:
		return q, fault.Invalid("an analysis's kind is front, robustness, shortfall or needles, not %q", q.Kind)
	}
	if (q.Front != nil && q.Kind != record.AnalysisFront) || (q.Robustness != nil && q.Kind != record.AnalysisRobustness) ||
		(q.Needles != nil && q.Kind != record.AnalysisNeedles) {
		return q, fault.Invalid("an analysis of the kind %s does not take the options of another kind", q.Kind)
	}
	return q, err
}

func settledFront(o record.FrontOptions) (*record.FrontOptions, error) {
	o.Plans = cmp.Or(o.Plans, defaultFrontPlans)
	o.FromPercent = cmp.Or(o.FromPercent, defaultFromPercent)
	o.ToPercent = cmp.Or(o.ToPercent, defaultToPercent)
	if o.FromPercent >= o.ToPercent {
		return nil, fault.Invalid("from_percent (%v) must be below to_percent (%v)", o.FromPercent, o.ToPercent)
	}
	return &o, cmp.Or(
		fault.Within("plans", float64(o.Plans), 2, maxFrontPlans),
		fault.Within("from_percent", o.FromPercent, 10, 300), fault.Within("to_percent", o.ToPercent, 10, 300),
	)
}

func settledRobustness(o record.RobustnessOptions) (*record.RobustnessOptions, error) {
	named, err := scenario.Named(o.Errors)
	if err != nil {
		return nil, err
	}
	o.Scenarios = cmp.Or(o.Scenarios, defaultScenarios)
	err = cmp.Or(fault.Within("scenarios", float64(o.Scenarios), 1, maxScenarios),
		fault.Within("shift_mm", o.ShiftMM, -maxErrorMM, maxErrorMM))
	for _, size := range []struct {
		name           string
		value          **float64
		fallback, most float64
	}{
		{"implant_deviation_mm", &o.ImplantDeviationMM, named.ImplantMM, maxErrorMM},
		{"needle_deviation_mm", &o.NeedleDeviationMM, named.NeedleMM, maxErrorMM},
		{"sideways_deviation_mm", &o.SidewaysDeviationMM, named.SidewaysMM, maxErrorMM},
		{"strength_deviation_percent", &o.StrengthDeviationPercent, draft.Rounded(100*named.StrengthShare, 1), maxErrorPercent},
		{"target_contour_deviation_mm", &o.TargetContourDeviationMM, named.ContourMM[roles.Target], maxContourErrorMM},
		{"urethra_contour_deviation_mm", &o.UrethraContourDeviationMM, named.ContourMM[roles.Urethra], maxContourErrorMM},
		{"rectum_contour_deviation_mm", &o.RectumContourDeviationMM, named.ContourMM[roles.Rectum], maxContourErrorMM},
		{"bladder_contour_deviation_mm", &o.BladderContourDeviationMM, named.ContourMM[roles.Bladder], maxContourErrorMM},
	} {
		*size.value = new(*cmp.Or(*size.value, &size.fallback))
		err = cmp.Or(err, fault.Within(size.name, **size.value, 0, size.most))
	}
	return &o, err
}

func settledNeedles(o record.NeedleOptions) (*record.NeedleOptions, error) {
	o.Proposals = new(*cmp.Or(o.Proposals, new(maxProposals)))
	o.ClearanceMM = cmp.Or(o.ClearanceMM, defaultClearanceMM)
	return &o, cmp.Or(fault.Within("proposals", float64(*o.Proposals), 0, maxProposals),
		fault.Within("clearance_mm", o.ClearanceMM, 1, 20))
}
