package geom

import (
	"math"

	"dopsa/internal/fault"
)

// MaxMarginMM is the widest margin, outwards or inwards.
const MaxMarginMM = 50

const (
	// A margin's rounded rim is followed by this many layers, as far as they are within these thicknesses.
	layersPerMargin = 4
	finestLayerMM   = 0.25
	coarsestLayerMM = 0.5
	// A wide margin is smooth, so its lattice may be coarse. That bounds the nodes that one edge reaches.
	mostStepsPerMargin = 16
	// A change of area by this share from one slab to the next is a face, which gets a layer's boundary to itself.
	faceShare = 0.25
)

// WithMargin returns all points within a distance of the structure, in three dimensions. A negative margin
// returns those that lie at least so far inside it, or ErrEmpty.
//
// A ball of radius r meets a slab that is a height h away in a disc of radius √(r² − h²). So each outline of the
// result is the union of the nearby slabs' outlines, each moved outwards by its own disc's radius; or, for a negative
// margin, their intersection, each moved inwards.
func (s *Structure) WithMargin(marginMM float64) (*Structure, error) {
	radiusMM := math.Abs(marginMM)
	if !(radiusMM <= MaxMarginMM) {
		return nil, fault.Input("invalid_margin", "a margin is at most %d mm, not %v", MaxMarginMM, marginMM)
	}
	if marginMM == 0 {
		return s, nil
	}
	area := s.footprint().grown(max(marginMM, 0))
	coarsestMM := radiusMM / mostStepsPerMargin
	grid := latticeOver(area, max(stepFor(area.width(), area.width()), coarsestMM))
	m := &margin{Structure: s, grid: grid, radiusMM: radiusMM, shrinks: marginMM < 0,
		distances: make([][]float32, len(s.slabs))}
	thicknessMM := max(min(max(radiusMM/layersPerMargin, finestLayerMM), coarsestLayerMM), coarsestMM)
	return s.derive(layersBetween(s.movedFaces(marginMM), thicknessMM), m.outlineAt)
}

// movedFaces returns the heights to which a margin moves the structure's ends and its other large faces.
func (s *Structure) movedFaces(marginMM float64) []float64 {
	heights := []float64{s.slabs[0].bottom - marginMM, s.slabs[len(s.slabs)-1].top + marginMM}
	for i := 1; i < len(s.slabs); i++ {
		below, above := s.slabs[i-1].areaMM2, s.slabs[i].areaMM2
		if math.Abs(above-below) > faceShare*max(above, below) {
			heights = append(heights, s.slabs[i].bottom-math.Copysign(1, above-below)*marginMM)
		}
	}
	return heights
}

// margin works its way up a structure, and holds the distances to the slabs that are within its reach.
type margin struct {
	*Structure
	grid      lattice
	radiusMM  float64
	shrinks   bool
	distances [][]float32 // by slab
	spare     []float32   // of a slab that is left behind
	values    []float32
}

func (m *margin) outlineAt(height float64) []edge {
	reachMM := m.radiusMM + exactSteps*m.grid.stepMM
	// To shrink a solid is to grow what lies outside it, so there the distances change their sign.
	outwards := float32(1)
	if m.shrinks {
		outwards = -1
		if height-m.radiusMM < m.slabs[0].bottom || height+m.radiusMM > m.slabs[len(m.slabs)-1].top {
			return nil
		}
	}
	m.values = m.grid.filled(m.values, float32(reachMM))
	for i := range m.slabs {
		sl := &m.slabs[i]
		rise := outside(height, sl.bottom, sl.top)
		if rise >= m.radiusMM && m.distances[i] != nil {
			m.spare, m.distances[i] = m.distances[i], nil
		}
		if math.Abs(rise) >= m.radiusMM || sl.top == sl.bottom {
			continue
		}
		if m.distances[i] == nil {
			m.distances[i] = m.grid.distances(m.spare, withoutSeams(sl.edges), reachMM)
			m.spare = nil
		}
		discMM := float32(math.Sqrt(m.radiusMM*m.radiusMM - rise*rise))
		values := m.values[:len(m.distances[i])]
		for node, distance := range m.distances[i] {
			if moved := outwards*distance - discMM; moved < values[node] {
				values[node] = moved
			}
		}
	}
	if m.shrinks {
		for node := range m.values {
			m.values[node] = -m.values[node]
		}
	}
	return m.grid.trace(m.values)
}
