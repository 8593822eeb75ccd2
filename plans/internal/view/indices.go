package view

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/isolines"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

const (
	indexGridMM    = 1
	maxIndexVoxels = 1 << 23
)

// Indices calculates a finished plan's conformity, homogeneity, hot spots and biological doses.
func Indices(ctx context.Context, p *calc.Plan, query record.IndicesQuery) (*record.Indices, error) {
	plan := p.Record
	var err error
	if plan.PrescriptionGy == 0 {
		return nil, fault.Input("no_prescription", "the indices need a prescription; check the plan again with one")
	}
	if plan.Protocol != nil && plan.Protocol.EarlierCourse != nil && query.EarlierDoseGy == 0 && query.EarlierFractions == 0 {
		query.EarlierDoseGy = plan.Protocol.EarlierCourse.DoseGy
		query.EarlierFractions = plan.Protocol.EarlierCourse.Fractions
	}
	indices := &record.Indices{
		PlanID: plan.ID, PrescriptionGy: plan.PrescriptionGy, Fractions: plan.Fractions,
		EarlierDoseGy: query.EarlierDoseGy, EarlierFractions: query.EarlierFractions,
	}
	if plan.Course != nil {
		indices.Fractions = plan.Course.Fractions
	}
	indices.Biological, err = biologicalDoses(plan, query)
	if err != nil {
		return nil, err
	}
	if err := measureIsodoses(ctx, p, indices); err != nil {
		return nil, err
	}
	dvhs, err := p.Evaluate(ctx)
	if err != nil {
		return nil, err
	}
	indices.ImplantDNR, indices.ImplantDHI = homogeneity(indices.V100CC, indices.V150CC)
	target := dvhs[roles.Target]
	if target == nil || indices.V100CC == 0 {
		return indices, nil
	}
	covered := target.ShareAtLeast(plan.PrescriptionGy)
	indices.TargetDNR, indices.TargetDHI = homogeneity(covered, target.ShareAtLeast(1.5*plan.PrescriptionGy))
	coin := covered * min(covered*target.VolumeCC()/indices.V100CC, 1)
	indices.COIN = new(draft.Rounded(coin, draft.MetricDecimals))
	for _, structure := range plan.Structures {
		if structure.Role != "" && draft.OrganOf(plan, p.Rules, structure) != "" {
			coin *= 1 - dvhs[structure.Role].ShareAtLeast(plan.PrescriptionGy)
		}
	}
	indices.COINWithOrgans = new(draft.Rounded(coin, draft.MetricDecimals))
	return indices, nil
}

func homogeneity(v100, v150 float64) (dnr, dhi *float64) {
	if v100 == 0 {
		return nil, nil
	}
	return new(draft.Rounded(v150/v100, draft.MetricDecimals)), new(draft.Rounded(1-v150/v100, draft.MetricDecimals))
}

// measureIsodoses counts voxels on a grid that holds the whole prescription isodose.
func measureIsodoses(ctx context.Context, p *calc.Plan, indices *record.Indices) error {
	// Even with every dwell at one point the dose falls to the prescription by this distance.
	cGyAt1CM := p.Implant.Source.Info().DoseRateConstantCGyPerHourPerU * p.Record.TotalReferenceAirKermaUGy
	reachMM := 11*math.Sqrt(cGyAt1CM/(100*p.Record.PrescriptionGy)) + 3
	low, high := p.Box(min(reachMM, 1000))
	indices.GridMM = indexGridMM
	for calc.GridOver(low, high, indices.GridMM).Len() > maxIndexVoxels {
		indices.GridMM *= 2
	}
	grid := calc.GridOver(low, high, indices.GridMM)
	doses, err := p.Implant.GridDoses(ctx, grid, p.TimesS)
	if err != nil {
		return err
	}
	volumes := func(percent float64) (totalCC, largestCC float64) {
		total, largest := isolines.Regions(doses, grid.Size, percent*p.Record.PrescriptionGy/100)
		voxelCC := indices.GridMM * indices.GridMM * indices.GridMM / 1000
		return draft.Rounded(float64(total)*voxelCC, 3), draft.Rounded(float64(largest)*voxelCC, 3)
	}
	indices.V100CC, _ = volumes(100)
	indices.V150CC, indices.LargestV150CC = volumes(150)
	_, indices.LargestV200CC = volumes(200)
	takeFromScorecard(p.Record.Scorecard, "Largest V150% region", &indices.LargestV150CC)
	takeFromScorecard(p.Record.Scorecard, "Largest V200% region", &indices.LargestV200CC)
	return nil
}

