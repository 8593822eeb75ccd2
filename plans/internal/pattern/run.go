package pattern

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/scenario"
	"dopsa/plans/internal/study"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

const (
	scenarios, scenarioPoints = 200, 1024
	searchShare               = 0.65 // of the progress
)

// Run searches for a prepared pattern's needles, and verifies a plan for each count. It leaves its argument as it is.
// The progress function may be nil. The caller, who has the clock, sets FinishedAt.
func Run(ctx context.Context, preparer prepare.Preparer, prepared *record.Pattern,
	progress func(record.Progress)) (*record.Pattern, error) {
	began := time.Now()
	report := func(stage string, fraction float64) record.Progress {
		state := record.Progress{Stage: stage, Fraction: draft.Rounded(fraction, 3),
			ElapsedS: draft.Rounded(time.Since(began).Seconds(), 3)}
		if progress != nil {
			progress(state)
		}
		return state
	}
	report(engine.Sampling, 0)
	startedAt := preparer.Now
	preparer.Now = prepared.CreatedAt
	p, err := settle(ctx, preparer, pinned(prepared))
	if err != nil {
		return nil, err
	}
	p.ID = prepared.ID
	p.Request = prepared.Request
	p.Template = prepared.Template
	p.StartedAt = startedAt
	found, err := p.search(ctx, func(fraction float64) { report("searching", searchShare*fraction) })
	if err != nil {
		return nil, err
	}
	// Two plans at once keep two cores busier than one does, and need little memory beside the search's.
	const atOnce = 2
	layouts := make([]record.NeedleLayout, len(found))
	for first := 0; first < len(found); first += atOnce {
		report(engine.Verifying, searchShare+(1-searchShare)*float64(first)/float64(len(found)))
		err := parallel.For(ctx, min(atOnce, len(found)-first), func(k int) (err error) {
			layouts[first+k], err = p.verify(ctx, found[first+k])
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	p.Layouts = layouts
	p.choose()
	p.Status = record.StatusSucceeded
	p.Progress = report("done", 1)
	return p.Pattern, nil
}

// pinned returns a pattern's request with the protocol and the template that it was prepared with, whatever the site
// has under their names by now.
func pinned(prepared *record.Pattern) record.PatternRequest {
	request := prepared.Request
	request.Protocol = record.ProtocolChoice{Inline: prepared.Protocol}
	request.Template.Name = ""
	request.Template.Inline = &prepared.Template
	return request
}

// search returns the new needles for each count.
func (p *preparation) search(ctx context.Context, progress func(float64)) ([][]placement.NewNeedle, error) {
	fewest, most := p.Request.Needles-len(p.inserted), p.Request.MostNeedles-len(p.inserted)
	var found [][]placement.NewNeedle
	if fewest == 0 {
		found = append(found, nil)
		fewest++
	}
	free := slices.IndexFunc(p.sites, func(s placement.Site) bool { return s.State == placement.Free })
	if most == 0 || free < 0 {
		return found, nil
	}
	// A plan cannot be built without a dwell position, so one needle stands in for those to come.
	standIn := placement.NewNeedle{Hole: p.sites[free].Hole, Catheter: p.sites[free].Depths[0]}
	plan, err := p.planWith([]placement.NewNeedle{standIn})
	if err != nil {
		return nil, err
	}
	c, err := plan.AimedCase(ctx)
	if err != nil {
		return nil, err
	}
	inserted := len(c.Implant.Dwells) - len(standIn.Dwells)
	c.Implant.Dwells = c.Implant.Dwells[:inserted]
	c.FollowsPrevious = c.FollowsPrevious[:inserted]
	c.Needles = c.Needles[:len(c.Needles)-1]
	search := placement.Search{
		Field: p.field, Case: c, Sites: p.sites, Required: p.Request.RequiredHoles, MissMM: p.MissMM, Progress: progress,
	}
	more, err := search.Choose(ctx, fewest, most)
	return append(found, more...), err
}

// planWith returns the plan, with no times yet, of the needles that are in and some new ones. Those take the lowest
// channel numbers that are left.
func (p *preparation) planWith(needles []placement.NewNeedle) (*calc.Plan, error) {
	plan := new(*p.plan)
	plan.Warnings = []record.Notice{}
	plan.Assumptions = nil
	for _, channel := range p.inserted {
		plan.Channels = append(plan.Channels, study.ChannelOf(channel))
	}
	number := 0
	for _, needle := range needles {
		number++
		for slices.ContainsFunc(p.inserted, func(c dicom.Channel) bool { return c.Channel == number }) {
			number++
		}
		needle.Channel = number
		plan.Channels = append(plan.Channels, study.ChannelOf(dicom.Channel{Catheter: needle.Catheter, Name: needle.Label}))
	}
	if err := draft.Admit(plan.Afterloader, plan); err != nil {
		return nil, err
	}
	return calc.Rebuild(p.Site, p.Files, plan)
}

// verify plans a set of needles as any plan is made, and follows its coverage through errors of placement.
func (p *preparation) verify(ctx context.Context, needles []placement.NewNeedle) (record.NeedleLayout, error) {
	calculated, err := p.planWith(needles)
	if err != nil {
		return record.NeedleLayout{}, err
	}
	dvhs, err := calculated.Optimize(ctx, nil, nil, func(record.Progress) {})
	if err != nil {
		return record.NeedleLayout{}, err
	}
	plan, c := calculated.Record, calculated.EngineCase()
	layout := record.NeedleLayout{
		CoveragePercent: draft.Rounded(c.CoveragePercent(dvhs), draft.MetricDecimals), LimitsMet: plan.LimitsMet,
		GoalsMet: !slices.ContainsFunc(plan.Metrics, func(m record.Metric) bool {
			return isAim(m) && m.Verdict == record.VerdictUnmet
		}),
		Metrics: plan.Metrics, TotalTimeS: plan.TotalTimeS, Warnings: plan.Warnings, Scorecard: plan.Scorecard,
		Channels: plan.Channels, Curves: view.Curves(calculated, dvhs),
	}
	for i, channel := range plan.Channels {
		layout.Needles = append(layout.Needles, p.needleOf(channel, i))
	}
	percents, err := coverageUnderErrors(ctx, calculated, &c, dvhs)
	if err != nil {
		return layout, err
	}
	layout.MeanCoveragePercent = draft.Rounded(stat.Mean(percents, nil), 2)
	layout.P5CoveragePercent = draft.Rounded(stat.Quantile(0.05, stat.Empirical, percents, nil), 2)
	return layout, nil
}

func isAim(m record.Metric) bool {
	return m.Purpose == record.PurposeGoal || m.Purpose == record.PurposePriority
}

// needleOf describes a plan's channel number i. Those that are in come first.
func (p *preparation) needleOf(channel record.Channel, i int) record.PatternNeedle {
	_, tipMM := p.field.Project(channel.PathMM[0])
	_, baseMM := p.field.Project(p.Placement.BaseMM)
	needle := record.PatternNeedle{
		Channel: channel.Channel, Hole: channel.Name, Inserted: i < len(p.inserted), DepthMM: draft.Rounded(tipMM-baseMM, 1),
		AtMM: roundedPlace(p.field.Crossing(channel.PathMM)), PathMM: channel.PathMM, TipOffsetMM: p.Template.TipOffsetMM,
		Socket: channel.Socket, ChannelLengthMM: channel.ChannelLengthMM, TotalTimeS: channel.TotalTimeS,
	}
	if needle.Inserted {
		needle.TipOffsetMM = p.inserted[i].TipOffsetMM
		needle.Name = channel.Name
		needle.Hole = p.field.LabelOf(p.field.Needles[i])
	} else {
		needle.StoppedBy = p.whatStops(needle)
	}
	return needle
}

// anotherNeedle stops a new needle where one that is in crosses its way.
const anotherNeedle = "needle"

// whatStops says why a new needle goes no deeper. It is empty for one that reaches the base plane and is in nothing's way.
func (p *preparation) whatStops(needle record.PatternNeedle) string {
	site := p.sites[slices.IndexFunc(p.sites, func(s placement.Site) bool { return s.Label == needle.Hole })]
	switch {
	case site.StoppedBy == placement.Taken:
		return anotherNeedle
	case site.StoppedBy == "" && needle.DepthMM < 0:
		return roles.Target
	}
	return site.StoppedBy
}

// coverageUnderErrors returns a plan's coverage in each scenario of the default errors, in rising order.
func coverageUnderErrors(ctx context.Context, plan *calc.Plan, c *engine.Case, dvhs map[string]*dose.DVH) ([]float64, error) {
	sizes, err := scenario.Named(scenario.Default)
	if err != nil {
		return nil, err
	}
	role, gy := c.CoverageGy()
	watched := &scenario.Watched{Role: role, Solid: plan.Solids[role], Nominal: dvhs[role], DosesGy: []float64{gy}}
	errorStudy := scenario.Study{
		Implant: plan.Implant, TimesS: plan.TimesS, PrescriptionGy: c.PrescriptionGy, Needles: c.Needles, Errors: sizes,
		Seed: uint64(plan.Record.Settings.Seed), Scenarios: scenarios, Points: scenarioPoints,
	}
	if err := errorStudy.Run(ctx, []*scenario.Watched{watched}); err != nil {
		return nil, err
	}
	return slices.Sorted(slices.Values(watched.VolumesPercent[0])), nil
}

// choose names the fewest needles that meet the protocol, and the count that the sheet shows.
func (p *preparation) choose() {
	sizes, _ := scenario.Named(scenario.Default)
	p.Assumptions = append(p.Assumptions, "The coverage under errors is that of the planned times, with no new plan. "+
		sizes.Assumptions()[0])
	hasAims := slices.ContainsFunc(p.Layouts[0].Metrics, isAim)
	if at := slices.IndexFunc(p.Layouts, func(l record.NeedleLayout) bool { return l.LimitsMet && l.GoalsMet }); at >= 0 && hasAims {
		p.FewestNeedles = len(p.Layouts[at].Needles)
		p.ChosenNeedles = p.FewestNeedles
		return
	}
	p.ChosenNeedles = len(slices.MaxFunc(p.Layouts, compareLayouts).Needles)
	if hasAims {
		p.Warnings = append(p.Warnings, draft.Notice("goals_unmet", "no count of needles that was tried meets all of the "+
			"protocol's limits, priorities and goals; the best plan has %d", p.ChosenNeedles))
	}
}

// compareLayouts orders two plans as their protocol does: by its limits, each priority in turn, and then coverage.
func compareLayouts(a, b record.NeedleLayout) int {
	order := 0
	switch {
	case a.LimitsMet && !b.LimitsMet:
		order = 1
	case b.LimitsMet && !a.LimitsMet:
		order = -1
	}
	shortfall := func(m record.Metric) float64 {
		if m.Purpose != record.PurposePriority || m.Verdict != record.VerdictUnmet {
			return 0
		}
		return max(*m.Value-*m.Limit, *m.Limit-*m.Value)
	}
	for i := range min(len(a.Metrics), len(b.Metrics)) {
		order = cmp.Or(order, cmp.Compare(shortfall(b.Metrics[i]), shortfall(a.Metrics[i])))
	}
	return cmp.Or(order, cmp.Compare(a.CoveragePercent, b.CoveragePercent))
}

// layoutOf returns the layout of a finished pattern that a query picks.
func layoutOf(p *record.Pattern, query record.PatternQuery) (*record.NeedleLayout, error) {
	if p.Status != record.StatusSucceeded || len(p.Layouts) == 0 {
		return nil, fault.New(fault.Conflict, "pattern_not_finished", "the pattern is %s; this needs one that has succeeded",
			p.Status)
	}
	count := cmp.Or(query.Needles, p.ChosenNeedles)
	at := slices.IndexFunc(p.Layouts, func(l record.NeedleLayout) bool { return len(l.Needles) == count })
	if at < 0 {
		return nil, fault.New(fault.NotFound, "unknown_layout", "the pattern has layouts of %d to %d needles, and not of %d",
			len(p.Layouts[0].Needles), len(p.Layouts[len(p.Layouts)-1].Needles), count)
	}
	return &p.Layouts[at], nil
}
