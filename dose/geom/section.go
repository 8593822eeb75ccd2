package geom

import (
	"math"
	"slices"
)

// Section returns the structure's outline, as loose segments, in the plane where the patient
// coordinate with the given index (0 sagittal, 1 coronal, 2 axial) has the given value.
func (s *Structure) Section(axis int, positionMM float64) [][2]Vec {
	if axis < 0 || axis > 2 || !(s.low[axis] <= positionMM && positionMM <= s.high[axis]) {
		return nil
	}
	// In the structure's own coordinates the plane is a x + b y + c height = position.
	a, b, c := s.axes[0][axis], s.axes[1][axis], s.axes[2][axis]
	const nearlyParallel = 0.005 // the sine of a tilt that moves an outline by under 0.25 mm in 50
	if math.Hypot(a, b) < nearlyParallel {
		centre := s.low.Add(s.high).Scale(0.5)
		centre[axis] = positionMM
		return s.flatSection(centre, axis)
	}
	var segments [][2]Vec
	var below []float64
	for i := range s.slabs {
		sl := &s.slabs[i]
		cut := cuttingPlane{s, a, b, c, positionMM}
		segments = cut.appendWalls(segments, sl)
		segments = cut.appendLedges(segments, slices.Concat(below, cut.crossings(sl, sl.bottom)), sl.bottom)
		below = cut.crossings(sl, sl.top)
		if i == len(s.slabs)-1 {
			segments = cut.appendLedges(segments, below, sl.top)
		}
	}
	return segments
}

func (s *Structure) flatSection(through Vec, axis int) [][2]Vec {
	_, _, height := s.toLocal(through)
	sl := &s.slabs[s.slabAt(height)]
	segments := make([][2]Vec, len(sl.edges))
	for i, e := range sl.edges {
		segments[i] = [2]Vec{s.toPatient(e.x0, e.y0, height), s.toPatient(e.x1, e.y1, height)}
		segments[i][0][axis], segments[i][1][axis] = through[axis], through[axis]
	}
	return segments
}

type cuttingPlane struct {
	*Structure
	a, b, c, position float64
}

func (p cuttingPlane) side(x, y, height float64) float64 {
	return p.a*x + p.b*y + p.c*height - p.position
}

// appendWalls cuts the rectangle that each edge sweeps through the slab.
func (p cuttingPlane) appendWalls(segments [][2]Vec, sl *slab) [][2]Vec {
	for _, e := range sl.edges {
		corners := [4]Vec{{e.x0, e.y0, sl.bottom}, {e.x1, e.y1, sl.bottom}, {e.x1, e.y1, sl.top}, {e.x0, e.y0, sl.top}}
		ends := make([]Vec, 0, 4)
		for i, from := range corners {
			to := corners[(i+1)%4]
			if s0, s1 := p.side(from[0], from[1], from[2]), p.side(to[0], to[1], to[2]); (s0 < 0) != (s1 < 0) {
				at := from.Add(to.Sub(from).Scale(s0 / (s0 - s1)))
				ends = append(ends, p.toPatient(at[0], at[1], at[2]))
			}
		}
		if len(ends) == 2 {
			segments = append(segments, [2]Vec(ends))
		}
	}
	return segments
}

// crossings returns where the slab's outline meets the plane at a height, as values of a y - b x.
func (p cuttingPlane) crossings(sl *slab, height float64) []float64 {
	var along []float64
	for _, e := range sl.edges {
		if s0, s1 := p.side(e.x0, e.y0, height), p.side(e.x1, e.y1, height); (s0 < 0) != (s1 < 0) {
			t := s0 / (s0 - s1)
			along = append(along, p.a*(e.y0+t*(e.y1-e.y0))-p.b*(e.x0+t*(e.x1-e.x0)))
		}
	}
	return along
}

// appendLedges joins the crossings of two touching slabs in pairs, which leaves the parts that only one covers.
func (p cuttingPlane) appendLedges(segments [][2]Vec, along []float64, height float64) [][2]Vec {
	slices.Sort(along)
	across, scale := p.position-p.c*height, 1/(p.a*p.a+p.b*p.b)
	point := func(t float64) Vec {
		return p.toPatient((p.a*across-p.b*t)*scale, (p.b*across+p.a*t)*scale, height)
	}
	for i := 0; i+1 < len(along); i += 2 {
		if along[i+1] > along[i] {
			segments = append(segments, [2]Vec{point(along[i]), point(along[i+1])})
		}
	}
	return segments
}
