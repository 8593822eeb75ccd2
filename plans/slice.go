package plans

import (
	"cmp"
	"context"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/field"
	"dopsa/plans/internal/roles"
)

const (
	defaultPixelMM    = 0.5
	sliceMarginMM     = 25
	bareSliceMarginMM = 45 // around dwells alone, whose isodoses reach further
	nearSliceMM       = 2.5
	maxSlicePixels    = 1 << 21
	maxPositionMM     = 1e5
)

var isodosePercents = []float64{50, 75, 100, 150, 200}

// planeAxes holds each plane's horizontal, vertical and normal axis.
var planeAxes = map[string][3]int{"axial": {0, 1, 2}, "coronal": {0, 2, 1}, "sagittal": {1, 2, 0}}

// Slice calculates the dose in one plane of a finished plan, with the lines to draw on it.
// Where the plan has no prescription, the isodoses are relative to 10 Gy.
func (p *Planner) Slice(ctx context.Context, study *LoadedStudy, plan *Plan, query SliceQuery) (*Slice, error) {
	m, err := p.finished(study, plan)
	if err != nil {
		return nil, err
	}
	shown := m
	if query.Imported {
		imported, err := p.importedPlan(ctx, study, m)
		if err != nil {
			return nil, err
		}
		if shown, err = p.rebuild(study, imported); err != nil {
			return nil, err
		}
	}
	slice, grid, err := m.frame(query)
	if err != nil {
		return nil, err
	}
	if slice.DoseGy, err = shown.implant.GridDoses(ctx, grid, shown.timesS); err != nil {
		return nil, err
	}
	slice.traceIsodoses(m.scaleGy())
	for i, gy := range slice.DoseGy {
		slice.DoseGy[i] = float32(rounded(float64(gy), 2)) // which halves the JSON
	}
	axes := planeAxes[slice.Plane]
	for _, structure := range plan.Structures {
		var segments [][2]field.Point
		for _, segment := range m.structures[structure.key()].Section(axes[2], slice.PositionMM) {
			segments = append(segments, [2]field.Point{inPlane(segment[0], axes), inPlane(segment[1], axes)})
		}
		slice.Contours = append(slice.Contours, Contour{structure.Name, structure.Role, polylines(segments)})
	}
	for _, channel := range shown.plan.Channels {
		if needle := needleIn(channel, axes, slice.PositionMM); len(needle.LinesMM)+len(needle.CrossingsMM)+len(needle.Dwells) > 0 {
			slice.Needles = append(slice.Needles, needle)
		}
	}
	return slice, nil
}

// frame lays out an empty slice around the target and the dwell positions.
func (m *model) frame(query SliceQuery) (*Slice, geom.Grid, error) {
	plane, pixelMM := cmp.Or(query.Plane, "axial"), cmp.Or(query.PixelMM, defaultPixelMM)
	axes, ok := planeAxes[plane]
	if !ok {
		return nil, geom.Grid{}, invalid("plane is axial, coronal or sagittal, not %q", plane)
	}
	target, marginMM := m.structures[roles.Target], float64(sliceMarginMM)
	if target == nil {
		marginMM = bareSliceMarginMM
	}
	low, high := m.box(marginMM, roles.Target)
	from, to := low, high
	if target != nil {
		from, to = target.Bounds()
	}
	u, v, normal := axes[0], axes[1], axes[2]
	positionMM := *cmp.Or(query.PositionMM, new(math.Round(from[normal]+to[normal])/2))
	if err := cmp.Or(within("pixel_mm", pixelMM, 0.1, 10), within("position_mm", positionMM, -maxPositionMM, maxPositionMM)); err != nil {
		return nil, geom.Grid{}, err
	}
	grid := gridOver(low, high, pixelMM)
	grid.OriginMM[normal], grid.Size[normal] = positionMM, 1
	if grid.Len() > maxSlicePixels {
		return nil, grid, tooLarge("too_many_points", "the slice would have over %d pixels; use larger ones", maxSlicePixels)
	}
	const beyondMM = sliceMarginMM - 10
	return &Slice{
		Plane: plane, PositionMM: positionMM, RangeMM: [2]float64{math.Floor(low[normal] + beyondMM), math.Ceil(high[normal] - beyondMM)},
		HorizontalAxis: "xyz"[u : u+1], VerticalAxis: "xyz"[v : v+1], OriginMM: inPlane(grid.OriginMM, axes), PixelMM: pixelMM,
		Columns: grid.Size[u], Rows: grid.Size[v], PrescriptionGy: m.plan.PrescriptionGy, Contours: []Contour{}, Needles: []Needle{},
	}, grid, nil
}

func (s *Slice) traceIsodoses(prescriptionGy float64) {
	for _, percent := range isodosePercents {
		levelGy := percent * prescriptionGy / 100
		segments := field.Isolines(s.DoseGy, s.Columns, levelGy)
		for i := range segments {
			for end, p := range segments[i] {
				segments[i][end] = field.Point{s.OriginMM[0] + p[0]*s.PixelMM, s.OriginMM[1] + p[1]*s.PixelMM}
			}
		}
		s.Isodoses = append(s.Isodoses, Isodose{percent, levelGy, polylines(segments)})
	}
}

func inPlane(p geom.Vec, axes [3]int) field.Point {
	return field.Point{rounded(p[axes[0]], 3), rounded(p[axes[1]], 3)}
}

func polylines(segments [][2]field.Point) []Polyline {
	lines := []Polyline{}
	for _, line := range field.Chain(segments) {
		lines = append(lines, line)
	}
	return lines
}

func needleIn(channel Channel, axes [3]int, positionMM float64) Needle {
	needle := Needle{Channel: channel.Channel, CrossingsMM: [][2]float64{}, Dwells: []SliceDwell{}}
	var near [][2]field.Point
	for i := 1; i < len(channel.PathMM); i++ {
		a, b := channel.PathMM[i-1], channel.PathMM[i]
		at := func(t float64) field.Point { return inPlane(a.Add(b.Sub(a).Scale(t)), axes) }
		from, rise := a[axes[2]]-positionMM, b[axes[2]]-a[axes[2]]
		if rise == 0 {
			if math.Abs(from) <= nearSliceMM {
				near = append(near, [2]field.Point{at(0), at(1)})
			}
			continue
		}
		if t := -from / rise; t >= 0 && t <= 1 && !slices.Contains(needle.CrossingsMM, at(t)) {
			needle.CrossingsMM = append(needle.CrossingsMM, at(t))
		}
		enter, leave := (-nearSliceMM-from)/rise, (nearSliceMM-from)/rise
		if start, end := max(min(enter, leave), 0), min(max(enter, leave), 1); start < end {
			near = append(near, [2]field.Point{at(start), at(end)})
		}
	}
	needle.LinesMM = polylines(near)
	for _, dwell := range channel.Dwells {
		if math.Abs(dwell.PositionMM[axes[2]]-positionMM) <= nearSliceMM {
			needle.Dwells = append(needle.Dwells, SliceDwell{dwell.Position, inPlane(dwell.PositionMM, axes), dwell.TimeS})
		}
	}
	return needle
}
