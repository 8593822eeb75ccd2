package plans

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/analysis"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
)

const (
	mostColdRegions  = 10
	positionDecimals = 1
	pointsDecimals   = 2
)

func roundedVec(v geom.Vec) geom.Vec {
	return geom.Vec{rounded(v[0], positionDecimals), rounded(v[1], positionDecimals), rounded(v[2], positionDecimals)}
}

// needlePaths returns every needle in the patient, whether or not the plan uses it.
func (m *model) needlePaths() (needles []geom.Catheter) {
	for _, channel := range m.plan.Channels {
		var towardsTip geom.Vec
		path := channel.PathMM
		if len(channel.Dwells) > 0 {
			if towardsTip = channel.Dwells[0].Direction; len(path) == 0 {
				path = []geom.Vec{channel.Dwells[0].PositionMM}
			}
		}
		if len(path) > 0 {
			needles = append(needles, geom.Catheter{Channel: channel.Channel, PathMM: analysis.WithShaft(path, towardsTip)})
		}
	}
	return needles
}

func (m *model) organs() (organs []Structure) {
	return slices.DeleteFunc(slices.Clone(m.plan.Structures), func(s Structure) bool { return s.Role == "" || !isOrgan(m.rules, s.Role) })
}

func (m *model) organSolids() (solids []*geom.Structure) {
	for _, organ := range m.organs() {
		solids = append(solids, m.structures[organ.key()])
	}
	return solids
}

// bindingOrganSolids leaves out an organ none of whose upper limits binds, since that keeps nothing cold.
func (m *model) bindingOrganSolids(costs []LimitCost) (solids []*geom.Structure) {
	for _, organ := range m.organs() {
		if slices.ContainsFunc(costs, func(c LimitCost) bool { return c.Binds && c.Metric.Role == organ.Role && c.Metric.Operator == atMost }) {
			solids = append(solids, m.structures[organ.key()])
		}
	}
	return solids
}

func (r *analysisRun) shortfall(ctx context.Context) error {
	m := r.again
	shared, err := r.newEngine(ctx, m.reportingCase(), 0.9)
	if err != nil {
		return err
	}
	costs, err := analysis.LimitCosts(ctx, shared)
	if err != nil {
		return err
	}
	r.Shortfall = &Shortfall{
		ReplannedCoveragePercent: rounded(shared.CoveragePercent(costs.Plan.DVHs), metricDecimals),
		Limits:                   []LimitCost{}, ColdRegions: []ColdRegion{},
	}
	if costs.UnlimitedPercent >= 0 {
		r.Shortfall.UnlimitedCoveragePercent = new(rounded(costs.UnlimitedPercent, metricDecimals))
	}
	metrics := m.judge(costs.Plan.DVHs)
	for i, cost := range costs.Limits {
		line := m.ruleOf(shared.Limits[i])
		r.Shortfall.Limits = append(r.Shortfall.Limits, LimitCost{
			Limit: line.String(), Metric: metrics[slices.Index(m.rules, line)], Binds: cost.Binds,
			CostPoints: rounded(cost.WithoutGain, pointsDecimals), LoosenedGainPoints: rounded(cost.LooserGain, pointsDecimals),
		})
	}
	slices.SortStableFunc(r.Shortfall.Limits, func(a, b LimitCost) int { return cmp.Compare(b.CostPoints, a.CostPoints) })
	return r.findColdRegions(ctx, &shared.Case)
}

// findColdRegions looks at the analysed plan's own dose.
func (r *analysisRun) findColdRegions(ctx context.Context, c *engine.Case) error {
	m := r.analysed
	role, gy := c.CoverageGy()
	target := r.again.structures[role]
	dvh, err := m.implant.DVH(ctx, target, m.timesS, m.sampling())
	if err != nil {
		return err
	}
	r.Shortfall.CoveragePercent = rounded(100*dvh.ShareAtLeast(gy), metricDecimals)
	r.Shortfall.ColdVolumeCC = rounded((1-dvh.ShareAtLeast(gy))*target.VolumeCC(), 3)
	regions, err := analysis.ColdRegions(ctx, m.implant, m.timesS, target, m.bindingOrganSolids(r.Shortfall.Limits), gy)
	if err != nil {
		return err
	}
	for _, cold := range regions[:min(len(regions), mostColdRegions)] {
		inPlane, level := analysis.Locate(target, cold.CentreMM)
		region := ColdRegion{
			Location: inPlane + ", " + level, VolumeCC: rounded(cold.VolumeCC, 3), VolumePercent: rounded(100*cold.VolumeCC/target.VolumeCC(), 2),
			CentreMM: roundedVec(cold.CentreMM), ColdestMM: roundedVec(cold.ColdestMM), LowMM: roundedVec(cold.Low), HighMM: roundedVec(cold.High),
			MinDoseGy: rounded(cold.MinGy, 2), MeanDoseGy: rounded(cold.MeanGy, 2), NearestChannelMM: math.Inf(1), BesideOrgan: cold.BesideOrgan,
		}
		for j, dwell := range m.implant.Dwells {
			if mm := rounded(dwell.PositionMM.Sub(cold.CentreMM).Norm(), positionDecimals); mm < region.NearestChannelMM {
				region.NearestChannel, region.NearestChannelMM = m.refs[j].Channel, mm
			}
		}
		for _, organ := range m.organs() {
			mm := rounded(m.structures[organ.key()].Nearest(cold.CentreMM).Sub(cold.CentreMM).Norm(), positionDecimals)
			if region.NearestOrganMM == nil || mm < *region.NearestOrganMM {
				region.NearestOrgan, region.NearestOrganMM = organ.Role, &mm
			}
		}
		r.Shortfall.ColdRegions = append(r.Shortfall.ColdRegions, region)
	}
	return nil
}

