package dose

import (
	"math"

	"dopsa/internal/kernel"
)

// roughness says how far a cubic misses a source's dose rate, as a fraction of it. It is measured on the source's own
// table, whose kinks matter as much as its slopes do. A span is a stretch's half-length over its distance from the source.
type roughness [cosineSteps + 1][spanSteps + 1]float32 // by the cosine of the angle to the axis, and by the span

// The last step of span stands for all that are wider, and is infinite.
const spanSteps, widestSpan, cosineSteps = 24, 0.6, 64

// chebyshevNodes are the places, from -1 to 1, at which a cubic that meets a function stays nearest to it.
var chebyshevNodes = [4]float64{
	-math.Cos(math.Pi / 8), -math.Cos(3 * math.Pi / 8), math.Cos(3 * math.Pi / 8), math.Cos(math.Pi / 8),
}

// cubicThrough returns the coefficients, by rising power, of the cubic with the given values at those nodes.
func cubicThrough(a, b, c, d float32) (c0, c1, c2, c3 float32) {
	const (
		outer, inner = 0.9238795325112867, 0.3826834323650898
		perGap       = 1 / (outer*outer - inner*inner)
	)
	evenOuter, evenInner := (d+a)*0.5, (c+b)*0.5
	oddOuter, oddInner := (d-a)*(0.5/outer), (c-b)*(0.5/inner)
	c2 = (evenOuter - evenInner) * perGap
	c3 = (oddOuter - oddInner) * perGap
	return evenInner - c2*(inner*inner), oddInner - c3*(inner*inner), c2, c3
}

// newRoughness adds the miss along the line of sight to that across it, and takes the worst of some distances.
func (s *Source) newRoughness() *roughness {
	r := &roughness{}
	for _, radiusMM := range []float64{8, 14, 30, 60} {
		radial := missesAlong(s.table(), func(offset float64) (awayMM, alongMM float64) { return radiusMM * (1 + offset), 0 })
		for edge := range cosineSteps + 1 {
			cosine := 2*float64(edge)/cosineSteps - 1
			sine := math.Sqrt(1 - cosine*cosine)
			angular := missesAlong(s.table(), func(offset float64) (awayMM, alongMM float64) {
				scale := radiusMM / math.Sqrt(1+offset*offset)
				return scale * (sine + offset*cosine), scale * (cosine - offset*sine)
			})
			for _, step := range []int{max(edge-1, 0), edge} { // the steps on both sides of this edge
				for span := range spanSteps {
					r[step][span] = max(r[step][span], radial[span]+angular[span])
				}
				r[step][spanSteps] = float32(math.Inf(1))
			}
		}
	}
	return r
}

// missesAlong returns, by span, a cubic's greatest miss on a path. A wider span is never taken to be better.
func missesAlong(table *kernel.RateTable, path func(offset float64) (awayMM, alongMM float64)) (misses [spanSteps]float32) {
	probes := [...]float64{-1, -math.Sqrt2 / 2, 0, math.Sqrt2 / 2, 1} // where a smooth function is missed most
	const perSpan = len(chebyshevNodes) + len(probes)
	var (
		tile  kernel.Tile
		rates [kernel.TilePoints]float32
	)
	for step := range spanSteps {
		for i, place := range append(chebyshevNodes[:], probes[:]...) {
			awayMM, alongMM := path(place * widestSpan * float64(step+1) / spanSteps)
			tile.X[step*perSpan+i], tile.Z[step*perSpan+i] = float32(awayMM), float32(alongMM)
		}
	}
	kernel.Rates(rates[:kernel.Padded(spanSteps*perSpan)], &tile, &kernel.Placement{AxisZ: 1}, table, 1)
	var worst float32
	for step := range spanSteps {
		values := rates[step*perSpan:]
		c0, c1, c2, c3 := cubicThrough(values[0], values[1], values[2], values[3])
		for i, place := range probes {
			u := float32(place)
			miss := (c0+u*(c1+u*(c2+u*c3)))/values[len(chebyshevNodes)+i] - 1
			worst = max(worst, miss, -miss)
		}
		misses[step] = worst
	}
	return misses
}

// miss returns the fraction by which a cubic over a box may miss the rate of a source.
func (r *roughness) miss(span, cosine float32) float32 {
	if !(span < widestSpan) {
		return r[0][spanSteps]
	}
	return r[min(uint((cosine+1)*(cosineSteps/2)+0.001), cosineSteps)][int(span*(spanSteps/widestSpan))]
}
