package optimize

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const noGroup = -1

// choice is some groups with their relaxations, whose columns are in the groups' order.
type choice struct {
	groups  []int
	relaxed [levelCount][]*relaxation // by level and scenario
	merits  [levelCount]float64       // the means of the scenarios; lower is better
	// losses has, by group, how far the rough merit rose when the group was last left out.
	losses map[int]float64
	failed map[swap]bool // on the way to this choice, once an exchange has ended with it
}

// isSparse reports whether the groups are so few that each one's move changes the whole plan. Their trials are cheap,
// and need more care.
func (c *choice) isSparse() bool {
	const mostGroups = 12
	return len(c.groups) <= mostGroups
}

// columnOf returns the first column of a choice's group number i.
func (s *groupSearch) columnOf(c *choice, i int) (first int) {
	for _, g := range c.groups[:i] {
		first += s.groups[g].End - s.groups[g].Start
	}
	return first
}

// timesOf returns the rough times of a choice's group number i in one scenario, in the unit of that relaxation.
func (s *groupSearch) timesOf(c *choice, i, scenario int) (times []float64) {
	for k, x := range c.relaxed[rough][scenario].x[s.columnOf(c, i):s.columnOf(c, i+1)] {
		if s.scenarios[scenario].isOff(s.groups[c.groups[i]].Start + k) {
			x = 0
		}
		times = append(times, x*x)
	}
	return times
}

func (s *groupSearch) without(c *choice, dropped ...int) *choice {
	groups := slices.DeleteFunc(slices.Clone(c.groups), func(g int) bool { return slices.Contains(dropped, g) })
	return s.carry(c, groups, groups)
}

// with adds a group, which starts from short, equal times.
func (s *groupSearch) with(c *choice, g int) *choice {
	return s.carry(c, append(slices.Clone(c.groups), g), append(slices.Clone(c.groups), noGroup))
}

func (s *groupSearch) swapped(c *choice, sw swap) *choice {
	groups := slices.Clone(c.groups)
	groups[slices.Index(groups, sw.out)] = sw.in
	return s.carry(c, groups, c.groups)
}

// carry returns a choice of groups, each of which starts from the times that its forerunner has in an earlier choice.
func (s *groupSearch) carry(earlier *choice, groups, forerunners []int) *choice {
	c := &choice{groups: groups, losses: maps.Clone(earlier.losses)}
	for level, byScenario := range earlier.relaxed {
		for _, old := range byScenario {
			c.relaxed[level] = append(c.relaxed[level], s.carryRelaxation(old, earlier, groups, forerunners))
		}
	}
	return c
}

func (s *groupSearch) carryRelaxation(old *relaxation, earlier *choice, groups, forerunners []int) *relaxation {
	// At x = 0 the time has no slope, so a new group could never come to life.
	const leastNewX = 0.3
	r := old.clone()
	r.x = nil
	r.timeMultipliers = nil
	for i, g := range groups {
		size := s.groups[g].End - s.groups[g].Start
		if forerunners[i] == noGroup {
			r.x = append(r.x, slices.Repeat([]float64{leastNewX}, size)...)
			r.timeMultipliers = append(r.timeMultipliers, make([][4]float64, size)...)
			continue
		}
		at := slices.Index(earlier.groups, forerunners[i])
		start, end := s.columnOf(earlier, at), s.columnOf(earlier, at+1)
		if g == forerunners[i] {
			r.x = append(r.x, old.x[start:end]...)
			r.timeMultipliers = append(r.timeMultipliers, old.timeMultipliers[start:end]...)
			continue
		}
		for k := range size {
			r.x = append(r.x, max(math.Abs(old.x[start+alike(k, size, end-start)]), leastNewX))
			r.timeMultipliers = append(r.timeMultipliers, [4]float64{})
		}
	}
	r.floors = make([]float64, len(r.x))
	r.ceilings = make([]float64, len(r.x))
	return r
}

// alike returns the position, in a group of another size, that lies as far along as position k does in its own.
func alike(k, size, otherSize int) int { return (2*k + 1) * otherSize / (2 * size) }

// normalise changes the unit of the rough times so that a typical x is 1 again, as the steps expect. Fewer groups have
// longer times.
func (c *choice) normalise() {
	for _, r := range c.relaxed[rough] {
		typical := floats.Norm(r.x, 2) / math.Sqrt(float64(len(r.x)))
		if !(typical > 0) {
			continue
		}
		floats.Scale(1/typical, r.x)
		r.unitS *= typical * typical
		for j := range r.timeMultipliers {
			floats.Scale(typical, r.timeMultipliers[j][:])
		}
	}
}

// beginFine starts the fine level from the rough one. The multipliers of single rows do not carry over.
func (c *choice) beginFine() {
	c.relaxed[fine] = c.cloneRough()
	for _, r := range c.relaxed[fine] {
		clear(r.rowMultipliers)
	}
}

func (c *choice) cloneRough() (clones []*relaxation) {
	for _, r := range c.relaxed[rough] {
		clones = append(clones, r.clone())
	}
	return clones
}