func (r *analysisRun) needles(ctx context.Context) error {
	m, rankingShare := r.again, 1/float64(1+*r.Request.Needles.Proposals)
	shared, err := r.newEngine(ctx, m.engineCase(), rankingShare)
	if err != nil {
		return err
	}
	groups := m.needleDwells()
	whole, percents, err := analysis.CoverageWithout(ctx, shared, groups)
	if err != nil {
		return err
	}
	coverage := shared.CoveragePercent(whole.DVHs)
	r.Needles = &NeedleAdvice{ReplannedCoveragePercent: rounded(coverage, metricDecimals), Proposals: []NeedleProposal{}}
	for i, group := range groups {
		r.Needles.Ranking = append(r.Needles.Ranking, NeedleValue{
			Channel: m.refs[group[0]].Channel, CoverageWithoutPercent: rounded(percents[i], metricDecimals),
			LossPoints: rounded(coverage-percents[i], pointsDecimals),
		})
	}
	slices.SortStableFunc(r.Needles.Ranking, func(a, b NeedleValue) int { return cmp.Compare(a.CoverageWithoutPercent, b.CoverageWithoutPercent) })
	return r.proposeNeedles(ctx, shared.Case, whole, rankingShare)
}

func (r *analysisRun) proposeNeedles(ctx context.Context, c engine.Case, whole *engine.Solution, done float64) error {
	m, options := r.again, r.Request.Needles
	if *options.Proposals == 0 {
		return nil
	}
	search := analysis.Search{
		Case: c, Needles: m.needlePaths(), Organs: m.organSolids(), Bladder: m.structures[roles.Bladder],
		ClearanceMM: options.ClearanceMM, StepMM: cmp.Or(m.plan.Settings.StepMM, defaultStepMM),
		Seed: uint64(*r.Request.Seed), Progress: func(fraction float64) { r.report("searching", done+(1-done)*fraction) },
	}
	var organRoles []string
	for _, organ := range m.organs() {
		organRoles = append(organRoles, organ.Role)
	}
	r.Assumptions = append(r.Assumptions, fmt.Sprintf("A proposed needle is straight and parallel to the implant's mean direction, and keeps %g mm from "+
		"the other needles and from these organs: %s. Its tip, 3 mm past its first dwell position, may touch the bladder but not enter it. "+
		"The pubic arch, the template's holes and organs beyond their contours are not known. It is advice only.",
		options.ClearanceMM, cmp.Or(joined(organRoles), "none are contoured")))
	r.report("searching", done)
	proposals, err := search.Propose(ctx, whole, *options.Proposals)
	if err != nil {
		return err
	}
	role, _ := c.CoverageGy()
	for i, proposal := range proposals {
		first, last := proposal.Dwells[0].PositionMM, proposal.Dwells[len(proposal.Dwells)-1].PositionMM
		location, _ := analysis.Locate(m.structures[role], first.Add(last).Scale(0.5))
		channel, distanceMM := analysis.NearestNeedle(search.Needles, first, first.Add(last).Scale(0.5), last)
		r.Needles.Proposals = append(r.Needles.Proposals, NeedleProposal{
			Number: i + 1, Location: location, PathMM: []geom.Vec{roundedVec(first), roundedVec(last)},
			CoveragePercent: rounded(proposal.CoveragePercent, metricDecimals),
			GainPoints:      rounded(proposal.CoveragePercent-r.Needles.ReplannedCoveragePercent, pointsDecimals),
			NearestChannel:  channel, NearestChannelMM: rounded(distanceMM, positionDecimals),
		})
	}
	if len(proposals) < *options.Proposals {
		r.Warnings = append(r.Warnings, notice("no_useful_needle",
			"%d of the %d needles asked for are proposed: no further place that is clear would gain a tenth of a point", len(proposals), *options.Proposals))
	}
	if channels := len(m.plan.Channels) + len(proposals); len(proposals) > 0 && channels > m.plan.Afterloader.Channels {
		r.Warnings = append(r.Warnings, notice("too_many_channels",
			"with these needles the implant would have %d channels, and the afterloader has %d", channels, m.plan.Afterloader.Channels))
	}
	return nil
}
