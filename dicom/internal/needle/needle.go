// Package needle measures how far a catheter's dwell positions disagree with themselves. A plan places each
// dwell twice, in 3D and along the channel, and may give the source's direction beside the needle's own.
package needle

import (
	"math"

	"dopsa/dose/geom"
)

const (
	// SourceMM is the length over which a path gives the source its direction.
	SourceMM = 3.5
	// tightestBendMM is below the radius of the smallest ring applicator, which is 13 mm.
	tightestBendMM = 10
	// In a bend the cable leaves the centre line, so a step there may be longer or shorter by bendSlack.
	bendRadians = 5 * math.Pi / 180
	bendSlack   = 0.1
	// segmentMM is short enough to give the direction of one segment of a path.
	segmentMM = 0.1
)

// SpacingErrorMM returns by how much the relative positions misplace one dwell against another. Between two
// dwells the channel is no shorter than the straight line, and no longer than its path or its bend allows.
func SpacingErrorMM(c geom.Catheter) float64 {
	if FindRing(c) != nil {
		return ringSpacingErrorMM(c)
	}
	var errorMM, lowestMM, highestMM float64
	for i := 1; i < len(c.Dwells); i++ {
		stepMM := c.Dwells[i].RelativeMM - c.Dwells[i-1].RelativeMM
		shortestMM, longestMM, bends := gapBounds(c, i)
		if bends {
			shortestMM *= 1 - bendSlack
			longestMM *= 1 + bendSlack
		}
		errorMM += stepMM - min(max(stepMM, shortestMM), longestMM)
		lowestMM, highestMM = min(lowestMM, errorMM), max(highestMM, errorMM)
	}
	return highestMM - lowestMM
}

// gapBounds returns the least and the greatest length of the centre line from dwell i-1 to dwell i.
func gapBounds(c geom.Catheter, i int) (shortestMM, longestMM float64, bends bool) {
	chordMM := chord(c.Dwells, i).Norm()
	// An arc meets its chord at no more than the angle by which the neighbouring chords turn.
	halfAngle := max(turn(c.Dwells, i-1), turn(c.Dwells, i))
	if len(c.Dwells) == 2 && len(c.PathMM) == 0 {
		stepMM := c.Dwells[1].RelativeMM - c.Dwells[0].RelativeMM
		halfAngle = min(stepMM/(2*tightestBendMM), math.Pi)
	}
	longestMM = chordMM
	if halfAngle > 0 {
		longestMM *= halfAngle / math.Sin(halfAngle)
	}
	if len(c.PathMM) > 0 {
		fromMM, _ := c.Project(c.Dwells[i-1].PositionMM)
		toMM, _ := c.Project(c.Dwells[i].PositionMM)
		longestMM = max(longestMM, toMM-fromMM)
	}
	return chordMM, longestMM, halfAngle > bendRadians
}

// chord runs from dwell i to the one before it, towards the tip. It is zero beyond either end.
func chord(dwells []geom.Dwell, i int) geom.Vec {
	if i < 1 || i >= len(dwells) {
		return geom.Vec{}
	}
	return dwells[i-1].PositionMM.Sub(dwells[i].PositionMM)
}

// turn is the angle between the chords that meet at dwell i.
func turn(dwells []geom.Dwell, i int) float64 { return angle(chord(dwells, i), chord(dwells, i+1)) }

// angle is 0 if either vector is.
func angle(a, b geom.Vec) float64 {
	if a == (geom.Vec{}) || b == (geom.Vec{}) {
		return 0
	}
	return math.Atan2(a.Cross(b).Norm(), a.Dot(b))
}

// ByNeighbours returns the direction from the dwell after i to the one before it. It is zero for a lone dwell.
func ByNeighbours(dwells []geom.Dwell, i int) geom.Vec {
	return chord(dwells, i).Add(chord(dwells, i+1)).Unit()
}

// ByPath returns the direction of the path at dwell i. It is zero without a path.
func ByPath(c geom.Catheter, i int) geom.Vec {
	alongMM, _ := c.Project(c.Dwells[i].PositionMM)
	return c.Tangent(alongMM, SourceMM)
}

// OffNeedleDegrees returns the largest angle between a dwell's direction and the needle. Planning systems take
// the needle's direction in several ways, so each dwell is measured against the way that it is nearest to.
func OffNeedleDegrees(c geom.Catheter) float64 {
	worst := 0.0
	for i, dwell := range c.Dwells {
		alongMM, _ := c.Project(dwell.PositionMM)
		least := math.Inf(1)
		for _, way := range []geom.Vec{ByPath(c, i), c.Tangent(alongMM, segmentMM), ByNeighbours(c.Dwells, i)} {
			if way != (geom.Vec{}) {
				least = min(least, angle(dwell.Direction, way))
			}
		}
		if math.IsInf(least, 1) {
			continue
		}
		if len(c.PathMM) == 0 {
			least -= hiddenBend(c.Dwells, i)
		}
		worst = max(worst, least)
	}
	return worst * 180 / math.Pi
}

// hiddenBend is how far a needle with no path may turn from its chords at dwell i: as far as they turn, or as
// far as an arc that is so much longer than its chord. For a half angle θ that ratio is about 1 - θ²/6.
func hiddenBend(dwells []geom.Dwell, i int) float64 {
	bend := turn(dwells, min(max(i, 1), len(dwells)-2))
	for k := max(i, 1); k <= min(i+1, len(dwells)-1); k++ {
		if stepMM := dwells[k].RelativeMM - dwells[k-1].RelativeMM; stepMM > 0 {
			bend = max(bend, math.Sqrt(6*max(0, 1-chord(dwells, k).Norm()/stepMM)))
		}
	}
	return bend
}
