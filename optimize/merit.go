package optimize

import (
	"math"
	"slices"

	"dopsa/internal/kernel"
)

// merit is the smooth function that the warm start minimises: the smoothed share of points that lack the
// objective's dose, or else the costs, plus an augmented Lagrangian term
//
//	max(0, λ + ρc)² / 2ρ
//
// for each constraint c ≤ 0 with multiplier λ (Nocedal and Wright, section 17.4). A maximum is one constraint
// for each row. Another limit is one constraint on the logarithm of a smoothed quantile of dose.
type merit struct {
	*relaxation
	*activeSet
	width, stiffness float64
	// keepsScale says that κ stays as it is, so that the merits of two searches can be compared.
	keepsScale bool

	// By criterion: the centre and half-width of its smooth step, and the merit's derivative by the smoothed count.
	levels, halfWidths, countSlopes []float32
	// shifts move each limit inwards, as a fraction of its dose.
	shifts         []float64
	penaltyFromGy  [][]float32 // by criterion and row, for maxima
	at             []float64
	timesS         []float64
	paddedS        []float32 // the times as the kernel takes them
	doses, weights []float32 // by row of the active matrix: Ḋt, and the merit's derivative by it
	partSlopes     [][]float32
	partRows       int
	sum, spread    func(part int)
	slopes         []float64 // of the terms that depend on x directly
	// These sum, over the last update, each limit's multiplier times its breach, and the lower limits' multipliers.
	breaches, lowerMultipliers float64
	updating                   bool
}

// Rows and times bind by the dozen, so each is given a part of a limit's stiffness.
const rowStiffness, timeStiffness = 0.05, 0.5

// timeCost prefers the shorter of two plans that are otherwise equal.
const timeCost = 1e-4

func newMerit(r *relaxation) *merit {
	m := &merit{relaxation: r, slopes: make([]float64, len(r.x))}
	m.sum, m.spread = m.sumPart, m.spreadPart
	return m
}

// begin turns to an active set and a width of smoothing.
func (m *merit) begin(s *activeSet, width float64) {
	m.activeSet = s
	m.width, m.stiffness = width, stiffness(width)
	rows := len(s.rows)
	m.doses = slices.Grow(m.doses[:0], rows)[:rows]
	m.weights = slices.Grow(m.weights[:0], rows)[:rows]
	criteria := len(s.active.criteria)
	m.penaltyFromGy = make([][]float32, criteria)
	m.shifts = make([]float64, criteria)
	m.levels = make([]float32, criteria)
	m.halfWidths = make([]float32, criteria)
	m.countSlopes = make([]float32, criteria)
	for i := range criteria {
		cr := &s.full.criteria[i]
		if cr.lower() {
			m.shifts[i] = m.overshoot
		}
		halfWidth := float32(s.full.halfWidth(cr, width))
		if cr.counts() {
			m.levels[i] = cr.gy
			m.halfWidths[i] = halfWidth * cr.gy
			continue
		}
		if cr.kind == maximum {
			m.loadRowMultipliers(i)
		}
		m.levels[i] = float32(min(max(s.level(cr), 1e-3*float64(cr.gy)), 1e30))
		m.halfWidths[i] = halfWidth * m.levels[i]
		if cr.kind != doseCost {
			m.halfWidths[i] = halfWidth * min(m.levels[i], 4*cr.gy)
		}
	}
	const rowsPerPair = 12288 // parts come in pairs, as cores do
	parts := 2 * (rows/rowsPerPair + 1)
	if rows*len(m.x) < 1<<15 {
		parts = 1
	}
	m.partRows = kernel.Padded((rows + parts - 1) / parts)
	for len(m.partSlopes) < parts {
		m.partSlopes = append(m.partSlopes, make([]float32, kernel.RowWidth(len(m.x))))
	}
	m.partSlopes = m.partSlopes[:parts]
}

func (m *merit) rowsOf(part int) (start, end int) {
	return min(part*m.partRows, len(m.doses)), min((part+1)*m.partRows, len(m.doses))
}

func (m *merit) sumPart(part int) {
	start, end := m.rowsOf(part)
	m.eachSetIn(start, end, func(compact *kernel.Rows, from, to int) {
		kernel.RowDots(m.doses[from:to], compact, m.stored[from:to], m.paddedS)
	})
}

