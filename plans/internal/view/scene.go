package view

import (
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/isolines"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

const (
	layerMM = 0.5
	// outlineSpacingMM thins a contour that was drawn far more finely than a screen shows it.
	outlineSpacingMM = 0.25
	maxScenePoints   = 500_000
	// SceneBytes bounds the memory of a scene with its JSON.
	SceneBytes = 64 * maxScenePoints
)

// Scene stacks a plan's structures, and then the other ROIs of its structure set, which may be nil.
func Scene(ctx context.Context, set *study.StructureSet, planned []record.Structure, caps geom.EndCaps) (*record.Scene, error) {
	scene := &record.Scene{Structures: []record.SceneStructure{}}
	if set == nil {
		return scene, nil
	}
	structures := slices.Clone(planned)
	for _, roi := range set.Structures {
		if !slices.ContainsFunc(planned, draft.SameROI(roi)) {
			structures = append(structures, roi)
		}
	}
	room := maxScenePoints
	for _, structure := range structures {
		solid, err := set.SolidOf(structure, caps)
		if err != nil {
			return nil, err
		}
		low, high := solid.Bounds()
		layers, points := stack(ctx, solid, room)
		room -= points
		scene.Structures = append(scene.Structures, record.SceneStructure{Name: structure.Name, Number: structure.Number,
			Role: structure.Role, VolumeCC: structure.VolumeCC, LowMM: low, HighMM: high, Layers: layers})
	}
	return scene, ctx.Err()
}

// stack cuts a solid into equal layers, and joins neighbours that have one outline. It returns none of them
// if they have more points than there is room for.
func stack(ctx context.Context, solid *geom.Structure, room int) (layers []record.Layer, points int) {
	const z = 2
	low, high := solid.Bounds()
	count := math.Ceil((high[z] - low[z]) / layerMM)
	at := func(edge float64) float64 { return low[z] + (high[z]-low[z])*edge/count }
	layers = []record.Layer{}
	var below [][2]isolines.Point
	for i := 0.0; i < count && ctx.Err() == nil; i++ {
		var segments [][2]isolines.Point
		for _, segment := range solid.Section(z, at(i+0.5)) {
			segments = append(segments, [2]isolines.Point{inPlane(segment[0], planeAxes["axial"]), inPlane(segment[1], planeAxes["axial"])})
		}
		if i == 0 || !slices.Equal(segments, below) {
			layer := record.Layer{FromMM: draft.Rounded(at(i), 3), LinesMM: polylines(segments)}
			for j, line := range layer.LinesMM {
				layer.LinesMM[j] = thinned(line)
				points += len(layer.LinesMM[j])
			}
			layers = append(layers, layer)
		}
		if points > room {
			return []record.Layer{}, 0
		}
		layers[len(layers)-1].ToMM = draft.Rounded(at(i+1), 3)
		below = segments
	}
	return layers, points
}

func thinned(line record.Polyline) (kept record.Polyline) {
	var last [2]float64
	for i, point := range line {
		if i == 0 || i == len(line)-1 || math.Hypot(point[0]-last[0], point[1]-last[1]) >= outlineSpacingMM {
			kept = append(kept, [2]float64{draft.Rounded(point[0], 2), draft.Rounded(point[1], 2)})
			last = point
		}
	}
	return kept
}

// DoseRates tabulates a source at each degree, and at radii that are each 5 % beyond the last.
func DoseRates(source *dose.Source) *record.DoseRates {
	const nearestMM, farthestMM, growth = 0.8, 300, 1.05
	rates := &record.DoseRates{}
	for angleDeg := range 181 {
		rates.AnglesDeg = append(rates.AnglesDeg, float64(angleDeg))
	}
	for radiusMM := nearestMM; radiusMM < farthestMM; radiusMM = draft.Rounded(radiusMM*growth, 3) {
		row := make([]float32, len(rates.AnglesDeg))
		for i, angleDeg := range rates.AnglesDeg {
			sin, cos := math.Sincos(angleDeg * math.Pi / 180)
			row[i] = float32(draft.Rounded(radiusMM*radiusMM*source.RateCGyPerHourPerU(radiusMM*cos, radiusMM*sin), 2))
		}
		rates.RadiiMM = append(rates.RadiiMM, radiusMM)
		rates.Values = append(rates.Values, row)
	}
	return rates
}
