package optimize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Group is a stretch of a problem's positions that is used whole or not at all, as those of one needle are.
type Group struct {
	Start, End int
	// Rivals are the groups that cannot be used beside this one. Each of them must list it too.
	Rivals []int
	// Neighbours are the groups that could take over its work, and its times with it.
	Neighbours []int
	// Required says that it is used, or else one of its rivals that is required too.
	Required bool
}

// GroupOptions say how many groups ChooseGroups is to use.
type GroupOptions struct {
	Fewest, Most int
	// Scenarios are other forms that the problem is as likely to take. They have the same positions, with other rates
	// or other positions off. Each gets times of its own, and groups are judged by the mean of them and the problem.
	Scenarios []*Problem
	// Start is a choice of Most groups that is improved beside the search's own. It may be nil.
	Start []int
	// OnlyStart, with a Start, leaves out the search's own starts, which take three quarters of its time.
	OnlyStart bool
	// Progress is called from ChooseGroups's goroutine. It may be nil.
	Progress func(fraction float64)
}

// ErrTooFewGroups says that rivalry leaves fewer groups than the fewest that are asked for.
var ErrTooFewGroups = errors.New("optimize: too few groups can be used together")

// The number of exchanges that are tried from each start, and then again from the better one, is leastFirstTrials and
// one for each group that is free to move. A count that starts from the result for one group more gets laterTrials.
const leastFirstTrials, laterTrials = 32, 16

// ChooseGroups looks for the groups that serve a problem best, for each count from the fewest to the most that can be
// had. It returns their indices, by rising count. It gives no times: solve the problem on the chosen groups for those.
//
// It works on Hybrid's relaxation, on only the columns in use. It begins with every group, and drops those that are
// missed least until the count is reached. Then it exchanges one group at a time, in the order in which the
// relaxation's slopes promise a gain. Each exchange starts from the times and multipliers before it, and is tried on
// few points, and then, if it does no harm there, on all.
func ChooseGroups(ctx context.Context, p *Problem, groups []Group, o GroupOptions) ([][]int, error) {
	s, err := newGroupSearch(ctx, append([]*Problem{p}, o.Scenarios...), groups)
	if err != nil {
		return nil, err
	}
	_, positions := p.shape(0)
	if err := checkGroups(groups, positions, o); err != nil {
		return nil, err
	}
	start, required := s.widestChoice()
	switch {
	case len(start) < o.Fewest:
		return nil, ErrTooFewGroups
	case required > o.Fewest:
		return nil, errors.New("optimize: more groups are required than are asked for")
	}
	most := min(o.Most, len(start))
	if o.Start != nil && !s.isChoice(o.Start, most, required) {
		return nil, errors.New("optimize: a start needs the most groups, with those that are required and no rivals")
	}
	firstTrials := leastFirstTrials + most - required
	hasOwnStarts := o.Start == nil || !o.OnlyStart
	total := (most - o.Fewest) * laterTrials
	if hasOwnStarts {
		total += (len(carefulShares) + 1) * firstTrials
	}
	if o.Start != nil {
		total += firstTrials
	}
	done := 0
	improve := func(c *choice, trials int) *choice {
		defer func() { done += trials }()
		return s.exchange(c, trials, func(tried int) {
			if o.Progress != nil {
				o.Progress(min(float64(done+tried)/float64(total), 1))
			}
		})
	}
	var best *choice
	compare := func(starts []*choice) {
		for _, c := range starts {
			c = improve(c, firstTrials)
			if best == nil || c.merits[fine] < best.merits[fine] {
				best = c
			}
		}
	}
	if o.Start != nil {
		compare([]*choice{s.solved(&choice{groups: o.Start, losses: map[int]float64{}})})
	}
	if hasOwnStarts {
		compare(s.starts(start, most, carefulShares))
		// Few groups can have a better choice that shares none of them, such as their mirror image. No exchange leads there.
		if others := s.apartFrom(start, best); best.isSparse() && len(others) >= most && most > required {
			compare(s.starts(others, most, carefulShares[:1]))
		}
		best = improve(best, firstTrials)
	}
	chosen := make([][]int, most-o.Fewest+1)
	for count := most; count >= o.Fewest && ctx.Err() == nil; count-- {
		if count < most {
			best = improve(s.dropOne(best), laterTrials)
		}
		chosen[count-o.Fewest] = slices.Sorted(slices.Values(best.groups))
	}
	return chosen, ctx.Err()
}

