package placement

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

// Template is a grid of holes, placed in the patient. Its coordinates count from its middle, along Across and Up.
type Template struct {
	PitchMM, TipOffsetMM float64
	Columns, Rows        []string

	OriginMM              geom.Vec // on the middle's line, in the axial plane through the middle of the target
	Direction, Across, Up geom.Vec
	RotationDegrees       float64
}

// Hole is one hole of a template.
type Hole struct {
	Label string
	AtMM  [2]float64
}

// Holes lists the holes row by row, from the front, as they are read.
func (t *Template) Holes() (holes []Hole) {
	for r, row := range slices.Backward(t.Rows) {
		for c, column := range t.Columns {
			holes = append(holes, Hole{column + row, [2]float64{t.offsetMM(c, t.Columns), t.offsetMM(r, t.Rows)}})
		}
	}
	return holes
}

func (t *Template) offsetMM(index int, labels []string) float64 {
	return t.PitchMM * (float64(index) - float64(len(labels)-1)/2)
}

// PointAt returns the point on the line through a place of the template, so far past the plane of its origin.
func (t *Template) PointAt(atMM [2]float64, alongMM float64) geom.Vec {
	return t.OriginMM.Add(t.Across.Scale(atMM[0])).Add(t.Up.Scale(atMM[1])).Add(t.Direction.Scale(alongMM))
}

// Project is the inverse of PointAt.
func (t *Template) Project(p geom.Vec) (atMM [2]float64, alongMM float64) {
	from := p.Sub(t.OriginMM)
	return [2]float64{from.Dot(t.Across), from.Dot(t.Up)}, from.Dot(t.Direction)
}

// Extent returns how far a structure reaches along the needles, from the plane of the origin.
func (t *Template) Extent(s *geom.Structure) (shallowestMM, deepestMM float64) {
	const samples = 64 // each way over its surface
	shallowestMM, deepestMM = math.Inf(1), math.Inf(-1)
	for i := range samples * samples {
		point, _ := s.SurfaceAt((float64(i)+0.5)/(samples*samples), (float64(i%samples)+0.5)/samples)
		_, alongMM := t.Project(point)
		shallowestMM = min(shallowestMM, alongMM)
		deepestMM = max(deepestMM, alongMM)
	}
	return shallowestMM, deepestMM
}

// Crossing returns where a needle crosses the plane of the origin or, if it does not, where it comes nearest to it.
func (t *Template) Crossing(pathMM []geom.Vec) [2]float64 {
	nearest := pathMM[0]
	_, beforeMM := t.Project(nearest)
	leastMM := math.Abs(beforeMM)
	for i := 1; i < len(pathMM); i++ {
		_, alongMM := t.Project(pathMM[i])
		switch {
		case alongMM*beforeMM < 0:
			nearest = pathMM[i-1].Add(pathMM[i].Sub(pathMM[i-1]).Scale(beforeMM / (beforeMM - alongMM)))
			leastMM = 0
		case math.Abs(alongMM) < leastMM:
			nearest = pathMM[i]
			leastMM = math.Abs(alongMM)
		}
		beforeMM = alongMM
	}
	atMM, _ := t.Project(nearest)
	return atMM
}

// Needle is one that is in the patient.
type Needle struct {
	geom.Catheter        // with a path of two points or more
	Name          string // which may be its hole's label
}

// HoleOf returns the hole that a needle is named after, or else the nearest, and how far from it the needle lies.
func (t *Template) HoleOf(needle Needle) (hole Hole, awayMM float64) {
	holes, atMM := t.Holes(), t.Crossing(needle.PathMM)
	at := slices.IndexFunc(holes, func(h Hole) bool { return h.Label == needle.Name })
	if at >= 0 {
		return holes[at], apartMM(holes[at].AtMM, atMM)
	}
	hole = slices.MinFunc(holes, func(a, b Hole) int { return cmp.Compare(apartMM(a.AtMM, atMM), apartMM(b.AtMM, atMM)) })
	return hole, apartMM(hole.AtMM, atMM)
}

// LabelOf returns the label of a needle's hole, or "" if it lies beside the template.
func (t *Template) LabelOf(needle Needle) string {
	hole, awayMM := t.HoleOf(needle)
	if awayMM < t.PitchMM || hole.Label == needle.Name {
		return hole.Label
	}
	return ""
}

func apartMM(a, b [2]float64) float64 { return math.Hypot(a[0]-b[0], a[1]-b[1]) }

// Placing is what is known of where a template lies. Each part may be nil.
type Placing struct {
	OriginMM        *[2]float64
	Direction       *geom.Vec
	RotationDegrees *float64
}

// The grounds on which a template is placed.
const (
	Given   = "given"
	Fitted  = "fitted"
	Assumed = "assumed"
)

// leastHeadward is the cosine of 45 degrees: a template's rows and columns mean nothing for needles tilted further.
const leastHeadward = 0.707

