package plans

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/spreadsheet"
)

const (
	// The dose near a source has no useful bound, so a curve ends at this many prescriptions.
	curveEndPrescriptions = 4
	maxBins               = 100_000
	maxCurveValues        = 2_000_000
	maxQueryMetrics       = 100
	maxQueryStructures    = 200
)

// DVH recalculates a finished plan's histograms, on the points that verified it.
func (p *Planner) DVH(ctx context.Context, study *LoadedStudy, plan *Plan, query DVHQuery) (*DVH, error) {
	m, err := p.finished(study, plan)
	if err != nil {
		return nil, err
	}
	structures, err := m.selectStructures(query)
	if err != nil {
		return nil, err
	}
	extras, err := m.checkQuery(query, len(structures))
	if err != nil {
		return nil, err
	}
	result := m.emptyDVH(query)
	for _, structure := range structures {
		solid, err := m.set.solid(structure.Number, geom.EndCaps(plan.Settings.EndCaps))
		if err != nil {
			return nil, err
		}
		dvh, err := m.implant.DVH(ctx, solid, m.timesS, m.sampling())
		if err != nil {
			return nil, err
		}
		curve := m.curve(structure, dvh, query)
		for _, r := range extras {
			asked := r.measure(structure, dvh, plan.PrescriptionGy)
			if !slices.ContainsFunc(curve.Metrics, func(m Metric) bool { return m.Metric == asked.Metric && m.Unit == asked.Unit }) {
				curve.Metrics = append(curve.Metrics, asked)
			}
		}
		result.Structures = append(result.Structures, curve)
	}
	return result, nil
}

func (m *model) selectStructures(query DVHQuery) ([]Structure, error) {
	if len(query.Structures) == 0 && !query.AllStructures {
		return m.plan.Structures, nil
	}
	if m.set == nil {
		return nil, fault.Input("no_structure_set", "the plan has no structure set, so it has no DVH")
	}
	names := slices.Clone(query.Structures)
	if query.AllStructures {
		for _, structure := range slices.Concat(m.plan.Structures, m.set.structures) {
			names = append(names, structure.key())
		}
	}
	var chosen []Structure
	for _, name := range names {
		structure, isRole := m.plan.structureOf(strings.ToLower(name))
		if !isRole || name == "" {
			var err error
			if structure, err = m.set.named(name); err != nil {
				return nil, err
			}
			if at := slices.IndexFunc(m.plan.Structures, structure.isSameROI); at >= 0 {
				structure = m.plan.Structures[at]
			}
		}
		if !slices.ContainsFunc(chosen, structure.isSameROI) {
			chosen = append(chosen, structure)
		}
	}
	if len(chosen) > maxQueryStructures {
		return nil, tooLarge("too_many_structures", "a DVH takes at most %d structures; name those you need", maxQueryStructures)
	}
	return chosen, nil
}

func (s Structure) isSameROI(other Structure) bool { return s.Number == other.Number }

// checkQuery returns the metrics that the query adds.
func (m *model) checkQuery(query DVHQuery, structures int) (extras []rule, err error) {
	if err := within("bin_width_gy", query.BinWidthGy, 0.001, 100); err != nil {
		return nil, err
	}
	if bins := curveEndPrescriptions * m.scaleGy() / m.binWidthGy(query); bins > maxBins || bins*float64(structures) > maxCurveValues {
		return nil, tooLarge("too_many_bins", "the DVH would have over %d bins a structure or %d in all; widen the bins", maxBins, maxCurveValues)
	}
	if query.RelativeDose && m.plan.PrescriptionGy == 0 {
		return nil, fault.Input("no_prescription", "a relative dose needs a prescription; check the plan again with one")
	}
	if len(query.Metrics) > maxQueryMetrics {
		return nil, invalid("a DVH takes at most %d metrics", maxQueryMetrics)
	}
	for _, text := range query.Metrics {
		metric, err := dose.ParseMetric(text)
		if err != nil {
			return nil, err
		}
		extras = append(extras, rule{metric: metric, purpose: PurposeReport})
	}
	return extras, nil
}

// scaleGy sizes curves and isodoses: the prescription or, lacking one, a usual dose for a fraction.
func (m *model) scaleGy() float64 { return cmp.Or(m.plan.PrescriptionGy, 10) }

