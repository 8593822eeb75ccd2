package optimize

import (
	"context"
	"slices"

	"dopsa/internal/fallback"
	"dopsa/internal/parallel"
)

const (
	stepsPerUpdate = 12
	longestStep    = 0.3 // in x, where a typical time is 1
	warmStartShare = 0.8 // of the progress
	anyMove        = 1   // as a fraction of a dose
)

// The active set guesses how far doses will move. These catch a wrong guess.
var (
	repeatSteps    = fallback.New("repeat twelve steps on more rows")
	repeatStage    = fallback.New("repeat a stage on more rows")
	repeatRounding = fallback.New("repeat a rounding on more rows")
	startAfresh    = fallback.New("drop a resumed search")
)

var aimFurther = fallback.New("aim further past a lower limit, and round again")

// Hybrid solves a smooth relaxation of the problem while the smoothing narrows, moves to the lattice of deliverable
// times, and finishes there by simulated annealing. It stops by itself.
//
// Let d = Ḋt be the doses. The relaxation replaces the test "dᵢ > D" by a smooth step of half-width wD,
//
//	H((dᵢ - D) / wD),  where H(u) = 1/2 + (15u - 10u³ + 3u⁵)/16 for u in [-1, 1], 0 below and 1 above,
//
// so that the coverage of n points becomes f = Σᵢ H / n. A limit that allows k points above the dose D becomes
//
//	c = ln(q / D) ≤ 0,  where q is the dose at which the smoothed count is k,
//
// and a maximum becomes c = dᵢ/D - 1 ≤ 0 for each of its points. The times are tⱼ = t₀xⱼ², which keeps them
// positive, and in which the ratio limit is linear: xⱼ ≤ √γ xₖ. The method of multipliers (Nocedal and Wright,
// Numerical Optimization, 2nd edition, section 17.4) then alternates
//
//	x ← argmin  -f(x) + Σ max(0, λ + ρc(x))² / 2ρ     by a few steps of L-BFGS
//	λ ← max(0, λ + ρc(x))                             for each constraint
//
// while w falls from 60 % to about 1 %. A wide step makes the problem nearly convex, and each narrower one starts
// near its own optimum. Since H is flat beyond its width, only an active set of rows near some D is evaluated.
//
// With costs g, the function to lower is g(x) in place of -f(x). A share above a dose is smoothed as f is, and a dose
// at a rank as q is. Either function is scaled by κ, which starts at 1, and falls while a lower limit is missed.
//
// An iteration is a step of L-BFGS, or 40 annealing states as in DOPSA.
func Hybrid(ctx context.Context, p *Problem, o Options) (*Result, error) {
	m, err := pack(p, o)
	if err != nil {
		return nil, err
	}
	if len(m.runs) == 0 {
		none := make([]int32, len(m.most))
		return m.newState(none).result(none, 0, Converged), nil
	}
	h := &hybrid{ctx: ctx, Options: o, activeSet: newActiveSet(m)}
	defer h.release()
	const poolSize = 8
	m.addRows()
	m.pool = parallel.NewPool(poolSize)
	defer m.pool.Close()
	merit := h.warmStart()
	multipliers := merit.limitMultipliers(len(p.Limits)) // on the lattice they swing from sweep to sweep
	result := h.polish(merit)
	result.Multipliers = multipliers
	if result.StopReason == Converged {
		result.relaxed = merit.relaxation
	}
	return result, nil
}

type hybrid struct {
	Options
	*activeSet
	ctx        context.Context
	search     *lbfgs
	iterations int
	moved      []float64 // by set: how far the last steps moved its doses
}

func (h *hybrid) interruption() StopReason { return interruption(h.ctx, h.iterations, h.MaxIterations) }

func (h *hybrid) report(p Progress) {
	p.Iterations = h.iterations
	if h.Progress != nil {
		h.Progress(p)
	}
}

