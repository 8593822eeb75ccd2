package optimize

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"dopsa/internal/parallel"
)

// stage is one part of the warm start, on one choice of rows.
type stage struct {
	// widths are those of the objective's smooth step, as fractions of its dose. After some steps
	// at each, the multipliers are updated.
	widths []float64
	// thinRows is about how many points of each set it looks at; 0 for all.
	thinRows int
	// choosesRuns says that it starts by choosing the runs that stay on.
	choosesRuns bool
}

// Below a width of about 1 % the stages would only fit the sample.
var (
	freshStages = []stage{
		{widths: []float64{0.6, 0.6, 0.6}, thinRows: 512},
		{widths: []float64{0.37, 0.37, 0.37}, thinRows: 512},
		{widths: []float64{0.23, 0.23, 0.23}, thinRows: 512},
		{widths: []float64{0.14, 0.14, 0.14}, thinRows: 512},
		{widths: []float64{0.09, 0.09, 0.09, 0.09}, thinRows: 2048},
		{widths: []float64{0.055, 0.055, 0.055, 0.055}, thinRows: 2048},
		{widths: []float64{0.034, 0.034, 0.034}, choosesRuns: true},
		{widths: []float64{0.021, 0.021, 0.021, 0.013, 0.013, 0.013}},
	}
	resumedStages = []stage{{widths: []float64{0.016, 0.013}, choosesRuns: true}}
)

const (
	stepsPerUpdate = 14
	longestStep    = 0.3 // in x, where a typical time is 1
	warmStartShare = 0.8 // of the progress
)

// A dose is taken to move, in one stage, by at most leastDrift plus driftPerWidth times the stage's first width, as a
// fraction of itself. Both were found by trial on real implants; a stage in which doses move further is repeated.
const leastDrift, driftPerWidth = 0.014, 0.9

// limitWidth is narrower than the objective's, since the optimizer flattens an organ's doses against its limit.
func limitWidth(width float64) float64 { return min(0.1, width/4) }

// halfWidth returns that of a criterion's smooth step in a stage, as a fraction of its dose.
func (m *packed) halfWidth(cr *criterion, width float64) float64 {
	// A cost need not be exact, and a wider step lets fewer points do.
	const leastShareCostWidth, leastDoseCostWidth = 0.05, 0.01
	switch {
	case cr.kind == shareCost && cr.weight > 0:
		return max(width, leastShareCostWidth)
	case cr.counts():
		return width
	case cr.kind == doseCost && cr.weight > 0:
		return max(limitWidth(width), leastDoseCostWidth)
	case cr.kind == doseCost, cr.lower() && m.hasCosts():
		return width / 2 // cold points are scattered, and no optimizer flattens them
	}
	return limitWidth(width)
}

// stiffness is ρ. It rises with the curvature of the smoothed objective.
func stiffness(width float64) float64 { return 5 / math.Sqrt(width) }

// margins add to each criterion's width how far its doses may move in a stage.
func (r stage) margins(m *packed, drifts []float64) []float64 {
	margins := make([]float64, len(m.criteria))
	width := r.widths[0]
	for i := range m.criteria {
		cr := &m.criteria[i]
		margins[i] = m.halfWidth(cr, width)
		if cr.kind == normCost {
			const leastTerm = 0.01 // of the highest row's, in the norm's sum
			margins[i] = 1 - math.Pow(leastTerm, 1/float64(int(1)<<cr.squaringsAt(width)))
		}
		drift := drifts[i] * (leastDrift + driftPerWidth*width)
		if cr.isCost() && cr.weight > 0 {
			drift /= 2 // a row that it misses only blunts it, until the next stage
		}
		margins[i] += drift
	}
	return margins
}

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
// With costs g, the function to lower is κg(x) in place of -f(x). A share above a dose is smoothed as f is, and a dose
// at a rank as q is. The scale κ starts at 1, and falls while a lower limit is missed.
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
	pool := parallel.NewPool(poolSize)
	defer pool.Close()
	merit := h.warmStart(pool)
	result := h.polish(merit)
	result.Multipliers = merit.limitMultipliers(len(p.Limits))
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
}

