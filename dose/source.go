// Package dose calculates absorbed dose in water around a stepping source by the TG-43 formalism,
// and dose-volume histograms from it.
package dose

import (
	"math"
	"sort"

	"dopsa/dose/geom"
	"dopsa/internal/kernel"
)

// floorMM is the least distance from a source's centre. A nearer point is moved outwards along its own
// direction (Deist and Gorissen 2016, section 3.1).
const floorMM = 0.83

// referenceMM is TG-43's r₀.
const referenceMM = 10

// SourceInfo describes a source model.
type SourceInfo struct {
	ID                             string  `json:"id"`           // what a request gives as `source`
	Name                           string  `json:"name"`         // the name of the model
	Manufacturer                   string  `json:"manufacturer"` // who makes it
	Isotope                        string  `json:"isotope"`
	HalfLifeDays                   float64 `json:"half_life_days"`
	DoseRateConstantCGyPerHourPerU float64 `json:"dose_rate_constant_cgy_per_h_per_u"` // the dose-rate constant of TG-43
	ActiveLengthMM                 float64 `json:"active_length_mm"`                   // the length of the line source
	// Verified says that the data reproduce a published along-away table.
	Verified bool   `json:"verified"`
	Citation string `json:"citation"` // where its data were published
	// DataSHA256 identifies the numbers of a site's source. It is empty for one that is built in.
	DataSHA256 string `json:"data_sha256,omitempty"`
}

// Source is a source model with its TG-43 data. It is safe for concurrent use.
type Source struct {
	info       SourceInfo
	radial     curve
	anisotropy []curve // by angle
	anglesDeg  []float64
	table      func() *kernel.RateTable
	roughness  func() *roughness
}

// Info describes the source.
func (s *Source) Info() SourceInfo { return s.info }

// RateCGyPerHourPerU returns the dose rate at a point that lies along the source's axis, towards the tip,
// and away from it. This is the 2D line-source formula of TG-43U1 (Rivard et al., Med Phys 31, 2004, eq. 1),
//
//	Ḋ(r, θ) / S_K = Λ · G_L(r, θ) / G_L(r₀, θ₀) · g_L(r) · F(r, θ),
//
// in plain float64. The vector kernels are tested against it.
func (s *Source) RateCGyPerHourPerU(alongMM, awayMM float64) float64 {
	awayMM = max(math.Abs(awayMM), kernel.MinAwayMM)
	radiusMM := math.Sqrt(alongMM*alongMM + awayMM*awayMM)
	if radiusMM < floorMM {
		alongMM, awayMM, radiusMM = alongMM*floorMM/radiusMM, awayMM*floorMM/radiusMM, floorMM
	}
	angleDeg := math.Atan2(awayMM, alongMM) * 180 / math.Pi
	return s.info.DoseRateConstantCGyPerHourPerU * s.geometry(alongMM, awayMM) / s.geometry(0, referenceMM) *
		s.radialAt(radiusMM) * s.anisotropyAt(radiusMM, angleDeg)
}

// geometry is G_L = β / (L r sin θ) in mm⁻², where β is the angle that the active length subtends (eq. 4).
func (s *Source) geometry(alongMM, awayMM float64) float64 {
	length := s.info.ActiveLengthMM
	return math.Atan2(length*awayMM, alongMM*alongMM+awayMM*awayMM-length*length/4) / (length * awayMM)
}

// radialAt is g_L: linear, constant below the table and extrapolated beyond it.
func (s *Source) radialAt(radiusMM float64) float64 {
	i, t := locate(s.radial.radiiMM, radiusMM)
	return max(0, lerp(s.radial.values[i], s.radial.values[i+1], max(t, 0)))
}

// anisotropyAt is F: bilinear, and the nearest value outside the table.
func (s *Source) anisotropyAt(radiusMM, angleDeg float64) float64 {
	i, t := locate(s.anglesDeg, angleDeg)
	return lerp(s.anisotropy[i].at(radiusMM), s.anisotropy[i+1].at(radiusMM), t)
}

// curve is a function of radius, given at two or more rising radii.
type curve struct{ radiiMM, values []float64 }

func (c curve) at(radiusMM float64) float64 {
	i, t := locate(c.radiiMM, radiusMM)
	return lerp(c.values[i], c.values[i+1], min(max(t, 0), 1))
}

// locate returns the interval of knots nearest to x, and x's place in it, from 0 to 1 if it is inside.
func locate(knots []float64, x float64) (int, float64) {
	i := sort.SearchFloat64s(knots[1:len(knots)-1], x)
	return i, (x - knots[i]) / (knots[i+1] - knots[i])
}

func lerp(a, b, t float64) float64 { return a + t*(b-a) }

// rateAt is RateCGyPerHourPerU at a point, for the source at a dwell position.
func (s *Source) rateAt(dwell geom.Dwell, point geom.Vec) float64 {
	offset := point.Sub(dwell.PositionMM)
	along := offset.Dot(dwell.Direction)
	return s.RateCGyPerHourPerU(along, offset.Sub(dwell.Direction.Scale(along)).Norm())
}

// Kernels names the instruction set that calculations run on: "avx512", "avx2", "neon" or "portable".
func Kernels() string { return kernel.InUse().String() }
