package geom

// guide finds, among parts that are laid end to end, the one that holds a fraction of their whole size. It has the
// answer for many even steps, so that it seldom needs to look further (Chen and Asau 1974).
type guide []int32

// newGuide takes the size that lies before each part.
func newGuide(parts, stepsPerPart int, whole float64, before func(part int) float64) guide {
	g := make(guide, parts*stepsPerPart+1)
	part := 0
	for step := range g {
		const justShort = 1 - 1e-9 // so that rounding never puts the answer past the part sought
		for part+1 < parts && before(part+1) < justShort*whole*float64(step)/float64(len(g)-1) {
			part++
		}
		g[step] = int32(part)
	}
	return g
}

// atOrBefore returns the part that holds the fraction, or one shortly before it.
func (g guide) atOrBefore(fraction float64) int {
	step := int(fraction * float64(len(g)-1))
	return int(g[min(max(step, 0), len(g)-1)])
}