func (m *model) binWidthGy(query DVHQuery) float64 {
	if query.BinWidthGy > 0 {
		return query.BinWidthGy
	}
	widthGy := 0.001
	for _, round := range []float64{0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5} {
		if round <= m.scaleGy()/150 {
			widthGy = round
		}
	}
	return widthGy
}

func (m *model) emptyDVH(query DVHQuery) *DVH {
	kind := "cumulative"
	if query.Differential {
		kind = "differential"
	}
	return &DVH{m.plan.ID, kind, m.plan.PrescriptionGy, m.binWidthGy(query), m.plan.Settings.EndCaps, []StructureDVH{}}
}

// curves returns the cumulative curve of each of the plan's structures that has a DVH.
func (m *model) curves(dvhs map[string]*dose.DVH) []StructureDVH {
	curves := []StructureDVH{}
	for _, structure := range m.plan.Structures {
		if dvh := dvhs[structure.key()]; dvh != nil {
			curves = append(curves, m.curve(structure, dvh, DVHQuery{}))
		}
	}
	return curves
}

func (m *model) curve(structure Structure, dvh *dose.DVH, query DVHQuery) StructureDVH {
	curve := StructureDVH{
		Name: structure.Name, Role: structure.Role, VolumeCC: rounded(dvh.VolumeCC(), 4), Points: dvh.Points(),
		UncertaintyPercent: rounded(50/math.Sqrt(float64(dvh.Points())), 3), // the binomial error, at its largest
		Metrics:            []Metric{},
	}
	for _, r := range m.rules {
		if r.role == structure.Role {
			curve.Metrics = append(curve.Metrics, r.measure(structure, dvh, m.plan.PrescriptionGy))
		}
	}
	curve.Metrics = withUsual(curve.Metrics, m.usualMetrics(structure, dvh))
	widthGy := m.binWidthGy(query)
	last := int(math.Ceil(curveEndPrescriptions*m.scaleGy()/widthGy - 1e-9))
	edgeGy := func(bin int) float64 { return rounded(float64(bin)*widthGy, 6) }
	for bin := 0; bin <= last; bin++ {
		atLeast := dvh.ShareAtLeast(edgeGy(bin))
		share := atLeast
		if query.Differential && bin < last {
			share -= dvh.ShareAtLeast(edgeGy(bin + 1))
		}
		curve.DoseGy, curve.VolumePercent = append(curve.DoseGy, edgeGy(bin)), append(curve.VolumePercent, rounded(100*share, 5))
		if query.RelativeDose {
			curve.DosePercent = append(curve.DosePercent, rounded(100*edgeGy(bin)/m.plan.PrescriptionGy, 4))
		}
		if query.AbsoluteVolume {
			curve.AbsoluteVolumeCC = append(curve.AbsoluteVolumeCC, rounded(share*dvh.VolumeCC(), 7))
		}
		if atLeast == 0 {
			break
		}
	}
	return curve
}

// CSV returns a row for each bin of each structure, in the units that the query chose.
// A name that a spreadsheet would run as a formula starts with an apostrophe.
func (d *DVH) CSV() []byte {
	var text bytes.Buffer
	out := csv.NewWriter(&text)
	header := []string{"structure", "role", "dose_gy", "volume_percent", "kind", "structure_volume_cc", "points", "uncertainty_percent", "end_caps"}
	if len(d.Structures) > 0 && d.Structures[0].DosePercent != nil {
		header[2] = "dose_percent"
	}
	if len(d.Structures) > 0 && d.Structures[0].AbsoluteVolumeCC != nil {
		header[3] = "volume_cc"
	}
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	rows := [][]string{header}
	for _, s := range d.Structures {
		doses, volumes := s.DoseGy, s.VolumePercent
		if s.DosePercent != nil {
			doses = s.DosePercent
		}
		if s.AbsoluteVolumeCC != nil {
			volumes = s.AbsoluteVolumeCC
		}
		for i := range min(len(doses), len(volumes)) {
			rows = append(rows, []string{
				spreadsheet.Text(s.Name), spreadsheet.Text(s.Role), number(doses[i]), number(volumes[i]),
				d.Kind, number(s.VolumeCC), strconv.Itoa(s.Points), number(s.UncertaintyPercent), d.EndCaps,
			})
		}
	}
	_ = out.WriteAll(rows) // a buffer does not fail
	return text.Bytes()
}
