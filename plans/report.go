package plans

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"dopsa/plans/internal/report"
)

// Report returns a finished plan as one HTML file that needs nothing else and is laid out for print.
func (p *Planner) Report(ctx context.Context, study *LoadedStudy, plan *Plan) ([]byte, error) {
	dvh, err := p.DVH(ctx, study, plan, DVHQuery{})
	if err != nil {
		return nil, err
	}
	document := report.Document{
		Plan:        plan,
		DwellDigits: reportDwellDigits(plan),
		Limits:      reportTally(plan.Metrics),
		Histogram:   reportHistogram(dvh),
	}
	if plan.PrescriptionGy > 0 {
		if document.Indices, err = p.Indices(ctx, study, plan, IndicesQuery{}); err != nil {
			return nil, err
		}
	}
	for _, plane := range []string{"axial", "coronal", "sagittal"} {
		slice, err := p.Slice(ctx, study, plan, SliceQuery{Plane: plane})
		if err != nil {
			return nil, err
		}
		document.Slices = append(document.Slices, reportSlice(slice, document.Histogram.Curves))
	}
	return report.Render(document)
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
		case metric.Purpose == PurposeLimit:
			tally.Judged++
		case metric.Purpose == PurposeGoal && metric.Verdict == VerdictUnmet:
			tally.GoalsUnmet++
		}
	}
	return tally
}

func reportHistogram(dvh *DVH) report.Histogram {
	histogram := report.Histogram{PrescriptionGy: dvh.PrescriptionGy}
	for i, s := range dvh.Structures {
		histogram.Curves = append(histogram.Curves, report.Curve{
			Name: s.Name, Role: s.Role, Style: report.Style(i), VolumeCC: s.VolumeCC, Points: s.Points,
			DoseGy: s.DoseGy, VolumePercent: s.VolumePercent,
		})
	}
	return histogram
}

// reportSlice keeps the contours that have a curve, in that curve's style, so that one legend serves both.
func reportSlice(slice *Slice, curves []report.Curve) report.Slice {
	shown := report.Slice{Plane: slice.Plane, PositionMM: slice.PositionMM, LowMM: slice.OriginMM, HighMM: [2]float64{
		slice.OriginMM[0] + float64(slice.Columns-1)*slice.PixelMM,
		slice.OriginMM[1] + float64(slice.Rows-1)*slice.PixelMM,
	}}
	for _, contour := range slice.Contours {
		at := slices.IndexFunc(curves, func(c report.Curve) bool { return c.Name == contour.Name && c.Role == contour.Role })
		if at >= 0 {
			shown.Contours = append(shown.Contours, reportOutline(contour.Name, curves[at].Style, contour.LinesMM))
		}
	}
	for _, isodose := range slice.Isodoses {
		shown.Isodoses = append(shown.Isodoses, reportOutline(fmt.Sprintf("%g%%", isodose.Percent), int(isodose.Percent), isodose.LinesMM))
	}
	for _, needle := range slice.Needles {
		shown.Needles = append(shown.Needles, reportOutline(strconv.Itoa(needle.Channel), 0, needleLines(needle)))
		for _, dwell := range needle.Dwells {
			if dwell.TimeS > 0 {
				shown.DwellsMM = append(shown.DwellsMM, dwell.PointMM)
			}
		}
	}
	return shown
}

// needleLines adds a needle's crossings, as lone points, to its lines.
func needleLines(needle Needle) []Polyline {
	lines := slices.Clone(needle.LinesMM)
	for _, crossing := range needle.CrossingsMM {
		lines = append(lines, Polyline{crossing})
	}
	return lines
}

func reportOutline(label string, style int, lines []Polyline) report.Outline {
	outline := report.Outline{Label: label, Style: style}
	for _, line := range lines {
		outline.LinesMM = append(outline.LinesMM, line)
	}
	return outline
}