func (m *merit) spreadPart(part int) {
	clear(m.partSlopes[part])
	start, end := m.rowsOf(part)
	m.eachSetIn(start, end, func(compact *kernel.Rows, from, to int) {
		kernel.AddRows(m.partSlopes[part], compact, m.stored[from:to], m.weights[from:to])
	})
}

func (m *merit) value(x []float64) float64 {
	m.at = x
	m.timesS = m.appendTimesS(m.timesS[:0], x)
	m.sumDoses(m.timesS)
	return m.termsOfDoses(m.doses) + m.termsOfTimes()
}

func (m *merit) sumDoses(timesS []float64) {
	if slices.Equal(timesS, m.rankedS) {
		m.copyDoses(m.doses)
		return
	}
	m.paddedS = appendWeights(m.paddedS[:0], timesS)
	m.full.pool.Run(len(m.partSlopes), m.sum)
}

func (m *merit) gradient(into []float64) {
	m.slopesPerSecond(into)
	for j, perSecond := range into {
		into[j] = 0
		if m.ceilings[j] > 0 {
			into[j] = m.slopes[j] + perSecond*2*m.unitS*m.at[j]
		}
	}
}

// slopesPerSecond gives the derivative by each time of termsOfDoses, which must have been called on m.doses.
func (m *merit) slopesPerSecond(into []float64) {
	clear(m.weights)
	for i := range m.active.criteria {
		if cr := &m.active.criteria[i]; cr.kind == maximum {
			m.eachViolation(i, m.doses, func(row int, shifted float32) { m.weights[row] += shifted / cr.gy })
		} else if cr.kind == normCost {
			m.addNormSlopes(i)
		} else if m.countSlopes[i] != 0 {
			kernel.AddSlopes(m.weights[cr.start:cr.end], m.doses[cr.start:cr.end], m.levels[i], m.halfWidths[i],
				m.countSlopes[i])
		}
	}
	m.full.pool.Run(len(m.partSlopes), m.spread)
	clear(into)
	for _, slopes := range m.partSlopes {
		for j, slope := range slopes[:len(into)] {
			into[j] += float64(slope)
		}
	}
}

// updateMultipliers moves each multiplier to λ + ρc at the current x.
func (m *merit) updateMultipliers() {
	m.updating = true
	m.breaches, m.lowerMultipliers = 0, 0
	m.value(m.x)
	m.updating = false
	if m.width < wideWidth && !m.keepsScale {
		m.rescaleCosts()
	}
}

// penalty returns a constraint's term and the term's derivative, which goes no higher than the ceiling.
func (m *merit) penalty(multiplier *float64, stiffness, c, ceiling float64) (value, slope float64) {
	if shifted := *multiplier + stiffness*c; shifted > 0 {
		slope = min(shifted, ceiling)
		value = slope * (shifted - slope/2) / stiffness
	}
	if m.updating {
		*multiplier = slope
	}
	return value, slope
}

// termsOfTimes returns the part of the merit that depends on x itself: its bounds and the ratio limit.
func (m *merit) termsOfTimes() (sum float64) {
	x, perPosition := m.at, 1/float64(len(m.at))
	stiffness := m.stiffness * timeStiffness * perPosition
	root := math.Sqrt(m.active.ratio)
	none := math.Inf(1)
	clear(m.slopes)
	for j := range x {
		if m.ceilings[j] == 0 {
			continue
		}
		multipliers := &m.timeMultipliers[j]
		short, up := m.penalty(&multipliers[0], stiffness, m.floors[j]-x[j], none)
		long, down := m.penalty(&multipliers[1], stiffness, x[j]-m.ceilings[j], none)
		sum += short + long + timeCost*perPosition*x[j]*x[j]
		m.slopes[j] += down - up + 2*timeCost*perPosition*x[j]
		if m.active.follows[j] {
			rising, rise := m.penalty(&multipliers[2], stiffness, x[j]/root-x[j-1], none)
			falling, fall := m.penalty(&multipliers[3], stiffness, x[j-1]/root-x[j], none)
			sum += rising + falling
			m.slopes[j] += rise/root - fall
			m.slopes[j-1] += fall/root - rise
		}
	}
	return sum
}
