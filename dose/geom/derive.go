package geom

import (
	"math"
	"slices"
	"sync"

	"dopsa/internal/fault"
)

// A derived structure is a stack of slabs like any other, in the planes of the structure that it starts from.
// Each of its outlines is traced on a lattice.
const (
	latticeStepMM   = 0.5 // finer for a small structure, and coarser for a large one
	fewestStepsWide = 40
	mostStepsWide   = 400
	mostLayers      = 600
	thinnestLayerMM = 0.01
	leastDerivedMM3 = 1 // less is a sliver between outlines that were meant to touch
	exactSteps      = 2 // distances must be exact this far from an outline that is to be traced
)

// ErrEmpty refuses a margin, an intersection or a difference that leaves nothing.
var ErrEmpty = fault.Input("empty_structure", "nothing is left of the structure")

// stepFor returns the step of a lattice that must show a part of one width and cover another.
func stepFor(partWidthMM, wholeWidthMM float64) float64 {
	return max(min(latticeStepMM, partWidthMM/fewestStepsWide), wholeWidthMM/mostStepsWide, thinnestLayerMM)
}

// layersBetween returns the heights that part layers: the given ones, and more where those are too far apart.
func layersBetween(cuts []float64, thickestMM float64) []float64 {
	slices.Sort(cuts)
	thickestMM = max(thickestMM, (cuts[len(cuts)-1]-cuts[0])/mostLayers)
	heights := []float64{cuts[0]}
	for _, cut := range cuts {
		from := heights[len(heights)-1]
		if cut-from < thinnestLayerMM {
			continue
		}
		count := math.Ceil((cut - from - thinnestLayerMM/2) / thickestMM)
		for i := 1.0; i < count; i++ {
			heights = append(heights, from+(cut-from)*i/count)
		}
		heights = append(heights, cut)
	}
	return heights
}

// derive stacks layers in the structure's planes. It asks for their outlines from the bottom up, at mid-height.
func (s *Structure) derive(heights []float64, outlineAt func(height float64) []edge) (*Structure, error) {
	derived := &Structure{axes: s.axes}
	budget := sweepBudget
	for i := 1; i < len(heights); i++ {
		edges := outlineAt((heights[i-1] + heights[i]) / 2)
		area, withinBudget := newRegion(edges, &budget)
		if !withinBudget {
			return nil, fault.Oversize("contours_too_intricate", "the result is too intricate; smooth the contours")
		}
		if area.areaMM2 == 0 {
			edges = nil
		}
		if edges == nil && len(derived.slabs) == 0 {
			continue
		}
		derived.slabs = append(derived.slabs, slab{region: area, outline: outlineOf(edges),
			bottom: heights[i-1], top: heights[i], volumeBelowMM3: derived.volumeMM3})
		derived.volumeMM3 += area.areaMM2 * (heights[i] - heights[i-1])
	}
	if !(derived.volumeMM3 >= leastDerivedMM3) {
		return nil, ErrEmpty
	}
	for derived.slabs[len(derived.slabs)-1].areaMM2 == 0 {
		derived.slabs = derived.slabs[:len(derived.slabs)-1]
	}
	derived.findBounds()
	derived.guideSlabs()
	derived.surface = sync.OnceValue(derived.newSurface)
	return derived, nil
}

func (s *Structure) findBounds() {
	s.low = Vec{math.Inf(1), math.Inf(1), math.Inf(1)}
	s.high = s.low.Scale(-1)
	for i := range s.slabs {
		s.growBounds(&s.slabs[i])
	}
}

func outlineOf(edges []edge) outline {
	o := outline{edges: edges}
	for run := range slices.Chunk(edges, edgesPerBox) {
		o.boxes = append(o.boxes, boxAround(run))
	}
	return o
}

// noBox holds no point, and leaves any box that it joins as it is.
var noBox = box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}

func boxAround(edges []edge) box {
	b := noBox
	for _, e := range edges {
		b = b.joined(box{min(e.x0, e.x1), min(e.y0, e.y1), max(e.x0, e.x1), max(e.y0, e.y1)})
	}
	return b
}

// footprint returns the box around all outlines, in the structure's own planes.
func (s *Structure) footprint() box {
	all := noBox
	for i := range s.slabs {
		for _, b := range s.slabs[i].boxes {
			all = all.joined(b)
		}
	}
	return all
}

func (b box) joined(c box) box {
	return box{min(b.lowX, c.lowX), min(b.lowY, c.lowY), max(b.highX, c.highX), max(b.highY, c.highY)}
}

func (b box) shared(c box) box {
	return box{max(b.lowX, c.lowX), max(b.lowY, c.lowY), min(b.highX, c.highX), min(b.highY, c.highY)}
}

func (b box) grown(mm float64) box { return box{b.lowX - mm, b.lowY - mm, b.highX + mm, b.highY + mm} }

func (b box) isEmpty() bool { return b.lowX > b.highX || b.lowY > b.highY }

func (b box) width() float64 { return max(b.highX-b.lowX, b.highY-b.lowY) }

// withoutSeams drops each edge that is drawn twice, as the channel of a keyhole contour is. Such an edge bounds
// nothing, and a distance to it would open a slit.
func withoutSeams(edges []edge) []edge {
	undirected := func(e edge) edge {
		if e.x0 > e.x1 || (e.x0 == e.x1 && e.y0 > e.y1) {
			return edge{e.x1, e.y1, e.x0, e.y0}
		}
		return e
	}
	counts := make(map[edge]int, len(edges))
	for _, e := range edges {
		counts[undirected(e)]++
	}
	if len(counts) == len(edges) {
		return edges
	}
	return slices.DeleteFunc(slices.Clone(edges), func(e edge) bool {
		isKept := counts[undirected(e)]%2 == 1
		delete(counts, undirected(e))
		return !isKept
	})
}
