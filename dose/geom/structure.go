package geom

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"dopsa/internal/fault"
)

// EndCaps says how far a structure reaches past its outer contours, which DICOM leaves open.
type EndCaps string

// The end-cap rules. The empty value means NoEndCaps.
const (
	NoEndCaps        EndCaps = "none"       // from the first plane to the last, as Vitesse's volumes run
	HalfSliceEndCaps EndCaps = "half_slice" // half a plane spacing further at each end
)

const (
	flatnessMM      = 0.5 // how far a point may lie from its contour's plane
	maxCoordinateMM = 1e6
	sweepBudget     = 8_000_000 // edge-band pairs; a large real structure has some 200,000
)

// Structure is a solid made from a stack of parallel contours. Between two planes it takes the nearer
// one's outline. The polygons of a plane combine even-odd, which covers holes, keyholes and XOR contours.
// It is safe for concurrent use.
type Structure struct {
	axes      [3]Vec // two in the planes, then their normal
	slabs     []slab
	byVolume  guide // of the slabs
	volumeMM3 float64
	low, high Vec
	notes     []string
	fillsGap  bool
	surface   func() *surface
}

// slab is one plane's outline, drawn out along the normal.
type slab struct {
	region
	outline
	bottom, top    float64
	volumeBelowMM3 float64
}

// NewStructure stacks closed planar polygons, given in any order and with any winding.
// It fills every gap between their planes.
func NewStructure(polygons [][]Vec, caps EndCaps) (*Structure, error) {
	return NewStructureAmong(polygons, caps, nil)
}

// NewStructureAmong is NewStructure for a study whose other planes are known, each by a polygon in it: another
// structure's contour, or the corners of an image. An unusual gap that has such a plane in it was seen and left
// empty, so it parts the structure, and each part ends by the rule for end caps.
func NewStructureAmong(polygons [][]Vec, caps EndCaps, others [][]Vec) (*Structure, error) {
	if caps != "" && caps != NoEndCaps && caps != HalfSliceEndCaps {
		return nil, fault.Input("invalid_end_caps", "end caps %q: use %q or %q", caps, NoEndCaps, HalfSliceEndCaps)
	}
	normal, err := commonNormal(polygons)
	if err != nil {
		return nil, err
	}
	s := &Structure{}
	s.axes[0], s.axes[1] = normal.Perpendiculars()
	s.axes[2] = normal
	planes, err := s.groupByPlane(polygons)
	if err != nil {
		return nil, err
	}
	if len(planes) < 2 {
		return nil, noVolume("it is drawn on one plane only; contour it on at least two")
	}
	planes = s.joinStrayPlanes(planes)
	usualMM := s.judgeGaps(planes, others)
	if err := s.stack(planes, caps, usualMM); err != nil {
		return nil, err
	}
	return s, nil
}

func noVolume(why string) error {
	return fault.Input("structure_without_volume", "the structure has no volume: %s", why)
}

// commonNormal sums the polygons' area vectors, all turned to the same side.
func commonNormal(polygons [][]Vec) (Vec, error) {
	var sum Vec
	for _, polygon := range polygons {
		for i, p := range polygon {
			if !(p.Norm() < maxCoordinateMM) {
				return Vec{}, fault.Input("invalid_contour", "a contour has a coordinate that is not a number within a kilometre")
			}
			if i >= 2 {
				triangle := polygon[i-1].Sub(polygon[0]).Cross(p.Sub(polygon[0]))
				sum = sum.Add(triangle.Scale(math.Copysign(1, triangle.Dot(sum))))
			}
		}
	}
	normal := sum.Unit()
	switch {
	case normal == Vec{}:
		return Vec{}, noVolume("it has no closed contour with an area")
	case math.Abs(normal[2]) > 1-1e-9:
		return Vec{0, 0, 1}, nil
	}
	return normal.Scale(math.Copysign(1, normal[2])), nil
}

func (s *Structure) stack(planes []plane, caps EndCaps, usualMM float64) error {
	budget, overlapping := sweepBudget, 0
	s.low, s.high = Vec{math.Inf(1), math.Inf(1), math.Inf(1)}, Vec{math.Inf(-1), math.Inf(-1), math.Inf(-1)}
	for i, p := range planes {
		next := slab{outline: s.newOutline(p.polygons), volumeBelowMM3: s.volumeMM3}
		next.bottom, next.top = slabLimits(planes, i, caps, usualMM)
		if i > 0 && planes[i-1].endsPart { // an empty slab keeps the stack unbroken
			below := s.slabs[len(s.slabs)-1].top
			next.bottom = max(next.bottom, below)
			s.slabs = append(s.slabs, slab{bottom: below, top: next.bottom, volumeBelowMM3: s.volumeMM3})
		}
		var withinBudget bool
		if next.region, withinBudget = newRegion(next.edges, &budget); !withinBudget {
			return fault.New(fault.TooLarge, "contours_too_intricate",
				"the contours are too intricate: scan lines cross them more than %d times; smooth the structure", sweepBudget)
		}
		if len(p.polygons) > 1 && (next.crossed || next.areaMM2 == 0) {
			overlapping++
		}
		s.volumeMM3 += next.areaMM2 * (next.top - next.bottom)
		s.growBounds(&next)
		s.slabs = append(s.slabs, next)
	}
	if !(s.volumeMM3 > 1e-9) {
		return noVolume("its contours enclose nothing, or each is there twice and cancels itself")
	}
	s.guideSlabs()
	s.surface = sync.OnceValue(s.newSurface)
	if overlapping > 0 {
		s.notes = append(s.notes, fmt.Sprintf("contours overlap on %d of its planes, and the overlap counts as outside", overlapping))
	}
	return nil
}

