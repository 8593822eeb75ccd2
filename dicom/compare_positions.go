package dicom

import (
	"cmp"
	"math"
	"slices"

	"dopsa/dicom/internal/needle"
	"dopsa/dose/geom"
)

const (
	// positionToleranceMM is by how much two statements of one place or length may differ. In the vendors' files
	// that we have, those of straight needles agree within 0.1 mm.
	positionToleranceMM = 1
	// maxDeadSpaceMM is more than any applicator has between its outer tip and its farthest dwell position.
	maxDeadSpaceMM = 15
	// maxRetractionMM is more than a channel is ever shortened by, which moves position 0 back from the tip.
	maxRetractionMM = 100
	// offNeedleDegrees is well above the 2° that sound orientations show, and changes dose little.
	offNeedleDegrees = 10
	opposedDegrees   = 165
	stepToleranceMM  = 0.1
)

// comparePositions holds the relative positions, by which the afterloader drives, against the 3D positions, at
// which dose is calculated.
func (m *Implant) comparePositions(habits habits) {
	worstMM := 0.0
	uneven := m.where(func(c Channel) bool {
		errorMM := needle.SpacingErrorMM(c.Catheter)
		worstMM = max(worstMM, errorMM)
		return errorMM > positionToleranceMM
	})
	if len(uneven) > 0 {
		m.contradict(uneven, true, warningf("relative_positions_differ", "In %s the relative positions, by which the afterloader "+
			"drives, are spaced otherwise than the 3D positions, by up to %.1f mm.", listChannels(uneven), worstMM))
	}
	// The other comparisons mean something only where the dwells are in order.
	even := func(c Channel) bool {
		return len(c.Dwells) > 0 && !c.isAmong(uneven)
	}
	if !habits.foreignPaths {
		m.compareZeros(m.where(func(c Channel) bool { return even(c) && len(c.PathMM) > 0 }), habits)
	}
	m.compareHeadings(m.where(func(c Channel) bool { return even(c) && len(c.Dwells) > 1 }), habits)
	m.followNeedles(even)
	if names, count := m.channelsWhere(func(c Channel) bool { return even(c) && c.leavesItsSteps() }); count > 0 {
		m.warnf("step_size_differs", "The dwell positions of %s are not whole steps apart, at the step size that the plan "+
			"states. They are used as listed; check that the afterloader can stop at them.", names)
	}
}

// zeroMM returns how far behind the tip of the path relative position 0 lies.
func (c Channel) zeroMM() float64 {
	alongMM, _ := c.Project(c.Dwells[0].PositionMM)
	return alongMM - c.Dwells[0].RelativeMM
}

// compareZeros finds channels whose relative positions are all shifted along their path. Position 0 is never
// beyond the tip. How far behind it may be is known if the vendor counts from the tip or states a tip length.
func (m *Implant) compareZeros(channels []Channel, habits habits) {
	_, needles := splitAtRing(channels)
	usualMM, sharing := commonest(needles, Channel.zeroMM)
	var shifted, doubtful []Channel
	worstMM := 0.0
	for _, c := range channels {
		zeroMM := c.zeroMM()
		isKnown := habits.zeroAtPathTip || c.Applicator.TipLengthMM > 0
		errorMM := max(-zeroMM, 0)
		if isKnown {
			errorMM = max(errorMM, zeroMM-c.Applicator.TipLengthMM)
		}
		if zeroMM > maxRetractionMM {
			errorMM = max(errorMM, zeroMM)
		}
		if errorMM <= needle.RingPlayMM && c.isRing() {
			continue
		}
		mayBeDeadSpace := sharing == len(needles) && within(zeroMM, 0, maxDeadSpaceMM)
		switch {
		case errorMM > positionToleranceMM && !mayBeDeadSpace:
			shifted = append(shifted, c)
			worstMM = max(worstMM, errorMM)
		case errorMM > positionToleranceMM:
			doubtful = append(doubtful, c)
		case !isKnown && c.isAmong(needles) && m.standsOut(c, zeroMM-usualMM, sharing, len(needles)):
			doubtful = append(doubtful, c)
		}
	}
	if len(shifted) > 0 {
		m.contradict(shifted, true, warningf("relative_positions_shifted", "In %s the relative positions, by which the afterloader "+
			"drives, lie up to %.1f mm along the catheter from the 3D positions, or run the other way.", listChannels(shifted), worstMM))
	}
	if len(doubtful) > 0 {
		m.contradict(doubtful, false, warningf("relative_zero_unusual", "In %s relative position 0 lies %.1f mm behind the tip of "+
			"the path, which nothing in the plan explains. Check the offset.", listChannels(doubtful), doubtful[0].zeroMM()))
	}
}