// takeFromScorecard keeps a figure from having two values, since the scorecard counts on a grid of its own.
func takeFromScorecard(card *record.Scorecard, name string, value *float64) {
	for _, line := range cmp.Or(card, &record.Scorecard{}).Lines {
		if line.Name == name {
			*value = line.Value
		}
	}
}

// biologicalDoses converts each dose among the plan's metrics. For n fractions of d Gy,
// BED = n d (1 + d / (α/β)); the courses' BEDs add, and EQD2 = BED / (1 + 2 / (α/β)).
func biologicalDoses(plan *record.Plan, query record.IndicesQuery) ([]record.BiologicalDose, error) {
	alphaBetas, err := alphaBetasOf(plan, query.AlphaBetaGy)
	if err := cmp.Or(err, fault.Within("earlier_dose_gy", query.EarlierDoseGy, 0.1, 200),
		fault.Within("earlier_fractions", float64(query.EarlierFractions), 1, 200)); err != nil {
		return nil, err
	}
	if (query.EarlierDoseGy == 0) != (query.EarlierFractions == 0) {
		return nil, fault.Invalid("an earlier course needs both earlier_dose_gy and earlier_fractions")
	}
	doses := []record.BiologicalDose{}
	for _, figure := range plan.Metrics {
		alphaBetaGy, known := alphaBetas[[2]string{figure.Role, figure.Structure}]
		doseGy, isDose := draft.DoseGyOf(figure, plan.PrescriptionGy)
		isListed := slices.ContainsFunc(doses, func(d record.BiologicalDose) bool {
			return figure.Role != "" && d.Role == figure.Role && d.Metric == figure.Metric
		})
		if !known || !isDose || isListed {
			continue
		}
		course := rule.Course{AlphaBetaGy: alphaBetaGy, Fractions: plan.Fractions}.With(query.EarlierFractions, query.EarlierDoseGy)
		course, isWhole := draft.WithEarlierFractions(course, plan, figure.Role, figure.Metric)
		if !isWhole {
			continue // a sum that lacks a fraction would look safer than it is
		}
		eqd2Gy := course.TotalGy(doseGy)
		doses = append(doses, record.BiologicalDose{
			Role: figure.Role, Structure: figure.Structure, Metric: figure.Metric,
			DoseGy: draft.Rounded(doseGy, draft.MetricDecimals), AlphaBetaGy: alphaBetaGy,
			BEDGy: draft.Rounded(eqd2Gy*(1+2/alphaBetaGy), 3), EQD2Gy: draft.Rounded(eqd2Gy, 3),
		})
	}
	return doses, nil
}

// alphaBetasOf returns the ratio of each structure, by its role and name.
func alphaBetasOf(plan *record.Plan, given map[string]float64) (map[[2]string]float64, error) {
	ratios := map[[2]string]float64{}
	stated := cmp.Or(plan.Protocol, &record.Protocol{}).AlphaBetaGy
	for _, s := range plan.Structures {
		ratios[[2]string{s.Role, s.Name}] = rule.AlphaBetaGy(stated, s.Role)
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !(given[name] >= rule.MinAlphaBetaGy && given[name] <= rule.MaxAlphaBetaGy) {
			return nil, fault.Invalid("alpha_beta_gy must be from 0.1 to 100, not %v", given[name])
		}
		found := false
		for key := range ratios {
			if name != "" && (strings.EqualFold(key[0], name) || strings.EqualFold(key[1], name)) {
				ratios[key], found = given[name], true
			}
		}
		if !found {
			return nil, fault.Input("unknown_structure",
				"alpha_beta_gy names %q, which is no role or structure of the plan", name)
		}
	}
	return ratios, nil
}
