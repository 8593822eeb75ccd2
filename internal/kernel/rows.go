package kernel

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas32"
)

// Rows is a matrix that is stored row by row, as IEEE 754 half-precision multiples of one unit. An entry is within
// 0.05 % of the number that it was set from. Any list of rows can be read where it lies, with no copy.
// It has no methods, since public functions hand it on.
type Rows struct {
	rows, columns int
	width         int     // the columns, padded with zeros to whole steps
	unit          float32 // a power of two
	halves        []uint16
	all           []int32
	maxima        func() []float32
}

// NoRow is the index of a row of zeros, with which a list of rows can be padded.
const NoRow = -1

const (
	// Band is how many columns SetBand takes, and how many rows the kernels that transpose take at a time.
	Band = 8
	// rowStep is how many entries of a row the other kernels take at a time, and rowGroup of how many rows.
	rowStep, rowGroup = 16, 4
	largestHalf       = 65504
)

// NewRows returns a zero matrix. An entry above twice the largest value may be cut off, and one below a billionth
// of it loses digits.
func NewRows(rows, columns int, largest float32) *Rows {
	const largestExponent, leastExponent = 14, -80
	_, exponent := math.Frexp(float64(largest))
	unit := math.Ldexp(1, max(exponent, leastExponent)-largestExponent)
	m := &Rows{rows: rows, columns: columns, width: RowWidth(columns), unit: float32(unit), all: FirstRows(rows)}
	m.halves = allocate[uint16]((Padded(rows) - NoRow) * m.width)
	m.maxima = sync.OnceValue(m.findMaxima)
	return m
}

// JoinRows makes a matrix of some others side by side, in its own memory if that will do. They must have been made
// with as many rows as it has, and with the same largest value.
func JoinRows(m *Rows, parts []*Rows) {
	m.columns = 0
	for _, part := range parts {
		if part.rows != m.rows || part.unit != m.unit {
			panic("kernel: matrices that do not fit together")
		}
		m.columns += part.columns
	}
	m.width = RowWidth(m.columns)
	m.maxima = sync.OnceValue(m.findMaxima)
	size := (m.rows-NoRow)*m.width + rowStep
	m.halves = slices.Grow(m.halves[:0], size)[:size]
	clear(m.halves[:m.width])
	for row := 1; row <= m.rows; row++ {
		// Whole steps are the quickest to copy. Their padding is written over by the next part, or the next row.
		to := m.halves[row*m.width:]
		*(*[rowStep]uint16)(to[max(m.width-rowStep, 0):]) = [rowStep]uint16{}
		for _, part := range parts {
			from := part.halves[row*part.width:][:part.width]
			for j := 0; j < len(from); j += rowStep {
				step := [rowStep]uint16(from[j:])
				*(*[rowStep]uint16)(to[j:]) = step
			}
			to = to[part.columns:]
		}
	}
}

// RowWidth returns the length of the vectors that go with a matrix of so many columns.
func RowWidth(columns int) int { return (columns + rowStep - 1) / rowStep * rowStep }

// Shape returns a matrix's size.
func Shape(m *Rows) (rows, columns int) { return m.rows, m.columns }

func (m *Rows) row(i int32) []uint16 { return m.halves[(int(i)-NoRow)*m.width:][:m.width] }

func (m *Rows) check(rows []int32, group int) {
	if len(rows)%group != 0 {
		panic("kernel: not a whole number of groups of rows")
	}
	for _, row := range rows {
		if uint(row-NoRow) > uint(m.rows) {
			panic("kernel: row out of range")
		}
	}
}

// RowsOf returns the rows of a matrix whose columns are padded to whole blocks. See NewRows for the largest value.
func RowsOf(matrix blas32.GeneralCols, largest float32) *Rows {
	const rowsPerPass = 16 * Block // so that the rows stay in cache until all their bands are set
	m := NewRows(matrix.Rows, matrix.Cols, largest)
	for first := 0; first < m.rows; first += rowsPerPass {
		for column := 0; column < m.columns; column += Band {
			var offsets [Band]int
			for j := range min(Band, m.columns-column) {
				offsets[j] = (column + j) * matrix.Stride
			}
			SetBand(m, first, Padded(min(rowsPerPass, m.rows-first)), column, matrix.Data[first:], &offsets)
		}
	}
	return m
}

// Largest returns the greatest magnitude among some values.
func Largest(values []float32) float32 {
	var bits uint32 // magnitudes have the order of their bits
	for _, value := range values {
		bits = max(bits, math.Float32bits(value)<<1)
	}
	return math.Float32frombits(bits >> 1)
}

// AllRows is FirstRows for all of a matrix's rows. Do not change the result.
func AllRows(m *Rows) []int32 { return m.all }

// FirstRows lists the rows from 0 up to a count, padded to whole blocks.
func FirstRows(count int) []int32 {
	rows := make([]int32, Padded(count))
	for i := range rows {
		rows[i] = int32(i)
	}
	for i := count; i < len(rows); i++ {
		rows[i] = NoRow
	}
	return rows
}