func newGroupSearch(ctx context.Context, scenarios []*Problem, groups []Group) (*groupSearch, error) {
	// The scenarios share the rough level's rows, down to the fewest that can still judge a plan.
	const allRoughRows, leastRoughRows = 1024, 256
	roughRows := max(allRoughRows/len(scenarios), leastRoughRows)
	if slices.Contains(scenarios, nil) {
		return nil, errors.New("optimize: a scenario is nil")
	}
	s := &groupSearch{ctx: ctx, groups: groups}
	for _, p := range scenarios {
		all, err := packColumns(p, Options{})
		if err != nil {
			return nil, err
		}
		if _, positions := scenarios[0].shape(0); len(all.most) != positions {
			return nil, errors.New("optimize: a scenario has other positions than the problem")
		}
		s.scenarios = append(s.scenarios, newGroupRates(all, p.Times, groups, roughRows))
	}
	return s, nil
}

func checkGroups(groups []Group, positions int, o GroupOptions) error {
	isUnknown := func(g int) bool { return g < 0 || g >= len(groups) }
	for _, g := range groups {
		isStretch := g.Start >= 0 && g.Start < g.End && g.End <= positions
		if !isStretch || slices.ContainsFunc(g.Rivals, isUnknown) || slices.ContainsFunc(g.Neighbours, isUnknown) {
			return errors.New("optimize: a group needs some of the positions, and rivals and neighbours among the groups")
		}
	}
	if o.Fewest < 1 || o.Most < o.Fewest {
		return errors.New("optimize: the fewest groups must be 1 or more, and no more than the most")
	}
	return nil
}

// widestChoice takes the required groups, and then every other in its order, passing over the rivals of those taken.
func (s *groupSearch) widestChoice() (chosen []int, required int) {
	for _, wanted := range []bool{true, false} {
		required = len(chosen)
		for g, group := range s.groups {
			if group.Required == wanted && s.fits(g, chosen, noGroup) {
				chosen = append(chosen, g)
			}
		}
	}
	return chosen, required
}

// isChoice reports whether some groups can be used together, and are so many in all and so many required.
func (s *groupSearch) isChoice(groups []int, count, required int) bool {
	for i, g := range groups {
		if g < 0 || g >= len(s.groups) || !s.fits(g, groups[:i], noGroup) {
			return false
		}
		if s.groups[g].Required {
			required--
		}
	}
	return len(groups) == count && required == 0
}

// apartFrom returns those of some groups that are required, or else neither in a choice nor rivals of its groups.
func (s *groupSearch) apartFrom(groups []int, c *choice) []int {
	return slices.DeleteFunc(slices.Clone(groups), func(g int) bool { return !s.groups[g].Required && !s.fits(g, c.groups, noGroup) })
}

// fits reports whether a group can join the chosen ones, once another has left them.
func (s *groupSearch) fits(g int, chosen []int, leaving int) bool {
	return !slices.ContainsFunc(chosen, func(other int) bool {
		return other == g || (other != leaving && slices.Contains(s.groups[g].Rivals, other))
	})
}

// carefulShares say, for each start, how many groups beyond the count are dropped by what their loss really costs, as
// a share of the count. The others go by their time. A group with little time can be the only one near a cold place,
// but neither rule is always the better, and the two end in different local optima.
var carefulShares = []float64{0.75, 0}

// starts solves the relaxation on many groups, and returns different ways of dropping all but a count of them.
func (s *groupSearch) starts(groups []int, count int, shares []float64) (starts []*choice) {
	many := &choice{groups: groups, losses: map[int]float64{}}
	s.startAfresh(many)
	for _, share := range shares {
		many = s.dropIdlest(many, count+int(math.Ceil(share*float64(count))), count)
		c := s.without(many)
		s.relax(c, rough, wideMargin, 0.09, 0.09, levelWidths[rough], levelWidths[rough])
		for len(c.groups) > count {
			c = s.dropCheapest(c, noGroup, math.Inf(1))
			s.relaxAt(c, rough, 1)
		}
		// Times that have gone to zero among many groups have no slope to come back by, so they start afresh.
		starts = append(starts, s.solved(c))
	}
	return starts
}

