// Package view recalculates what there is to see of a finished plan: DVHs, indices, slices and comparisons.
package view

import (
	"context"
	"math"
	"slices"
	"strings"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

const (
	// The dose near a source has no useful bound, so a curve ends at this many prescriptions.
	CurveEndPrescriptions = 4
	maxBins               = 100_000
	maxCurveValues        = 2_000_000
	maxQueryMetrics       = 100
	maxQueryStructures    = 200
)

// DVH recalculates a finished plan's histograms, on the points that verified it.
func DVH(ctx context.Context, p *calc.Plan, query record.DVHQuery) (*record.DVH, error) {
	plan := p.Record
	structures, err := selectStructures(p, query)
	if err != nil {
		return nil, err
	}
	extras, err := checkQuery(p, query, len(structures))
	if err != nil {
		return nil, err
	}
	result := EmptyDVH(p, query)
	for _, structure := range structures {
		solid, err := p.Set.SolidOf(structure, geom.EndCaps(plan.Settings.EndCaps))
		if err != nil {
			return nil, err
		}
		dvh, err := p.Implant.DVH(ctx, solid, p.TimesS, p.Sampling())
		if err != nil {
			return nil, err
		}
		curve := curve(p, structure, dvh, query)
		for _, r := range extras {
			asked := calc.Measure(r, structure, dvh, plan.PrescriptionGy)
			if !slices.ContainsFunc(curve.Metrics, func(m record.Metric) bool {
				return m.Metric == asked.Metric &&
					m.Unit == asked.Unit
			}) {
				curve.Metrics = append(curve.Metrics, asked)
			}
		}
		result.Structures = append(result.Structures, curve)
	}
	return result, nil
}

func selectStructures(p *calc.Plan, query record.DVHQuery) ([]record.Structure, error) {
	if len(query.Structures) == 0 && !query.AllStructures {
		return p.Record.Structures, nil
	}
	if p.Set == nil {
		return nil, fault.Input("no_structure_set", "the plan has no structure set, so it has no DVH")
	}
	names := slices.Clone(query.Structures)
	if query.AllStructures {
		for _, structure := range slices.Concat(p.Record.Structures, p.Set.Structures) {
			names = append(names, draft.Key(structure))
		}
	}
	var chosen []record.Structure
	for _, name := range names {
		structure, isRole := draft.StructureOf(p.Record, strings.TrimSuffix(strings.ToLower(name), draft.DerivedMark))
		if !isRole || name == "" {
			var err error
			structure, err = p.Set.Named(name)
			if err != nil {
				return nil, fault.InField("structure", err)
			}
			if at := slices.IndexFunc(p.Record.Structures, draft.SameROI(structure)); at >= 0 {
				structure = p.Record.Structures[at]
			}
		}
		if !slices.ContainsFunc(chosen, draft.SameROI(structure)) {
			chosen = append(chosen, structure)
		}
	}
	if len(chosen) > maxQueryStructures {
		return nil, fault.Oversize("too_many_structures", "a DVH takes at most %d structures; name those you need",
			maxQueryStructures)
	}
	return chosen, nil
}

// checkQuery returns the metrics that the query adds.
func checkQuery(p *calc.Plan, query record.DVHQuery, structures int) (extras []rule.Rule, err error) {
	if err := fault.Within("bin_width_gy", query.BinWidthGy, 0.001, 100); err != nil {
		return nil, err
	}
	if bins := CurveEndPrescriptions * p.ScaleGy() / BinWidthGy(p, query); bins > maxBins ||
		bins*float64(structures) > maxCurveValues {
		return nil, fault.Oversize("too_many_bins", "the DVH would have over %d bins a structure or %d in all; "+
			"widen the bins", maxBins, maxCurveValues)
	}
	if query.RelativeDose && p.Record.PrescriptionGy == 0 {
		return nil, fault.Input("no_prescription", "a relative dose needs a prescription; check the plan again with one")
	}
	if len(query.Metrics) > maxQueryMetrics {
		return nil, fault.Invalid("a DVH takes at most %d metrics", maxQueryMetrics)
	}
	for _, text := range query.Metrics {
		metric, err := dose.ParseMetric(text)
		if err != nil {
			return nil, err
		}
		extras = append(extras, rule.Rule{Metric: metric, Purpose: rule.Report})
	}
	return extras, nil
}

// BinWidthGy returns the query's bin width or else a round one near 1/150 of the prescription.
func BinWidthGy(p *calc.Plan, query record.DVHQuery) float64 {
	if query.BinWidthGy > 0 {
		return query.BinWidthGy
	}
	widthGy := 0.001
	for _, round := range []float64{0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5} {
		if round <= p.ScaleGy()/150 {
			widthGy = round
		}
	}
	return widthGy
}

// EmptyDVH returns the DVH that the query asks for, as yet with no curve.
func EmptyDVH(p *calc.Plan, query record.DVHQuery) *record.DVH {
	kind := "cumulative"
	if query.Differential {
		kind = "differential"
	}
	return &record.DVH{PlanID: p.Record.ID, Kind: kind, PrescriptionGy: p.Record.PrescriptionGy,
		BinWidthGy: BinWidthGy(p, query), EndCaps: p.Record.Settings.EndCaps, Structures: []record.StructureDVH{}}
}

// Curves returns the cumulative curve of each of the plan's structures that has a DVH.
func Curves(p *calc.Plan, dvhs map[string]*dose.DVH) []record.StructureDVH {
	curves := []record.StructureDVH{}
	for _, structure := range p.Record.Structures {
		if dvh := dvhs[draft.Key(structure)]; dvh != nil {
			curves = append(curves, curve(p, structure, dvh, record.DVHQuery{}))
		}
	}
	return curves
}

func curve(p *calc.Plan, structure record.Structure, dvh *dose.DVH, query record.DVHQuery) record.StructureDVH {
	curve := record.StructureDVH{
		Name: structure.Name, Role: structure.Role, VolumeCC: draft.Rounded(dvh.VolumeCC(), 4), Points: dvh.Points(),
		UncertaintyPercent: draft.Rounded(50/math.Sqrt(float64(dvh.Points())), 3), // the binomial error, at its largest
		Metrics:            []record.Metric{},
	}
	for _, r := range p.Rules {
		if r.Role == structure.Role {
			curve.Metrics = append(curve.Metrics, calc.Measure(r, structure, dvh, p.Record.PrescriptionGy))
		}
	}
	curve.Metrics = calc.WithUsual(curve.Metrics, p.UsualMetrics(structure, dvh))
	widthGy := BinWidthGy(p, query)
	last := int(math.Ceil(CurveEndPrescriptions*p.ScaleGy()/widthGy - 1e-9))
	edgeGy := func(bin int) float64 { return draft.Rounded(float64(bin)*widthGy, 6) }
	for bin := 0; bin <= last; bin++ {
		atLeast := dvh.ShareAtLeast(edgeGy(bin))
		share := atLeast
		if query.Differential && bin < last {
			share -= dvh.ShareAtLeast(edgeGy(bin + 1))
		}
		curve.DoseGy = append(curve.DoseGy, edgeGy(bin))
		curve.VolumePercent = append(curve.VolumePercent, draft.Rounded(100*share, 5))
		if query.RelativeDose {
			curve.DosePercent = append(curve.DosePercent, draft.Rounded(100*edgeGy(bin)/p.Record.PrescriptionGy, 4))
		}
		if query.AbsoluteVolume {
			curve.AbsoluteVolumeCC = append(curve.AbsoluteVolumeCC, draft.Rounded(share*dvh.VolumeCC(), 7))
		}
		if atLeast == 0 {
			break
		}
	}
	return curve
}
