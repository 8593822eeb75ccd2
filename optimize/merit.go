package optimize

import (
	"math"
	"slices"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// merit is the smooth function that the warm start minimises: the smoothed share of points that lack the
// objective's dose, plus an augmented Lagrangian term
//
//	max(0, λ + ρc)² / 2ρ
//
// for each constraint c ≤ 0 with multiplier λ (Nocedal and Wright, section 17.4). A maximum is one constraint
// for each row. Another limit is one constraint on the logarithm of a smoothed quantile of dose.
type merit struct {
	*relaxation
	*screen
	crew      *parallel.Crew
	stiffness float64

	// By goal: the centre and half-width of its smooth step, and the merit's derivative by the smoothed count.
	levels, halfWidths, pulls []float32
	pullFromGy                [][]float32 // by goal and row, for maxima
	at                        []float64
	timesS                    []float64
	terms                     []kernel.Term
	doses, weights            []float32 // by row of the view: Ḋt, and the merit's derivative by it
	partSlopes                [][]float32
	partRows                  int
	sum, spread               func(part int)
	slopes                    []float64 // of the terms that depend on x directly
	learning                  bool
}

// Rows and times bind by the dozen, so each is given a part of a limit's stiffness.
const rowStiffness, timeStiffness = 0.05, 0.5

// timeCost prefers the shorter of two plans that are otherwise equal.
const timeCost = 1e-4

// highestLowerPrice makes lower limits give way to upper ones when both cannot hold.
const highestLowerPrice = lowerLimitWeight

func newMerit(r *relaxation, crew *parallel.Crew) *merit {
	m := &merit{relaxation: r, crew: crew, slopes: make([]float64, len(r.x))}
	m.sum, m.spread = m.sumPart, m.spreadPart
	return m
}

// begin turns to a screen's view and a width of smoothing.
func (m *merit) begin(s *screen, width float64) {
	m.screen, m.stiffness = s, stiffness(width)
	rows := len(s.rows)
	m.doses, m.weights = slices.Grow(m.doses[:0], rows)[:rows], slices.Grow(m.weights[:0], rows)[:rows]
	goals := len(s.view.goals)
	m.pullFromGy = make([][]float32, goals)
	m.levels, m.halfWidths, m.pulls = make([]float32, goals), make([]float32, goals), make([]float32, goals)
	for i := range goals {
		g := &s.full.goals[i]
		if g.kind == objective || g.kind == atLeastPoints {
			m.levels[i], m.halfWidths[i] = g.gy, float32(width)*g.gy
			continue
		}
		if g.kind == maximum {
			m.loadRowPrices(i)
		}
		m.levels[i] = float32(min(max(s.level(g), 1e-3*float64(g.gy)), 1e30))
		m.halfWidths[i] = float32(limitWidth(width)) * min(m.levels[i], 4*g.gy)
	}
	const rowsPerPair = 12288 // parts come in pairs, as cores do
	parts := 2 * (rows/rowsPerPair + 1)
	if rows*len(m.x) < 1<<15 {
		parts = 1
	}
	m.partRows = kernel.Padded((rows + parts - 1) / parts)
	for len(m.partSlopes) < parts {
		m.partSlopes = append(m.partSlopes, make([]float32, len(m.x)))
	}
	m.partSlopes = m.partSlopes[:parts]
}

func (m *merit) rowsOf(part int) (start, end int) {
	return min(part*m.partRows, len(m.doses)), min((part+1)*m.partRows, len(m.doses))
}

func (m *merit) sumPart(part int) {
	start, end := m.rowsOf(part)
	clear(m.doses[start:end])
	kernel.Add(m.doses[start:end], m.view.sets[0].Data[start:], m.terms)
}

func (m *merit) spreadPart(part int) {
	start, end := m.rowsOf(part)
	for start < end && m.weights[start] == 0 {
		start++
	}
	for start < end && m.weights[end-1] == 0 {
		end--
	}
	start, end = start/kernel.Block*kernel.Block, kernel.Padded(end)
	kernel.Dots(m.partSlopes[part], m.view.sets[0].Data[start:], m.view.sets[0].Stride, m.weights[start:end])
}

func (m *merit) value(x []float64) float64 {
	m.at, m.timesS = x, m.appendTimesS(m.timesS[:0], x)
	m.sumDoses(m.timesS)
	return m.termsOfDoses(m.doses) + m.termsOfTimes()
}

func (m *merit) sumDoses(timesS []float64) {
	m.terms = appendTerms(m.terms[:0], timesS, m.view.sets[0].Stride)
	m.crew.Run(len(m.partSlopes), m.sum)
}

func (m *merit) gradient(into []float64) {
	m.slopesPerSecond(into)
	for j, perSecond := range into {
		if into[j] = 0; m.ceilings[j] > 0 {
			into[j] = m.slopes[j] + perSecond*2*m.unitS*m.at[j]
		}
	}
}

// slopesPerSecond gives the derivative by each time of termsOfDoses, which must have been called on m.doses.
func (m *merit) slopesPerSecond(into []float64) {
	clear(m.weights)
	for i := range m.view.goals {
		if g := &m.view.goals[i]; g.kind == maximum {
			m.eachPull(i, m.doses, func(row int, pull float32) { m.weights[row] += pull / g.gy })
		} else if m.pulls[i] != 0 {
			kernel.AddSlopes(m.weights[g.start:g.end], m.doses[g.start:g.end], m.levels[i], m.halfWidths[i], m.pulls[i])
		}
	}
	m.crew.Run(len(m.partSlopes), m.spread)
	clear(into)
	for _, slopes := range m.partSlopes {
		for j, slope := range slopes {
			into[j] += float64(slope)
		}
	}
}

// learn moves each multiplier to λ + ρc at the current x.
func (m *merit) learn() {
	m.learning = true
	m.value(m.x)
	m.learning = false
}

// penalty returns a constraint's term and the term's derivative, which goes no higher than the ceiling.
func (m *merit) penalty(price *float64, stiffness, c, ceiling float64) (value, slope float64) {
	if pull := *price + stiffness*c; pull > 0 {
		slope = min(pull, ceiling)
		value = slope * (pull - slope/2) / stiffness
	}
	if m.learning {
		*price = slope
	}
	return value, slope
}

// termsOfTimes returns the part of the merit that depends on x itself: its bounds and the ratio limit.
func (m *merit) termsOfTimes() (sum float64) {
	x, perPosition := m.at, 1/float64(len(m.at))
	stiffness, root, none := m.stiffness*timeStiffness*perPosition, math.Sqrt(m.view.ratio), math.Inf(1)
	clear(m.slopes)
	for j := range x {
		if m.ceilings[j] == 0 {
			continue
		}
		prices := &m.timePrices[j]
		short, up := m.penalty(&prices[0], stiffness, m.floors[j]-x[j], none)
		long, down := m.penalty(&prices[1], stiffness, x[j]-m.ceilings[j], none)
		sum += short + long + timeCost*perPosition*x[j]*x[j]
		m.slopes[j] += down - up + 2*timeCost*perPosition*x[j]
		if m.view.follows[j] {
			rising, rise := m.penalty(&prices[2], stiffness, x[j]/root-x[j-1], none)
			falling, fall := m.penalty(&prices[3], stiffness, x[j-1]/root-x[j], none)
			sum += rising + falling
			m.slopes[j] += rise/root - fall
			m.slopes[j-1] += fall/root - rise
		}
	}
	return sum
}
