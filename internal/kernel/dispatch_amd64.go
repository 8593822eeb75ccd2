package kernel

import "golang.org/x/sys/cpu"

var levelNames = []string{"portable", "avx2", "avx512"}

// Best returns the highest level that this processor has.
func Best() Level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT: // every processor with these has F16C too
		return Portable
	case x.HasAVX512F && x.HasAVX512DQ:
		return AVX512
	}
	return AVX2
}

// The AVX-512 loops round exactly as the AVX2 ones do, so both give the same plan.

func add(sums, matrix []float32, terms []Term) {
	if level == Portable {
		addPortable(sums, matrix, terms)
		return
	}
	addAVX2(sums, matrix, terms)
}

func addToFour(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32) {
	switch level {
	case AVX512:
		addToFourAVX512(sums, matrix, stride, weights)
	case AVX2:
		addToFourAVX2(sums, matrix, stride, weights)
	default:
		addToFourInTurn(sums, matrix, stride, weights)
	}
}

func countAbove(values, matrix []float32, terms []Term, threshold float32) int {
	switch level {
	case AVX512:
		return countAboveAVX512(values, matrix, terms, threshold)
	case AVX2:
		return countAboveAVX2(values, matrix, terms, threshold)
	}
	return countAbovePortable(values, matrix, terms, threshold)
}

func dots4(products *[4]float32, matrix []float32, stride int, weights []float32) {
	if level == Portable {
		dots4Portable(products, matrix, stride, weights)
		return
	}
	dots4AVX2(products, matrix, stride, weights)
}

func stream(values []float32) float32 {
	if level == Portable {
		return streamPortable(values)
	}
	return streamAVX2(values)
}

func smoothSums(values []float32, centre, scale float32) (odd, bell float32) {
	switch level {
	case AVX512:
		return smoothSumsAVX512(values, centre, scale)
	case AVX2:
		return smoothSumsAVX2(values, centre, scale)
	}
	return smoothSumsPortable(values, centre, scale)
}

func addBells(weights, values []float32, centre, scale, height float32) {
	if level == Portable {
		addBellsPortable(weights, values, centre, scale, height)
		return
	}
	addBellsAVX2(weights, values, centre, scale, height)
}

func fillCubics(values []float32, tile *Tile, cubic *Cubic) {
	if level == Portable {
		fillCubicsPortable(values, tile, cubic)
		return
	}
	fillCubicsAVX2(values, tile, cubic)
}

func fillRates(rates []float32, tile *Tile, source *Placement, table *RateTable, scale float32) {
	switch level {
	case AVX512:
		geometryAVX512(len(rates), tile, source, table)
		lookUpAVX512(rates, tile, table.Cells, scale)
	case AVX2:
		geometryAVX2(len(rates), tile, source, table)
		lookUpAVX2(rates, tile, table.Cells, scale)
	default:
		fillRatesPortable(rates, tile, source, table, scale)
	}
}

func rowDots(products []float32, m *Rows, rows []int32, weights []float32) {
	switch level {
	case AVX512:
		rowDotsAVX512(products, m, rows, weights)
	case AVX2:
		rowDotsAVX2(products, m, rows, weights)
	default:
		rowDotsPortable(products, m, rows, weights)
	}
}

func addRows(sums []float32, m *Rows, rows []int32, weights []float32) {
	switch level {
	case AVX512:
		addRowsAVX512(sums, m, rows, weights)
	case AVX2:
		addRowsAVX2(sums, m, rows, weights)
	default:
		addRowsPortable(sums, m, rows, weights)
	}
}

func packBand(to []uint16, width, rows int, values []float32, offsets *[Band]int, scales *[Band]float32) {
	if level == Portable {
		packBandPortable(to, width, rows, values, offsets, scales)
		return
	}
	packBandAVX2(to, width, rows, values, offsets, scales)
}

func copyRows(to []float32, stride int, m *Rows, rows []int32) {
	if level == Portable {
		copyRowsPortable(to, stride, m, rows)
		return
	}
	for i := 0; i < len(rows); i += Band {
		copyBandAVX2(to[i:], stride, m, (*[Band]int32)(rows[i:]))
	}
}

//go:noescape
func addAVX2(sums, matrix []float32, terms []Term)

//go:noescape
func addToFourAVX2(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32)

//go:noescape
func addToFourAVX512(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32)

//go:noescape
func countAboveAVX2(values, matrix []float32, terms []Term, threshold float32) int

//go:noescape
func countAboveAVX512(values, matrix []float32, terms []Term, threshold float32) int

//go:noescape
func dots4AVX2(products *[4]float32, matrix []float32, stride int, weights []float32)

//go:noescape
func streamAVX2(values []float32) float32

//go:noescape
func smoothSumsAVX2(values []float32, centre, scale float32) (odd, bell float32)

//go:noescape
func smoothSumsAVX512(values []float32, centre, scale float32) (odd, bell float32)

//go:noescape
func addBellsAVX2(weights, values []float32, centre, scale, height float32)

//go:noescape
func geometryAVX2(count int, tile *Tile, source *Placement, table *RateTable)

//go:noescape
func lookUpAVX2(rates []float32, tile *Tile, cells []Cell, scale float32)

//go:noescape
func geometryAVX512(count int, tile *Tile, source *Placement, table *RateTable)

//go:noescape
func lookUpAVX512(rates []float32, tile *Tile, cells []Cell, scale float32)

//go:noescape
func rowDotsAVX2(products []float32, m *Rows, rows []int32, weights []float32)

//go:noescape
func rowDotsAVX512(products []float32, m *Rows, rows []int32, weights []float32)

//go:noescape
func addRowsAVX2(sums []float32, m *Rows, rows []int32, weights []float32)

//go:noescape
func addRowsAVX512(sums []float32, m *Rows, rows []int32, weights []float32)

//go:noescape
func packBandAVX2(to []uint16, width, rows int, values []float32, offsets *[Band]int, scales *[Band]float32)

//go:noescape
func copyBandAVX2(to []float32, stride int, m *Rows, rows *[Band]int32)

//go:noescape
func fillCubicsAVX2(values []float32, tile *Tile, cubic *Cubic)
