package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/explore"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

const (
	mostColdRegions  = 10
	positionDecimals = 1
	pointsDecimals   = 2
)

func roundedVec(v geom.Vec) geom.Vec {
	return geom.Vec{draft.Rounded(v[0], positionDecimals), draft.Rounded(v[1], positionDecimals),
		draft.Rounded(v[2], positionDecimals)}
}

// needlePaths returns every needle in the patient, whether or not the plan uses it.
func needlePaths(p *calc.Plan) (needles []geom.Catheter) {
	for _, channel := range p.Record.Channels {
		var towardsTip geom.Vec
		path := channel.PathMM
		if len(channel.Dwells) > 0 {
			towardsTip = channel.Dwells[0].Direction
			if len(path) == 0 {
				path = []geom.Vec{channel.Dwells[0].PositionMM}
			}
		}
		if len(path) > 0 {
			needles = append(needles, geom.Catheter{Channel: channel.Channel, PathMM: explore.WithShaft(path, towardsTip)})
		}
	}
	return needles
}

func organs(p *calc.Plan) (organs []record.Structure) {
	return slices.DeleteFunc(slices.Clone(p.Record.Structures), func(s record.Structure) bool {
		return s.Role == "" ||
			!rule.IsOrgan(p.Rules, s.Role)
	})
}

func organSolids(p *calc.Plan) (solids []*geom.Structure) {
	for _, organ := range organs(p) {
		solids = append(solids, p.Solids[draft.Key(organ)])
	}
	return solids
}

// bindingOrganSolids leaves out an organ none of whose upper limits binds, since that keeps nothing cold.
func bindingOrganSolids(p *calc.Plan, costs []record.LimitCost) (solids []*geom.Structure) {
	for _, organ := range organs(p) {
		if slices.ContainsFunc(costs, func(c record.LimitCost) bool {
			return c.Binds && c.Metric.Role == organ.Role && c.Metric.Operator == rule.AtMost
		}) {
			solids = append(solids, p.Solids[draft.Key(organ)])
		}
	}
	return solids
}

func (r *analysisRun) shortfall(ctx context.Context) error {
	p := r.again
	shared, err := r.newEngine(ctx, reportingCase(p), 0.9)
	if err != nil {
		return err
	}
	costs, err := explore.LimitCosts(ctx, shared)
	if err != nil {
		return err
	}
	r.Shortfall = &record.Shortfall{
		ReplannedCoveragePercent: draft.Rounded(shared.CoveragePercent(costs.Plan.DVHs), draft.MetricDecimals),
		Limits:                   []record.LimitCost{}, ColdRegions: []record.ColdRegion{},
	}
	if costs.UnlimitedPercent >= 0 {
		r.Shortfall.UnlimitedCoveragePercent = new(draft.Rounded(costs.UnlimitedPercent, draft.MetricDecimals))
	}
	metrics := p.Judge(costs.Plan.DVHs)
	for i, cost := range costs.Limits {
		line := ruleOf(p, shared.Limits[i])
		r.Shortfall.Limits = append(r.Shortfall.Limits, record.LimitCost{
			Limit: line.String(), Metric: metrics[slices.Index(p.Rules, line)], Binds: cost.Binds,
			CostPoints:         draft.Rounded(cost.WithoutGain, pointsDecimals),
			LoosenedGainPoints: draft.Rounded(cost.LooserGain, pointsDecimals),
		})
	}
	slices.SortStableFunc(r.Shortfall.Limits,
		func(a, b record.LimitCost) int { return cmp.Compare(b.CostPoints, a.CostPoints) })
	return r.findColdRegions(ctx, &shared.Case)
}

// findColdRegions looks at the analysed plan's own dose.
func (r *analysisRun) findColdRegions(ctx context.Context, c *engine.Case) error {
	p := r.analysed
	role, gy := c.CoverageGy()
	target := r.again.Solids[role]
	dvh, err := p.Implant.DVH(ctx, target, p.TimesS, p.Sampling())
	if err != nil {
		return err
	}
	r.Shortfall.CoveragePercent = draft.Rounded(100*dvh.ShareAtLeast(gy), draft.MetricDecimals)
	r.Shortfall.ColdVolumeCC = draft.Rounded((1-dvh.ShareAtLeast(gy))*target.VolumeCC(), 3)
	regions, err := explore.ColdRegions(ctx, p.Implant, p.TimesS, target, bindingOrganSolids(p, r.Shortfall.Limits), gy)
	if err != nil {
		return err
	}
	for _, cold := range regions[:min(len(regions), mostColdRegions)] {
		inPlane, level := explore.Locate(target, cold.CentreMM)
		region := record.ColdRegion{
			Location: inPlane + ", " + level, VolumeCC: draft.Rounded(cold.VolumeCC, 3),
			VolumePercent: draft.Rounded(100*cold.VolumeCC/target.VolumeCC(), 2),
			CentreMM:      roundedVec(cold.CentreMM), ColdestMM: roundedVec(cold.ColdestMM), LowMM: roundedVec(cold.Low),
			HighMM:    roundedVec(cold.High),
			MinDoseGy: draft.Rounded(cold.MinGy, 2), MeanDoseGy: draft.Rounded(cold.MeanGy, 2),
			NearestChannelMM: math.Inf(1), BesideOrgan: cold.BesideOrgan,
		}
		for j, dwell := range p.Implant.Dwells {
			if mm := draft.Rounded(dwell.PositionMM.Sub(cold.CentreMM).Norm(), positionDecimals); mm < region.NearestChannelMM {
				region.NearestChannel = p.Refs[j].Channel
				region.NearestChannelMM = mm
			}
		}
		for _, organ := range organs(p) {
			mm := draft.Rounded(p.Solids[draft.Key(organ)].Nearest(cold.CentreMM).Sub(cold.CentreMM).Norm(), positionDecimals)
			if region.NearestOrganMM == nil || mm < *region.NearestOrganMM {
				region.NearestOrgan = organ.Role
				region.NearestOrganMM = &mm
			}
		}
		r.Shortfall.ColdRegions = append(r.Shortfall.ColdRegions, region)
	}
	return nil
}

