package imaging

import (
	"math"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

const (
	maxGridPixels = 1 << 22
	maxPositionMM = 1e5
	// screenPixels is about as many along a side as a page or a report shows.
	screenPixels = 640
)

// planeAxes holds each plane's horizontal, vertical and normal axis.
var planeAxes = map[string][3]int{"axial": {0, 1, 2}, "coronal": {0, 2, 1}, "sagittal": {1, 2, 0}}

// Grid is the pixels of a plane in patient millimetres, laid out as a slice of the dose is.
type Grid struct {
	Plane      string // axial (x, y), coronal (x, z) or sagittal (y, z)
	PositionMM float64
	OriginMM   [2]float64 // the first pixel's centre; both coordinates grow from it
	PixelMM    float64
	Columns    int
	Rows       int
}

// Check returns a fault unless the grid can be drawn.
func (g Grid) Check() error {
	_, known := planeAxes[g.Plane]
	farthestMM := max(math.Abs(g.PositionMM), math.Abs(g.OriginMM[0]), math.Abs(g.OriginMM[1]))
	switch {
	case !known:
		return fault.Invalid("plane is axial, coronal or sagittal, not %q", g.Plane)
	case !(farthestMM <= maxPositionMM):
		return fault.Invalid("the plane must lie within %g mm of the origin", maxPositionMM)
	case !(g.PixelMM >= minPixelMM && g.PixelMM <= maxPixelMM) || g.Columns < 1 || g.Rows < 1:
		return fault.Invalid("an image needs pixels of %g to %d mm", minPixelMM, maxPixelMM)
	case g.Rows > maxGridPixels/g.Columns:
		return fault.Oversize("too_many_points",
			"the image would have over %d pixels; use larger ones", maxGridPixels)
	}
	return nil
}

// steps returns the first pixel's centre in the patient, and the steps to the next column and row.
func (g Grid) steps() (origin, across, down geom.Vec) {
	axes := planeAxes[g.Plane]
	origin[axes[0]], origin[axes[1]], origin[axes[2]] = g.OriginMM[0], g.OriginMM[1], g.PositionMM
	across[axes[0]] = g.PixelMM
	down[axes[1]] = g.PixelMM
	return origin, across, down
}

// Refined divides each pixel evenly, to show as much of a series' detail as a screen can. The outer edges
// stay where they are, so the picture fills the same rectangle.
func (g Grid) Refined(series *Series) Grid {
	parts := min(int(math.Round(g.PixelMM/series.PixelMM)), screenPixels/max(g.Columns, g.Rows, 1))
	if parts < 2 {
		return g
	}
	fineMM := g.PixelMM / float64(parts)
	for axis := range g.OriginMM {
		g.OriginMM[axis] -= (g.PixelMM - fineMM) / 2
	}
	g.PixelMM = fineMM
	g.Columns *= parts
	g.Rows *= parts
	return g
}

// Cover returns the grid that shows the whole series in a plane, for when no slice of a dose sets one.
func (s *Series) Cover(plane string, positionMM float64) Grid {
	axes := planeAxes[plane] // Draw refuses an unknown plane
	u, v := axes[0], axes[1]
	size := s.HighMM.Sub(s.LowMM)
	pixelMM := max(s.PixelMM, max(size[u], size[v])/(screenPixels-1))
	return Grid{
		Plane: plane, PositionMM: positionMM, OriginMM: [2]float64{s.LowMM[u], s.LowMM[v]}, PixelMM: pixelMM,
		Columns: int(math.Round(size[u]/pixelMM)) + 1, Rows: int(math.Round(size[v]/pixelMM)) + 1,
	}
}
