package plans

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/google/uuid"

	"dopsa/internal/fault"
	"dopsa/plans/internal/engine"
)

// Defaults and limits of an analysis.
const (
	defaultFrontPlans, maxFrontPlans     = 50, 200
	defaultFromPercent, defaultToPercent = 90, 110
	defaultScenarios, maxScenarios       = 1000, 10_000
	defaultClearanceMM, maxProposals     = 3, 2
	maxErrorMM, maxErrorPercent          = 30, 20
)

// PrepareAnalysis settles a request about a finished plan, or refuses it. The result is a queued analysis
// that holds every choice.
func (p *Planner) PrepareAnalysis(ctx context.Context, study *LoadedStudy, plan *Plan, request AnalysisRequest) (*Analysis, error) {
	m, err := p.finished(study, plan)
	if err != nil {
		return nil, err
	}
	if request, err = request.settled(); err != nil {
		return nil, err
	}
	a := &Analysis{
		ID: uuid.NewString(), PlanID: plan.ID, Kind: request.Kind, Status: StatusQueued, Progress: Progress{Stage: string(StatusQueued)},
		CreatedAt: p.now(), Request: request, Assumptions: []string{}, Warnings: []Notice{},
	}
	if a.Kind == AnalysisRobustness {
		if len(m.structures) == 0 {
			return nil, fault.Input("no_structure_set", "the plan has no structures, so there is nothing to evaluate in a scenario")
		}
		a.Assumptions = request.Robustness.assumptions()
		return a, nil
	}
	if m, err = p.replanning(ctx, study, plan); err != nil {
		return nil, err
	}
	a.Assumptions = append(a.Assumptions, "Each plan is made anew by the hybrid optimizer, with this plan's protocol, source and dwell positions.")
	if a.Kind == AnalysisFront {
		if _, err = m.variedLimits(request.Front.Limit); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// replanning returns the model of a new optimisation of the plan, which may be a check or an edit.
func (p *Planner) replanning(ctx context.Context, study *LoadedStudy, plan *Plan) (*model, error) {
	if plan.Protocol == nil {
		return nil, fault.Input("no_protocol", "this analysis plans anew, and the plan has no protocol to plan by; check it again with one")
	}
	again, err := p.Prepare(ctx, study, Request{Kind: KindOptimize, Optimizer: engine.Hybrid}, plan)
	if err != nil {
		return nil, err
	}
	return p.rebuild(study, again)
}

// settled returns a copy with the defaults filled in.
func (q AnalysisRequest) settled() (_ AnalysisRequest, err error) {
	q.Seed = new(*cmp.Or(q.Seed, new(int64(defaultSeed))))
	switch {
	case *q.Seed < 0 || *q.Seed > maxSeed:
		return q, invalid("seed must be from 0 to %d", int64(maxSeed))
	case q.Kind == AnalysisFront:
		q.Front, err = cmp.Or(q.Front, &FrontOptions{}).settled()
	case q.Kind == AnalysisRobustness:
		q.Robustness, err = cmp.Or(q.Robustness, &RobustnessOptions{}).settled()
	case q.Kind == AnalysisNeedles:
		q.Needles, err = cmp.Or(q.Needles, &NeedleOptions{}).settled()
	case q.Kind != AnalysisShortfall:
		return q, invalid("an analysis's kind is front, robustness, shortfall or needles, not %q", q.Kind)
	}
	if (q.Front != nil && q.Kind != AnalysisFront) || (q.Robustness != nil && q.Kind != AnalysisRobustness) ||
		(q.Needles != nil && q.Kind != AnalysisNeedles) {
		return q, invalid("an analysis of the kind %s does not take the options of another kind", q.Kind)
	}
	return q, err
}

func (o FrontOptions) settled() (*FrontOptions, error) {
	o.Plans = cmp.Or(o.Plans, defaultFrontPlans)
	o.FromPercent, o.ToPercent = cmp.Or(o.FromPercent, defaultFromPercent), cmp.Or(o.ToPercent, defaultToPercent)
	if o.FromPercent >= o.ToPercent {
		return nil, invalid("from_percent (%v) must be below to_percent (%v)", o.FromPercent, o.ToPercent)
	}
	return &o, cmp.Or(
		within("plans", float64(o.Plans), 2, maxFrontPlans),
		within("from_percent", o.FromPercent, 10, 300), within("to_percent", o.ToPercent, 10, 300),
	)
}

func (o RobustnessOptions) settled() (*RobustnessOptions, error) {
	o.Scenarios = cmp.Or(o.Scenarios, defaultScenarios)
	err := cmp.Or(within("scenarios", float64(o.Scenarios), 1, maxScenarios), within("shift_mm", o.ShiftMM, -maxErrorMM, maxErrorMM))
	for _, size := range []struct {
		name           string
		value          **float64
		fallback, most float64
	}{
		{"implant_deviation_mm", &o.ImplantDeviationMM, 1.5, maxErrorMM},
		{"needle_deviation_mm", &o.NeedleDeviationMM, 1, maxErrorMM},
		{"sideways_deviation_mm", &o.SidewaysDeviationMM, 0.5, maxErrorMM},
		{"strength_deviation_percent", &o.StrengthDeviationPercent, 1.5, maxErrorPercent},
	} {
		*size.value = new(*cmp.Or(*size.value, &size.fallback))
		err = cmp.Or(err, within(size.name, **size.value, 0, size.most))
	}
	return &o, err
}

func (o *RobustnessOptions) assumptions() []string {
	all := []string{
		fmt.Sprintf("Errors are independent and normal, with standard deviations of %g mm for all needles together along their axes, "+
			"%g mm for each needle along its axis, %g mm for each needle in either sideways direction, and %g %% for the source strength.",
			*o.ImplantDeviationMM, *o.NeedleDeviationMM, *o.SidewaysDeviationMM, *o.StrengthDeviationPercent),
		"These sizes are assumptions, not measurements of this implant. The anatomy does not move or swell.",
	}
	if o.ShiftMM != 0 {
		way := map[bool]string{true: "deeper", false: "back towards the perineum"}[o.ShiftMM > 0]
		all = append(all, fmt.Sprintf("In every scenario all needles have also moved %g mm %s.", math.Abs(o.ShiftMM), way))
	}
	return all
}

func (o NeedleOptions) settled() (*NeedleOptions, error) {
	o.Proposals, o.ClearanceMM = new(*cmp.Or(o.Proposals, new(maxProposals))), cmp.Or(o.ClearanceMM, defaultClearanceMM)
	return &o, cmp.Or(within("proposals", float64(*o.Proposals), 0, maxProposals), within("clearance_mm", o.ClearanceMM, 1, 20))
}

// MemoryBytes estimates the most that RunAnalysis will hold at once for a prepared analysis of the plan.
func (a *Analysis) MemoryBytes(plan *Plan) int64 {
	const dvhBytes, curveValues = 1 << 20, 1000
	structures, plans := int64(len(plan.Structures)), int64(2*len(plan.Metrics))
	if o := a.Request.Robustness; o != nil {
		return plan.MemoryBytes() + structures*(8*dvhBytes+8*curveValues*int64(o.Scenarios))
	}
	if o := a.Request.Front; o != nil {
		plans = int64(o.Plans)
	}
	again := *plan
	again.Kind = KindOptimize
	return 2*again.MemoryBytes() + plans*structures*dvhBytes
}
