package phantom

import (
	"math"
	"math/rand/v2"

	"dopsa/dicom"
	"dopsa/dose/geom"
)

const (
	planeSpacingMM  = 1
	urethraRadiusMM = 3 // that of an 18 French catheter, whatever the scale
)

// anatomy is a pelvis with the centre of the gland at the origin. Lengths are in millimetres.
type anatomy struct {
	scale                             float64
	halfWidth, halfHeight, halfLength float64 // of the gland, along x, y and z
	lobeDepth, lobePhase              float64 // its departure from symmetry
	urethraShift, urethraBow          float64
	rectumGap                         float64
}

func newAnatomy(random *rand.Rand, scale float64) anatomy {
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	return anatomy{
		scale:     scale,
		halfWidth: scale * between(22.5, 25), halfHeight: scale * between(17, 19), halfLength: scale * between(18.5, 21),
		lobeDepth: between(0.01, 0.035), lobePhase: between(0, 2*math.Pi),
		urethraShift: scale * between(-1, 1), urethraBow: scale * between(3, 5),
		rectumGap: between(4, 6),
	}
}

// glandRadius returns how far the capsule is from the z axis, at an angle from +x towards +y.
func (a anatomy) glandRadius(angle, z float64) float64 {
	height := z / a.halfLength
	// Blunter than an ellipsoid, and wider at the base than at the apex.
	taper := math.Sqrt(max(0, 1-math.Pow(math.Abs(height), 2.6))) * (1 + 0.12*height)
	sin, cos := math.Sincos(angle)
	ellipse := 1 / math.Hypot(cos/a.halfWidth, sin/a.halfHeight)
	// The third harmonic flattens the gland against the rectum and fills out its two posterior lobes.
	return taper * ellipse * (1 + 0.06*math.Sin(3*angle) + a.lobeDepth*math.Sin(2*angle+a.lobePhase))
}

// glandEnd returns the z of the last contour plane; the first is at minus that.
func (a anatomy) glandEnd() float64 { return math.Floor(0.95 * a.halfLength) }

// inGland reports whether p is at least marginMM inside the outline of its plane, and between the end planes.
func (a anatomy) inGland(p geom.Vec, marginMM float64) bool {
	return math.Abs(p[2]) < a.glandEnd() && math.Hypot(p[0], p[1]) < a.glandRadius(math.Atan2(p[1], p[0]), p[2])-marginMM
}

// urethra returns its centre, which bows backwards in mid-gland.
func (a anatomy) urethra(z float64) geom.Vec {
	height := z / a.halfLength
	return geom.Vec{a.urethraShift * (1 + 0.5*height), -0.5*a.scale - a.urethraBow*height*height, z}
}

func (a anatomy) rois() []dicom.ROI {
	end := a.glandEnd()
	gland := stack(-end, end, 96, func(angle, z float64) (x, y float64) {
		radius := a.glandRadius(angle, z)
		return radius * math.Cos(angle), radius * math.Sin(angle)
	})
	urethra := stack(-end-6, end+2, 32, func(angle, z float64) (x, y float64) {
		centre := a.urethra(z)
		return centre[0] + urethraRadiusMM*math.Cos(angle), centre[1] + urethraRadiusMM*math.Sin(angle)
	})
	rectum := stack(-end-10, end+10, 64, func(angle, z float64) (x, y float64) {
		// It follows the ultrasound probe, and falls away above the base.
		front := a.halfHeight + a.rectumGap + 0.006*max(z, 0)*max(z, 0)/a.scale
		return 14 * a.scale * math.Cos(angle), front + 11*a.scale*(1+math.Sin(angle))
	})
	bladderHalf := math.Round(17 * a.scale)
	bladder := stack(end+3, end+3+2*bladderHalf, 80, func(angle, z float64) (x, y float64) {
		height := (z - end - 3 - bladderHalf) / (bladderHalf + 1)
		radius := a.scale * math.Sqrt(1-height*height)
		return 30 * radius * math.Cos(angle), -a.scale*(13+6*height) + 25*radius*math.Sin(angle)
	})
	return []dicom.ROI{
		{Number: 1, Name: "Prostate", Type: "CTV", Color: [3]uint8{213, 94, 0}, Polygons: gland},
		{Number: 2, Name: "Urethra", Type: "ORGAN", Color: [3]uint8{0, 158, 115}, Polygons: urethra},
		{Number: 3, Name: "Rectum", Type: "ORGAN", Color: [3]uint8{0, 114, 178}, Polygons: rectum},
		{Number: 4, Name: "Bladder", Type: "ORGAN", Color: [3]uint8{230, 159, 0}, Polygons: bladder},
	}
}

// stack returns an outline on each plane.
func stack(fromZ, toZ float64, corners int, outline func(angle, z float64) (x, y float64)) (polygons [][]geom.Vec) {
	for z := fromZ; z <= toZ; z += planeSpacingMM {
		polygon := make([]geom.Vec, corners)
		for i := range polygon {
			x, y := outline(2*math.Pi*float64(i)/float64(corners), z)
			polygon[i] = rounded(geom.Vec{x, y, z})
		}
		polygons = append(polygons, polygon)
	}
	return polygons
}

// rounded keeps two decimals, as planning systems do.
func rounded(p geom.Vec) geom.Vec {
	return geom.Vec{math.Round(p[0]*100) / 100, math.Round(p[1]*100) / 100, math.Round(p[2]*100) / 100}
}
