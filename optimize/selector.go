package optimize

import "dopsa/internal/kernel"

// selector draws position j with a probability proportional to Σ ḋᵢⱼ over the underdosed points i (section 2.3).
// The points of lower limits count as underdosed too.
type selector struct {
	*state
	cold       [][]bool // by criterion and row
	weights    []float64
	cumulative []float64
	guide      [guideSize]int32 // the first position for each equal share of the total
}

const (
	guideBits = 9
	guideSize = 1 << guideBits
)

func newSelector(s *state) *selector {
	positions := len(s.ticks)
	sel := &selector{state: s, cold: make([][]bool, len(s.criteria)), weights: make([]float64, positions),
		cumulative: make([]float64, positions)}
	sums := make([]float32, positions)
	for i := range s.criteria {
		cr := &s.criteria[i]
		if cr.upper() {
			continue
		}
		sel.cold[i] = make([]bool, s.sets[cr.set].Rows)
		marks := make([]float32, cr.end)
		for row := range sel.cold[i] {
			sel.cold[i][row] = s.doses[cr.set][row] <= cr.gy
			if sel.cold[i][row] {
				marks[row] = 1
			}
		}
		kernel.Dots(sums, s.sets[cr.set].Data, s.sets[cr.set].Stride, marks)
		for j, sum := range sums {
			sel.weights[j] += float64(sum)
		}
	}
	sel.tabulate()
	return sel
}

// update adds and removes only the rows that have crossed their dose.
func (s *selector) update() {
	crossed := false
	for i, cold := range s.cold {
		cr := &s.criteria[i]
		rates, gy := s.sets[cr.set], cr.gy
		for row, dose := range s.doses[cr.set][:len(cold)] {
			if cold[row] == (dose <= gy) {
				continue
			}
			cold[row], crossed = !cold[row], true
			sign := -1.0
			if cold[row] {
				sign = 1
			}
			for j := range s.weights {
				s.weights[j] += sign * float64(rates.Data[j*rates.Stride+row])
			}
		}
	}
	if crossed {
		s.tabulate()
	}
}

func (s *selector) tabulate() {
	const leastWeight = 1e-9 // the sums may cancel to nothing
	total := 0.0
	for j, weight := range s.weights {
		if s.most[j] > 0 && weight > leastWeight {
			total += weight
		} else if s.most[j] > 0 {
			total += leastWeight
		}
		s.cumulative[j] = total
	}
	next, scale := 0, guideSize/total
	for j, sum := range s.cumulative {
		for ; next < guideSize && float64(next) < sum*scale; next++ {
			s.guide[next] = int32(j)
		}
	}
}

// draw turns 64 random bits into a position.
func (s *selector) draw(bits uint64) int32 {
	last := int32(len(s.cumulative) - 1)
	j := s.guide[bits>>(64-guideBits)]
	share := float64(bits>>11) / (1 << 53) * s.cumulative[last]
	for j < last && s.cumulative[j] <= share {
		j++
	}
	return j
}
