package optimize

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// pointSet is a set's dose rates, by columns, by rows, or both ways. A search on the lattice changes single times,
// and so reads columns. The relaxation changes all times, but reads only the rows that are near some dose.
type pointSet struct {
	blas32.GeneralCols // padded with zeros to whole blocks; its Data is nil if there are only the rows
	compact            *kernel.Rows
	stored             []int32 // for each row, its index in compact; padded to whole blocks
}

// setOfColumns keeps the matrix itself if its columns already end in zeros, and otherwise a copy.
func setOfColumns(rates blas32.GeneralCols) pointSet {
	rows := kernel.Padded(rates.Rows)
	fits := rates.Stride >= rows && len(rates.Data) >= rates.Cols*rates.Stride
	for j := 0; fits && j < rates.Cols; j++ {
		fits = !slices.ContainsFunc(rates.Data[j*rates.Stride:][rates.Rows:rows], func(x float32) bool { return x != 0 })
	}
	if fits {
		return pointSet{GeneralCols: rates}
	}
	copied := pointSet{GeneralCols: kernel.NewMatrix(rates.Rows, rates.Cols)}
	for j := range rates.Cols {
		copy(copied.column(j), rates.Data[j*rates.Stride:][:rates.Rows])
	}
	return copied
}

func setOfRows(compact *kernel.Rows) pointSet {
	s := pointSet{compact: compact}
	s.Rows, s.Cols = kernel.Shape(compact)
	s.stored = kernel.AllRows(compact)
	return s
}

// column returns a column with its padding.
func (s *pointSet) column(j int) []float32 { return s.Data[j*s.Stride:][:kernel.Padded(s.Rows)] }

// addRows gives each set its rows, if it has only columns.
func (m *packed) addRows() {
	_ = parallel.For(context.Background(), len(m.sets), func(set int) error {
		if s := &m.sets[set]; s.compact == nil {
			s.compact = kernel.RowsOf(s.GeneralCols, kernel.Largest(s.Data))
			s.stored = kernel.AllRows(s.compact)
		}
		return nil
	})
}

// highestRates returns each position's highest rate.
func (s *pointSet) highestRates() []float32 {
	if s.Data == nil {
		return kernel.ColumnMaxima(s.compact)
	}
	highest := make([]float32, s.Cols)
	for j := range highest {
		for _, rate := range s.column(j) {
			if rate > highest[j] {
				highest[j] = rate
			}
		}
	}
	return highest
}

// copyRows writes some of the set's rows, a whole number of blocks, into the first rows of a matrix.
func (s *pointSet) copyRows(to []float32, stride int, rows, stored []int32) {
	if s.Data == nil {
		kernel.CopyRows(to, stride, s.compact, stored)
		return
	}
	for j := range s.Cols {
		gather(to[j*stride:][:len(rows)], s.column(j), rows)
	}
}

func gather(to, from []float32, rows []int32) {
	for i, row := range rows[:len(to)] {
		if uint(row) < uint(len(from)) {
			to[i] = from[row]
		} else {
			to[i] = 0
		}
	}
}

// newDoses returns a buffer for each set's doses.
func (m *packed) newDoses() [][]float32 {
	doses := make([][]float32, len(m.sets))
	for set := range m.sets {
		doses[set] = make([]float32, kernel.Padded(m.sets[set].Rows))
	}
	return doses
}

// stretchOfRows is a share of the work on a matrix.
type stretchOfRows struct{ set, start, end int }

// rowsPerPart are worth handing to another core.
const rowsPerPart = 32 * kernel.Block

func (s stretchOfRows) appendParts(parts []stretchOfRows) []stretchOfRows {
	for start := s.start; start < s.end; start += rowsPerPart {
		parts = append(parts, stretchOfRows{s.set, start, min(start+rowsPerPart, s.end)})
	}
	return parts
}

// fillDoses sets doses to Ḋt. A set that has both is read by its rows, unless exact says otherwise.
func (m *packed) fillDoses(doses [][]float32, timesS []float64, exact bool) {
	if !slices.ContainsFunc(timesS, func(t float64) bool { return t != 0 }) {
		for _, ofSet := range doses {
			clear(ofSet)
		}
		return
	}
	weights := appendWeights(nil, timesS)
	var parts []stretchOfRows
	for set := range m.sets {
		parts = stretchOfRows{set, 0, len(doses[set])}.appendParts(parts)
	}
	m.pool.Run(len(parts), func(k int) {
		part := parts[k]
		s, into := &m.sets[part.set], doses[part.set][part.start:part.end]
		if s.Data == nil || (s.compact != nil && !exact) {
			kernel.RowDots(into, s.compact, s.stored[part.start:part.end], weights)
			return
		}
		clear(into)
		kernel.Add(into, s.Data[part.start:], appendTerms(make([]kernel.Term, 0, len(timesS)), timesS, s.Stride))
	})
}

// appendWeights appends times as the kernels for rows take them.
func appendWeights(weights []float32, timesS []float64) []float32 {
	for _, t := range timesS {
		weights = append(weights, float32(t))
	}
	for len(weights) < kernel.RowWidth(len(timesS)) {
		weights = append(weights, 0)
	}
	return weights
}

func appendTerms(terms []kernel.Term, timesS []float64, stride int) []kernel.Term {
	for j, t := range timesS {
		if t != 0 {
			terms = append(terms, kernel.Term{Offset: j * stride, Weight: float32(t)})
		}
	}
	return terms
}
