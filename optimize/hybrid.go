package optimize

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"dopsa/internal/parallel"
)

// round is one stage of the warm start, on one choice of rows.
type round struct {
	// widths are those of the objective's smooth step, as fractions of its dose. After some steps
	// at each, the multipliers are updated.
	widths []float64
	// thinRows is about how many points of each set it looks at; 0 for all.
	thinRows int
	// choosesRuns says that it starts by choosing the runs that stay on.
	choosesRuns bool
}

// A wide step makes the problem nearly convex; each narrower one starts near its own optimum.
// Below a width of about 1 % the rounds would only fit the sample.
var (
	freshRounds = []round{
		{widths: []float64{0.6, 0.6, 0.6}, thinRows: 512},
		{widths: []float64{0.37, 0.37, 0.37}, thinRows: 512},
		{widths: []float64{0.23, 0.23, 0.23}, thinRows: 512},
		{widths: []float64{0.14, 0.14, 0.14}, thinRows: 512},
		{widths: []float64{0.09, 0.09, 0.09, 0.09}, thinRows: 2048},
		{widths: []float64{0.055, 0.055, 0.055, 0.055}, thinRows: 2048},
		{widths: []float64{0.034, 0.034, 0.034}, choosesRuns: true},
		{widths: []float64{0.021, 0.021, 0.021, 0.013, 0.013, 0.013}},
	}
	resumedRounds = []round{{widths: []float64{0.016, 0.013}, choosesRuns: true}}
)

const (
	stepsPerUpdate = 14
	longestStep    = 0.3 // in x, where a typical time is 1
	warmStartShare = 0.8 // of the progress
)

// limitWidth is narrower than the objective's, since the optimiser flattens an organ's doses against its limit.
func limitWidth(width float64) float64 { return min(0.1, width/4) }

// stiffness is ρ. It rises with the curvature of the smoothed objective.
func stiffness(width float64) float64 { return 5 / math.Sqrt(width) }

// margins add to each goal's width how far its doses may move in a round.
func (r round) margins(m *model, drifts []float64) []float64 {
	margins, width := make([]float64, len(m.goals)), r.widths[0]
	for i, g := range m.goals {
		if margins[i] = limitWidth(width); g.kind == objective || g.kind == atLeastPoints {
			margins[i] = width
		}
		margins[i] += drifts[i] * (0.014 + 0.9*width)
	}
	return margins
}

// Hybrid solves a smooth relaxation of the problem with L-BFGS while the smoothing narrows, moves to the lattice,
// and finishes there by simulated annealing. It stops by itself. An iteration is a step of L-BFGS, or
// 40 annealing states as in DOPSA.
func Hybrid(ctx context.Context, p *Problem, o Options) (*Result, error) {
	m, err := newModel(p, o)
	if err != nil {
		return nil, err
	}
	if len(m.runs) == 0 {
		none := make([]int32, len(m.most))
		return m.newState(none).result(none, 0, Converged), nil
	}
	h := &hybrid{ctx: ctx, Options: o, screen: newScreen(m)}
	const crewSize = 8
	crew := parallel.NewCrew(crewSize)
	defer crew.Dismiss()
	merit := h.warmStart(crew)
	result := h.polish(merit)
	if result.StopReason == Converged {
		result.relaxed = merit.relaxation
	}
	return result, nil
}

type hybrid struct {
	Options
	*screen
	ctx        context.Context
	iterations int
}

func (h *hybrid) interruption() StopReason { return interruption(h.ctx, h.iterations, h.MaxIterations) }

func (h *hybrid) report(p Progress) {
	if p.Iterations = h.iterations; h.Progress != nil {
		h.Progress(p)
	}
}

// warmStart solves the relaxation, and returns its merit as the last round left it.
func (h *hybrid) warmStart(crew *parallel.Crew) *merit {
	rounds, current, r := resumedRounds, h.screen, h.resumed()
	if r == nil {
		rounds, current = freshRounds, newScreen(h.full.thinned(freshRounds[0].thinRows))
		r = newRelaxation(current)
		current.look(r.appendTimesS(nil, r.x))
	}
	merit, search := newMerit(r, crew), newLBFGS(len(r.x))
	for i, round := range rounds {
		if h.interruption() != "" {
			break
		}
		if i > 0 && round.thinRows != rounds[i-1].thinRows {
			if current = h.screen; round.thinRows > 0 {
				current = newScreen(h.full.thinned(round.thinRows))
			}
			current.look(r.appendTimesS(nil, r.x))
		}
		h.report(Progress{Fraction: warmStartShare * float64(i) / float64(len(rounds)), Coverage: current.coverage()})
		h.solveRound(round, current, merit, search)
	}
	return merit
}

// resumed returns the relaxation to continue from, with the screen looking at it. It is nil if there is none,
// or if it is so far past a limit that narrow steps would lose sight of the objective on the way back.
func (h *hybrid) resumed() *relaxation {
	const farthest, farthestMaximum = 1.03, 1.25 // a maximum is mended locally
	if h.From == nil || h.From.relaxed == nil || len(h.From.relaxed.drifts) != len(h.full.goals) {
		return nil
	}
	r := h.From.relaxed.copyFor(h.full)
	h.look(r.appendTimesS(nil, r.x))
	// Limits that have moved together are met again by scaling, each counting by its price.
	var shift, prices float64
	for i := range h.full.goals {
		g := &h.full.goals[i]
		if over := h.level(g) / float64(g.gy); (g.kind == atMost && over > farthest) || (g.kind == maximum && over > farthestMaximum) {
			return nil
		} else if g.kind == atMost && over > 1/farthest {
			shift, prices = shift+r.prices[i]*(1-over), prices+r.prices[i]
		}
	}
	if prices > 0 {
		floats.Scale(math.Sqrt(1+shift/prices), r.x)
	}
	return r
}

// solveRound works on the rows near each goal's dose, and leaves the screen looking at the result. A search will
// exploit the rows that it cannot see, so if many of them have crossed a dose it starts again with more in view.
func (h *hybrid) solveRound(round round, s *screen, merit *merit, search *lbfgs) {
	const retries, widening = 3, 2.5
	r := merit.relaxation
	start := r.clone()
	for try := 0; ; try++ {
		s.focus(round.margins(s.full, r.drifts))
		if round.choosesRuns {
			r.chooseRuns(h.full.lattice)
		}
		for _, width := range round.widths {
			merit.begin(s, width)
			h.iterations += search.minimise(merit, r.x, stepsPerUpdate, longestStep, func(taken int) bool {
				return interruption(h.ctx, h.iterations+taken, h.MaxIterations) != ""
			})
			merit.learn()
		}
		s.look(r.appendTimesS(nil, r.x))
		misled := s.misled(merit.doses)
		if len(misled) == 0 || try == retries || h.interruption() != "" {
			return
		}
		for _, i := range misled {
			start.drifts[i] *= widening
		}
		*r = *start.clone()
		s.look(r.appendTimesS(nil, r.x))
		search.forget()
	}
}
