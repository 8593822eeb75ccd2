package optimize

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"dopsa/internal/parallel"
)

// chains is fixed, not the number of cores, so that the plan does not depend on them.
const chains = 2

// polish anneals on the lattice, in cycles that each cool from a little heat to none and start from the best plan so far.
func (h *hybrid) polish(ticks []int32) *Result {
	margin := tune("PM", 0.05)
	near := margins{margin, margin}
	full := h.full.newState(ticks)
	if debug {
		fmt.Printf("%6.1fms rounded %.3f\n", time.Since(h.began).Seconds()*1e3, 100*full.score)
	}
	full.repair()
	best, bestScore := slices.Clone(full.ticks), full.score
	var walkers [chains]*walker
	for i := range walkers {
		walkers[i] = &walker{random: rand.New(rand.NewPCG(h.Seed, uint64(i)))}
	}
	moves := int(tune("MOVES", 20000))
	for cycle := range int(tune("CYCLES", float64(min(5, 8192/int(h.full.goals[0].total))))) {
		if debug {
			fmt.Printf("%6.1fms best %.3f rows %d\n", time.Since(h.began).Seconds()*1e3, 100*bestScore, len(h.rows))
		}
		if h.Progress != nil {
			h.Progress(Progress{Fraction: 0.6, Iterations: h.iterations, Coverage: bestScore, TimesS: h.full.seconds(nil, best)})
		}
		h.look(h.full.seconds(nil, best))
		view := h.focus(near)
		heat := tune("HEAT", 0.3)
		if cycle == 0 {
			heat = tune("HEAT0", 0.1)
		}
		_ = parallel.For(context.Background(), chains, func(i int) error {
			walkers[i].anneal(view.newState(best), moves, heat/view.goals[0].total)
			return nil
		})
		for _, w := range walkers {
			full.reset(w.best)
			broken := full.brokenAfter(nil, &full.judge) != nil
			full.repair()
			if debug {
				fmt.Printf("    view %.3f full %.3f %v acc %d\n", 100*w.bestScore, 100*full.score, broken, w.accepted)
			}
			if full.score >= bestScore {
				copy(best, full.ticks)
				bestScore = full.score
			}
		}
		h.iterations += moves
		moves = int(float64(moves) * tune("GROW", 2))
	}
	return full.result(best, h.iterations, Converged)
}

type walker struct {
	random    *rand.Rand
	best      []int32
	bestScore float64
	changes   []change
	accepted  int
}

func (w *walker) anneal(s *state, moves int, heat float64) {
	w.best, w.bestScore, w.accepted = append(w.best[:0], s.ticks...), s.score, 0
	cool := tune("COOL", 0.3)
	p1, p2 := uint64(tune("P1", 64)), uint64(tune("P2", 160))
	for move := range moves {
		if move%1024 == 1023 {
			s.orderChecks(s.judge.rejections)
		}
		w.propose(s, p1, p2)
		if len(w.changes) > 0 && s.brokenAfter(w.changes, &s.judge) == nil {
			score := s.scoreAfter(w.changes, &s.judge)
			if score >= s.score || w.random.Float64() < math.Exp((score-s.score)/(heat*(1-(1-cool)*float64(move)/float64(moves)))) {
				s.applyDoses(w.changes)
				w.accepted++
				if s.score = score; score > w.bestScore {
					copy(w.best, s.ticks)
					w.bestScore = score
				}
				continue
			}
		}
		undo(s.ticks, w.changes)
	}
}

// propose changes one time, or moves time from one position to another.
func (w *walker) propose(s *state, p1, p2 uint64) {
	bits, positions := w.random.Uint64(), uint64(len(s.ticks))
	j, kind, sign := int(bits&0xffff*positions>>16), bits>>16&0xff, int32(bits>>24&1)*2-1
	size := 1 + int32(bits>>25&0x7f)*s.ticks[j]>>11
	w.changes = s.step(s.ticks, j, sign*size, w.changes[:0])
	switch {
	case kind < p1:
	case kind < p2:
		if k := j + [4]int{-2, -1, 1, 2}[bits>>32&3]; k >= 0 && k < len(s.ticks) {
			w.changes = s.step(s.ticks, k, -sign*size, w.changes)
		}
	default:
		w.changes = s.step(s.ticks, int(bits>>48*positions>>16), -sign*size, w.changes)
	}
}
