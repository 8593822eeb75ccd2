package analysis

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// variedLimits returns the indices, among the engine's limits, of the one that is named or else of all on organs.
func variedLimits(p *calc.Plan, name string) (varied []int, err error) {
	var wanted rule.Rule
	if name != "" {
		wanted, err = rule.ParseMeasure(name[:strings.IndexAny(name+"<", "<≤")])
		if err != nil {
			return nil, fault.Invalid("limit: %v", err)
		}
	}
	var choices []string
	for i, l := range p.EngineCase().Limits {
		if l.Lower || l.Value == 0 || allowsWholeVolume(p, l) {
			continue
		}
		choices = append(choices, l.Role+" "+l.Metric.String())
		if (name == "" && l.Role != engine.Shell && rule.IsOrgan(p.Rules, l.Role)) ||
			(l.Role == wanted.Role && l.Metric.String() == wanted.Metric.String()) {
			varied = append(varied, i)
		}
	}
	switch {
	case len(varied) > 0:
		return varied, nil
	case name == "":
		refusal := fault.Input("no_organ_limits", "no limit of the protocol restricts an organ of this study; "+
			"name a limit to vary, of %s", fault.Quoted(choices))
		return nil, fault.Offer(refusal, "front.limit", fault.Named(choices))
	}
	refusal := fault.Input("unknown_limit", "the protocol has no upper limit %q that can be varied; choose one of %s",
		name, fault.Quoted(choices))
	return nil, fault.Offer(refusal, "front.limit", fault.Named(choices))
}

// allowsWholeVolume is true of a limit that every plan meets. The engine draws no points for it, so it cannot be tightened.
func allowsWholeVolume(p *calc.Plan, l engine.Limit) bool {
	solid := p.Solids[l.Role]
	if solid == nil {
		solid = p.Solids[engine.Target] // the shell's limits are in percent, so any volume will do
	}
	return l.Metric.Kind == dose.VolumeAtDose && l.Value*l.Metric.Unit.Share(solid.VolumeCC()) >= 1
}

// reportingCase is the engine's case with every structure of the plan, so that one verification gives all its figures.
func reportingCase(p *calc.Plan) engine.Case {
	c := p.EngineCase()
	for _, structure := range p.Record.Structures {
		key := draft.Key(structure)
		at := slices.IndexFunc(c.Structures, func(s engine.Structure) bool { return s.Role == key })
		if at < 0 {
			at = len(c.Structures)
			c.Structures = append(c.Structures, engine.Structure{Role: key, Solid: p.Solids[key]})
		}
		c.Structures[at].ReportsMaximum = slices.Contains(anatomy.Prostate.Part(structure.Role).Reported, "Max") ||
			slices.ContainsFunc(p.Rules, func(r rule.Rule) bool { return r.Role == key && r.Metric.String() == "Max" })
	}
	return c
}

func (r *analysisRun) front(ctx context.Context) error {
	p, options := r.again, r.Request.Front
	varied, err := variedLimits(p, options.Limit)
	if err != nil {
		return err
	}
	shared, err := r.newEngine(ctx, reportingCase(p), 1)
	if err != nil {
		return err
	}
	points, err := searchFront(ctx, shared, varied, options.FromPercent/100, options.ToPercent/100, options.Plans)
	if err != nil {
		return err
	}
	r.Front = &record.Front{Points: []record.FrontPoint{}}
	for _, i := range varied {
		r.Front.Limits = append(r.Front.Limits, ruleOf(p, shared.Limits[i]).String())
	}
	for _, point := range points {
		r.Front.Points = append(r.Front.Points, frontPoint(p, len(r.Front.Points)+1, point))
	}
	if len(points) < options.Plans {
		r.Warnings = append(r.Warnings, draft.Notice("front_is_flat",
			"the front has %d of the %d plans asked for: the others gave no more coverage for more dose, "+
				"so other limits bind there",
			len(points), options.Plans))
	}
	return nil
}

func frontPoint(p *calc.Plan, number int, point tradeOff) record.FrontPoint {
	result := record.FrontPoint{
		Number: number, LimitPercent: draft.Rounded(100*point.Scale, 3),
		OrganPercent:    draft.Rounded(100*point.OrganLevel, draft.MetricDecimals),
		CoveragePercent: draft.Rounded(point.CoveragePercent, draft.MetricDecimals), Metrics: p.Judge(point.DVHs),
		Structures: view.Curves(p, point.DVHs),
		Optimization: record.Optimization{
			Iterations: point.Iterations, StopReason: string(point.StopReason), Repairs: point.RepairRounds,
			Points:             point.OptimizerPoints,
			VerificationStream: point.Sampling.Stream, VerificationPoints: point.DVHs[engine.Target].Points(),
			FarField: point.Sampling.FarField,
		},
	}
	result.LimitsMet = calc.LimitsMet(result.Metrics)
	timesS := point.TimesS
	for _, dwell := range draft.Dwells(p.Record) {
		timeS := 0.0
		if !dwell.Off {
			timeS = draft.Rounded(timesS[0], draft.TimeDecimals)
			timesS = timesS[1:]
		}
		result.DwellTimesS = append(result.DwellTimesS, timeS)
		result.TotalTimeS = draft.Rounded(result.TotalTimeS+timeS, draft.TimeDecimals)
	}
	return result
}

// PreparePoint turns a point of a finished front, counted from 1, into a queued plan: an edit of the analysed plan,
// judged by that plan's protocol on the points that verified the front's.
func PreparePoint(ctx context.Context, preparer prepare.Preparer, plan *record.Plan, front *record.Analysis,
	number int) (*record.Plan, error) {
	switch {
	case front.Status != record.StatusSucceeded:
		return nil, fault.New(fault.Conflict, "analysis_not_finished", "the analysis is %s; "+
			"this needs one that has succeeded", front.Status)
	case front.Front == nil:
		return nil, fault.New(fault.Conflict, "not_a_front", "only a front has points; this analysis is of the kind %s",
			front.Kind)
	case number < 1 || number > len(front.Front.Points):
		return nil, fault.New(fault.NotFound, "unknown_point", "the front has the points 1 to %d, and not %d",
			len(front.Front.Points), number)
	}
	point := front.Front.Points[number-1]
	request := record.Request{Kind: record.KindEdit, Label: fmt.Sprintf("front point %d", number)}
	for ref := range draft.Dwells(plan) {
		request.DwellTimes = append(request.DwellTimes, record.DwellTime{Channel: ref.Channel, Position: ref.Position})
	}
	if front.PlanID != plan.ID || len(request.DwellTimes) != len(point.DwellTimesS) {
		return nil, fault.New(fault.Conflict, "other_plan", "the front was made from another plan")
	}
	for i, timeS := range point.DwellTimesS {
		request.DwellTimes[i].TimeS = timeS
	}
	prepared, err := preparer.PrepareOptimized(ctx, request, plan)
	if err != nil {
		return nil, err
	}
	if !prepared.Request.NoSparing {
		draft.Warn(prepared, "option_dropped", "a point of a front is made for coverage alone, with no sparing and no priorities")
	}
	prepared.Optimization = &point.Optimization
	prepared.Settings.Optimizer = engine.Hybrid
	prepared.Settings.Seed = *cmp.Or(front.Request.Seed, new(int64(prepare.DefaultSeed)))
	draft.Assume(prepared, "The times are point %d of the front %s, optimized with %s at %g %% of the protocol's value.",
		number, front.ID, fault.Quoted(front.Front.Limits), point.LimitPercent)
	return prepared, nil
}
