package optimize

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"dopsa/internal/parallel"
)

const (
	// chainCount is fixed, not the number of cores, so that the plan does not depend on them.
	chainCount  = 2
	briefStates = 10 * mostStates
	shortStates = 50 * mostStates
	longStates  = 1000 * mostStates
	// Annealing fits single points. That is the whole objective of a problem with few points, which gets many
	// roundings and long cycles. With more it would gain on the sample alone: brief cycles take up the slack,
	// after as many roundings as a budget of matrix entries pays for.
	roundingEntries       = 1 << 21
	fewPoints             = 4096
	roundings, longCycles = 16, 3
	// The temperature, in points of the objective, falls from the first to the second in each cycle.
	hotPoints, coldPoints = 0.15, 0.05
	polishMargin          = 0.08
)

// polisher keeps the best plan of the search on the lattice.
type polisher struct {
	*hybrid
	whole               *state
	best                []int32
	bestScore, coverage float64
	chains              [chainCount]chain
}

// polish moves from the relaxation to the lattice, and anneals there as DOPSA does, but with moves that are
// small enough for a plan which is already at its limits.
func (h *hybrid) polish(merit *merit) *Result {
	relaxedS := merit.appendTimesS(nil, merit.x)
	if h.Unrounded && h.interruption() == "" {
		return &Result{TimesS: relaxedS, Coverage: h.coverage(), Iterations: h.iterations, StopReason: Converged}
	}
	p := &polisher{hybrid: h, whole: h.full.newState(make([]int32, len(relaxedS))), bestScore: math.Inf(-1)}
	if reason := h.interruption(); reason != "" {
		return p.whole.result(h.full.round(relaxedS), h.iterations, reason)
	}
	for i := range p.chains {
		p.chains[i].random = rand.New(rand.NewPCG(h.Seed, uint64(i)))
	}
	first := p.firstRounding(merit)
	if h.full.hasCosts() { // which annealing does not know
		return p.whole.result(first, h.iterations, Converged)
	}
	relaxedS = merit.appendTimesS(relaxedS[:0], merit.x)
	short := min(max(roundingEntries/max(len(h.rows)*len(relaxedS), 1), 1), roundings)
	long := 0
	states := briefStates
	if h.full.criteria[0].total <= fewPoints {
		short = roundings
		long = longCycles
		states = shortStates
	}
	for cycle := 0; cycle < short+long && p.bestScore < 1; cycle++ {
		if reason := h.interruption(); reason != "" && cycle > 0 {
			return p.whole.result(p.best, h.iterations, reason)
		}
		switch {
		case cycle == 0:
			p.anneal(first, states)
		case cycle < short:
			p.anneal(p.rounded(merit, p.jittered(relaxedS)), states)
		default:
			h.rankRows(h.full.seconds(nil, p.best))
			h.selectRows(slices.Repeat([]float64{polishMargin}, len(h.full.criteria)))
			h.copyColumns()
			p.anneal(p.best, longStates)
		}
		h.report(Progress{
			Fraction: warmStartShare + (1-warmStartShare)*float64(cycle+1)/float64(short+long),
			Coverage: p.coverage, TimesS: h.full.seconds(nil, p.best),
		})
	}
	return p.whole.result(p.best, h.iterations, Converged)
}

// firstRounding rounds the relaxation. Under a ratio limit that can lose more of a lower limit than single ticks win back.
// The relaxation then aims past its lower limits by that much more, and is rounded again.
func (p *polisher) firstRounding(merit *merit) []int32 {
	const tries, mostOvershoot = 3, 0.01 // more is no effect of rounding
	for try := 1; ; try++ {
		p.focusForRounding(merit)
		ticks := p.rounded(merit, merit.appendTimesS(nil, merit.x))
		if !p.full.hasLowerLimits() {
			return ticks
		}
		p.consider(ticks)
		if try == tries || p.interruption() != "" {
			return slices.Clone(p.best)
		}
		miss := p.lowerMiss(p.whole.ticks)
		if miss <= 0 || merit.overshoot+miss > mostOvershoot || !aimFurther.Take() {
			return slices.Clone(p.best)
		}
		merit.overshoot += miss + usualOvershoot/2
		p.rankRows(merit.appendTimesS(nil, merit.x))
		p.solveStage(stage{widths: []float64{merit.width, merit.width}}, p.activeSet, merit)
	}
}

// lowerMiss returns the largest fraction of its dose by which a plan misses a lower limit.
func (p *polisher) lowerMiss(ticks []int32) (miss float64) {
	p.rankRows(p.full.seconds(nil, ticks))
	for i := range p.full.criteria {
		if cr := &p.full.criteria[i]; cr.lower() && float64(p.rankOf(cr.set, float64(cr.gy))) < cr.points {
			miss = max(miss, 1-p.level(cr)/float64(cr.gy))
		}
	}
	return miss
}