// solved returns a choice after solving it from equal times, at both levels.
func (s *groupSearch) solved(c *choice) *choice {
	s.startAfresh(c)
	s.relax(c, rough, wideMargin, 0.09, 0.09, levelWidths[rough], levelWidths[rough])
	c.normalise()
	c.beginFine()
	s.converge(c)
	return c
}

// startAfresh solves a choice from equal times, as far as the width at which groups are dropped.
func (s *groupSearch) startAfresh(c *choice) {
	c.relaxed[rough] = nil
	for _, rates := range s.scenarios {
		c.relaxed[rough] = append(c.relaxed[rough], newRelaxation(rates.load(s.trial, rough, c.groups)))
	}
	s.relax(c, rough, wideMargin, 0.6, 0.6, 0.37, 0.37, 0.23, 0.23, dropWidth, dropWidth)
}

// dropWidth is that of the smooth step while groups are dropped by their time.
const dropWidth = 0.14

// dropIdlest drops the groups with the least time, until so many are left. Its steps shrink as it nears the final count.
func (s *groupSearch) dropIdlest(c *choice, left, count int) *choice {
	const droppedShare = 0.25 // of those that are too many
	for len(c.groups) > left {
		most := min(droppedShare*float64(len(c.groups)-count), float64(len(c.groups)-left))
		var dropped []int
		for _, g := range s.byRisingTime(c) {
			// The neighbour of a dropped group may be needed in its place.
			isBeside := slices.ContainsFunc(dropped, func(d int) bool { return slices.Contains(s.groups[d].Neighbours, g) })
			if !isBeside && float64(len(dropped)) < most {
				dropped = append(dropped, g)
			}
		}
		c = s.without(c, dropped...)
		c.normalise()
		s.relax(c, rough, wideMargin, dropWidth, dropWidth)
	}
	return c
}

// dropOne returns the best choice with one group fewer, solved at both levels.
func (s *groupSearch) dropOne(c *choice) *choice {
	fewer := s.dropCheapest(c, noGroup, math.Inf(1))
	for scenario, r := range fewer.relaxed[rough] {
		copy(fewer.relaxed[fine][scenario].x, r.x)
	}
	s.converge(fewer)
	return fewer
}

// dropCheapest returns the choice without the group, other than the spared one, whose loss costs least at the rough
// level. It is nil if each costs more than is affordable. Losses change little from one choice to the next, so it
// measures them again only until the lowest is a fresh one.
func (s *groupSearch) dropCheapest(c *choice, spared int, affordable float64) *choice {
	candidates := slices.DeleteFunc(s.byRisingTime(c), func(g int) bool { return g == spared })
	fresh := map[int]*choice{}
	for len(candidates) > 0 {
		g := slices.MinFunc(candidates, func(a, b int) int { return cmp.Compare(c.losses[a], c.losses[b]) })
		if c.losses[g] > affordable {
			break
		}
		if fewer := fresh[g]; fewer != nil {
			fewer.losses = c.losses
			delete(fewer.losses, g)
			return fewer
		}
		fresh[g] = s.without(c, g)
		s.absorbChange(fresh[g])
		s.relaxAt(fresh[g], rough, 2)
		c.losses[g] = fresh[g].merits[rough] - c.merits[rough]
	}
	return nil
}

// byRisingTime lists the chosen groups that are not required, the one with the least time first.
func (s *groupSearch) byRisingTime(c *choice) []int {
	sums := map[int]float64{}
	for i, g := range c.groups {
		for scenario := range s.scenarios {
			sums[g] += floats.Sum(s.timesOf(c, i, scenario))
		}
	}
	free := slices.DeleteFunc(slices.Clone(c.groups), func(g int) bool { return s.groups[g].Required })
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(sums[a], sums[b]) })
	return free
}
