package optimize

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"dopsa/internal/parallel"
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
	// Progress is called from ChooseGroups's goroutine. It may be nil.
	Progress func(fraction float64)
}

// ErrTooFewGroups says that rivalry leaves fewer groups than the fewest that are asked for.
var ErrTooFewGroups = errors.New("optimize: too few groups can be used together")

// The number of exchanges that are tried, for each group that is free to move. A count that starts from the result
// for one group more needs fewer. They were found by trial on real glands: twice as many gain under 0.1 points.
const (
	firstTrialsPerGroup, laterTrialsPerGroup = 12, 3
	leastFirstTrials                         = 48
)

// ChooseGroups looks for the groups that serve a problem best, for each count from the fewest to the most that can be
// had. It returns their indices, by rising count. It gives no times: solve the problem on the chosen groups for those.
//
// It works on Hybrid's relaxation, on only the columns in use. It begins with every group, and drops those with the
// least time until the count is reached. Then it exchanges one group at a time, in the order in which the
// relaxation's slopes promise a gain. Each exchange starts from the times and multipliers before it, and is tried on
// few points, and then, if it does no harm there, on all.
func ChooseGroups(ctx context.Context, p *Problem, groups []Group, o GroupOptions) ([][]int, error) {
	all, err := pack(p, Options{})
	if err != nil {
		return nil, err
	}
	if err := checkGroups(groups, len(all.most), o); err != nil {
		return nil, err
	}
	s := newGroupSearch(ctx, all, p.Times, groups)
	defer s.pool.Close()
	start, required := s.widestChoice()
	switch {
	case len(start) < o.Fewest:
		return nil, ErrTooFewGroups
	case required > o.Fewest:
		return nil, errors.New("optimize: more groups are required than are asked for")
	}
	most := min(o.Most, len(start))
	trialsAt := func(count int) int {
		if count == most {
			return max(firstTrialsPerGroup*(count-required), leastFirstTrials)
		}
		return laterTrialsPerGroup * count
	}
	total, done := 0, 0
	for count := o.Fewest; count <= most; count++ {
		total += trialsAt(count)
	}
	chosen := make([][]int, most-o.Fewest+1)
	best := s.eliminate(start, most)
	for count := most; count >= o.Fewest && ctx.Err() == nil; count-- {
		if count < most {
			best = s.dropOne(best)
		}
		best = s.exchange(best, trialsAt(count), func(tried int) {
			if o.Progress != nil {
				o.Progress(min(float64(done+tried)/float64(total), 1))
			}
		})
		done += trialsAt(count)
		chosen[count-o.Fewest] = slices.Sorted(slices.Values(best.groups))
	}
	return chosen, ctx.Err()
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
			if group.Required == wanted && s.fits(g, chosen, -1) {
				chosen = append(chosen, g)
			}
		}
	}
	return chosen, required
}

// fits reports whether a group can join the chosen ones, once another has left them.
func (s *groupSearch) fits(g int, chosen []int, leaving int) bool {
	return !slices.ContainsFunc(chosen, func(other int) bool {
		return other == g || (other != leaving && slices.Contains(s.groups[g].Rivals, other))
	})
}

// eliminate solves the relaxation on many groups, and drops those with the least time until the count is left.
func (s *groupSearch) eliminate(groups []int, count int) *choice {
	const droppedShare = 0.2 // of those that are too many, at each step
	const dropWidth = 0.14
	w := &s.workspaces[0]
	c := &choice{groups: groups}
	active := w.load(s, rough, groups)
	c.relaxed[rough] = newRelaxation(active)
	s.relax(active, c, rough, wideMargin, 0.6, 0.6, 0.37, 0.37, 0.23, 0.23, dropWidth, dropWidth)
	for len(c.groups) > count && s.ctx.Err() == nil {
		var dropped []int
		for _, g := range s.byRisingTime(c) {
			// The neighbour of a dropped group may be needed in its place.
			isBeside := slices.ContainsFunc(dropped, func(d int) bool { return slices.Contains(s.groups[d].Neighbours, g) })
			if !isBeside && float64(len(dropped)) < droppedShare*float64(len(c.groups)-count) {
				dropped = append(dropped, g)
			}
		}
		c = s.without(c, dropped...)
		s.relax(w.load(s, rough, c.groups), c, rough, wideMargin, dropWidth, dropWidth)
	}
	s.relax(w.load(s, rough, c.groups), c, rough, wideMargin, 0.09, 0.09, levelWidths[rough], levelWidths[rough])
	c.relaxed[fine] = c.relaxed[rough].forRows(s.levels[fine])
	s.converge(c)
	return c
}

// dropOne tries the choice without each of the groups that have the least time, and returns the best.
func (s *groupSearch) dropOne(c *choice) *choice {
	const tried = 3 * batchSize
	var best *choice
	rising := s.byRisingTime(c)
	for batch := range slices.Chunk(rising[:min(tried, len(rising))], batchSize) {
		trials := make([]*choice, len(batch))
		_ = parallel.For(context.WithoutCancel(s.ctx), len(batch), func(k int) error {
			trials[k] = s.without(c, batch[k])
			s.relaxAt(s.workspaces[k].load(s, rough, trials[k].groups), trials[k], rough, 3)
			return nil
		})
		for _, trial := range trials {
			if best == nil || trial.merits[rough] < best.merits[rough] {
				best = trial
			}
		}
	}
	copy(best.relaxed[fine].x, best.relaxed[rough].x)
	s.converge(best)
	return best
}

// byRisingTime lists the chosen groups that are not required, the one with the least time first.
func (s *groupSearch) byRisingTime(c *choice) []int {
	sums := map[int]float64{}
	for i, g := range c.groups {
		for _, x := range s.xOf(c, i) {
			sums[g] += x * x
		}
	}
	free := slices.DeleteFunc(slices.Clone(c.groups), func(g int) bool { return s.groups[g].Required })
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(sums[a], sums[b]) })
	return free
}
