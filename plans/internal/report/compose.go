package report

import (
	"context"
	"fmt"
	"slices"

	"dopsa/internal/naming"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// Extras is what a report shows that does not follow from its plan alone.
type Extras struct {
	Pretreatment  *record.Pretreatment
	DwellTable    *record.DwellTable
	DwellTableErr error // why there is none

	Images    *view.Images // nil if there are none
	ImagesErr error        // why there are none
	Look      record.ImageLook
}

// Write returns a finished plan as one HTML file that needs nothing else and is laid out for print.
func Write(ctx context.Context, p *calc.Plan, extras Extras) ([]byte, error) {
	plan := p.Record
	dvh, err := view.DVH(ctx, p, record.DVHQuery{})
	if err != nil {
		return nil, err
	}
	document := Document{
		Plan:        plan,
		Extras:      extras,
		DwellDigits: dwellDigits(plan),
		Limits:      tallyOf(plan.Metrics),
		Histogram:   histogramOf(dvh),
	}
	if plan.PrescriptionGy > 0 {
		indices, err := view.Indices(ctx, p, record.IndicesQuery{})
		if err != nil {
			return nil, err
		}
		document.Indices = indices
		document.Biological = grouped(indices.Biological,
			func(b record.BiologicalDose) [2]string { return [2]string{b.Structure, b.Role} })
	}
	var planes []*record.Slice
	for _, plane := range []string{"axial", "coronal", "sagittal"} {
		slice, err := view.Slice(ctx, p, record.SliceQuery{Plane: plane})
		if err != nil {
			return nil, err
		}
		document.Slices = append(document.Slices, sliceOf(slice))
		planes = append(planes, slice)
	}
	if err := underlay(ctx, &document, planes, extras); err != nil {
		return nil, err
	}
	return Render(document)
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

func dwellDigits(plan *record.Plan) int {
	var timesS []float64
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			timesS = append(timesS, dwell.TimeS)
		}
	}
	return Decimals(timesS)
}

func tallyOf(metrics []record.Metric) (tally Tally) {
	for _, metric := range metrics {
		switch {
		case metric.Purpose == record.PurposeLimit && metric.Verdict == record.VerdictNotEvaluated:
			tally.NotEvaluated++
		case metric.Purpose == record.PurposeLimit && metric.Verdict == record.VerdictMet:
			tally.Met++
		case metric.Purpose == record.PurposeLimit:
			tally.Failed++
		case metric.Purpose == record.PurposeGoal && metric.Verdict == record.VerdictUnmet:
			tally.GoalsUnmet++
		}
	}
	return tally
}

func histogramOf(dvh *record.DVH) Histogram {
	histogram := Histogram{PrescriptionGy: dvh.PrescriptionGy}
	keys := Keys{Fixed: roles.Usual}
	for _, s := range dvh.Structures {
		histogram.Curves = append(histogram.Curves, Curve{
			Key: keys.Next(s.Role), Name: s.Name, Role: s.Role, VolumeCC: s.VolumeCC, Points: s.Points,
			DoseGy: s.DoseGy, VolumePercent: s.VolumePercent,
		})
	}
	return histogram
}

// sliceOf keys contours as histogramOf keys curves: both follow the order of Plan.Structures.
func sliceOf(slice *record.Slice) Slice {
	shown := Slice{Plane: slice.Plane, PositionMM: slice.PositionMM}
	trimMM := 0.0
	if slices.ContainsFunc(slice.Contours, func(c record.Contour) bool { return c.Role == roles.Target }) {
		trimMM = 6 // the margin around a target is wider than its isodoses need
	}
	for axis, pixels := range []int{slice.Columns, slice.Rows} {
		shown.LowMM[axis] = slice.OriginMM[axis] + trimMM
		shown.HighMM[axis] = slice.OriginMM[axis] + float64(pixels-1)*slice.PixelMM - trimMM
	}
	keys := Keys{Fixed: roles.Usual}
	for _, contour := range slice.Contours {
		shown.Contours = append(shown.Contours, outlineOf(keys.Next(contour.Role), contour.LinesMM))
	}
	for _, isodose := range slice.Isodoses {
		key := Key{Label: fmt.Sprintf("%g%%", isodose.Percent), Style: fmt.Sprintf("isodose i%g", isodose.Percent)}
		if slice.PrescriptionGy == 0 {
			key.Label = fmt.Sprintf("%g Gy", isodose.DoseGy)
		}
		shown.Isodoses = append(shown.Isodoses, outlineOf(key, isodose.LinesMM))
	}
	for _, needle := range slice.Needles {
		key := Key{Label: naming.Mark(needle.Channel, needle.Socket), Style: "needle"}
		shown.Needles = append(shown.Needles, outlineOf(key, needleLines(needle)))
		for _, dwell := range needle.Dwells {
			if dwell.TimeS > 0 {
				shown.DwellsMM = append(shown.DwellsMM, dwell.PointMM)
			}
		}
	}
	return shown
}

// needleLines adds to a needle's lines a small cross wherever it passes through the plane.
func needleLines(needle record.Needle) []record.Polyline {
	lines := slices.Clone(needle.LinesMM)
	for _, crossing := range needle.CrossingsMM {
		const armMM = 0.7
		u, v := crossing[0], crossing[1]
		lines = append(lines, record.Polyline{{u - armMM, v}, {u + armMM, v}}, record.Polyline{{u, v - armMM}, {u, v + armMM}})
	}
	return lines
}

func outlineOf(key Key, lines []record.Polyline) Outline {
	outline := Outline{Key: key}
	for _, line := range lines {
		outline.LinesMM = append(outline.LinesMM, line)
	}
	return outline
}
