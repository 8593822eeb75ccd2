package optimize

import "math"

// polishCosts moves to the lattice for a problem with costs. Annealing does not know the costs, so it runs only
// while a lower limit is short. If one is short even then, the relaxation aims further past it, and is rounded again.
func (p *polisher) polishCosts(merit *merit) *Result {
	const tries, states = 4, 25 * mostStates
	for try := 1; ; try++ {
		ticks := p.full.round(merit.appendTimesS(nil, merit.x))
		merit.descend(ticks)
		p.consider(ticks)
		if p.bestScore < 0 {
			p.anneal(p.whole.ticks, states)
		}
		if p.bestScore == 0 || try == tries || p.interruption() != "" {
			return p.whole.result(p.best, p.iterations, Converged)
		}
		p.rankRows(p.full.seconds(nil, p.best))
		for i := range p.full.criteria {
			if cr := &p.full.criteria[i]; cr.lower() && p.level(cr) < float64(cr.gy) {
				const furthest = 0.01 // more is no loss by rounding: the limit is out of reach
				merit.overshoots[i] = min(merit.overshoots[i]+math.Log(float64(cr.gy)/p.level(cr)), furthest)
			}
		}
		p.rankRows(merit.appendTimesS(nil, merit.x))
		p.solveStage(resumedStages[0], p.activeSet, merit, p.search)
	}
}