func (h *hybrid) interruption() StopReason { return interruption(h.ctx, h.iterations, h.MaxIterations) }

func (h *hybrid) report(p Progress) {
	p.Iterations = h.iterations
	if h.Progress != nil {
		h.Progress(p)
	}
}

// warmStart solves the relaxation, and returns its merit as the last stage left it.
func (h *hybrid) warmStart(pool *parallel.Pool) *merit {
	stages := resumedStages
	current := h.activeSet
	r := h.resumed()
	if r == nil {
		stages = freshStages
		current = newActiveSet(h.full.thinned(freshStages[0].thinRows))
		r = newRelaxation(current)
		current.rankRows(r.appendTimesS(nil, r.x))
	}
	merit := newMerit(r, pool)
	h.search = newLBFGS(len(r.x))
	for i, stage := range stages {
		if h.interruption() != "" {
			break
		}
		if i > 0 && stage.thinRows != stages[i-1].thinRows {
			current.release()
			current = h.activeSet
			if stage.thinRows > 0 {
				current = newActiveSet(h.full.thinned(stage.thinRows))
			}
			r.renumberRows(current.full)
			current.rankRows(r.appendTimesS(nil, r.x))
		}
		h.report(Progress{Fraction: warmStartShare * float64(i) / float64(len(stages)), Coverage: current.coverage()})
		h.solveStage(stage, current, merit)
	}
	return merit
}

// resumed returns the relaxation to continue from, with the active set ranked for it. It is nil if there is none,
// or if it is so far past a limit that narrow steps would lose sight of the objective on the way back.
func (h *hybrid) resumed() *relaxation {
	const farthest, farthestMaximum = 1.03, 1.25 // a maximum is mended locally
	if h.From == nil || h.From.relaxed == nil || len(h.From.relaxed.drifts) != len(h.full.criteria) {
		return nil
	}
	r := h.From.relaxed.copyFor(h.full)
	h.rankRows(r.appendTimesS(nil, r.x))
	// Limits that have moved together are met again by scaling, each counting by its multiplier.
	var shift, multipliers float64
	for i := range h.full.criteria {
		cr := &h.full.criteria[i]
		if over := h.level(cr) / float64(cr.gy); (cr.kind == atMost && over > farthest) ||
			(cr.kind == maximum && over > farthestMaximum) {
			return nil
		} else if cr.kind == atMost && over > 1/farthest {
			shift = shift + r.multipliers[i]*(1-over)
			multipliers = multipliers + r.multipliers[i]
		}
	}
	if multipliers > 0 {
		floats.Scale(math.Sqrt(1+shift/multipliers), r.x)
	}
	return r
}

// solveStage works on the rows near each criterion's dose, and leaves the active set ranked for the result. A search will
// exploit the rows that it cannot see, so if many of them have crossed a dose it starts again with more rows active.
func (h *hybrid) solveStage(stage stage, s *activeSet, merit *merit) {
	const retries, widening = 3, 2.5
	r := merit.relaxation
	start := r.clone()
	for try := 0; ; try++ {
		s.selectRows(stage.margins(s.full, r.drifts))
		if stage.choosesRuns {
			r.chooseRuns(h.full.lattice)
		}
		h.relax(stage.widths, s, merit)
		s.rankRows(r.appendTimesS(nil, r.x))
		miscounted := s.miscounted(merit.doses)
		if len(miscounted) == 0 || try == retries || h.interruption() != "" {
			return
		}
		for _, i := range miscounted {
			start.drifts[i] *= widening
		}
		*r = *start.clone()
		s.rankRows(r.appendTimesS(nil, r.x))
		h.search.forget()
	}
}

// relax takes some steps at each width, on the active rows, and updates the multipliers after them.
func (h *hybrid) relax(widths []float64, s *activeSet, merit *merit) {
	for _, width := range widths {
		merit.begin(s, width)
		h.iterations += h.search.minimise(merit, merit.x, stepsPerUpdate, longestStep, func(taken int) bool {
			return interruption(h.ctx, h.iterations+taken, h.MaxIterations) != ""
		})
		merit.updateMultipliers()
	}
}
