package optimize

import (
	"cmp"
	"slices"

	"dopsa/internal/kernel"
)

// repair shortens times until every upper limit holds, taking first those that give a broken limit the most
// dose for the least coverage. Scaling the whole plan down would cost several times as much.
// It ends, since the all-zero plan is feasible.
func (s *state) repair() {
	if !s.hasColumns() {
		s.repairOnNearRows()
		return
	}
	var cost []float32
	for pass := 0; ; pass++ {
		cr := s.brokenAfter(nil, &s.scratch)
		if cr == nil {
			s.score = s.scoreAfter(nil, &s.scratch)
			return
		}
		if pass%8 == 0 {
			cost = s.coverageSlopes()
		}
		if !s.relieve(cr, cost, pass) {
			// Only drift, or rows that an active set leaves out, can break a limit that no time feeds.
			s.reset(s.ticks)
			if !slices.ContainsFunc(s.ticks, func(t int32) bool { return t > 0 }) || pass > maxRepairPasses {
				s.reset(make([]int32, len(s.ticks)))
				return
			}
		}
	}
}

// repairOnNearRows is repair for compact rates. It copies the columns of only those rows that are near some dose.
// Repair lowers doses, so none of the others can break a limit.
func (s *state) repairOnNearRows() {
	const margin = 0.02
	if s.brokenAfter(nil, &s.scratch) == nil {
		return
	}
	near := newActiveSet(s.packed)
	defer near.release()
	near.rankRows(s.seconds(nil, s.ticks))
	near.selectRows(slices.Repeat([]float64{margin}, len(s.criteria)))
	near.copyColumns()
	part := near.active.newState(s.ticks)
	part.repair()
	s.reset(part.ticks)
}

const maxRepairPasses = 10_000

// coverageSlopes returns what a second of each position adds to the smoothed objective and lower limits.
func (s *state) coverageSlopes() []float32 {
	const width = 0.05
	sum := make([]float32, len(s.ticks))
	part := make([]float32, len(s.ticks))
	for i := range s.criteria {
		cr := &s.criteria[i]
		if cr.kind != objective && !cr.lower() {
			continue
		}
		weights := make([]float32, cr.end-cr.start)
		factor := float32(1 / cr.total)
		if cr.kind != objective && s.count(cr, nil, &s.scratch) < 1.01*cr.points {
			factor *= lowerLimitWeight
		} else if cr.kind != objective {
			continue
		}
		kernel.AddSlopes(weights, s.doses[cr.set][cr.start:cr.end], cr.gy, width*cr.gy, factor)
		kernel.Dots(part, s.sets[cr.set].Data[cr.start:], s.sets[cr.set].Stride, weights)
		for j := range sum {
			sum[j] += part[j]
		}
	}
	return sum
}

// excess returns by what fraction a broken limit's dose is passed, and what a second of each position adds
// to the rows that must come down.
func (s *state) excess(cr *criterion) (fraction float64, slopes []float32) {
	doses := s.doses[cr.set][cr.start:cr.end]
	var over []float32
	for _, gy := range doses {
		if gy > cr.gy {
			over = append(over, gy)
		}
	}
	slices.Sort(over)
	slopes = make([]float32, len(s.ticks))
	if len(over) == 0 {
		return 0, slopes
	}
	last := over[min(max(len(over)+cr.above-int(cr.points), 1), len(over))-1]
	weights := make([]float32, len(doses))
	if cr.kind == maximum {
		for i, gy := range doses {
			weights[i] = max(0, gy-cr.gy)
		}
	} else {
		kernel.AddSlopes(weights, doses, (last+cr.gy)/2, last-cr.gy+0.005*cr.gy, cr.gy)
	}
	kernel.Dots(slopes, s.sets[cr.set].Data[cr.start:], s.sets[cr.set].Stride, weights)
	return float64(1 - cr.gy/last), slopes
}

// relieve shortens the times that are best for one limit, and reports whether there were any.
func (s *state) relieve(cr *criterion, cost []float32, pass int) bool {
	type cut struct {
		dwell int
		ticks int32
		yield float64
	}
	fraction, relief := s.excess(cr)
	floor := 1e-3*float64(slices.Max(cost)) + 1e-30
	var (
		cuts    []cut
		changes []change
	)
	for j, ticks := range s.ticks {
		if ticks == 0 {
			continue
		}
		c := cut{dwell: j, ticks: max(1, int32(float64(ticks)*min(fraction+1e-4*float64(pass), 0.5)))}
		changes = s.step(s.ticks, j, -c.ticks, changes[:0])
		undo(s.ticks, changes)
		var gained, lost float64
		for _, ch := range changes {
			gained -= float64(ch.ticks) * float64(relief[ch.dwell])
			lost -= float64(ch.ticks) * (float64(cost[ch.dwell]) + floor)
		}
		// A long drag, such as switching a run off, overshoots what is needed.
		c.yield = gained / lost / (1 + 0.1*float64(len(changes)))
		if c.yield > 0 {
			cuts = append(cuts, c)
		}
	}
	slices.SortStableFunc(cuts, func(a, b cut) int { return cmp.Compare(b.yield, a.yield) })
	for i, c := range cuts {
		if i > 0 && (c.yield < 0.7*cuts[0].yield || (cr.kind == maximum && i > pass/16)) {
			break
		}
		changes = s.step(s.ticks, c.dwell, -c.ticks, changes[:0])
		s.applyDoses(changes)
		s.scratch.termsFor = -1
		if s.count(cr, nil, &s.scratch) <= cr.points {
			break
		}
	}
	return len(cuts) > 0
}

// Repair puts times on the lattice and shortens them, as cheaply as it can, until the upper limits hold.
func Repair(p *Problem, timesS []float64) (*Result, error) {
	m, err := pack(p, Options{From: &Result{TimesS: timesS}})
	if err != nil {
		return nil, err
	}
	s := m.newState(m.round(timesS))
	return s.result(s.ticks, 0, Converged), nil
}
