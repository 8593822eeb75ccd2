package pattern

import (
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
)

// These bounds are our own.
const (
	// Needles that lie nearer than this to their holes count as exact, since no image places them better.
	leastSeenMissMM = 0.5
	// Needles that lie further off than this were not aimed through the holes, and say little of those that will be.
	mostSeenMissMM  = 3
	mostAskedMissMM = 5
)

// settleMiss decides how far from its hole a new needle is expected to land: as far as the request says, or else as far
// as those that are in did.
func (p *preparation) settleMiss() error {
	grounds := "as the request says"
	switch seenMM := p.field.MisfitMM(p.field.Needles); {
	case p.Request.MissMM != nil:
		p.MissMM = *p.Request.MissMM
	case seenMM >= leastSeenMissMM:
		p.MissMM = draft.Rounded(min(seenMM, mostSeenMissMM), 1)
		grounds = "judging by those that are in"
	}
	if err := fault.Within("miss_mm", p.MissMM, 0, mostAskedMissMM); err != nil {
		return err
	}
	switch {
	case p.Request.MostNeedles == len(p.inserted):
		p.MissMM = 0 // no needle is left to miss
	case p.MissMM == 0:
		draft.Assume(p.plan, "The holes are chosen for needles that land exactly. One that misses "+
			"costs coverage; give the miss to expect %s for holes that suffer less.", fault.Field("miss_mm"))
	default:
		draft.Assume(p.plan, "Each new needle is expected to land %g mm from its hole, %s. The holes are those with the "+
			"best plans after such misses, but the figures shown are for needles that land exactly.", p.MissMM, grounds)
	}
	return nil
}
