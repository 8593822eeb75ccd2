package dicom

import (
	"slices"

	"dopsa/dicom/internal/needle"
)

func (c Channel) isRing() bool { return needle.FindRing(c.Catheter) != nil }

func (c Channel) isAmong(channels []Channel) bool {
	return slices.ContainsFunc(channels, func(other Channel) bool { return other.Channel == c.Channel })
}

// splitAtRing parts a ring applicator, which is the ring and the tandem through it, from all other channels.
func splitAtRing(channels []Channel) (applicator, needles []Channel) {
	var rings []*needle.Ring
	for _, c := range channels {
		if ring := needle.FindRing(c.Catheter); ring != nil {
			rings = append(rings, ring)
			applicator = append(applicator, c)
		}
	}
	for _, c := range channels {
		switch {
		case c.isAmong(applicator):
		case slices.ContainsFunc(rings, func(ring *needle.Ring) bool { return ring.Encircles(c.Catheter) }):
			applicator = append(applicator, c)
		default:
			needles = append(needles, c)
		}
	}
	return applicator, needles
}

// skipsBeside reports whether a position next to dwell i is not listed, or may not be.
func (c Channel) skipsBeside(i int) bool {
	beforeMM := c.Dwells[i].RelativeMM - c.Dwells[max(i-1, 0)].RelativeMM
	afterMM := c.Dwells[min(i+1, len(c.Dwells)-1)].RelativeMM - c.Dwells[i].RelativeMM
	return max(beforeMM, afterMM) > c.StepMM+stepToleranceMM
}
