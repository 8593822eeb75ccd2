package optimize

import (
	"cmp"
	"slices"

	"dopsa/internal/kernel"
)

// lowerLimitWeight is how much more a share of points missing from a lower limit counts than the objective's.
const lowerLimitWeight = 10

// state is a plan on the lattice with its doses, which changes update column by column.
type state struct {
	*packed
	ticks []int32
	doses [][]float32
	score float64
	// checks lists the upper limits that could be broken, in the order in which to test them.
	checks  []int
	scratch scratch
}

// scratch is what one goroutine needs to evaluate changes.
type scratch struct {
	terms      []kernel.Term
	termsFor   int   // the set
	rejections []int // by criterion
	doses      []float32
}

func (m *packed) newScratch() scratch {
	return scratch{terms: make([]kernel.Term, 0, 4*len(m.most)),
		rejections: make([]int, len(m.criteria), len(m.criteria)+cacheLineWords)}
}

func (m *packed) newState(ticks []int32) *state {
	s := &state{packed: m, ticks: slices.Clone(ticks), doses: m.newDoses(), scratch: m.newScratch()}
	for i, cr := range m.criteria {
		if cr.upper() && !cr.loose && float64(cr.above+cr.end-cr.start) > cr.points {
			s.checks = append(s.checks, i)
		}
	}
	s.orderChecks(s.scratch.rejections)
	s.reset(ticks)
	return s
}

// reset moves to another plan and sums its doses afresh, which also clears rounding drift.
func (s *state) reset(ticks []int32) {
	copy(s.ticks, ticks)
	s.fillDoses(s.doses, s.seconds(nil, ticks), true)
	s.score = s.scoreAfter(nil, &s.scratch)
}

// become moves to another plan, by its differences if they are few.
func (s *state) become(ticks []int32) {
	var changes []change
	for j, t := range ticks {
		if t != s.ticks[j] {
			changes = append(changes, change{int32(j), t - s.ticks[j]})
		}
	}
	if 4*len(changes) > len(ticks) || (len(changes) > 0 && !s.hasColumns()) {
		s.reset(ticks)
		return
	}
	copy(s.ticks, ticks)
	s.applyDoses(changes)
	s.score = s.scoreAfter(nil, &s.scratch)
}

// orderChecks puts first the limits that reject most candidates for the rows that they cost.
// The order changes the speed only.
func (s *state) orderChecks(rejections []int) {
	yield := func(i int) float64 {
		return float64(1+rejections[i]) / float64(1+s.criteria[i].end-s.criteria[i].start)
	}
	slices.SortStableFunc(s.checks, func(a, b int) int { return cmp.Compare(yield(b), yield(a)) })
}

// term returns a change as a weighted column of a matrix.
func (l *lattice) term(c change, stride int) kernel.Term {
	return kernel.Term{Offset: int(c.dwell) * stride, Weight: float32(float64(c.ticks) * l.tickS)}
}

func (s *state) termsOf(set int, changes []change, j *scratch) []kernel.Term {
	if j.termsFor != set {
		j.terms, j.termsFor = j.terms[:0], set
		for _, c := range changes {
			j.terms = append(j.terms, s.term(c, s.sets[set].Stride))
		}
	}
	return j.terms
}

// count returns how many points a criterion would have above its dose after the changes: Ḋt + Ḋ(t' - t), with t' - t sparse.
func (s *state) count(cr *criterion, changes []change, j *scratch) float64 {
	terms := s.termsOf(cr.set, changes, j)
	return float64(cr.above + kernel.CountAbove(s.doses[cr.set][cr.start:cr.end], s.sets[cr.set].Data[cr.start:], terms, cr.gy))
}

// brokenAfter returns an upper limit that the changes would break, or nil.
func (s *state) brokenAfter(changes []change, j *scratch) *criterion {
	j.termsFor = -1
	for _, i := range s.checks {
		if cr := &s.criteria[i]; s.count(cr, changes, j) > cr.points {
			j.rejections[i]++
			return cr
		}
	}
	return nil
}

// scoreAfter returns the objective's share, unless costs have taken its place, less what the lower limits lack.
func (s *state) scoreAfter(changes []change, j *scratch) float64 {
	j.termsFor = -1
	var score float64
	if !s.hasCosts() {
		score = s.count(&s.criteria[0], changes, j) / s.criteria[0].total
	}
	for i := range s.criteria {
		if cr := &s.criteria[i]; cr.lower() {
			score -= lowerLimitWeight * s.lack(cr, changes, j)
		}
	}
	return score
}

// lack is the share of points that a lower limit misses. While it misses any, a very smooth count is added,
// which leads the search towards a dose that no point reaches yet.
func (s *state) lack(cr *criterion, changes []change, j *scratch) float64 {
	missing := cr.points - s.count(cr, changes, j)
	if missing <= 0 {
		return 0
	}
	j.doses = append(j.doses[:0], s.doses[cr.set][cr.start:cr.end]...)
	kernel.Add(j.doses, s.sets[cr.set].Data[cr.start:], j.terms)
	near, _ := kernel.SmoothCount(j.doses, cr.gy, cr.gy)
	return (missing + max(cr.total-float64(cr.above)-near, 0)) / cr.total
}

// applyDoses brings the doses up to date with changes that have been made to the ticks.
func (s *state) applyDoses(changes []change) {
	s.scratch.termsFor = -1
	for set, doses := range s.doses {
		kernel.Add(doses, s.sets[set].Data, s.termsOf(set, changes, &s.scratch))
	}
}

func (s *state) coverage() float64 {
	s.scratch.termsFor = -1
	return s.count(&s.criteria[0], nil, &s.scratch) / s.criteria[0].total
}

// result moves to a plan, repairs it if it breaks an upper limit, and packs it.
func (s *state) result(ticks []int32, iterations int, reason StopReason) *Result {
	if !slices.Equal(ticks, s.ticks) {
		s.reset(ticks)
	}
	s.repair()
	return &Result{TimesS: s.seconds(nil, s.ticks), Coverage: s.coverage(), Iterations: iterations, StopReason: reason}
}
