package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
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

func organs(p *calc.Plan) (organs []record.Structure) {
	return slices.DeleteFunc(slices.Clone(p.Record.Structures), func(s record.Structure) bool {
		return s.Role == "" || draft.OrganOf(p.Record, p.Rules, s) == ""
	})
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
	costs, err := limitCosts(ctx, shared)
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
	regions, err := coldRegions(ctx, p.Implant, p.TimesS, target, bindingOrganSolids(p, r.Shortfall.Limits), gy)
	if err != nil {
		return err
	}
	for _, cold := range regions[:min(len(regions), mostColdRegions)] {
		inPlane, level := locate(target, cold.CentreMM)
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