// Place puts the template where it is known to lie. If its origin is not known, it is fitted to the needles or,
// with none, centred on the target. It returns which of these it was.
func (t *Template) Place(known Placing, target *geom.Structure, needles []Needle) (basis string, err error) {
	t.Centre(target, needles)
	basis = Assumed
	switch {
	case known.OriginMM != nil:
		basis = Given
		copy(t.OriginMM[:], known.OriginMM[:])
		t.Direction = headward
	case len(needles) > 0:
		basis = Fitted
	}
	if known.Direction != nil {
		t.Direction = known.Direction.Unit()
	}
	rotationDegrees := *cmp.Or(known.RotationDegrees, new(0.0))
	const farthestMM, mostDegrees = 10_000, 180
	switch {
	case !(t.Direction[2] >= leastHeadward) && basis == Fitted && known.Direction == nil:
		return "", fault.Input("template_not_fitted", "the needles do not point towards the head, so no template can be "+
			"fitted to them; check that each path starts at its tip %s, or give the template's origin", fault.Field("tip_last"))
	case !(t.Direction[2] >= leastHeadward):
		return "", fault.Invalid("the template's direction must lie within 45 degrees of 0,0,1, which is towards the head")
	case !(t.OriginMM.Norm() < farthestMM) || !(math.Abs(rotationDegrees) <= mostDegrees):
		return "", fault.Invalid("the template's origin must lie within %d mm of 0, and its rotation within %d degrees",
			farthestMM, mostDegrees)
	}
	t.turnTo(rotationDegrees)
	if basis == Fitted {
		t.fit(needles, known.RotationDegrees == nil)
	}
	return basis, nil
}

var headward = geom.Vec{0, 0, 1}

// Centre puts the template's middle on the target's, along the needles or, with none, towards the head.
func (t *Template) Centre(target *geom.Structure, needles []Needle) {
	low, high := target.Bounds()
	middle := low.Add(high).Scale(0.5)
	t.OriginMM = geom.Vec{math.Round(middle[0]*10) / 10, math.Round(middle[1]*10) / 10, middle[2]}
	t.Direction = cmp.Or(meanDirection(needles), headward)
	t.turnTo(0)
}

func meanDirection(needles []Needle) (sum geom.Vec) {
	for _, needle := range needles {
		sum = sum.Add(needle.PathMM[0].Sub(needle.PathMM[len(needle.PathMM)-1]).Unit())
	}
	return sum.Unit()
}

func (t *Template) turnTo(degrees float64) {
	left, back := t.Direction.Perpendiculars()
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	t.RotationDegrees = degrees
	t.Across = left.Scale(cos).Add(back.Scale(sin))
	t.Up = left.Scale(sin).Sub(back.Scale(cos))
}

// fit shifts the template onto the needles. It also turns it, if enough needles fit much better that way.
func (t *Template) fit(needles []Needle, mayTurn bool) {
	const leastNeedlesToTurn, mostDegrees, stepDegrees = 5, 15.0, 0.25
	const muchBetter, noticeableMM = 0.5, 0.1
	centred := *t
	t.shiftOnto(needles)
	if !mayTurn || len(needles) < leastNeedlesToTurn {
		return
	}
	toBeatMM := muchBetter*t.MisfitMM(needles) - noticeableMM
	for degrees := -mostDegrees; degrees <= mostDegrees; degrees += stepDegrees {
		turned := centred
		turned.turnTo(degrees)
		turned.shiftOnto(needles)
		if misfitMM := turned.MisfitMM(needles); misfitMM < toBeatMM {
			*t = turned
			toBeatMM = misfitMM
		}
	}
}

// shiftOnto moves the template by the mean of the needles' offsets from the holes that they are named after. If none
// has such a name, the offsets are known only up to whole pitches, so they are averaged as angles, which gives the
// least shift that fits.
func (t *Template) shiftOnto(needles []Needle) {
	var phases [2]complex128
	var namedMM [2]float64
	var count float64
	for _, needle := range needles {
		hole, _ := t.HoleOf(needle)
		isNamed := hole.Label == needle.Name
		if isNamed {
			count++
		}
		for axis, mm := range t.Crossing(needle.PathMM) {
			offsetMM := mm - hole.AtMM[axis]
			phases[axis] += cmplx.Rect(1, 2*math.Pi*offsetMM/t.PitchMM)
			if isNamed {
				namedMM[axis] += offsetMM
			}
		}
	}
	var shiftMM [2]float64
	for axis := range shiftMM {
		shiftMM[axis] = cmplx.Phase(phases[axis]) * t.PitchMM / (2 * math.Pi)
		if count > 0 {
			shiftMM[axis] = namedMM[axis] / count
		}
	}
	moved := t.PointAt(shiftMM, 0)
	t.OriginMM = moved.Add(t.Direction.Scale((t.OriginMM[2] - moved[2]) / t.Direction[2]))
}

// MisfitMM returns the root mean square of the needles' distances from their holes.
func (t *Template) MisfitMM(needles []Needle) float64 {
	var sum float64
	for _, needle := range needles {
		_, awayMM := t.HoleOf(needle)
		sum += awayMM * awayMM
	}
	return math.Sqrt(sum / float64(max(len(needles), 1)))
}
