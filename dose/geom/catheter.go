package geom

import "math"

// samePointMM is the distance below which two points of a path give no direction.
const samePointMM = 1e-6

// Catheter is one channel of an implant. It has a path, listed dwell positions, or both.
type Catheter struct {
	Channel int
	// PathMM is the centre line, tip first. It is empty if the input gave only dwell positions.
	PathMM []Vec
	// TipOffsetMM is the distance from the first point of the path to the farthest dwell position.
	TipOffsetMM float64
	// TipRelativeMM is the relative position of that farthest dwell: 0 by the DICOM standard.
	TipRelativeMM float64
	// Dwells are the positions that a plan lists, tip first. It is empty if the input gave only a path.
	Dwells []Dwell
}

// LengthMM returns the length of the path.
func (c Catheter) LengthMM() float64 {
	length := 0.0
	for i := 1; i < len(c.PathMM); i++ {
		length += c.PathMM[i].Sub(c.PathMM[i-1]).Norm()
	}
	return length
}

// Step returns a dwell every stepMM along the path, from the tip offset to the path's end.
// It returns none for a step that is not positive. The caller bounds LengthMM / stepMM.
func (c Catheter) Step(stepMM float64) []Dwell {
	if !(stepMM > 0) {
		return nil
	}
	var dwells []Dwell
	startMM := 0.0
	for i := 1; i < len(c.PathMM); i++ {
		segment := c.PathMM[i].Sub(c.PathMM[i-1])
		length := segment.Norm()
		if length < samePointMM {
			continue
		}
		for {
			behindMM := float64(len(dwells)) * stepMM
			intoMM := c.TipOffsetMM + behindMM - startMM
			if !(intoMM <= length+samePointMM) {
				break
			}
			dwells = append(dwells, Dwell{
				PositionMM: c.PathMM[i-1].Add(segment.Scale(intoMM / length)),
				Direction:  segment.Scale(-1 / length),
				RelativeMM: c.TipRelativeMM + behindMM,
			})
		}
		startMM += length
	}
	return dwells
}

// Project returns how far from the tip, along the path, lies the path's nearest point to p, and how
// far p is from that point. Without a path, awayMM is infinite.
func (c Catheter) Project(p Vec) (alongMM, awayMM float64) {
	awayMM = math.Inf(1)
	startMM := 0.0
	for i := 1; i < len(c.PathMM); i++ {
		segment := c.PathMM[i].Sub(c.PathMM[i-1])
		length := segment.Norm()
		if length < samePointMM {
			continue
		}
		intoMM := min(max(p.Sub(c.PathMM[i-1]).Dot(segment)/length, 0), length)
		if distance := c.PathMM[i-1].Add(segment.Scale(intoMM / length)).Sub(p).Norm(); distance < awayMM {
			alongMM, awayMM = startMM+intoMM, distance
		}
		startMM += length
	}
	return alongMM, awayMM
}

// Tangent returns the unit direction to the tip of a straight source of the given length, centred
// alongMM from the tip with both ends on the path. It is zero without a path.
func (c Catheter) Tangent(alongMM, sourceLengthMM float64) Vec {
	return c.PointAt(alongMM - sourceLengthMM/2).Sub(c.PointAt(alongMM + sourceLengthMM/2)).Unit()
}

// PointAt returns the point alongMM from the tip, or the nearer end if the path does not reach it.
func (c Catheter) PointAt(alongMM float64) Vec {
	if len(c.PathMM) == 0 {
		return Vec{}
	}
	alongMM = max(alongMM, 0)
	for i := 1; i < len(c.PathMM); i++ {
		segment := c.PathMM[i].Sub(c.PathMM[i-1])
		length := segment.Norm()
		if alongMM < length {
			return c.PathMM[i-1].Add(segment.Scale(alongMM / length))
		}
		alongMM -= length
	}
	return c.PathMM[len(c.PathMM)-1]
}
