package optimize

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// safetyMargin keeps limits met however float32 sums are ordered.
const safetyMargin = 2e-5

// packed is a Problem in the kernels' terms, or the part of one that matters near some plan.
type packed struct {
	*lattice
	sets     []blas32.GeneralCols // columns padded with zeros to whole blocks
	criteria []criterion          // the objective, then the limits, then the costs
}

// criterion is the objective, a limit or a cost. It counts the rows from start to end of a set whose dose is above gy.
type criterion struct {
	kind       criterionKind
	set        int
	start, end int // whole blocks
	gy         float32
	points     float64 // the bound on the count
	total      float64 // the points that make a share of 1
	above      int     // rows outside start to end that are taken to be above gy
	weight     float64 // of the objective or a cost
	loose      bool    // an upper limit that the lattice does not enforce
	excess     Excess
	power      int // of a norm
}

type criterionKind int

const (
	objective criterionKind = iota
	maximum                 // an upper limit that allows no points
	atMost
	atLeastDose
	atLeastPoints
	shareCost
	doseCost
	normCost
)

func (cr *criterion) upper() bool { return cr.kind == maximum || cr.kind == atMost }

func (cr *criterion) lower() bool { return cr.kind == atLeastDose || cr.kind == atLeastPoints }

// counts is true of a criterion that is a smoothed count at a fixed dose, and not a dose at a fixed count.
func (cr *criterion) counts() bool {
	return cr.kind == objective || cr.kind == atLeastPoints || cr.kind == shareCost
}

func (cr *criterion) isCost() bool { return cr.kind >= shareCost }

// hasCosts reports whether costs have taken the objective's place.
func (m *packed) hasCosts() bool { return m.criteria[0].weight == 0 }

func pack(p *Problem, o Options) (*packed, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if err := o.check(p); err != nil {
		return nil, err
	}
	m := &packed{}
	for _, rates := range p.Rates {
		m.sets = append(m.sets, padded(rates))
	}
	m.addCriterion(objective, p.Objective.Set, p.Objective.DoseGy, 0)
	for _, l := range p.Limits {
		switch {
		case l.Bound == AtLeastNearestDose:
			m.addCriterion(atLeastDose, l.Set, l.DoseGy*(1+safetyMargin), l.Points)
		case l.Bound == AtLeastNearestPoints:
			m.addCriterion(atLeastPoints, l.Set, l.DoseGy*(1+safetyMargin), l.Points)
		case l.Points == 0:
			m.addCriterion(maximum, l.Set, l.DoseGy*(1-safetyMargin), 0)
		default:
			m.addCriterion(atMost, l.Set, l.DoseGy*(1-safetyMargin), l.Points)
		}
		m.criteria[len(m.criteria)-1].loose = l.Bound == AboutAtMost
	}
	for _, cost := range p.Costs {
		m.addCost(cost)
	}
	if len(p.Costs) == 0 {
		m.criteria[0].weight = 1
	}
	m.lattice = newLattice(p.Times, m.longestTimesS())
	if !m.ratesUsable() {
		return nil, errors.New("optimize: a dose rate is not a finite number")
	}
	return m, nil
}

func (m *packed) addCriterion(kind criterionKind, set int, gy float64, points int) {
	const leastGy = 1e-12 // keeps ratios to a limit of zero finite
	rows := m.sets[set].Rows
	m.criteria = append(m.criteria, criterion{
		kind: kind, set: set, end: kernel.Padded(rows), gy: float32(max(gy, leastGy)),
		points: float64(min(points, rows)), total: float64(rows),
	})
}

// padded returns the matrix itself if its columns already end in zeros, and otherwise a copy.
func padded(rates blas32.GeneralCols) blas32.GeneralCols {
	rows := kernel.Padded(rates.Rows)
	fits := rates.Stride >= rows && len(rates.Data) >= rates.Cols*rates.Stride
	for j := 0; fits && j < rates.Cols; j++ {
		fits = !slices.ContainsFunc(rates.Data[j*rates.Stride:][rates.Rows:rows], func(x float32) bool { return x != 0 })
	}
	if fits {
		return rates
	}
	copied := kernel.NewMatrix(rates.Rows, rates.Cols)
	for j := range rates.Cols {
		copy(column(copied, j), rates.Data[j*rates.Stride:][:rates.Rows])
	}
	return copied
}

// column returns a column with its padding.
func column(rates blas32.GeneralCols, j int) []float32 {
	return rates.Data[j*rates.Stride:][:kernel.Padded(rates.Rows)]
}

func (m *packed) ratesUsable() bool {
	return parallel.For(context.Background(), len(m.sets), func(set int) error {
		for j := range m.sets[set].Cols {
			if !finite(float64(kernel.Stream(column(m.sets[set], j)))) {
				return errors.ErrUnsupported
			}
		}
		return nil
	}) == nil
}

// longestTimesS returns the time at which each position would break a maximum on its own.
func (m *packed) longestTimesS() []float64 {
	longest := slices.Repeat([]float64{math.Inf(1)}, m.sets[0].Cols)
	for _, cr := range m.criteria {
		if cr.kind != maximum {
			continue
		}
		for j := range longest {
			var highest float32
			for _, rate := range column(m.sets[cr.set], j) {
				if rate > highest {
					highest = rate
				}
			}
			longest[j] = min(longest[j], float64(cr.gy)/float64(highest))
		}
	}
	return longest
}

// newDoses returns a buffer for each set's doses.
func (m *packed) newDoses() [][]float32 {
	doses := make([][]float32, len(m.sets))
	for set, rates := range m.sets {
		doses[set] = make([]float32, kernel.Padded(rates.Rows))
	}
	return doses
}

// fillDoses sets doses to Ḋt.
func (m *packed) fillDoses(doses [][]float32, timesS []float64) {
	const rowsPerPart = 256 * kernel.Block
	for set, rates := range m.sets {
		terms := appendTerms(make([]kernel.Term, 0, len(timesS)), timesS, rates.Stride)
		clear(doses[set])
		_ = parallel.For(context.Background(), (len(doses[set])+rowsPerPart-1)/rowsPerPart, func(part int) error {
			start := part * rowsPerPart
			kernel.Add(doses[set][start:min(start+rowsPerPart, len(doses[set]))], rates.Data[start:], terms)
			return nil
		})
	}
}

func appendTerms(terms []kernel.Term, timesS []float64, stride int) []kernel.Term {
	for j, t := range timesS {
		if t != 0 {
			terms = append(terms, kernel.Term{Offset: j * stride, Weight: float32(t)})
		}
	}
	return terms
}