func (r *analysisRun) needles(ctx context.Context) error {
	p := r.again
	rankingShare := 1 / float64(1+*r.Request.Needles.Proposals)
	shared, err := r.newEngine(ctx, p.EngineCase(), rankingShare)
	if err != nil {
		return err
	}
	groups := p.NeedleDwells()
	whole, percents, err := explore.CoverageWithout(ctx, shared, groups)
	if err != nil {
		return err
	}
	coverage := shared.CoveragePercent(whole.DVHs)
	r.Needles = &record.NeedleAdvice{ReplannedCoveragePercent: draft.Rounded(coverage, draft.MetricDecimals),
		Proposals: []record.NeedleProposal{}}
	for i, group := range groups {
		r.Needles.Ranking = append(r.Needles.Ranking, record.NeedleValue{
			Channel: p.Refs[group[0]].Channel, CoverageWithoutPercent: draft.Rounded(percents[i], draft.MetricDecimals),
			LossPoints: draft.Rounded(coverage-percents[i], pointsDecimals),
		})
	}
	slices.SortStableFunc(r.Needles.Ranking, func(a, b record.NeedleValue) int {
		return cmp.Compare(a.CoverageWithoutPercent, b.CoverageWithoutPercent)
	})
	return r.proposeNeedles(ctx, shared.Case, whole, rankingShare)
}

func (r *analysisRun) proposeNeedles(ctx context.Context, c engine.Case, whole *engine.Solution, done float64) error {
	p, options := r.again, r.Request.Needles
	if *options.Proposals == 0 {
		return nil
	}
	search := explore.Search{
		Case: c, Needles: needlePaths(p), Organs: organSolids(p), Bladder: p.Solids[roles.Bladder],
		ClearanceMM: options.ClearanceMM, StepMM: cmp.Or(p.Record.Settings.StepMM, prepare.DefaultStepMM),
		Seed: uint64(*r.Request.Seed), Progress: func(fraction float64) { r.report("searching", done+(1-done)*fraction) },
	}
	var organRoles []string
	for _, organ := range organs(p) {
		organRoles = append(organRoles, organ.Role)
	}
	r.Assumptions = append(r.Assumptions, fmt.Sprintf("A proposed needle is straight and parallel to the implant's mean "+
		"direction, and keeps %g mm from "+
		"the other needles and from these organs: %s. Its tip, 3 mm past its first dwell position, "+
		"may touch the bladder but not enter it. "+
		"The pubic arch, the template's holes and organs beyond their contours are not known. It is advice only.",
		options.ClearanceMM, cmp.Or(fault.Joined(organRoles), "none are contoured")))
	r.report("searching", done)
	proposals, err := search.Propose(ctx, whole, *options.Proposals)
	if err != nil {
		return err
	}
	role, _ := c.CoverageGy()
	for i, proposal := range proposals {
		first := proposal.Dwells[0].PositionMM
		last := proposal.Dwells[len(proposal.Dwells)-1].PositionMM
		location, _ := explore.Locate(p.Solids[role], first.Add(last).Scale(0.5))
		channel, distanceMM := explore.NearestNeedle(search.Needles, first, first.Add(last).Scale(0.5), last)
		r.Needles.Proposals = append(r.Needles.Proposals, record.NeedleProposal{
			Number: i + 1, Location: location, PathMM: []geom.Vec{roundedVec(first), roundedVec(last)},
			CoveragePercent: draft.Rounded(proposal.CoveragePercent, draft.MetricDecimals),
			GainPoints:      draft.Rounded(proposal.CoveragePercent-r.Needles.ReplannedCoveragePercent, pointsDecimals),
			NearestChannel:  channel, NearestChannelMM: draft.Rounded(distanceMM, positionDecimals),
		})
	}
	if len(proposals) < *options.Proposals {
		r.Warnings = append(r.Warnings, draft.Notice("no_useful_needle",
			"%d of the %d needles asked for are proposed: no further place that is clear would gain a tenth of a point",
			len(proposals), *options.Proposals))
	}
	if channels := len(p.Record.Channels) + len(proposals); len(proposals) > 0 && channels > p.Record.Afterloader.Channels {
		r.Warnings = append(r.Warnings, draft.Notice("too_many_channels",
			"with these needles the implant would have %d channels, and the afterloader has %d", channels,
			p.Record.Afterloader.Channels))
	}
	return nil
}
