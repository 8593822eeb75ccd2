package plans

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/analysis"
	"dopsa/plans/internal/engine"
)

// variedLimits returns the indices, among the engine's limits, of the one that is named or else of all on organs.
func (m *model) variedLimits(name string) (varied []int, err error) {
	var wanted rule
	if name != "" {
		if wanted, err = parseMeasure(name[:strings.IndexAny(name+"<", "<≤")]); err != nil {
			return nil, invalid("limit: %v", err)
		}
	}
	var choices []string
	for i, l := range m.engineCase().Limits {
		if l.Lower || l.Value == 0 || m.allowsWholeVolume(l) {
			continue
		}
		choices = append(choices, l.Role+" "+l.Metric.String())
		if (name == "" && l.Role != engine.Shell && isOrgan(m.rules, l.Role)) || (l.Role == wanted.role && l.Metric.String() == wanted.metric.String()) {
			varied = append(varied, i)
		}
	}
	switch {
	case len(varied) > 0:
		return varied, nil
	case name == "":
		return nil, fault.Input("no_organ_limits", "no limit of the protocol restricts an organ of this study; name a limit to vary, of %s", quoted(choices))
	}
	return nil, fault.Input("unknown_limit", "the protocol has no upper limit %q that can be varied; choose one of %s", name, quoted(choices))
}

// allowsWholeVolume is true of a limit that every plan meets. The engine draws no points for it, so it cannot be tightened.
func (m *model) allowsWholeVolume(l engine.Limit) bool {
	solid := m.structures[l.Role]
	if solid == nil {
		solid = m.structures[engine.Target] // the shell's limits are in percent, so any volume will do
	}
	return l.Metric.Kind == dose.VolumeAtDose && l.Value*l.Metric.Unit.Share(solid.VolumeCC()) >= 1
}

// reportingCase is the engine's case with every structure of the plan, so that one verification gives all its figures.
func (m *model) reportingCase() engine.Case {
	c := m.engineCase()
	for _, structure := range m.plan.Structures {
		key := structure.key()
		at := slices.IndexFunc(c.Structures, func(s engine.Structure) bool { return s.Role == key })
		if at < 0 {
			at, c.Structures = len(c.Structures), append(c.Structures, engine.Structure{Role: key, Solid: m.structures[key]})
		}
		c.Structures[at].ReportsMaximum = slices.Contains(reportedMetrics[structure.Role], "Max") ||
			slices.ContainsFunc(m.rules, func(r rule) bool { return r.role == key && r.metric.String() == "Max" })
	}
	return c
}

func (r *analysisRun) front(ctx context.Context) error {
	m, options := r.again, r.Request.Front
	varied, err := m.variedLimits(options.Limit)
	if err != nil {
		return err
	}
	shared, err := r.newEngine(ctx, m.reportingCase(), 1)
	if err != nil {
		return err
	}
	points, err := analysis.Front(ctx, shared, varied, options.FromPercent/100, options.ToPercent/100, options.Plans)
	if err != nil {
		return err
	}
	r.Front = &Front{Points: []FrontPoint{}}
	for _, i := range varied {
		r.Front.Limits = append(r.Front.Limits, m.ruleOf(shared.Limits[i]).String())
	}
	for _, point := range points {
		r.Front.Points = append(r.Front.Points, m.frontPoint(len(r.Front.Points)+1, point))
	}
	if len(points) < options.Plans {
		r.Warnings = append(r.Warnings, notice("front_is_flat",
			"the front has %d of the %d plans asked for: the others gave no more coverage for more dose, so other limits bind there",
			len(points), options.Plans))
	}
	return nil
}

func (m *model) frontPoint(number int, point analysis.FrontPoint) FrontPoint {
	result := FrontPoint{
		Number: number, LimitPercent: rounded(100*point.Scale, 3), OrganPercent: rounded(100*point.OrganLevel, metricDecimals),
		CoveragePercent: rounded(point.CoveragePercent, metricDecimals), Metrics: m.judge(point.DVHs), Structures: m.curves(point.DVHs),
		Optimization: Optimization{
			Iterations: point.Iterations, StopReason: point.StopReason, Repairs: point.RepairRounds, Points: point.OptimizerPoints,
			VerificationStream: point.Sampling.Stream, VerificationPoints: point.DVHs[engine.Target].Points(),
		},
	}
	result.LimitsMet = limitsMet(result.Metrics)
	timesS := point.TimesS
	for _, dwell := range m.plan.dwells() {
		timeS := 0.0
		if !dwell.Off {
			timeS, timesS = rounded(timesS[0], timeDecimals), timesS[1:]
		}
		result.DwellTimesS, result.TotalTimeS = append(result.DwellTimesS, timeS), rounded(result.TotalTimeS+timeS, timeDecimals)
	}
	return result
}

// PreparePoint turns a point of a finished front, counted from 1, into a queued plan: an edit of the analysed plan,
// judged by that plan's protocol on the points that verified the front's.
func (p *Planner) PreparePoint(ctx context.Context, study *LoadedStudy, plan *Plan, front *Analysis, number int) (*Plan, error) {
	switch {
	case front.Status != StatusSucceeded:
		return nil, fault.New(fault.Conflict, "analysis_not_finished", "the analysis is %s; this needs one that has succeeded", front.Status)
	case front.Front == nil:
		return nil, fault.New(fault.Conflict, "not_a_front", "only a front has points; this analysis is of the kind %s", front.Kind)
	case number < 1 || number > len(front.Front.Points):
		return nil, fault.New(fault.NotFound, "unknown_point", "the front has the points 1 to %d, and not %d", len(front.Front.Points), number)
	}
	point := front.Front.Points[number-1]
	request := Request{Kind: KindEdit, Label: fmt.Sprintf("front point %d", number)}
	for ref := range plan.dwells() {
		request.DwellTimes = append(request.DwellTimes, DwellTime{Channel: ref.Channel, Position: ref.Position})
	}
	if front.PlanID != plan.ID || len(request.DwellTimes) != len(point.DwellTimesS) {
		return nil, fault.New(fault.Conflict, "other_plan", "the front was made from another plan")
	}
	for i, timeS := range point.DwellTimesS {
		request.DwellTimes[i].TimeS = timeS
	}
	prepared, err := p.Prepare(ctx, study, request, plan)
	if err != nil {
		return nil, err
	}
	prepared.Optimization = &point.Optimization
	prepared.Settings.Optimizer, prepared.Settings.Seed = engine.Hybrid, *cmp.Or(front.Request.Seed, new(int64(defaultSeed)))
	prepared.assume("The times are point %d of the front %s, optimised with %s at %g %% of the protocol's value.",
		number, front.ID, quoted(front.Front.Limits), point.LimitPercent)
	return prepared, nil
}

// PointSlice is Slice for a point of a finished front.
func (p *Planner) PointSlice(ctx context.Context, study *LoadedStudy, plan *Plan, front *Analysis, number int, query SliceQuery) (*Slice, error) {
	point, err := p.PreparePoint(ctx, study, plan, front, number)
	if err != nil {
		return nil, err
	}
	point.Status = StatusSucceeded
	return p.Slice(ctx, study, point, query)
}
