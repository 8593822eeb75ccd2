package optimize

import (
	"cmp"
	"math"
	"slices"
)

// batchSize exchanges are tried at once. It is fixed, so that the result does not depend on the cores.
const batchSize = 2

// swap puts one group in the place of another or, if that is noGroup, of whichever is then missed least.
type swap struct{ out, in int }

// The kinds of swap, by what the new group is to the old one.
const (
	toNeighbour = iota
	toRival
	toAnywhere
	swapKinds
)

// swapTurns shares the trials among the kinds, since their promises are not on one scale.
var swapTurns = []int{toNeighbour, toNeighbour, toRival, toNeighbour, toAnywhere, toNeighbour}

// exchange tries up to so many swaps, and keeps each one that gains. It ends sooner if none is left that could.
func (s *groupSearch) exchange(best *choice, trials int, progress func(tried int)) *choice {
	failed := best.failed
	if failed == nil {
		failed = map[swap]bool{}
	}
	gained := len(failed) > 0 // since the failures were last forgotten
	promising := s.promisingSwaps(best)
	for tried := 0; tried < trials && s.ctx.Err() == nil; {
		batch := nextBatch(promising, failed, tried)
		if len(batch) == 0 && !gained {
			break
		}
		if len(batch) == 0 {
			clear(failed)
			gained = false
			continue
		}
		results := make([]*choice, len(batch))
		s.inParallel(len(batch), func(worker *groupSearch, k int) { results[k] = worker.try(best, batch[k]) })
		winner := -1
		for k, result := range results {
			failed[batch[k]] = result == nil
			if result != nil && (winner < 0 || result.merits[fine] < results[winner].merits[fine]) {
				winner = k
			}
		}
		if winner >= 0 {
			best = results[winner]
			failed[swap{out: batch[winner].in, in: batch[winner].out}] = true // its way back
			gained = true
			s.refresh(best)
			promising = s.promisingSwaps(best)
		}
		tried += len(batch)
		progress(tried)
	}
	best.failed = failed
	return best
}

// nextBatch takes the most promising swaps that have not failed, from the kinds whose turn it is.
func nextBatch(promising [swapKinds][]swap, failed map[swap]bool, turn int) (batch []swap) {
	for i := 0; i < batchSize*len(swapTurns) && len(batch) < batchSize; i++ {
		swaps := promising[swapTurns[(turn+i)%len(swapTurns)]]
		at := slices.IndexFunc(swaps, func(sw swap) bool { return !failed[sw] && !slices.Contains(batch, sw) })
		if at >= 0 {
			batch = append(batch, swaps[at])
		}
	}
	return batch
}

// By how much a trial's merit may be above the one to beat, after each of its steps. Later steps win back some of it,
// and few points misjudge the rest, always in favour of the choice that has been fitted to them for longer.
const firstAllowance, roughAllowance, leastGain = 0.02, 0.005, 0.00005

var fineAllowances = []float64{0.0045, 0.0015, -leastGain}

// try returns the choice after a swap, or nil if that is no better.
func (s *groupSearch) try(before *choice, sw swap) *choice {
	c, carried := s.tryRoughly(before, sw)
	if c == nil || !(c.merits[rough] < before.merits[rough]+roughAllowance) {
		return nil
	}
	// The fine times take the change that the rough ones have made, and not their fit to the few points.
	for scenario, r := range c.relaxed[fine] {
		for j, x := range c.relaxed[rough][scenario].x {
			r.x[j] = math.Abs(r.x[j]) + math.Abs(x) - math.Abs(carried[scenario].x[j])
		}
	}
	for _, allowance := range fineAllowances {
		s.relaxAt(c, fine, 1)
		if !(c.merits[fine] < before.merits[fine]+allowance) {
			return nil
		}
	}
	return c
}

// tryRoughly solves the choice after a swap at the rough level, unless it gives up. It also returns what it began with.
func (s *groupSearch) tryRoughly(before *choice, sw swap) (c *choice, carried []*relaxation) {
	if sw.out == noGroup {
		more := s.with(before, sw.in)
		s.relaxAt(more, rough, 2)
		for _, beside := range s.groups[sw.in].Neighbours { // the groups near the new one are now missed less
			delete(more.losses, beside)
			for _, near := range s.groups[beside].Neighbours {
				if more.isSparse() {
					delete(more.losses, near)
				}
			}
		}
		c = s.dropCheapest(more, sw.in, before.merits[rough]-more.merits[rough]+roughAllowance)
		if c == nil {
			return nil, nil
		}
		return c, s.carry(s.with(before, sw.in), c.groups, c.groups).relaxed[rough]
	}
	c = s.swapped(before, sw)
	c.losses[sw.in] = c.losses[sw.out]
	carried = c.cloneRough()
	if slices.Contains(s.groups[sw.out].Neighbours, sw.in) {
		s.absorbChange(c)
	}
	s.relaxAt(c, rough, 1)
	if !(c.merits[rough] < before.merits[rough]+firstAllowance) {
		return nil, nil
	}
	s.relaxAt(c, rough, 1)
	return c, carried
}

// promisingSwaps lists the swaps of each kind, by how far the slopes say that they would lower the merit.
func (s *groupSearch) promisingSwaps(c *choice) (promising [swapKinds][]swap) {
	var slopes [][]float32 // by scenario and position
	for scenario, m := range s.relaxAt(c, rough, 1) {
		slopes = append(slopes, s.scenarios[scenario].slopesOfAll(m))
	}
	changes := map[swap]float64{}
	for i, out := range c.groups {
		leaving := s.groups[out]
		for _, in := range slices.Concat(leaving.Rivals, leaving.Neighbours) {
			sw, coming := swap{out, in}, s.groups[in]
			_, isListed := changes[sw]
			mayLeave := !leaving.Required || (coming.Required && slices.Contains(leaving.Rivals, in))
			if isListed || !mayLeave || !s.fits(in, c.groups, out) {
				continue
			}
			for scenario, ofAll := range slopes {
				times := s.timesOf(c, i, scenario)
				for k, slope := range ofAll[coming.Start:coming.End] {
					changes[sw] += times[alike(k, coming.End-coming.Start, len(times))] * float64(slope)
				}
			}
			kind := toRival
			if slices.Contains(leaving.Neighbours, in) {
				kind = toNeighbour
			}
			promising[kind] = append(promising[kind], sw)
		}
	}
	hasFree := len(s.byRisingTime(c)) > 0
	for in, coming := range s.groups {
		if sw := (swap{noGroup, in}); hasFree && s.fits(in, c.groups, noGroup) {
			for _, ofAll := range slopes {
				for _, slope := range ofAll[coming.Start:coming.End] {
					changes[sw] += float64(min(slope, 0)) // a position that would do harm can have next to no time
				}
			}
			promising[toAnywhere] = append(promising[toAnywhere], sw)
		}
	}
	for _, swaps := range promising {
		slices.SortStableFunc(swaps, func(a, b swap) int { return cmp.Compare(changes[a], changes[b]) })
	}
	promising[toAnywhere] = s.unlike(promising[toAnywhere])
	return promising
}

// unlike keeps the first swaps whose new groups are no rivals of each other, and so are worth a trial each.
func (s *groupSearch) unlike(swaps []swap) (kept []swap) {
	const most = 16
	var groups []int
	for _, sw := range swaps {
		if len(kept) < most && s.fits(sw.in, groups, noGroup) {
			groups = append(groups, sw.in)
			kept = append(kept, sw)
		}
	}
	return kept
}
