package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/testenv"
)

// randomRows returns a matrix by rows, with the columns that it was set from and their stride.
func randomRows(random *rand.Rand, rows, columns int) (m *Rows, values []float32, stride int) {
	stride = Stride(rows)
	values = make([]float32, stride*columns)
	for j := range columns {
		for i := range rows {
			values[j*stride+i] = float32(math.Exp(-12 * random.Float64()))
		}
	}
	return RowsOf(blas32.GeneralCols{Rows: rows, Cols: columns, Stride: stride, Data: values}, 1), values, stride
}

func randomList(random *rand.Rand, count, rows int) []int32 {
	list := make([]int32, count)
	for i := range list {
		list[i] = int32(random.IntN(rows))
	}
	return list
}

func rowOutputs(random *rand.Rand) map[string][]float32 {
	rows, columns := 1+random.IntN(700), 1+random.IntN(70)
	m, _, _ := randomRows(random, rows, columns)
	list := randomList(random, Block*(1+random.IntN(12)), rows)
	products, sums := make([]float32, len(list)), randomValues(random, RowWidth(columns))
	RowDots(products, m, list, randomValues(random, RowWidth(columns)))
	AddRows(sums, m, list, randomValues(random, len(list)))
	copied := make([]float32, len(list)*RowWidth(columns))
	CopyRows(copied, len(list), m, list)
	return map[string][]float32{"RowDots": products, "AddRows": sums, "CopyRows": copied[:len(list)*columns]}
}

func TestRowsKeepTheirValuesToHalfPrecision(t *testing.T) {
	const rows, columns, precision = 555, 21, 0x1p-11
	random := rand.New(rand.NewPCG(1, 2))
	m, values, stride := randomRows(random, rows, columns)
	list := randomList(random, 10*Block, rows)
	list[3] = NoRow
	weights, timesS := randomValues(random, len(list)), randomValues(random, RowWidth(columns))
	clear(weights[20:50])
	entry := func(i, j int) float64 {
		if list[i] == NoRow {
			return 0
		}
		return float64(values[j*stride+int(list[i])])
	}
	want := func(name string, got float32, exact float64) {
		t.Helper()
		if !testenv.Near(float64(got), exact, precision*exact) {
			t.Fatalf("%s gives %v for %v", name, got, exact)
		}
	}
	copied, products := make([]float32, len(list)*RowWidth(columns)), make([]float32, len(list))
	sums := make([]float32, RowWidth(columns))
	CopyRows(copied, len(list), m, list)
	RowDots(products, m, list, timesS)
	AddRows(sums, m, list, weights)
	exactSums := make([]float64, columns)
	for i := range list {
		var product float64
		for j := range columns {
			want("CopyRows", copied[j*len(list)+i], entry(i, j))
			product += entry(i, j) * float64(timesS[j])
			exactSums[j] += entry(i, j) * float64(weights[i])
		}
		want("RowDots", products[i], product)
	}
	for j, highest := range ColumnMaxima(m) {
		want("AddRows", sums[j], exactSums[j])
		var exact float32
		for _, value := range values[j*stride:][:rows] {
			exact = max(exact, value)
		}
		want("ColumnMaxima", highest, float64(exact))
	}
}

func TestJoinedRowsAreTheirPartsSideBySide(t *testing.T) {
	const rows = 45
	random := rand.New(rand.NewPCG(1, 3))
	joined := NewRows(rows, 0, 1)
	for range 50 { // into the same memory, in ever other shapes
		parts := make([]*Rows, 1+random.IntN(6))
		for k := range parts {
			parts[k], _, _ = randomRows(random, rows, 1+random.IntN(40))
		}
		JoinRows(joined, parts)
		for row := int32(NoRow); row < rows; row++ {
			want := make([]uint16, 0, joined.width)
			for _, part := range parts {
				want = append(want, part.row(row)[:part.columns]...)
			}
			if !slices.Equal(joined.row(row), want[:joined.width]) {
				t.Fatalf("row %d is %v, want %v", row, joined.row(row), want)
			}
		}
	}
}

// The bits are those of IEEE 754-2019, table 3.5.
func TestHalvesAreThoseOfTheStandard(t *testing.T) {
	for value, bits := range map[float32]uint16{
		0: 0, 1: 0x3c00, -2: 0xc000, 65504: 0x7bff, 0x1p-14: 0x0400, 0x1p-24: 1, 1 + 0x1p-10: 0x3c01,
	} {
		if halfOf(value) != bits || floatOf(bits) != value {
			t.Errorf("%v becomes %#x, and %#x becomes %v", value, halfOf(value), bits, floatOf(bits))
		}
	}
	if halfOf(1+0x1p-11) != 0x3c00 || halfOf(1+3*0x1p-11) != 0x3c02 {
		t.Error("a tie does not go to the even half")
	}
}

func TestAnEntryThatIsTooLargeIsCutOff(t *testing.T) {
	values := make([]float32, Block)
	values[0] = 1e30
	values[1] = float32(math.NaN())
	m := RowsOf(blas32.GeneralCols{Rows: 2, Cols: 1, Stride: Block, Data: values}, 1)
	if highest := ColumnMaxima(m)[0]; !(highest >= 2 && highest < 10) {
		t.Errorf("the largest entry is %v", highest)
	}
}

// BenchmarkRows reads a quarter of a matrix's rows in random order, as a search does, in turns with a plain read
// of as many bytes.
func BenchmarkRows(b *testing.B) {
	const columns = 267
	for _, rows := range []int{4096, 32768, 327680} {
		b.Run(fmt.Sprint(rows/4), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			m, _, _ := randomRows(random, rows, columns)
			list := randomList(random, rows/4, rows)
			vector, perRow := randomValues(random, RowWidth(columns)), randomValues(random, len(list))
			plain := randomValues(random, len(list)*RowWidth(columns)/2)
			sums := make([]float32, len(vector))
			best := testenv.BestInTurns(b, func() { Stream(plain) }, func() { RowDots(perRow, m, list, vector) },
				func() { AddRows(sums, m, list, perRow) })
			b.ReportMetric(4*float64(len(plain))/best[0]/1e9, "read-GB/s")
			b.ReportMetric(best[0]/best[1], "doses/read")
			b.ReportMetric(best[0]/best[2], "gradient/read")
		})
	}
}
