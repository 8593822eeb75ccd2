package optimize

import (
	"math"

	"gonum.org/v1/gonum/floats"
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
		{widths: []float64{0.37, 0.37}, thinRows: 512},
		{widths: []float64{0.23, 0.23}, thinRows: 512},
		{widths: []float64{0.14, 0.14, 0.14}, thinRows: 512},
		{widths: []float64{0.09, 0.09, 0.09}, thinRows: 2048},
		{widths: []float64{0.055, 0.055, 0.055}, thinRows: 2048},
		{widths: []float64{0.045}}, // doses move far as the plan loses its fit to the few points
		{widths: []float64{0.034, 0.034}, choosesRuns: true},
		{widths: []float64{0.021, 0.021, 0.013, 0.013}},
	}
	changedStages = []stage{
		{widths: []float64{0.09, 0.055}, thinRows: 2048},
		{widths: []float64{0.034, 0.021, 0.013, 0.013}, choosesRuns: true},
	}
	resumedStages = []stage{{widths: []float64{0.016, 0.013}, choosesRuns: true}}
)

// limitWidth is narrower than the objective's, since the optimizer flattens an organ's doses against its limit.
func limitWidth(width float64) float64 { return min(0.1, width/4) }

// halfWidth returns that of a criterion's smooth step in a stage, as a fraction of its dose.
func (m *packed) halfWidth(cr *criterion, width float64) float64 {
	// A cost need not be exact, and a wider step lets fewer points do.
	const leastShareCostWidth, leastDoseCostWidth = 0.05, 0.01
	switch {
	case cr.kind == shareCost && cr.weight > 0:
		return max(width, leastShareCostWidth)
	case cr.counts(), cr.isFloor:
		return width
	case cr.kind == doseCost && cr.weight > 0:
		return max(limitWidth(width), leastDoseCostWidth)
	case cr.kind == doseCost, cr.lower():
		return width / 2 // cold points are scattered, and no optimizer flattens them
	}
	return limitWidth(width)
}

// stiffness is ρ. It rises with the curvature of the smoothed objective.
func stiffness(width float64) float64 { return 5 / math.Sqrt(width) }

// How far a dose is taken to move, as a fraction of itself, was found by trial on real implants.
const (
	// In a whole stage it is leastDrift plus driftPerWidth times the first width. If doses move further, the stage is repeated.
	leastDrift, driftPerWidth = 0.014, 0.9
	// Between two updates it is some times what the set's doses last moved by, and a little more.
	driftPerMove, leastStepDrift, stepDriftPerWidth = 4, 0.002, 0.1
)

// margins add to each criterion's width how far its doses may move: in a stage, or else, given how far each set's
// have just moved, until the next update.
func (m *packed) margins(width float64, drifts, moved []float64) []float64 {
	margins := make([]float64, len(m.criteria))
	for i := range m.criteria {
		cr := &m.criteria[i]
		margins[i] = m.halfWidth(cr, width)
		if cr.kind == normCost {
			const leastTerm = 0.01 // of the highest row's, in the norm's sum
			margins[i] = 1 - math.Pow(leastTerm, 1/float64(int(1)<<cr.squaringsAt(width)))
		}
		drift := leastDrift + driftPerWidth*width
		if moved != nil {
			drift = min(drift, driftPerMove*moved[cr.set]+leastStepDrift+stepDriftPerWidth*width)
		}
		if cr.isCost() && cr.weight > 0 {
			drift /= 2 // a row that it misses only blunts it, until the next stage
		}
		margins[i] += drifts[i] * drift
	}
	return margins
}

// afresh returns the stages of a search that has no relaxation to continue from.
func (h *hybrid) afresh() (*relaxation, []stage) {
	switch {
	case h.NearS != nil:
		return nil, freshStages[4:] // wider steps would forget the start
	case h.full.hasCosts():
		return nil, freshStages[1:] // costs give a plan its shape, where coverage alone needs the widest step
	}
	return nil, freshStages
}

// resumed returns the relaxation to continue from, with all rows ranked for it, and the stages to take. The relaxation is
// nil if there is none, or if a limit that matters has moved so far that narrow steps would lose their way.
func (h *hybrid) resumed() (*relaxation, []stage) {
	if h.From == nil || h.From.relaxed == nil || len(h.From.relaxed.drifts) != len(h.full.criteria) {
		return h.afresh()
	}
	stages, farthest := resumedStages, 1.03
	if h.Changed {
		stages, farthest = changedStages, 1.08
	}
	const farthestMaximum = 1.25 // a maximum is mended locally
	r := h.From.relaxed.copyFor(h.full)
	h.rankRows(r.appendTimesS(nil, r.x))
	// Limits that have moved together are met again by scaling, each counting by its multiplier.
	var shift, multipliers float64
	multiplierOf := r.limitMultipliers(len(h.full.criteria) - 1)
	for i := range h.full.criteria {
		cr := &h.full.criteria[i]
		over := h.level(cr) / float64(cr.gy)
		isFarPast := (cr.kind == atMost && over > farthest) || (cr.kind == maximum && over > farthestMaximum)
		const leastBinding = 0.05
		isFarFreed := h.Changed && cr.upper() && !cr.loose && multiplierOf[i-1] > leastBinding && over < 1/farthest
		isFarShort := h.Changed && cr.lower() && over < 1/farthest
		if isFarPast || isFarFreed || isFarShort {
			return h.afresh()
		}
		if cr.kind == atMost && over > 1/farthest {
			shift += r.multipliers[i] * (1 - over)
			multipliers += r.multipliers[i]
		}
	}
	if multipliers > 0 {
		floats.Scale(math.Sqrt(1+shift/multipliers), r.x)
	}
	if h.Changed {
		r.revive(h.full)
	}
	return r, stages
}
