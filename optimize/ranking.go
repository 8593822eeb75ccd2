package optimize

import (
	"math"

	"dopsa/internal/kernel"
)

// rankRows calculates and ranks every row's dose.
func (s *activeSet) rankRows(timesS []float64) {
	s.rankedS = append(s.rankedS[:0], timesS...)
	s.full.fillDoses(s.doses, timesS, false)
	s.full.pool.Run(len(s.order), func(k int) {
		set := len(s.order) - 1 - k // a pool begins with the last part, and the first set is the largest
		for row := range s.order[set] {
			s.order[set][row] = int32(row)
		}
		sortFalling(s.order[set], s.spare[set], s.doses[set])
	})
}

// watch chooses the ranks that rerank is to follow: those that selectRows would keep for the margins.
func (s *activeSet) watch(margins []float64) {
	s.watched = s.watched[:0]
	for set, order := range s.order {
		for block, isNeeded := range s.neededBlocks(set, margins) {
			start, end := block*kernel.Block, min((block+1)*kernel.Block, len(order))
			switch last := len(s.watched) - 1; {
			case !isNeeded:
			case last >= 0 && s.watched[last].set == set && s.watched[last].end == start:
				s.watched[last].end = end
			default:
				s.watched = append(s.watched, stretchOfRows{set, start, end})
			}
		}
	}
}

// rerank is rankRows for the watched ranks only. The other rows keep their last doses and places.
// It sets, by set, the root mean square of the fraction by which a watched dose has moved.
func (s *activeSet) rerank(timesS, moved []float64) {
	s.rankedS = append(s.rankedS[:0], timesS...)
	weights := appendWeights(nil, timesS)
	var parts []stretchOfRows
	for _, stretch := range s.watched {
		parts = stretch.appendParts(parts)
	}
	squares := make([]float32, len(parts))
	s.full.pool.Run(len(parts), func(k int) {
		var (
			stored [rowsPerPart]int32
			doses  [rowsPerPart]float32
		)
		set := parts[k].set
		rows := s.order[set][parts[k].start:parts[k].end]
		for i, row := range rows {
			stored[i] = s.full.sets[set].stored[row]
		}
		kernel.RowDots(doses[:], s.full.sets[set].compact, stored[:kernel.Padded(len(rows))], weights)
		var sum float32
		for i, row := range rows {
			change := (doses[i] - s.doses[set][row]) / (doses[i] + 1e-30)
			sum += change * change
			s.doses[set][row] = doses[i]
		}
		squares[k] = sum
	})
	clear(moved)
	counts := make([]float64, len(moved))
	for k, part := range parts {
		moved[part.set] += float64(squares[k])
		counts[part.set] += float64(part.end - part.start)
	}
	for set, count := range counts {
		moved[set] = math.Sqrt(moved[set] / max(count, 1))
	}
	s.full.pool.Run(len(s.watched), func(k int) {
		w := s.watched[len(s.watched)-1-k]
		sortFalling(s.order[w.set][w.start:w.end], s.spare[w.set][w.start:w.end], s.doses[w.set])
	})
}

// sortFalling orders rows by their doses. It is a radix sort on the leading 22 bits, which tell doses apart to 0.01 %.
func sortFalling(rows, spare []int32, doses []float32) {
	const digitBits, mask = 11, 1<<11 - 1
	key := func(row int32) uint32 { return ^math.Float32bits(doses[row]) << 1 >> 10 }
	var low, high [mask + 1]int32
	for _, row := range rows {
		low[key(row)&mask]++
		high[key(row)>>digitBits]++
	}
	var lowStart, highStart int32
	for digit := range low {
		low[digit], lowStart = lowStart, lowStart+low[digit]
		high[digit], highStart = highStart, highStart+high[digit]
	}
	for _, row := range rows {
		slot := &low[key(row)&mask]
		spare[*slot] = row
		*slot++
	}
	for _, row := range spare {
		slot := &high[key(row)>>digitBits]
		rows[*slot] = row
		*slot++
	}
}
