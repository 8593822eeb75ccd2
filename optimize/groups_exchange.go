package optimize

import (
	"cmp"
	"context"
	"math"
	"slices"

	"dopsa/internal/parallel"
)

// batchSize exchanges are tried at once. It is fixed, so that the result does not depend on the cores.
const batchSize = 2

// swap puts one group in the place of another.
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
	failed := map[swap]bool{}
	gained := false // since the failures were last forgotten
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
		_ = parallel.For(context.WithoutCancel(s.ctx), len(batch), func(k int) error {
			results[k] = s.try(&s.workspaces[k], best, batch[k])
			return nil
		})
		winner := -1
		for k, result := range results {
			failed[batch[k]] = result == nil
			if result != nil && (winner < 0 || result.merits[fine] < results[winner].merits[fine]) {
				winner = k
			}
		}
		if winner >= 0 {
			best = results[winner]
			failed[swap{out: batch[winner].in, in: batch[winner].out}] = true
			gained = true
			s.refresh(best)
			promising = s.promisingSwaps(best)
		}
		tried += len(batch)
		progress(tried)
	}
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

// try returns the choice after a swap, or nil if that is no better.
func (s *groupSearch) try(w *workspace, before *choice, sw swap) *choice {
	// By how much a trial's merit may be above the one to beat, after each of its steps. Later steps win back some
	// of it, and few points misjudge the rest.
	const firstAllowance, roughAllowance, fineAllowance, leastGain = 0.006, 0.001, 0.001, 0.00005
	c := s.swapped(before, sw)
	carried := slices.Clone(c.relaxed[rough].x)
	active := w.load(s, rough, c.groups)
	for _, allowance := range []float64{firstAllowance, roughAllowance} {
		s.relaxAt(active, c, rough, 1)
		if !(c.merits[rough] < before.merits[rough]+allowance) {
			return nil
		}
	}
	// The fine times take the change that the rough ones have made, and not their fit to the few points.
	for j, x := range c.relaxed[rough].x {
		c.relaxed[fine].x[j] = math.Abs(c.relaxed[fine].x[j]) + math.Abs(x) - math.Abs(carried[j])
	}
	active = w.load(s, fine, c.groups)
	for _, allowance := range []float64{fineAllowance, -leastGain} {
		s.relaxAt(active, c, fine, 1)
		if !(c.merits[fine] < before.merits[fine]+allowance) {
			return nil
		}
	}
	return c
}

// promisingSwaps lists the swaps of each kind, by how far the slopes say that they would lower the merit.
func (s *groupSearch) promisingSwaps(c *choice) (promising [swapKinds][]swap) {
	const idlest = 3 // groups that may go anywhere
	slopes := s.slopesOfAll(c)
	idle := s.byRisingTime(c)
	idle = idle[:min(idlest, len(idle))]
	changes := map[swap]float64{}
	for i, out := range c.groups {
		leaving := s.groups[out]
		xs := s.xOf(c, i)
		for in, coming := range s.groups {
			var kind int
			switch isRival := slices.Contains(leaving.Rivals, in); {
			case (leaving.Required && !(isRival && coming.Required)) || !s.fits(in, c.groups, out):
				continue
			case slices.Contains(leaving.Neighbours, in):
				kind = toNeighbour
			case isRival:
				kind = toRival
			case slices.Contains(idle, out):
				kind = toAnywhere
			default:
				continue
			}
			sw := swap{out, in}
			for k, slope := range slopes[coming.Start:coming.End] {
				x := xs[alike(k, coming.End-coming.Start, len(xs))]
				if kind == toAnywhere {
					x = 1 // its old times say nothing of the new place
					slope = min(slope, 0)
				}
				changes[sw] += x * x * float64(slope)
			}
			promising[kind] = append(promising[kind], sw)
		}
	}
	for _, swaps := range promising {
		slices.SortStableFunc(swaps, func(a, b swap) int { return cmp.Compare(changes[a], changes[b]) })
	}
	return promising
}

// alike returns the position, in a group of another size, that lies as far along as position k does in its own.
func alike(k, size, otherSize int) int { return (2*k + 1) * otherSize / (2 * size) }