// warmStart solves the relaxation, and returns its merit as the last stage left it.
func (h *hybrid) warmStart() *merit {
	r, stages := h.resumed()
	current := h.activeSetFor(stages[0])
	isResumed := r != nil
	if !isResumed {
		r = newRelaxation(current)
		if h.NearS != nil {
			r.moveTo(h.NearS)
			r.revive(current.full)
		}
	}
	merit := newMerit(r)
	h.search = newLBFGS(len(r.x))
	h.forgetMoves()
	for i, stage := range stages {
		isThinnedAnew := i > 0 && stage.thinRows != stages[i-1].thinRows
		if isThinnedAnew {
			current = h.activeSetFor(stage)
		}
		if isThinnedAnew || (i == 0 && (current != h.activeSet || !isResumed)) {
			r.renumberRows(current.full)
			current.rankRows(r.appendTimesS(nil, r.x))
		}
		if h.interruption() != "" {
			break
		}
		h.report(Progress{Fraction: warmStartShare * float64(i) / float64(len(stages)), Coverage: current.coverage()})
		if sawTrue := h.solveStage(stage, current, merit); !sawTrue && isResumed && h.interruption() == "" && startAfresh.Take() {
			h.From = nil // narrow steps have lost their way, and wide ones will find it
			return h.warmStart()
		}
	}
	return merit
}

// forgetMoves makes the next steps read all watched rows.
func (h *hybrid) forgetMoves() { h.moved = slices.Repeat([]float64{anyMove}, len(h.full.sets)) }

func (h *hybrid) activeSetFor(s stage) *activeSet {
	if s.thinRows == 0 {
		return h.activeSet
	}
	return newActiveSet(h.full.thinned(s.thinRows))
}

// solveStage works on the rows near each criterion's dose, and leaves the active set ranked for the result. A search will
// exploit the rows that it cannot see, so if many of them have crossed a dose it starts again with more rows active.
// It reports whether the rows that it saw in the end gave a true picture.
func (h *hybrid) solveStage(stage stage, s *activeSet, merit *merit) (sawTrue bool) {
	const retries = 3
	r := merit.relaxation
	start := r.clone()
	for try := 0; ; try++ {
		s.watch(s.full.margins(stage.widths[0], r.drifts, nil))
		if stage.choosesRuns {
			r.chooseRuns(h.full.lattice)
		}
		h.relax(stage.widths, s, merit)
		s.rankRows(r.appendTimesS(nil, r.x))
		miscounted := s.miscounted()
		if len(miscounted) == 0 || try == retries || h.interruption() != "" || !repeatStage.Take() {
			return len(miscounted) == 0
		}
		start.widen(miscounted)
		*r = *start.clone()
		s.rankRows(r.appendTimesS(nil, r.x))
		h.search.forget()
		h.forgetMoves()
	}
}

// relax takes some steps at each width, and updates the multipliers after them. So few steps move the doses only a
// little, so they read only the nearest of the watched rows. If other rows have crossed a dose unseen, they are
// taken again on all that are watched.
func (h *hybrid) relax(widths []float64, s *activeSet, merit *merit) {
	for i, width := range widths {
		if i == 0 || width != widths[i-1] {
			h.focus(width, s, merit)
		}
		start := slices.Clone(merit.x)
		sawAll := h.moved[0] == anyMove
		h.takeSteps(s, merit)
		if !sawAll && h.interruption() == "" && len(s.miscounted()) > 0 && repeatSteps.Take() {
			copy(merit.x, start)
			s.rerank(merit.appendTimesS(nil, merit.x), h.moved)
			h.forgetMoves()
			h.search.forget()
			h.focus(width, s, merit)
			h.takeSteps(s, merit)
		}
		h.focus(width, s, merit)
		merit.updateMultipliers()
	}
}

func (h *hybrid) focus(width float64, s *activeSet, merit *merit) {
	s.selectRows(s.full.margins(width, merit.drifts, h.moved))
	merit.begin(s, width)
}

// takeSteps leaves the watched rows ranked for the new times.
func (h *hybrid) takeSteps(s *activeSet, merit *merit) {
	h.iterations += h.search.minimise(merit, merit.x, stepsPerUpdate, longestStep, func(taken int) bool {
		return interruption(h.ctx, h.iterations+taken, h.MaxIterations) != ""
	})
	s.rerank(merit.appendTimesS(nil, merit.x), h.moved)
}
