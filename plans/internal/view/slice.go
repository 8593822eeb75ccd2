package view

import (
	"cmp"
	"context"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/isolines"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

const (
	defaultPixelMM    = 0.5
	sliceMarginMM     = 25
	bareSliceMarginMM = 45 // around dwells alone, whose isodoses reach further
	nearSliceMM       = 2.5
	maxSlicePixels    = 1 << 21
)

var isodosePercents = []float64{50, 75, 100, 150, 200}

// planeAxes holds each plane's horizontal, vertical and normal axis.
var planeAxes = map[string][3]int{"axial": {0, 1, 2}, "coronal": {0, 2, 1}, "sagittal": {1, 2, 0}}

// Slice calculates the dose in one plane of a finished plan, with the lines to draw on it.
func Slice(ctx context.Context, p *calc.Plan, query record.SliceQuery) (*record.Slice, error) {
	plan := p.Record
	shown := p
	if query.Imported {
		imported, err := importedPlan(ctx, p)
		if err != nil {
			return nil, err
		}
		shown, err = p.Beside(imported)
		if err != nil {
			return nil, err
		}
	}
	slice, grid, err := frame(p, query)
	if err != nil {
		return nil, err
	}
	slice.DoseGy, err = shown.Implant.GridDoses(ctx, grid, shown.TimesS)
	if err != nil {
		return nil, err
	}
	traceIsodoses(slice, p.ScaleGy())
	for i, gy := range slice.DoseGy {
		slice.DoseGy[i] = float32(draft.Rounded(float64(gy), 2)) // which halves the JSON
	}
	axes := planeAxes[slice.Plane]
	for _, structure := range plan.Structures {
		var segments [][2]isolines.Point
		for _, segment := range p.Solids[draft.Key(structure)].Section(axes[2], slice.PositionMM) {
			segments = append(segments, [2]isolines.Point{inPlane(segment[0], axes), inPlane(segment[1], axes)})
		}
		slice.Contours = append(slice.Contours, record.Contour{Name: structure.Name, Role: structure.Role,
			LinesMM: polylines(segments)})
	}
	for _, channel := range shown.Record.Channels {
		if needle := needleIn(channel, axes,
			slice.PositionMM); len(needle.LinesMM)+len(needle.CrossingsMM)+len(needle.Dwells) > 0 {
			slice.Needles = append(slice.Needles, needle)
		}
	}
	return slice, nil
}

// frame lays out an empty slice around the target and the dwell positions.
func frame(p *calc.Plan, query record.SliceQuery) (*record.Slice, geom.Grid, error) {
	plane := cmp.Or(query.Plane, "axial")
	pixelMM := cmp.Or(query.PixelMM, defaultPixelMM)
	axes, ok := planeAxes[plane]
	if !ok {
		return nil, geom.Grid{}, fault.Invalid("plane is axial, coronal or sagittal, not %q", plane)
	}
	target := p.Solids[roles.Target]
	marginMM := float64(sliceMarginMM)
	if target == nil {
		marginMM = bareSliceMarginMM
	}
	low, high := p.Box(marginMM, roles.Target)
	from, to := low, high
	if target != nil {
		from, to = target.Bounds()
	}
	u, v, normal := axes[0], axes[1], axes[2]
	positionMM := *cmp.Or(query.PositionMM, new(math.Round(from[normal]+to[normal])/2))
	if err := cmp.Or(fault.Within("pixel_mm", pixelMM, 0.1, 10),
		fault.Within("position_mm", positionMM, -draft.MaxPositionMM, draft.MaxPositionMM)); err != nil {
		return nil, geom.Grid{}, err
	}
	grid := calc.GridOver(low, high, pixelMM)
	grid.OriginMM[normal] = positionMM
	grid.Size[normal] = 1
	if grid.Len() > maxSlicePixels {
		return nil, grid, fault.Oversize("too_many_points", "the slice would have over %d pixels; use larger ones",
			maxSlicePixels)
	}
	const beyondMM = sliceMarginMM - 10
	return &record.Slice{
		Plane: plane, PositionMM: positionMM, RangeMM: [2]float64{math.Floor(low[normal] + beyondMM),
			math.Ceil(high[normal] - beyondMM)},
		HorizontalAxis: "xyz"[u : u+1], VerticalAxis: "xyz"[v : v+1], OriginMM: inPlane(grid.OriginMM, axes), PixelMM: pixelMM,
		Columns: grid.Size[u], Rows: grid.Size[v], PrescriptionGy: p.Record.PrescriptionGy,
		Contours: []record.Contour{}, Needles: []record.Needle{},
	}, grid, nil
}

func traceIsodoses(s *record.Slice, prescriptionGy float64) {
	for _, percent := range isodosePercents {
		levelGy := percent * prescriptionGy / 100
		segments := isolines.Isolines(s.DoseGy, s.Columns, levelGy)
		for i := range segments {
			for end, p := range segments[i] {
				segments[i][end] = isolines.Point{s.OriginMM[0] + p[0]*s.PixelMM, s.OriginMM[1] + p[1]*s.PixelMM}
			}
		}
		s.Isodoses = append(s.Isodoses, record.Isodose{Percent: percent, DoseGy: levelGy, LinesMM: polylines(segments)})
	}
}

func inPlane(p geom.Vec, axes [3]int) isolines.Point {
	return isolines.Point{draft.Rounded(p[axes[0]], 3), draft.Rounded(p[axes[1]], 3)}
}

func polylines(segments [][2]isolines.Point) []record.Polyline {
	lines := []record.Polyline{}
	for _, line := range isolines.Chain(segments) {
		lines = append(lines, line)
	}
	return lines
}

func needleIn(channel record.Channel, axes [3]int, positionMM float64) record.Needle {
	needle := record.Needle{Channel: channel.Channel, Socket: channel.Socket, Name: channel.Name,
		CrossingsMM: [][2]float64{}, Dwells: []record.SliceDwell{}}
	var near [][2]isolines.Point
	for i := 1; i < len(channel.PathMM); i++ {
		a, b := channel.PathMM[i-1], channel.PathMM[i]
		at := func(t float64) isolines.Point { return inPlane(a.Add(b.Sub(a).Scale(t)), axes) }
		from := a[axes[2]] - positionMM
		rise := b[axes[2]] - a[axes[2]]
		if rise == 0 {
			if math.Abs(from) <= nearSliceMM {
				near = append(near, [2]isolines.Point{at(0), at(1)})
			}
			continue
		}
		if t := -from / rise; t >= 0 && t <= 1 && !slices.Contains(needle.CrossingsMM, at(t)) {
			needle.CrossingsMM = append(needle.CrossingsMM, at(t))
		}
		enter := (-nearSliceMM - from) / rise
		leave := (nearSliceMM - from) / rise
		if start, end := max(min(enter, leave), 0), min(max(enter, leave), 1); start < end {
			near = append(near, [2]isolines.Point{at(start), at(end)})
		}
	}
	needle.LinesMM = polylines(near)
	for _, dwell := range channel.Dwells {
		if math.Abs(dwell.PositionMM[axes[2]]-positionMM) <= nearSliceMM {
			needle.Dwells = append(needle.Dwells,
				record.SliceDwell{Position: dwell.Position, PointMM: inPlane(dwell.PositionMM, axes), TimeS: dwell.TimeS})
		}
	}
	return needle
}
