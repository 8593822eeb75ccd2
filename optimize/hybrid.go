package optimize

import (
	"context"
	"math"

	"dopsa/internal/parallel"
)

// round is one stage of the warm start.
type round struct {
	width    float64 // half-width of the objective's smooth step, as a fraction of its dose
	updates  int     // of the multipliers
	thin     bool    // on a subset of the points
	keepRows bool    // on the rows that the round before picked
	choose   bool    // the runs that stay on are chosen before it
}

// A wide step makes the problem nearly convex; each narrower one starts near its own optimum.
// Below a width of about 1 % the rounds would only fit the sample.
var (
	freshRounds = []round{
		{width: 0.6, updates: 3, thin: true},
		{width: 0.37, updates: 3, thin: true},
		{width: 0.23, updates: 3, thin: true},
		{width: 0.14, updates: 3, thin: true},
		{width: 0.09, updates: 4, thin: true},
		{width: 0.055, updates: 4, thin: true},
		{width: 0.034, updates: 3, choose: true},
		{width: 0.021, updates: 3},
		{width: 0.013, updates: 3, keepRows: true},
	}
	resumedRounds = []round{
		{width: 0.021, updates: 2},
		{width: 0.013, updates: 2, keepRows: true, choose: true},
	}
)

const (
	stepsPerUpdate = 14
	longestStep    = 0.3 // in x, where a typical time is 1
	thinRows       = 2048
	warmStartShare = 0.8 // of the progress
)

// limitWidth is narrower than the objective's, since the optimiser flattens an organ's doses against its limit.
func (r round) limitWidth() float64 { return min(0.1, r.width/4) }

// stiffness is ρ. It rises with the curvature of the smoothed objective.
func (r round) stiffness() float64 { return 5 / math.Sqrt(r.width) }

// margins add to each width how far doses move in a round.
func (r round) margins() margins {
	drift := 0.04 + 0.7*r.width
	return margins{r.width + drift, r.limitWidth() + drift}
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
	var r *relaxation
	rounds, current := resumedRounds, h.screen
	if h.From != nil && h.From.relaxed != nil {
		r = h.From.relaxed.copyFor(h.full)
	} else {
		rounds, current = freshRounds, newScreen(h.full.thinned(thinRows))
		r = newRelaxation(current)
	}
	merit, search := newMerit(r, crew), newLBFGS(len(r.x))
	for i, round := range rounds {
		if h.interruption() != "" {
			break
		}
		if !round.thin && current != h.screen {
			r.leaveThin(current.full, h.full)
			current = h.screen
		}
		if round.choose {
			r.chooseRuns(h.full.lattice)
		}
		if !round.keepRows {
			current.look(r.appendTimesS(nil, r.x))
			current.focus(round.margins())
			h.report(Progress{Fraction: warmStartShare * float64(i) / float64(len(rounds)), Coverage: current.coverage()})
		}
		merit.begin(current, round)
		for range round.updates {
			h.iterations += search.minimise(merit, r.x, stepsPerUpdate, longestStep, func(taken int) bool {
				return interruption(h.ctx, h.iterations+taken, h.MaxIterations) != ""
			})
			merit.learn()
		}
	}
	return merit
}