func (s *Structure) guideSlabs() {
	const stepsPerSlab = 32
	s.byVolume = newGuide(len(s.slabs), stepsPerSlab, s.volumeMM3, func(i int) float64 { return s.slabs[i].volumeBelowMM3 })
}

func (s *Structure) growBounds(sl *slab) {
	for _, e := range sl.edges {
		for _, p := range [2]Vec{s.toPatient(e.x0, e.y0, sl.bottom), s.toPatient(e.x0, e.y0, sl.top)} {
			for axis, value := range p {
				if value < s.low[axis] {
					s.low[axis] = value
				}
				if value > s.high[axis] {
					s.high[axis] = value
				}
			}
		}
	}
}

func (s *Structure) toPatient(x, y, height float64) Vec {
	a, b, n := &s.axes[0], &s.axes[1], &s.axes[2]
	return Vec{x*a[0] + y*b[0] + height*n[0], x*a[1] + y*b[1] + height*n[1], x*a[2] + y*b[2] + height*n[2]}
}

func (s *Structure) toLocal(p Vec) (x, y, height float64) {
	return p.Dot(s.axes[0]), p.Dot(s.axes[1]), p.Dot(s.axes[2])
}

// slabAt returns the index of the slab at a height, or of the nearer end slab.
func (s *Structure) slabAt(height float64) int {
	at := sort.Search(len(s.slabs)-1, func(i int) bool { return s.slabs[i].top >= height })
	if gap := &s.slabs[at]; len(gap.edges) == 0 && gap.top == height && at+1 < len(s.slabs) {
		return at + 1 // the face of the next part belongs to it
	}
	return at
}

// VolumeCC returns the exact volume of the solid.
func (s *Structure) VolumeCC() float64 { return s.volumeMM3 / 1000 }

// Bounds returns the corners of the box around the structure.
func (s *Structure) Bounds() (low, high Vec) { return s.low, s.high }

// Notes describes oddities of the contours that a planner should know of.
func (s *Structure) Notes() []string { return slices.Clone(s.notes) }

// Contains reports whether the point is inside.
func (s *Structure) Contains(p Vec) bool {
	x, y, height := s.toLocal(p)
	sl := &s.slabs[s.slabAt(height)]
	return sl.bottom <= height && height <= sl.top && sl.contains(x, y)
}

// PointAt maps the unit cube [0, 1)³ onto the structure, so that uniform points stay uniform
// and neighbours mostly stay neighbours.
func (s *Structure) PointAt(u, v, w float64) Vec {
	point := [1]Vec{{u, v, w}}
	s.PointsAt(point[:])
	return point[0]
}

// PointsAt replaces each point of the unit cube by its PointAt, several times as fast.
func (s *Structure) PointsAt(points []Vec) {
	// Searching branches, and placing waits for divisions. In loops of their own, the processor overlaps many points.
	var (
		slabs [32]*slab
		bands [len(slabs)]*band
	)
	for batch := range slices.Chunk(points, len(slabs)) {
		for i := range batch {
			p := &batch[i]
			if !(p[2] >= 0 && p[2] < 1-1e-12) {
				p[2] = min(max(p[2], 0), 1-1e-12)
			}
			at, volume := s.byVolume.atOrBefore(p[2]), p[2]*s.volumeMM3
			for at+1 < len(s.slabs) && s.slabs[at+1].volumeBelowMM3 <= volume {
				at++
			}
			slabs[i] = &s.slabs[at]
			bands[i] = slabs[i].bandAt(p[1])
		}
		for i := range batch {
			p, sl := &batch[i], slabs[i]
			p[1] = bands[i].heightShare(p[1] * sl.areaMM2)
			p[2] = sl.bottom + (p[2]*s.volumeMM3-sl.volumeBelowMM3)/sl.areaMM2
		}
		a, b, n := s.axes[0], s.axes[1], s.axes[2]
		for i := range batch {
			p := &batch[i]
			x, y := slabs[i].pointIn(bands[i], p[0], p[1])
			p[0], p[1], p[2] = x*a[0]+y*b[0]+p[2]*n[0], x*a[1]+y*b[1]+p[2]*n[1], x*a[2]+y*b[2]+p[2]*n[2]
		}
	}
}
