// Package geom holds structures, catheters and grids in DICOM patient coordinates:
// millimetres, +x to the patient's left, +y posterior, +z towards the head.
package geom

import "math"

// Vec is a point or a direction.
type Vec [3]float64

// Add returns v + w.
func (v Vec) Add(w Vec) Vec { return Vec{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

// Sub returns v - w.
func (v Vec) Sub(w Vec) Vec { return Vec{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Scale returns f v.
func (v Vec) Scale(f float64) Vec { return Vec{f * v[0], f * v[1], f * v[2]} }

// Dot returns the scalar product.
func (v Vec) Dot(w Vec) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Cross returns the vector product.
func (v Vec) Cross(w Vec) Vec {
	return Vec{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Norm returns the length.
func (v Vec) Norm() float64 { return math.Sqrt(v.Dot(v)) }

// Unit returns v at length 1, or the zero vector if v is zero.
func (v Vec) Unit() Vec {
	if length := v.Norm(); length > 0 {
		return v.Scale(1 / length)
	}
	return Vec{}
}

// Perpendiculars returns two unit vectors a and b with a × b = v, for v of length 1.
// For the z axis they are the x and y axes.
func (v Vec) Perpendiculars() (a, b Vec) {
	guide := Vec{0, 1, 0}
	if math.Abs(v[1]) > 0.9 {
		guide = Vec{0, 0, 1}
	}
	a = guide.Cross(v).Unit()
	return a, v.Cross(a)
}

// Dwell is a place where the source can stop.
type Dwell struct {
	PositionMM Vec     // the centre of the source
	Direction  Vec     // the source's axis, of length 1, pointing to the catheter's tip
	RelativeMM float64 // distance along the channel, growing away from the tip
}
