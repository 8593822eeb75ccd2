package optimize

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// The parameters of Deist and Gorissen 2016, section 2.
const (
	startTemperature  = 1.5  // c₀, in percent of coverage
	cooling           = 0.99 // α, with m = 1
	returnPeriod      = 15_000
	lookBack          = 200
	mostStates        = 40
	leastChangedShare = 0.02
	changeVarianceS2  = 0.05 // read as a variance, which gives the paper's 30 % of feasible states
)

const (
	paperIterations = 50_000 // what the paper's 180 s came to
	stallIterations = 20_000 // long enough to include a return to the best plan
	// resumedIterations is the default when continuing from a result.
	resumedIterations = 3000
)

// DOPSA is the simulated annealing of Deist and Gorissen 2016, Algorithm 1. It ends at the iteration limit,
// with the context, at full coverage, or after 20,000 iterations with no gain. Given neither an iteration
// limit nor a deadline, it takes the paper's 50,000 iterations at most.
//
// Where the paper is silent, we read it as follows:
//
//   - In N(0, 0.05), 0.05 s² is the variance, since that reproduces the paper's share of feasible states. The standard
//     deviation is at least one tick of the timer.
//   - The Metropolis rule works in percent of coverage.
//   - The improvement over a best of 0 is 1 if there is any coverage now, and otherwise 0.
//   - Under a ratio limit, a time of zero forces its whole run of neighbours to zero.
//   - "Cheapest first" orders the limits by their rejections for each row that they cost, as measured during the run.
//
// A lower limit enters the objective at ten times the weight of coverage. On more than 4,096 points, and so never on the
// paper's model, the states of an iteration are ranked on the rows within 6 % of some threshold, which are chosen anew
// every 200 iterations. The winner is checked and scored on all rows.
func DOPSA(ctx context.Context, p *Problem, o Options) (*Result, error) {
	if len(p.Costs) > 0 {
		return nil, errCosts
	}
	m, err := packColumns(p, o)
	if err != nil {
		return nil, err
	}
	a := newAnnealer(m, o)
	defer a.pool.Close()
	if _, timed := ctx.Deadline(); o.MaxIterations <= 0 && o.From != nil {
		o.MaxIterations = resumedIterations
	} else if o.MaxIterations <= 0 && !timed {
		o.MaxIterations = paperIterations
	}
	for {
		if reason := a.reasonToStop(ctx, o.MaxIterations); reason != "" {
			a.reset(a.best)
			return a.result(a.best, a.iteration, reason), nil
		}
		a.iterate()
		if o.Progress != nil && a.iteration%100 == 0 {
			o.Progress(a.progress(o.MaxIterations))
		}
	}
}

// annealer is the state of the search.
type annealer struct {
	*neighbourhood
	random      *rand.Rand
	temperature float64
	iteration   int

	best         []int32
	bestScore    float64
	bestCoverage float64
	lastGain     int
	pastBest     [lookBack]float64 // a ring of the best scores
	warmedUp     bool
	bestTimesS   []float64
}

func newAnnealer(m *packed, o Options) *annealer {
	a := &annealer{random: rand.New(rand.NewPCG(o.Seed, mostStates)), temperature: startTemperature}
	start := m.newState(make([]int32, len(m.most))) // t = 0 is always feasible
	if o.From != nil {
		start = m.newState(m.round(o.From.TimesS))
		start.repair()
		a.temperature, a.warmedUp = 0, true
	}
	a.neighbourhood = newNeighbourhood(start, o.Seed)
	a.best = slices.Clone(start.ticks)
	a.bestScore = start.score
	a.bestCoverage = start.coverage()
	for i := range a.pastBest {
		a.pastBest[i] = start.score
	}
	return a
}

// iterate is the body of Algorithm 1's loop.
func (a *annealer) iterate() {
	if a.iteration > 0 && a.iteration%returnPeriod == 0 {
		a.returnTo(a.best)
	}
	// Generate neighbourhood states, discard the infeasible ones, and choose the highest coverage.
	if next := a.bestNeighbour(a.effort()); next != nil && metropolis(100*(next.score-a.score), a.temperature, a.random) {
		a.moveTo(next)
	}
	a.temperature *= cooling
	if a.temperature < 1e-30 {
		a.temperature = 0 // subnormal numbers are slow
	}

	if a.score > a.bestScore {
		copy(a.best, a.ticks)
		a.bestScore = a.score
		a.bestCoverage = a.coverage()
		a.lastGain = a.iteration
	}
	a.pastBest[a.iteration%lookBack] = a.bestScore
	a.iteration++
	a.warmedUp = a.warmedUp || a.iteration >= lookBack
}

// metropolis decides acceptance: P = min(1, exp((f(new) - f(current)) / c)).
func metropolis(gain, temperature float64, random *rand.Rand) bool {
	return gain >= 0 || random.Float64() < math.Exp(gain/temperature)
}

// effort returns |J_c|, how many times to change, and g, how many states to generate (section 2.3).
// The slower coverage has grown in the last 200 iterations, the smaller and the more the changes are.
func (a *annealer) effort() (changed, states int) {
	if !a.warmedUp {
		return everyPosition, 1
	}
	improvement := 0.0
	before := a.pastBest[a.iteration%lookBack]
	if before != 0 {
		improvement = (a.score - before) / math.Abs(before)
	} else if a.score > 0 {
		improvement = 1
	}
	positions := float64(len(a.ticks))
	return int(math.Ceil(min(max(improvement, leastChangedShare), 1) * positions)),
		int(min(max(math.Ceil(mostStates*(1-improvement)), 1), mostStates))
}

func (a *annealer) reasonToStop(ctx context.Context, limit int) StopReason {
	switch {
	case a.bestScore >= 1 || len(a.runs) == 0:
		return Converged
	case a.iteration-a.lastGain >= stallIterations:
		return Stalled
	}
	return interruption(ctx, a.iteration, limit)
}

func (a *annealer) progress(limit int) Progress {
	fraction := float64(a.iteration) / float64(a.lastGain+stallIterations+paperIterations)
	if limit > 0 {
		fraction = float64(a.iteration) / float64(limit)
	}
	a.bestTimesS = a.seconds(a.bestTimesS[:0], a.best)
	return Progress{Fraction: min(fraction, 1), Iterations: a.iteration, Coverage: a.bestCoverage, TimesS: a.bestTimesS}
}