// SetBand sets some rows, a multiple of Band, of the Band columns from a first one. The values of each column begin
// at its offset. Give a column past the matrix's last the offset of any other.
func SetBand(m *Rows, firstRow, rows, firstColumn int, values []float32, offsets *[Band]int) {
	if rows%Band != 0 || firstColumn%Band != 0 || firstColumn >= m.columns || slices.Min(offsets[:]) < 0 ||
		slices.Max(offsets[:])+rows > len(values) {
		panic("kernel: band out of range")
	}
	to := m.halves[(firstRow-NoRow)*m.width:][:rows*m.width]
	var scales [Band]float32
	for j := range min(Band, m.columns-firstColumn) {
		scales[j] = 1 / m.unit
	}
	if rows > 0 {
		packBand(to[firstColumn:], m.width, rows, values, offsets, &scales)
	}
}

func packBandPortable(to []uint16, width, rows int, values []float32, offsets *[Band]int, scales *[Band]float32) {
	for i := range rows {
		for j, offset := range offsets {
			to[i*width+j] = halfOf(below(values[offset+i]*scales[j], largestHalf))
		}
	}
}

// halfBias turns the exponent of a half into that of a float32 with the same bits after the sign.
const halfBias, halfShift = 0x1p112, 13

// halfOf rounds to the nearest half, and a tie to the even one.
func halfOf(x float32) uint16 {
	const leastNormal, subnormalStep = 0x1p-14, 0x1p-24
	sign := uint16(math.Float32bits(x) >> 31 << 15)
	if abs32(x) < leastNormal {
		return sign | uint16(math.RoundToEven(float64(abs32(x))/subnormalStep))
	}
	bits := math.Float32bits(abs32(x) / halfBias)
	return sign | uint16((bits+1<<(halfShift-1)-1+bits>>halfShift&1)>>halfShift)
}

func floatOf(half uint16) float32 {
	return math.Float32frombits(uint32(half>>15)<<31|uint32(half&0x7fff)<<halfShift) * halfBias
}

// RowDots sets products[i] to the scalar product of the weights, of which there are RowWidth, and row rows[i].
func RowDots(products []float32, m *Rows, rows []int32, weights []float32) {
	m.check(rows, rowGroup)
	if len(rows) > 0 {
		rowDots(products[:len(rows)], m, rows, weights[:m.width])
	}
}

func rowDotsPortable(products []float32, m *Rows, rows []int32, weights []float32) {
	for i, row := range rows {
		var even, odd float32
		halves := m.row(row)
		for j := 0; j+1 < len(halves); j += 2 {
			even += weights[j] * floatOf(halves[j])
			odd += weights[j+1] * floatOf(halves[j+1])
		}
		products[i] = (even + odd) * m.unit
	}
}

// AddRows adds to the sums, of which there are RowWidth, each row rows[i] times weights[i].
// It does not read a row whose weight is zero.
func AddRows(sums []float32, m *Rows, rows []int32, weights []float32) {
	const batch = 256
	var (
		kept    [batch + rowGroup]int32
		factors [batch + rowGroup]float32
	)
	for next := 0; next < len(rows); {
		count := 0
		for ; next < len(rows) && count < batch; next++ {
			kept[count] = rows[next]
			factors[count] = weights[next] * m.unit
			if math.Float32bits(weights[next])<<1 != 0 {
				count++
			}
		}
		for ; count%rowGroup != 0; count++ {
			kept[count] = NoRow
			factors[count] = 0
		}
		m.check(kept[:count], rowGroup)
		if count > 0 {
			addRows(sums[:m.width], m, kept[:count], factors[:count])
		}
	}
}

func addRowsPortable(sums []float32, m *Rows, rows []int32, weights []float32) {
	for i, row := range rows {
		for j, half := range m.row(row) {
			sums[j] += weights[i] * floatOf(half)
		}
	}
}

// CopyRows writes some rows, a multiple of Band, into a matrix that is stored by columns and has RowWidth of them.
func CopyRows(to []float32, stride int, m *Rows, rows []int32) {
	m.check(rows, Band)
	if len(rows) > 0 {
		copyRows(to[:(m.width-1)*stride+len(rows)], stride, m, rows)
	}
}

func copyRowsPortable(to []float32, stride int, m *Rows, rows []int32) {
	for i, row := range rows {
		for j, half := range m.row(row) {
			to[j*stride+i] = floatOf(half) * m.unit
		}
	}
}

// ColumnMaxima returns each column's largest entry, or zero if that is more. Call it only once all bands are set,
// and do not change the result.
func ColumnMaxima(m *Rows) []float32 { return m.maxima() }

func (m *Rows) findMaxima() []float32 {
	highest := make([]int16, m.width) // halves above zero have the order of their bits
	for i := range int32(m.rows) {
		for j, half := range m.row(i) {
			highest[j] = max(highest[j], int16(half))
		}
	}
	maxima := make([]float32, m.columns)
	for j := range maxima {
		maxima[j] = floatOf(uint16(highest[j])) * m.unit
	}
	return maxima
}
