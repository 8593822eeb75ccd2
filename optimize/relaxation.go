package optimize

import (
	"math"
	"slices"
)

// relaxation is the warm start's unknowns: times off the lattice, and a multiplier for each constraint.
type relaxation struct {
	// x gives the times as t = unitS·x², which keeps them positive and evens out the curvature
	// between short and long ones. The ratio limit stays linear: xⱼ ≤ √γ xₖ.
	x     []float64
	unitS float64
	// floors holds each position's least x. Until the runs that stay on are chosen, it is zero.
	floors, ceilings []float64

	multipliers    []float64   // by criterion
	rowMultipliers [][]float32 // by criterion and row, for maxima
	// timeMultipliers are, for each position, those of its floor, its ceiling, and the ratio to the one before, both ways.
	timeMultipliers [][4]float64

	// costScale multiplies the objective, or all costs.
	costScale float64

	// overshoot says how far past the lower limits to aim, as a fraction of their dose, for what rounding will lose.
	overshoot float64
	// drifts say, by criterion, how many times further than usual its doses have been seen to move in a stage.
	drifts []float64
}

func (r *relaxation) appendTimesS(into, xs []float64) []float64 {
	for j, x := range xs {
		if r.ceilings[j] == 0 {
			x = 0
		}
		into = append(into, r.unitS*x*x)
	}
	return into
}

// newRelaxation starts from equal times, as long as the upper limits allow. From an infeasible plan
// the penalties would drive the times to where the smoothed coverage has no slope.
func newRelaxation(s *activeSet) *relaxation {
	m := s.full
	positions := len(m.most)
	r := &relaxation{
		x: make([]float64, positions), floors: make([]float64, positions), ceilings: make([]float64, positions),
		multipliers: make([]float64, len(m.criteria)), timeMultipliers: make([][4]float64, positions),
		costScale: 1, overshoot: usualOvershoot,
	}
	r.forgetDrifts(m)
	timesS := make([]float64, positions)
	for j, most := range m.most {
		timesS[j] = min(float64(most), 1)
	}
	s.rankRows(timesS)
	typical := criterion{kind: atMost, set: m.criteria[0].set, points: 0.8 * m.criteria[0].total}
	r.unitS = min(float64(m.criteria[0].gy)/s.level(&typical), mostTicks*m.tickS)
	for j, most := range m.most {
		// A position next to an organ starts well short of the time at which it alone breaks a maximum.
		timesS[j] = min(r.unitS, float64(most)*m.tickS)
		if most < m.longest {
			timesS[j] = min(r.unitS, float64(most)*m.tickS/4)
		}
	}
	s.rankRows(timesS)
	scale := 1.0
	for i := range m.criteria {
		if cr := &m.criteria[i]; cr.upper() {
			scale = min(scale, float64(cr.gy)/s.level(cr))
		}
	}
	for j, t := range timesS {
		r.x[j] = math.Sqrt(max(scale, leastStartScale) * t / r.unitS)
	}
	r.fit(m)
	return r
}

// leastStartScale keeps one very tight limit, which few positions feed, from starting all of them at nothing.
const leastStartScale = 0.5

// fit sizes the bounds and multipliers for a problem, keeping what it can.
func (r *relaxation) fit(m *packed) {
	for j, most := range m.most {
		r.floors[j] = 0
		r.ceilings[j] = math.Sqrt(float64(most) * m.tickS / r.unitS)
	}
	r.multipliers = resized(r.multipliers, len(m.criteria))
	r.rowMultipliers = resized(r.rowMultipliers, len(m.criteria))
	for i, cr := range m.criteria {
		if cr.kind == maximum {
			r.rowMultipliers[i] = resized(r.rowMultipliers[i], cr.end)
		}
	}
}

func resized[T any](values []T, size int) []T {
	copied := make([]T, size)
	copy(copied, values)
	return copied
}

func (r *relaxation) clone() *relaxation {
	c := *r
	for _, values := range []*[]float64{&c.x, &c.floors, &c.ceilings, &c.multipliers, &c.drifts} {
		*values = slices.Clone(*values)
	}
	c.timeMultipliers = slices.Clone(r.timeMultipliers)
	c.rowMultipliers = slices.Clone(r.rowMultipliers)
	for i := range c.rowMultipliers {
		c.rowMultipliers[i] = slices.Clone(c.rowMultipliers[i])
	}
	return &c
}

// copyFor returns a copy for a like problem.
func (r *relaxation) copyFor(m *packed) *relaxation {
	c := r.clone()
	c.fit(m)
	return c
}

// moveTo takes the times of a plan that keeps the limits. The objective starts faint, lest it pull the plan away from
// them before the multipliers have grown.
func (r *relaxation) moveTo(timesS []float64) {
	for j, timeS := range timesS {
		r.x[j] = math.Sqrt(max(timeS, 0) / r.unitS)
	}
	r.costScale = faintCostScale
}

const (
	faintCostScale = 0.1
	usualOvershoot = 0.0007
)

// leastLiveX is the x of a time that is to be free to grow. At x = 0 a time has no slope, and could not come back however
// much it was needed.
const leastLiveX = 0.15

// revive readies a relaxation for another problem. It gives every position some time, and forgets what it has learnt of
// the last problem, which would otherwise pile up from change to change.
func (r *relaxation) revive(m *packed) {
	for j, x := range r.x {
		r.x[j] = max(math.Abs(x), leastLiveX)
	}
	r.costScale = max(r.costScale, faintCostScale)
	r.overshoot = usualOvershoot
	r.forgetDrifts(m)
}

func (r *relaxation) forgetDrifts(m *packed) { r.drifts = slices.Repeat([]float64{1}, len(m.criteria)) }

// widen makes more rows active for some criteria, whose doses have moved further than was allowed for.
func (r *relaxation) widen(criteria []int) {
	const widening = 2.5
	for _, i := range criteria {
		r.drifts[i] *= widening
	}
}

// chooseRuns switches off each run whose times are nearer to zero than to the least time, and holds the rest above that.
func (r *relaxation) chooseRuns(l *lattice) {
	leastSquared := float64(l.least) * l.tickS / r.unitS
	for _, run := range l.runs {
		var meanSquared float64
		for _, x := range r.x[run.start:run.end] {
			meanSquared += x * x / float64(run.end-run.start)
		}
		for j := run.start; j < run.end; j++ {
			if meanSquared < leastSquared/2 {
				r.x[j], r.ceilings[j] = 0, 0
			} else {
				r.x[j] = math.Abs(r.x[j])
				r.floors[j] = math.Sqrt(leastSquared)
			}
		}
	}
}

// limitMultipliers returns the multiplier of each limit, which for a maximum is the sum over its rows.
func (r *relaxation) limitMultipliers(limits int) []float64 {
	multipliers := slices.Clone(r.multipliers[1 : 1+limits])
	for i := range multipliers {
		for _, ofRow := range r.rowMultipliers[1+i] {
			multipliers[i] += float64(ofRow)
		}
	}
	return multipliers
}

// renumberRows forgets the multipliers of each maximum that has other rows in the given problem than it had.
func (r *relaxation) renumberRows(m *packed) {
	for i, cr := range m.criteria {
		if cr.kind == maximum && len(r.rowMultipliers[i]) != cr.end {
			r.rowMultipliers[i] = make([]float32, cr.end)
		}
	}
}
