package geom

import (
	"slices"
	"sort"
)

// surface is the whole boundary of the solid: each slab's wall, the two end faces, and the ledges
// where one slab juts out past the next.
type surface struct {
	patches []patch
	areaMM2 float64
}

// patch is a wall, or else a flat face at a height.
type patch struct {
	areaBelowMM2, areaMM2 float64
	wall                  *slab
	lengthsMM             []float64 // along the wall, to the end of each edge
	face                  *region
	height                float64
	above                 *slab // the slab that rests on the face, if any
}

func (s *Structure) newSurface() *surface {
	var all surface
	add := func(p patch) {
		if p.areaMM2 > 1e-9 {
			p.areaBelowMM2 = all.areaMM2
			all.patches, all.areaMM2 = append(all.patches, p), all.areaMM2+p.areaMM2
		}
	}
	budget := 4 * sweepBudget
	for i := range s.slabs {
		sl := &s.slabs[i]
		face := &sl.region
		if i > 0 {
			// Even-odd over both outlines is just the ledge. Past the budget the whole face stands in for it.
			if ledge, ok := newRegion(slices.Concat(s.slabs[i-1].edges, sl.edges), &budget); ok {
				face = &ledge
			}
		}
		add(patch{face: face, height: sl.bottom, above: sl, areaMM2: face.areaMM2})
		if sl.areaMM2 == 0 {
			continue
		}
		lengths, total := make([]float64, len(sl.edges)), 0.0
		for j, e := range sl.edges {
			total += e.length()
			lengths[j] = total
		}
		add(patch{wall: sl, lengthsMM: lengths, areaMM2: total * (sl.top - sl.bottom)})
	}
	last := &s.slabs[len(s.slabs)-1]
	add(patch{face: &last.region, height: last.top, areaMM2: last.areaMM2})
	return &all
}

// SurfaceAt maps the unit square [0, 1)² onto the structure's boundary, end faces included, so that
// uniform points stay uniform. It also returns the outward normal there.
func (s *Structure) SurfaceAt(u, v float64) (point, normal Vec) {
	all := s.surface()
	area := min(max(v, 0), 1) * all.areaMM2
	p := &all.patches[sort.Search(len(all.patches), func(i int) bool { return all.patches[i].areaBelowMM2 > area })-1]
	t := min(1, (area-p.areaBelowMM2)/p.areaMM2)
	if p.face != nil {
		x, y := p.face.pointAt(t, u)
		if p.above != nil && p.above.contains(x, y) {
			return s.toPatient(x, y, p.height), s.axes[2].Scale(-1)
		}
		return s.toPatient(x, y, p.height), s.axes[2]
	}
	along := min(max(u, 0), 1) * p.lengthsMM[len(p.lengthsMM)-1]
	i := sort.SearchFloat64s(p.lengthsMM, along)
	e := p.wall.edges[i]
	dx, dy := (e.x1-e.x0)/e.length(), (e.y1-e.y0)/e.length()
	x, y := e.x1-dx*(p.lengthsMM[i]-along), e.y1-dy*(p.lengthsMM[i]-along)
	const probeMM = 1e-4
	if p.wall.contains(x+probeMM*dy, y-probeMM*dx) {
		dx, dy = -dx, -dy
	}
	return s.toPatient(x, y, p.wall.bottom+t*(p.wall.top-p.wall.bottom)), s.toPatient(dy, -dx, 0)
}
