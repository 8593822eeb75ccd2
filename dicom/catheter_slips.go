package dicom

import (
	"fmt"
	"math"
	"slices"

	"dopsa/dose/geom"
)

// What the needles of one implant have in common. These are our assumptions.
const (
	// A needle's closed tip and half of the source are longer than leastTipOffsetMM.
	leastTipOffsetMM = 1.5
	mostTipOffsetMM  = 20
	longChannelMM    = 2_000
	longNeedleMM     = 400
	// Among fewer needles, none can be said to stand out.
	leastNeedlesToCompare = 4
	// A needle strays if it leaves the others' direction by strayDegrees, or by slantDegrees and one sign would mend it.
	strayDegrees = 35
	slantDegrees = 5
	// mostTypedPoints bounds the search for a lost sign. Longer paths come from a program.
	mostTypedPoints = 50
	// A shorter piece of a path has no direction to speak of.
	leastSegmentMM = 5
)

// reviewTypedNumbers warns of numbers in a catheter file that cannot be meant.
func (m *Implant) reviewTypedNumbers() {
	if names, count := m.channelsWhere(func(c Channel) bool { return c.TipOffsetMM > 0 && c.TipOffsetMM < leastTipOffsetMM }); count > 0 {
		m.warnf("tip_offset_in_centimetres", "The tip offset of %s is under %g mm, which is too near the tip for a source. "+
			"If it is in centimetres, give millimetres.", names, leastTipOffsetMM)
	}
	if names, count := m.channelsWhere(func(c Channel) bool { return c.TipOffsetMM > mostTipOffsetMM }); count > 0 {
		m.warnf("tip_offset_unusual", "The tip offset of %s is over %d mm. It may lack its decimal point, or be the "+
			"needle's free length.", names, mostTipOffsetMM)
	} else {
		m.compareTipOffsets()
	}
	if names, count := m.channelsWhere(func(c Channel) bool { return c.ChannelLengthMM > longChannelMM }); count > 0 {
		m.warnf("channel_length_long", "The length of %s is over %d mm. Check its digits.", names, longChannelMM)
	}
	m.comparePaths()
}

func (m *Implant) compareTipOffsets() {
	usualMM, sharing := commonest(m.Channels, func(c Channel) float64 { return c.TipOffsetMM })
	names, count := m.channelsWhere(func(c Channel) bool { return c.TipOffsetMM != 0 && !sameLength(c.TipOffsetMM, usualMM) })
	if count > 0 && usualMM > 0 && len(m.Channels) >= leastNeedlesToCompare && 3*sharing >= 2*len(m.Channels) {
		m.warnf("tip_offset_unusual", "The tip offset of %s differs from the %g mm of the others. Check its digits.", names, usualMM)
	}
}

// comparePaths finds a path that is far longer than the others, or runs across them, as after a lost sign or digit.
func (m *Implant) comparePaths() {
	paths := m.where(func(c Channel) bool { return c.LengthMM() > 0 })
	if len(paths) < leastNeedlesToCompare {
		return
	}
	usualMM := median(paths, Channel.LengthMM)
	var axis geom.Vec
	for i := range axis {
		axis[i] = median(paths, func(c Channel) float64 { return c.PathMM[0].Sub(c.PathMM[len(c.PathMM)-1]).Unit()[i] })
	}
	usualDegrees := median(paths, func(c Channel) float64 { return degreesOff(c.PathMM, axis) })
	isMended := func(path []geom.Vec) bool {
		return degreesOff(path, axis) <= usualDegrees+1 && geom.Catheter{PathMM: path}.LengthMM() <= 2*usualMM
	}
	for _, c := range paths {
		degrees := degreesOff(c.PathMM, axis)
		switch {
		case c.LengthMM() > max(longNeedleMM, 3*usualMM):
			m.warnf("catheter_too_long", "The path of %s is %.0f mm long, against %.0f mm for the others.%s",
				c.label(), c.LengthMM(), usualMM, mendOf(lostSign(c.PathMM, isMended)))
		case degrees > strayDegrees+2*usualDegrees, degrees > slantDegrees+3*usualDegrees && lostSign(c.PathMM, isMended) != "":
			m.warnf("catheter_strays", "The path of %s runs %.0f° across the others.%s",
				c.label(), degrees, mendOf(lostSign(c.PathMM, isMended)))
		}
	}
}

func mendOf(lostSign string) string {
	if lostSign == "" {
		return " Check the signs and digits of its points."
	}
	return " It fits them with another sign of " + lostSign + "."
}

// lostSign names the coordinates whose sign, if one of them is changed, mends a path. It is empty if none does.
func lostSign(path []geom.Vec, isMended func([]geom.Vec) bool) (words string) {
	if len(path) > mostTypedPoints {
		return ""
	}
	path = slices.Clone(path)
	for i := range path {
		for axis, name := range "xyz" {
			path[i][axis] *= -1
			if isMended(path) {
				if words != "" {
					words += " or "
				}
				words += fmt.Sprintf("%c in point %d", name, i+1)
			}
			path[i][axis] *= -1
		}
	}
	return words
}

// degreesOff returns the largest angle between a piece of the path and an axis, whichever way either points.
func degreesOff(path []geom.Vec, axis geom.Vec) (degrees float64) {
	from := path[0]
	for _, to := range path[1:] {
		if piece := to.Sub(from); piece.Norm() >= leastSegmentMM {
			degrees = max(degrees, math.Atan2(piece.Cross(axis).Norm(), math.Abs(piece.Dot(axis)))*180/math.Pi)
			from = to
		}
	}
	return degrees
}

func median(channels []Channel, of func(Channel) float64) float64 {
	values := make([]float64, len(channels))
	for i, c := range channels {
		values[i] = of(c)
	}
	slices.Sort(values)
	return values[len(values)/2]
}
