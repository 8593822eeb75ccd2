package geom

import "math"

// edgesPerBox trades the boxes that a nearest-point search tests against the edges that it tests.
const edgesPerBox = 16

// outline is a plane's edges, with a box around each run of them.
type outline struct {
	edges []edge
	boxes []box
}

type box struct{ lowX, lowY, highX, highY float64 }

func (b box) distanceSquared(x, y float64) float64 {
	dx, dy := outside(x, b.lowX, b.highX), outside(y, b.lowY, b.highY)
	return dx*dx + dy*dy
}

// outside returns how far a value lies above (positive) or below (negative) an interval.
func outside(value, low, high float64) float64 {
	switch {
	case value < low:
		return value - low
	case value > high:
		return value - high
	}
	return 0
}

func (s *Structure) newOutline(polygons [][]Vec) outline {
	o := outline{edges: make([]edge, 0, len(polygons[0]))}
	for _, polygon := range polygons {
		x0, y0, _ := s.toLocal(polygon[len(polygon)-1])
		for _, p := range polygon {
			x1, y1, _ := s.toLocal(p)
			if x0 != x1 || y0 != y1 {
				o.edges = append(o.edges, edge{x0, y0, x1, y1})
			}
			x0, y0 = x1, y1
		}
	}
	for i, e := range o.edges {
		if i%edgesPerBox == 0 {
			o.boxes = append(o.boxes, box{e.x0, e.y0, e.x0, e.y0})
		}
		b := &o.boxes[i/edgesPerBox]
		*b = box{min(b.lowX, e.x0, e.x1), min(b.lowY, e.y0, e.y1), max(b.highX, e.x0, e.x1), max(b.highY, e.y0, e.y1)}
	}
	return o
}

// nearest returns the outline's closest point and its squared distance, if that is below the bound.
func (o *outline) nearest(x, y, boundSquared float64) (nearX, nearY, distanceSquared float64) {
	distanceSquared = boundSquared
	for i, b := range o.boxes {
		if b.distanceSquared(x, y) >= distanceSquared {
			continue
		}
		for _, e := range o.edges[i*edgesPerBox : min((i+1)*edgesPerBox, len(o.edges))] {
			ex, ey := e.nearest(x, y)
			if d := (ex-x)*(ex-x) + (ey-y)*(ey-y); d < distanceSquared {
				nearX, nearY, distanceSquared = ex, ey, d
			}
		}
	}
	return nearX, nearY, distanceSquared
}

// Nearest returns the point of the solid that is closest to p, which is p itself if that is inside.
func (s *Structure) Nearest(p Vec) Vec {
	nearest, _ := s.nearest(p, math.Inf(1))
	return nearest
}

// Within reports whether p is inside the solid or nearer to it than the distance. It is quicker than Nearest.
func (s *Structure) Within(p Vec, distanceMM float64) bool {
	_, squared := s.nearest(p, distanceMM*distanceMM)
	return squared < distanceMM*distanceMM || s.Contains(p)
}

// nearest returns the closest point and its squared distance, if that is below the bound.
func (s *Structure) nearest(p Vec, boundSquared float64) (Vec, float64) {
	if s.Contains(p) {
		return p, 0
	}
	x, y, height := s.toLocal(p)
	best, bestSquared := p, boundSquared
	visit := func(sl *slab) (worthGoingOn bool) {
		rise := outside(height, sl.bottom, sl.top)
		room := bestSquared - rise*rise
		if room <= 0 || sl.areaMM2 == 0 {
			return room > 0
		}
		if sl.contains(x, y) {
			best, bestSquared = s.toPatient(x, y, height-rise), rise*rise
		} else if nearX, nearY, squared := sl.nearest(x, y, room); squared < room {
			best, bestSquared = s.toPatient(nearX, nearY, height-rise), squared+rise*rise
		}
		return true
	}
	start := s.slabAt(height)
	for i := start; i < len(s.slabs) && visit(&s.slabs[i]); {
		i++
	}
	for i := start - 1; i >= 0 && visit(&s.slabs[i]); {
		i--
	}
	return best, bestSquared
}