// commonest returns the length that most of the channels share, and how many do.
func commonest(channels []Channel, lengthMM func(Channel) float64) (usualMM float64, sharing int) {
	lengthsMM := make([]float64, len(channels))
	for i, c := range channels {
		lengthsMM[i] = lengthMM(c)
	}
	for _, candidateMM := range lengthsMM {
		count := 0
		for _, otherMM := range lengthsMM {
			if math.Abs(otherMM-candidateMM) <= positionToleranceMM {
				count++
			}
		}
		if count > sharing {
			usualMM, sharing = candidateMM, count
		}
	}
	return usualMM, sharing
}

// standsOut reports whether a needle differs from two thirds or more of the channels, although it is of their
// kind. The parts of an intracavitary applicator differ by design.
func (m *Implant) standsOut(c Channel, differenceMM float64, sharing, all int) bool {
	alike := m.where(func(other Channel) bool { return other.kind() == c.kind() })
	return math.Abs(differenceMM) > positionToleranceMM && 3*sharing >= 2*all && 2*len(alike) > len(m.Channels) &&
		m.Technique != "INTRACAVITARY"
}

// kind is the applicator's type and names without their numbers.
func (c Channel) kind() string {
	return digits.ReplaceAllString(c.Applicator.Type+" "+c.Applicator.ID+" "+c.Applicator.Name, "")
}

// heading is the direction in which the relative positions fall.
func (c Channel) heading() geom.Vec {
	return c.Dwells[0].PositionMM.Sub(c.Dwells[len(c.Dwells)-1].PositionMM).Unit()
}

// compareHeadings finds needles whose relative positions run backwards, which without a path only the other
// needles can show. Through the perineum none can point to the feet; elsewhere some may enter from the far side.
func (m *Implant) compareHeadings(channels []Channel, habits habits) {
	var sum geom.Vec
	for _, c := range channels {
		sum = sum.Add(c.heading())
	}
	usual := sum.Unit()
	backwards := slices.DeleteFunc(slices.Clone(channels), func(c Channel) bool { return c.heading().Dot(usual) > -parallelCosine })
	switch {
	case len(backwards) > 0 && habits.perineal:
		m.contradict(backwards, true, warningf("channel_reversed", "In %s the relative positions run the other way than in the "+
			"other needles, so the afterloader would give the times in the reverse order.", listChannels(backwards)))
	case len(backwards) > 0:
		m.warnf("channel_opposed", "In %s the relative positions run the other way than in most catheters. "+
			"Check that it enters from the far side.", listChannels(backwards))
	case habits.perineal && usual[2] < towardsFeet:
		m.warnf("needles_point_to_feet", "By their relative positions the needles point to the feet. "+
			"Check the patient's orientation, and that the positions count from the tip.")
	}
}

// followNeedles lays the source along its needle where the plan's orientation leaves it, as no source can.
// BrachyVision 15.6 has written orientations 62° off, while its own doses followed the needle.
func (m *Implant) followNeedles(among func(Channel) bool) {
	var off, opposed []Channel
	worstDegrees := 0.0
	for _, c := range m.where(among) {
		degrees := needle.OffNeedleDegrees(c.Catheter)
		switch {
		case degrees <= offNeedleDegrees:
			continue
		case degrees >= opposedDegrees:
			opposed = append(opposed, c)
		default:
			off = append(off, c)
			worstDegrees = max(worstDegrees, degrees)
		}
		for i := range c.Dwells {
			dwell := &c.Dwells[i]
			dwell.Direction = cmp.Or(needle.ByPath(c.Catheter, i), needle.ByNeighbours(c.Dwells, i), dwell.Direction)
		}
	}
	if len(off) > 0 {
		m.warnf("orientation_off_needle", "The orientations of %s are up to %.0f° off the needle. The needle's direction is used.",
			listChannels(off), worstDegrees)
	}
	if len(opposed) > 0 {
		m.warnf("orientation_opposed", "The orientations of %s point away from the lowest relative position, which is the tip. "+
			"The needle's direction is used; check that the positions count from the tip.", listChannels(opposed))
	}
}

func (c Channel) leavesItsSteps() bool {
	return c.StepMM > 0 && slices.ContainsFunc(c.Dwells, func(dwell geom.Dwell) bool {
		return math.Abs(math.Remainder(dwell.RelativeMM-c.Dwells[0].RelativeMM, c.StepMM)) > stepToleranceMM
	})
}
