package needle

import (
	"math"

	"dopsa/dose/geom"
)

const (
	// RingPlayMM is how far from its nominal place in a ring the source may stop, along the path or across it. The
	// lumen is wider than the cable, which moves by fits and starts, so planning systems list places that were measured.
	RingPlayMM = 4
	// Over a short stretch the play is this share of its length, and no less than leastPlayMM. That lets
	// positions lie 1.4 to 3.9 mm apart at a step of 2.5 mm, and not at half or twice the step.
	playShare   = 0.4
	leastPlayMM = 1

	// A ring turns by over a right angle, all along at a radius within these. Those on sale have 13 to 17 mm.
	// A tandem turns less, and a needle far more gently.
	leastRingRadiusMM, mostRingRadiusMM = 8, 25
	ringTurnRadians                     = math.Pi / 2
	// ringStrideMM is far enough between two points that their scatter does not hide the curve.
	ringStrideMM = 8
	// ringSearchMM is how much of each end of a path is searched, since either may be the tip.
	ringSearchMM = 160
)

// Ring is the circle that the channel of a ring applicator follows.
type Ring struct {
	CentreMM geom.Vec
	RadiusMM float64
}

// FindRing tells a ring by the shape of its path, or else of its dwell positions, since its name and type may be
// those of any needle. It returns nil for another channel.
func FindRing(c geom.Catheter) *Ring {
	var points []geom.Vec
	if len(c.PathMM) == 0 {
		for _, dwell := range c.Dwells {
			if len(points) == 0 || dwell.PositionMM.Sub(points[len(points)-1]).Norm() >= ringStrideMM {
				points = append(points, dwell.PositionMM)
			}
		}
		return ringThrough(points)
	}
	for _, startMM := range []float64{0, max(c.LengthMM()-ringSearchMM, 0)} {
		points = nil
		for alongMM := 0.0; alongMM <= ringSearchMM; alongMM += ringStrideMM {
			points = append(points, c.PointAt(startMM+alongMM))
		}
		if ring := ringThrough(points); ring != nil {
			return ring
		}
	}
	return nil
}

// ringThrough returns the circle of the first run of points that turns as a ring does.
func ringThrough(points []geom.Vec) *Ring {
	first, turned := 0, 0.0
	for i := 2; i < len(points); i++ {
		if !circleThrough(points[i-2], points[i-1], points[i]).hasRingSize() {
			first, turned = i-1, 0
			continue
		}
		turned += angle(points[i-1].Sub(points[i-2]), points[i].Sub(points[i-1]))
		whole := circleThrough(points[first], points[(first+i)/2], points[i])
		if turned > ringTurnRadians && whole.hasRingSize() {
			return &whole
		}
	}
	return nil
}

// circleThrough has no finite radius if the points are in line.
func circleThrough(a, b, c geom.Vec) Ring {
	toA, toB := a.Sub(c), b.Sub(c)
	normal := toA.Cross(toB)
	toCentre := toB.Scale(toA.Dot(toA)).Sub(toA.Scale(toB.Dot(toB))).Cross(normal).Scale(1 / (2 * normal.Dot(normal)))
	return Ring{c.Add(toCentre), toCentre.Norm()}
}

func (r Ring) hasRingSize() bool {
	return r.RadiusMM >= leastRingRadiusMM && r.RadiusMM <= mostRingRadiusMM
}

// Encircles reports whether a channel passes through the middle of the ring, as its tandem does. Needles pass
// through its rim.
func (r Ring) Encircles(c geom.Catheter) bool {
	_, awayMM := c.Project(r.CentreMM)
	if last := len(c.Dwells) - 1; last > 0 { // the path may be missing, or stop short of the ring
		awayMM = min(awayMM, r.CentreMM.Sub(c.Dwells[last].PositionMM).Cross(chord(c.Dwells, last).Unit()).Norm())
	}
	return awayMM < r.RadiusMM/3
}

// ringSpacingErrorMM returns the largest error of a stretch that the source's play does not explain. Play evens
// out from one dwell to the next, while a wrong step adds up.
func ringSpacingErrorMM(c geom.Catheter) (worstMM float64) {
	shortestMM, longestMM := make([]float64, len(c.Dwells)), make([]float64, len(c.Dwells)) // from the first dwell
	for i := 1; i < len(c.Dwells); i++ {
		leastMM, mostMM, _ := gapBounds(c, i)
		shortestMM[i] = shortestMM[i-1] + leastMM*(1-bendSlack)
		longestMM[i] = longestMM[i-1] + mostMM*(1+bendSlack)
	}
	for to := range c.Dwells {
		for from := range to {
			drivenMM := c.Dwells[to].RelativeMM - c.Dwells[from].RelativeMM
			errorMM := max(shortestMM[to]-shortestMM[from]-drivenMM, drivenMM-(longestMM[to]-longestMM[from]))
			if errorMM > min(max(playShare*drivenMM, leastPlayMM), RingPlayMM) {
				worstMM = max(worstMM, errorMM)
			}
		}
	}
	return worstMM
}
