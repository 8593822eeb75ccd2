package optimize

import "math"

// roundingAllowance is the fraction of its dose by which the relaxation first aims past a lower limit, since rounding
// nearly always loses a little.
const roundingAllowance = 4e-4

// polishCosts moves to the lattice for a problem with costs. Annealing does not know the costs, so it runs only
// while a lower limit is short. If one is short even then, the relaxation aims further past it, and is rounded again.
func (p *polisher) polishCosts(merit *merit) *Result {
	const tries, states = 4, 25 * mostStates
	for try := 1; ; try++ {
		p.focusForRounding(merit)
		p.consider(p.rounded(merit, merit.appendTimesS(nil, merit.x)))
		if p.bestScore < 0 {
			p.anneal(p.whole.ticks, states)
		}
		p.correctOvershoots(merit)
		if p.bestScore == 0 || try == tries || p.interruption() != "" {
			return p.whole.result(p.best, p.iterations, Converged)
		}
		p.rankRows(merit.appendTimesS(nil, merit.x))
		p.solveStage(stage{widths: []float64{merit.width, merit.width}}, p.activeSet, merit)
	}
}

// correctOvershoots moves the relaxation's aim for each binding lower limit by what the best plan missed or passed it by.
// A search that is resumed starts with that aim too.
func (p *polisher) correctOvershoots(merit *merit) {
	const nearest, furthest = -0.005, 0.01 // more is no effect of rounding
	p.rankRows(p.full.seconds(nil, p.best))
	for i := range p.full.criteria {
		if cr := &p.full.criteria[i]; cr.lower() && p.level(cr) > 0 {
			if missed := math.Log(float64(cr.gy) / p.level(cr)); missed > 0 || merit.multipliers[i] > 0 {
				merit.overshoots[i] = min(max(merit.overshoots[i]+missed+roundingAllowance/4, nearest), furthest)
			}
		}
	}
}
