package geom

import (
	"math"
	"slices"
)

// Union returns the points that are in either structure.
func (s *Structure) Union(other *Structure) (*Structure, error) { return s.combine(union, other) }

// Intersection returns the points that are in both structures, or ErrEmpty.
func (s *Structure) Intersection(other *Structure) (*Structure, error) {
	return s.combine(intersection, other)
}

// Difference returns the points of the structure that are not in the other, or ErrEmpty.
func (s *Structure) Difference(other *Structure) (*Structure, error) {
	return s.combine(difference, other)
}

type operation int

const (
	union operation = iota
	intersection
	difference
)

const (
	// Planes count as parallel if the tilt between them moves an outline by less than this.
	parallelWithinMM = 0.05
	// A structure on other planes is cut into layers of this thickness.
	tiltedLayerMM = 0.25
)

// combine cuts both structures into layers in which neither outline changes, and combines the outlines of each.
func (s *Structure) combine(op operation, other *Structure) (*Structure, error) {
	turned := other.seenFrom(s)
	cuts := []float64{s.slabs[0].bottom}
	for i := range s.slabs {
		cuts = append(cuts, s.slabs[i].top)
	}
	cuts = append(cuts, turned.axialCuts()...)
	c := &combination{operation: op, partWidthMM: min(s.footprint().width(), other.footprint().width())}
	return s.derive(layersBetween(cuts, math.Inf(1)), func(height float64) []edge {
		var ours, theirs []edge
		if sl := &s.slabs[s.slabAt(height)]; sl.bottom <= height && height <= sl.top {
			ours = sl.edges
		}
		if len(ours) == 0 && op != union {
			return nil
		}
		for _, segment := range turned.Section(2, height) {
			if e := (edge{segment[0][0], segment[0][1], segment[1][0], segment[1][1]}); e.length() > 0 {
				theirs = append(theirs, e)
			}
		}
		return c.outlineOf(ours, theirs)
	})
}

// seenFrom returns the structure in the coordinates of another, so that the other's planes are axial.
func (s *Structure) seenFrom(frame *Structure) *Structure {
	turned := &Structure{slabs: s.slabs}
	for i, axis := range s.axes {
		turned.axes[i][0], turned.axes[i][1], turned.axes[i][2] = frame.toLocal(axis)
	}
	turned.findBounds()
	return turned
}

// axialCuts returns the heights between which the structure's axial section stays the same, or nearly so.
func (s *Structure) axialCuts() []float64 {
	own := s.footprint()
	if tilt := math.Hypot(s.axes[2][0], s.axes[2][1]); tilt*own.width() > parallelWithinMM {
		return layersBetween([]float64{s.low[2], s.high[2]}, tiltedLayerMM)
	}
	x, y := (own.lowX+own.highX)/2, (own.lowY+own.highY)/2
	cuts := []float64{s.toPatient(x, y, s.slabs[0].bottom)[2]}
	for i := range s.slabs {
		cuts = append(cuts, s.toPatient(x, y, s.slabs[i].top)[2])
	}
	return cuts
}

// combination combines outlines, layer after layer, in the same buffers.
type combination struct {
	operation
	partWidthMM  float64 // of the smaller structure
	ours, theirs []float32
}

func (c *combination) outlineOf(ours, theirs []edge) []edge {
	ourBox, theirBox := boxAround(ours), boxAround(theirs)
	area := ourBox.shared(theirBox)
	areApart := area.isEmpty()
	switch {
	case areApart && c.operation == intersection:
		return nil
	case areApart && c.operation == difference:
		return ours
	case areApart:
		return slices.Concat(ours, theirs)
	case c.operation == difference:
		area = ourBox
	case c.operation == union:
		area = ourBox.joined(theirBox)
	}
	grid := latticeOver(area, stepFor(c.partWidthMM, area.width()))
	c.ours = grid.distances(c.ours, withoutSeams(ours), exactSteps*grid.stepMM)
	c.theirs = grid.distances(c.theirs, withoutSeams(theirs), exactSteps*grid.stepMM)
	for node, theirs := range c.theirs {
		if c.operation == difference {
			theirs = -theirs
		}
		if (theirs < c.ours[node]) == (c.operation == union) {
			c.ours[node] = theirs
		}
	}
	return grid.trace(c.ours)
}
