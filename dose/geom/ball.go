package geom

import (
	"math"

	"dopsa/internal/fault"
)

// NewBall returns a sphere, as a stack of axial outlines that has the sphere's volume.
func NewBall(centreMM Vec, radiusMM float64) (*Structure, error) {
	const layers, corners = 48, 48
	if !(radiusMM > 0 && radiusMM <= MaxMarginMM) || !(centreMM.Norm() < maxCoordinateMM) {
		return nil, fault.Input("invalid_ball", "a ball needs a centre within a kilometre, and a radius above 0 and up to %d mm",
			MaxMarginMM)
	}
	const turn = 2 * math.Pi / corners
	thicknessMM := 2 * radiusMM / layers
	var planes []plane
	for layer := range layers {
		riseMM := (float64(layer)+0.5)*thicknessMM - radiusMM
		// The polygon gets the mean area of the sphere's sections in its layer.
		discSquared := radiusMM*radiusMM - riseMM*riseMM - thicknessMM*thicknessMM/12
		cornerMM := math.Sqrt(discSquared * turn / math.Sin(turn))
		polygon := make([]Vec, corners)
		for i := range polygon {
			sin, cos := math.Sincos(float64(i) * turn)
			polygon[i] = centreMM.Add(Vec{cornerMM * cos, cornerMM * sin, riseMM})
		}
		planes = append(planes, plane{height: centreMM[2] + riseMM, polygons: [][]Vec{polygon}})
	}
	ball := &Structure{axes: [3]Vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
	if err := ball.stack(planes, HalfSliceEndCaps, thicknessMM); err != nil {
		return nil, err
	}
	return ball, nil
}
