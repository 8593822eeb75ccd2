package geom

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// edge is one side of a polygon, in its plane's coordinates.
type edge struct{ x0, y0, x1, y1 float64 }

func (e edge) xAt(y float64) float64 { return e.x0 + (e.x1-e.x0)*(y-e.y0)/(e.y1-e.y0) }

func (e edge) length() float64 { return math.Sqrt((e.x1-e.x0)*(e.x1-e.x0) + (e.y1-e.y0)*(e.y1-e.y0)) }

// nearest returns the edge's point that is closest to (x, y).
func (e edge) nearest(x, y float64) (float64, float64) {
	dx, dy := e.x1-e.x0, e.y1-e.y0
	t := ((x-e.x0)*dx + (y-e.y0)*dy) / (dx*dx + dy*dy)
	switch {
	case t <= 0:
		return e.x0, e.y0
	case t >= 1:
		return e.x1, e.y1
	}
	return e.x0 + t*dx, e.y0 + t*dy
}

// region is the even-odd interior of some edges, cut into horizontal bands of trapezoids.
// That gives its exact area, and uniform points without rejection however thin it is.
type region struct {
	bands   []band
	spans   []span
	byArea  guide // of the bands
	areaMM2 float64
	crossed bool // some edges cross
}

type band struct {
	y0, y1, width0, width1 float64
	areaBelowMM2           float64
	first, end             int32 // its spans
}

// span is a trapezoid: its left and right x at the bottom (0) and top (1) of its band.
type span struct{ left0, right0, left1, right1 float64 }

func (s span) at(t float64) (left, right float64) {
	return s.left0 + t*(s.left1-s.left0), s.right0 + t*(s.right1-s.right0)
}

// crossingToleranceMM is the least overlap of two edges that counts as a crossing, and the least band height.
const crossingToleranceMM = 1e-7

// sweptEdge is an edge with y0 < y1, and its x at the bottom and top of the band being cut.
type sweptEdge struct {
	edge
	bottom, top float64
}

// newRegion sweeps the edges from bottom to top. It spends from *budget for each edge in each band,
// which bounds time and memory, and reports false when that runs out.
func newRegion(edges []edge, budget *int) (region, bool) {
	rising := make([]edge, 0, len(edges))
	for _, e := range edges {
		if e.y0 > e.y1 {
			e = edge{e.x1, e.y1, e.x0, e.y0}
		}
		if e.y0 < e.y1 {
			rising = append(rising, e)
		}
	}
	slices.SortFunc(rising, func(a, b edge) int { return cmp.Compare(a.y0, b.y0) })
	r := region{bands: make([]band, 0, len(rising)), spans: make([]span, 0, len(rising))}
	var active []sweptEdge
	for y := math.Inf(-1); len(rising)+len(active) > 0; {
		if len(active) == 0 {
			y = rising[0].y0
		}
		for ; len(rising) > 0 && rising[0].y0 <= y; rising = rising[1:] {
			active = append(active, sweptEdge{edge: rising[0]})
		}
		top := math.Inf(1)
		if len(rising) > 0 {
			top = rising[0].y0
		}
		for _, e := range active {
			top = min(top, e.y1)
		}
		for settled := false; !settled; {
			if *budget -= len(active); *budget < 0 {
				return region{}, false
			}
			crossing := orderInBand(active, y, top)
			settled = crossing == top
			r.crossed = r.crossed || !settled
			top = crossing
		}
		r.addBand(active, y, top)
		y = top
		active = slices.DeleteFunc(active, func(e sweptEdge) bool { return e.y1 <= y })
	}
	const stepsPerBand = 4
	r.byArea = newGuide(len(r.bands), stepsPerBand, r.areaMM2, func(i int) float64 { return r.bands[i].areaBelowMM2 })
	return r, true
}

// orderInBand sorts the edges from left to right, and returns the lowest y at which two neighbours cross, or top.
func orderInBand(active []sweptEdge, bottom, top float64) float64 {
	for i := range active {
		active[i].bottom, active[i].top = active[i].xAt(bottom), active[i].xAt(top)
	}
	slices.SortFunc(active, func(a, b sweptEdge) int { return cmp.Compare(a.bottom+a.top, b.bottom+b.top) })
	lowest := top
	for i := 1; i < len(active); i++ {
		gap0, gap1 := active[i].bottom-active[i-1].bottom, active[i].top-active[i-1].top
		if min(gap0, gap1) < -crossingToleranceMM {
			y := bottom + (top-bottom)*gap0/(gap0-gap1)
			if y > bottom+crossingToleranceMM && y < top-crossingToleranceMM {
				lowest = min(lowest, y)
			}
		}
	}
	return lowest
}

func (r *region) addBand(ordered []sweptEdge, bottom, top float64) {
	b := band{y0: bottom, y1: top, areaBelowMM2: r.areaMM2, first: int32(len(r.spans))}
	for i := 0; i+1 < len(ordered); i += 2 {
		left, right := ordered[i], ordered[i+1]
		s := span{left.bottom, max(left.bottom, right.bottom), left.top, max(left.top, right.top)}
		if s.right0 > s.left0 || s.right1 > s.left1 {
			b.width0 += s.right0 - s.left0
			b.width1 += s.right1 - s.left1
			r.spans = append(r.spans, s)
		}
	}
	if b.end = int32(len(r.spans)); b.end > b.first {
		r.bands = append(r.bands, b)
		r.areaMM2 += (top - bottom) * (b.width0 + b.width1) / 2
	}
}

func (r *region) contains(x, y float64) bool {
	i := sort.Search(len(r.bands), func(i int) bool { return r.bands[i].y1 >= y })
	if i == len(r.bands) || y < r.bands[i].y0 {
		return false
	}
	b := &r.bands[i]
	for _, s := range r.spans[b.first:b.end] {
		if left, right := s.at((y - b.y0) / (b.y1 - b.y0)); left <= x && x <= right {
			return true
		}
	}
	return false
}

// pointAt maps the unit square onto the region, preserving area.
func (r *region) pointAt(u, v float64) (x, y float64) {
	b := r.bandAt(v)
	return r.pointIn(b, u, b.heightShare(v*r.areaMM2))
}

// bandAt returns the band in which a share of the area is reached.
func (r *region) bandAt(share float64) *band {
	at := r.byArea.atOrBefore(share)
	for at+1 < len(r.bands) && r.bands[at+1].areaBelowMM2 <= share*r.areaMM2 {
		at++
	}
	return &r.bands[at]
}

// heightShare returns the fraction t of the band's height at which an area is reached. That area is quadratic in t.
func (b *band) heightShare(areaMM2 float64) float64 {
	c := (areaMM2 - b.areaBelowMM2) / (b.y1 - b.y0)
	if !(c > 0) {
		return 0
	}
	// Only rounding can make the square of the width there negative.
	return 2 * c / (b.width0 + math.Sqrt(math.Abs(b.width0*b.width0+2*(b.width1-b.width0)*c)))
}

// pointIn returns the point at a share u of a band's width, and a share t of its height.
func (r *region) pointIn(b *band, u, t float64) (x, y float64) {
	if t > 1 {
		t = 1
	}
	along := u * (b.width0 + t*(b.width1-b.width0))
	for i := b.first; i < b.end; i++ {
		left, right := r.spans[i].at(t)
		if x = left + along; x < right {
			break
		}
		x = right
		along -= right - left
	}
	return x, b.y0 + t*(b.y1-b.y0)
}
