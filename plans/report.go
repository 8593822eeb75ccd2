package plans

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"dopsa/plans/internal/report"
	"dopsa/plans/internal/roles"
)

// Report returns a finished plan as one HTML file that needs nothing else and is laid out for print.
func (p *Planner) Report(ctx context.Context, study *LoadedStudy, plan *Plan) ([]byte, error) {
	dvh, err := p.DVH(ctx, study, plan, DVHQuery{})
	if err != nil {
		return nil, err
	}
	unbounded := slices.DeleteFunc(slices.Clone(plan.Metrics), func(m Metric) bool { return m.Purpose != PurposeReport })
	document := report.Document{
		Plan:        plan,
		Reported:    grouped(unbounded, func(m Metric) [2]string { return [2]string{m.Structure, m.Role} }),
		DwellDigits: reportDwellDigits(plan),
		Limits:      reportTally(plan.Metrics),
		Histogram:   reportHistogram(dvh),
	}
	if plan.PrescriptionGy > 0 {
		indices, err := p.Indices(ctx, study, plan, IndicesQuery{})
		if err != nil {
			return nil, err
		}
		document.Indices = indices
		document.Biological = grouped(indices.Biological, func(b BiologicalDose) [2]string { return [2]string{b.Structure, b.Role} })
	}
	for _, plane := range []string{"axial", "coronal", "sagittal"} {
		slice, err := p.Slice(ctx, study, plan, SliceQuery{Plane: plane})
		if err != nil {
			return nil, err
		}
		document.Slices = append(document.Slices, reportSlice(slice))
	}
	return report.Render(document)
}

// grouped gathers the rows that share a key, in the order in which the keys first appear.
func grouped[Row any, Key comparable](rows []Row, key func(Row) Key) (groups [][]Row) {
	for _, row := range rows {
		if at := slices.IndexFunc(groups, func(group []Row) bool { return key(group[0]) == key(row) }); at >= 0 {
			groups[at] = append(groups[at], row)
		} else {
			groups = append(groups, []Row{row})
		}
	}
	return groups
}

func reportDwellDigits(plan *Plan) int {
	var timesS []float64
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			timesS = append(timesS, dwell.TimeS)
		}
	}
	return report.Decimals(timesS)
}

func reportTally(metrics []Metric) (tally report.Tally) {
	for _, metric := range metrics {
		switch {
		case metric.Purpose == PurposeLimit && metric.Verdict == VerdictNotEvaluated:
			tally.NotEvaluated++
		case metric.Purpose == PurposeLimit && metric.Verdict == VerdictMet:
			tally.Met++
		case metric.Purpose == PurposeLimit:
			tally.Failed++
		case metric.Purpose == PurposeGoal && metric.Verdict == VerdictUnmet:
			tally.GoalsUnmet++
		}
	}
	return tally
}

func reportHistogram(dvh *DVH) report.Histogram {
	histogram := report.Histogram{PrescriptionGy: dvh.PrescriptionGy}
	keys := report.Keys{Fixed: usualRoles}
	for _, s := range dvh.Structures {
		histogram.Curves = append(histogram.Curves, report.Curve{
			Key: keys.Next(s.Role), Name: s.Name, Role: s.Role, VolumeCC: s.VolumeCC, Points: s.Points,
			DoseGy: s.DoseGy, VolumePercent: s.VolumePercent,
		})
	}
	return histogram
}

// reportSlice keys contours as reportHistogram keys curves: both follow the order of Plan.Structures.
func reportSlice(slice *Slice) report.Slice {
	shown, trimMM := report.Slice{Plane: slice.Plane, PositionMM: slice.PositionMM}, 0.0
	if slices.ContainsFunc(slice.Contours, func(c Contour) bool { return c.Role == roles.Target }) {
		trimMM = 6 // the margin around a target is wider than its isodoses need
	}
	for axis, pixels := range []int{slice.Columns, slice.Rows} {
		shown.LowMM[axis] = slice.OriginMM[axis] + trimMM
		shown.HighMM[axis] = slice.OriginMM[axis] + float64(pixels-1)*slice.PixelMM - trimMM
	}
	keys := report.Keys{Fixed: usualRoles}
	for _, contour := range slice.Contours {
		shown.Contours = append(shown.Contours, reportOutline(keys.Next(contour.Role), contour.LinesMM))
	}
	for _, isodose := range slice.Isodoses {
		key := report.Key{Label: fmt.Sprintf("%g%%", isodose.Percent), Style: fmt.Sprintf("isodose i%g", isodose.Percent)}
		if slice.PrescriptionGy == 0 {
			key.Label = fmt.Sprintf("%g Gy", isodose.DoseGy)
		}
		shown.Isodoses = append(shown.Isodoses, reportOutline(key, isodose.LinesMM))
	}
	for _, needle := range slice.Needles {
		shown.Needles = append(shown.Needles, reportOutline(report.Key{Label: strconv.Itoa(needle.Channel), Style: "needle"}, needleLines(needle)))
		for _, dwell := range needle.Dwells {
			if dwell.TimeS > 0 {
				shown.DwellsMM = append(shown.DwellsMM, dwell.PointMM)
			}
		}
	}
	return shown
}

// needleLines adds to a needle's lines a small cross wherever it passes through the plane.
func needleLines(needle Needle) []Polyline {
	lines := slices.Clone(needle.LinesMM)
	for _, crossing := range needle.CrossingsMM {
		const armMM = 0.7
		u, v := crossing[0], crossing[1]
		lines = append(lines, Polyline{{u - armMM, v}, {u + armMM, v}}, Polyline{{u, v - armMM}, {u, v + armMM}})
	}
	return lines
}

func reportOutline(key report.Key, lines []Polyline) report.Outline {
	outline := report.Outline{Key: key}
	for _, line := range lines {
		outline.LinesMM = append(outline.LinesMM, line)
	}
	return outline
}