// focusForRounding makes those rows active that rounding may bring near a criterion's dose, and copies their columns.
// The rows must be ranked for the relaxation. A trial shows how far rounding moves the doses.
func (p *polisher) focusForRounding(merit *merit) {
	p.watch(p.full.margins(merit.width, merit.drifts, nil))
	p.rerank(p.full.seconds(nil, p.full.round(merit.appendTimesS(nil, merit.x))), p.moved)
	p.focus(merit.width, p.activeSet, merit)
	p.copyColumns()
}

// jittered moves each time by up to a tick, so that it rounds another way.
func (p *polisher) jittered(timesS []float64) []float64 {
	moved := slices.Clone(timesS)
	for j := range moved {
		if moved[j] > 0 {
			moved[j] += p.full.tickS * (2*p.chains[0].random.Float64() - 1)
		}
	}
	return moved
}

// rounded puts times on the lattice, descends from there, and repairs the result. Next to a needle one tick moves a dose
// far. If the descent has made use of such rows that it did not see, it starts again with more of them.
func (p *polisher) rounded(merit *merit, timesS []float64) []int32 {
	const retries = 2
	for try := 0; ; try++ {
		ticks := p.full.round(timesS)
		merit.descend(ticks)
		p.rankRows(p.full.seconds(nil, ticks))
		miscounted := p.miscounted()
		if len(miscounted) == 0 || try == retries || !repeatRounding.Take() {
			if p.full.hasLowerLimits() {
				p.countUnseen()
				merit.tighten(ticks)
			}
			return p.repaired(ticks)
		}
		merit.widen(miscounted)
		p.rankRows(merit.appendTimesS(nil, merit.x))
		p.focusForRounding(merit)
	}
}

// repaired returns a plan within the upper limits. With compact rates it looks at the active rows alone, whose columns
// are at hand and nearly always enough. Otherwise it considers the plan too.
func (p *polisher) repaired(ticks []int32) []int32 {
	if p.full.hasColumns() {
		p.consider(ticks)
		return p.whole.ticks
	}
	near := p.active.newState(ticks)
	near.repair()
	return near.ticks
}

// consider repairs a plan on all rows, since one that was left out may have crossed its dose, and keeps it if it is the best.
func (p *polisher) consider(ticks []int32) {
	p.whole.become(ticks)
	p.whole.repair()
	if p.whole.score >= p.bestScore {
		p.best = append(p.best[:0], p.whole.ticks...)
		p.bestScore = p.whole.score
		p.coverage = p.whole.coverage()
	}
}

// anneal runs each chain from a plan, on the active rows.
func (p *polisher) anneal(from []int32, states int) {
	if p.MaxIterations > 0 {
		states = min(states/mostStates, p.MaxIterations-p.iterations) * mostStates
	}
	_ = parallel.For(context.Background(), chainCount, func(i int) error {
		p.chains[i].anneal(p.ctx, p.active.newState(from), states)
		return nil
	})
	p.iterations += states / mostStates
	if !p.full.hasColumns() { // each plan that is considered costs a pass over all rows
		p.consider(slices.MaxFunc(p.chains[:], func(a, b chain) int { return cmp.Compare(a.bestScore, b.bestScore) }).best)
		return
	}
	for i := range p.chains {
		p.consider(p.chains[i].best)
	}
}

// chain is one run of annealing, with random numbers of its own.
type chain struct {
	random    *rand.Rand
	best      []int32
	bestScore float64
	changes   []change
	_         [64]byte // a cache line between chains
}

func (w *chain) anneal(ctx context.Context, s *state, states int) {
	const checkPeriod = 1024
	w.bestScore = s.score
	w.best = append(w.best[:0], s.ticks...)
	for i := range states {
		if i%checkPeriod == checkPeriod-1 {
			if ctx.Err() != nil {
				return
			}
			s.orderChecks(s.scratch.rejections)
		}
		w.propose(s)
		if len(w.changes) == 0 || s.brokenAfter(w.changes, &s.scratch) != nil {
			undo(s.ticks, w.changes)
			continue
		}
		score := s.scoreAfter(w.changes, &s.scratch)
		temperature := (hotPoints + (coldPoints-hotPoints)*float64(i)/float64(states)) / s.criteria[0].total
		if !metropolis(score-s.score, temperature, w.random) {
			undo(s.ticks, w.changes)
			continue
		}
		s.applyDoses(w.changes)
		s.score = score
		if score > w.bestScore {
			copy(w.best, s.ticks)
			w.bestScore = score
		}
	}
}

// propose changes one time by up to a sixteenth. Three times in four it takes the same from another
// position, nearby or anywhere.
func (w *chain) propose(s *state) {
	j := w.random.IntN(len(s.ticks))
	bits := w.random.Uint32()
	by := (1 + int32(int64(bits&0x7f)*int64(s.ticks[j])>>11)) * (int32(bits>>7&1)*2 - 1)
	w.changes = s.step(s.ticks, j, by, w.changes[:0])
	other := -1
	switch kind := bits >> 8 & 7; {
	case kind >= 5:
		other = w.random.IntN(len(s.ticks))
	case kind >= 2:
		other = j + [4]int{-2, -1, 1, 2}[bits>>11&3]
	}
	if other >= 0 && other < len(s.ticks) {
		w.changes = s.step(s.ticks, other, -by, w.changes)
	}
}
