package kernel

var levelNames = []string{"portable", "neon"}

// Best returns the highest level that this processor has. Every arm64 processor has NEON.
func Best() Level { return NEON }

func add(sums, matrix []float32, terms []Term) {
	if level == Portable {
		addPortable(sums, matrix, terms)
		return
	}
	addNEON(sums, matrix, terms)
}

func addToFour(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32) {
	addToFourInTurn(sums, matrix, stride, weights)
}

func countAbove(values, matrix []float32, terms []Term, threshold float32) int {
	if level == Portable {
		return countAbovePortable(values, matrix, terms, threshold)
	}
	return countAboveNEON(values, matrix, terms, threshold)
}

func dots4(products *[4]float32, matrix []float32, stride int, weights []float32) {
	if level == Portable {
		dots4Portable(products, matrix, stride, weights)
		return
	}
	dots4NEON(products, matrix, stride, weights)
}

func stream(values []float32) float32 {
	if level == Portable {
		return streamPortable(values)
	}
	return streamNEON(values)
}

func smoothSums(values []float32, centre, scale float32) (odd, bell float32) {
	if level == Portable {
		return smoothSumsPortable(values, centre, scale)
	}
	return smoothSumsNEON(values, centre, scale)
}

func addBells(weights, values []float32, centre, scale, height float32) {
	if level == Portable {
		addBellsPortable(weights, values, centre, scale, height)
		return
	}
	addBellsNEON(weights, values, centre, scale, height)
}

func fillCubics(values []float32, tile *Tile, cubic *Cubic) {
	if level == Portable {
		fillCubicsPortable(values, tile, cubic)
		return
	}
	fillCubicsNEON(values, tile, cubic)
}

func fillRates(rates []float32, tile *Tile, source *Placement, table *RateTable, scale float32) {
	if level == Portable {
		fillRatesPortable(rates, tile, source, table, scale)
		return
	}
	fillRatesNEON(rates, tile, source, table, scale)
}

func rowDots(products []float32, m *Rows, rows []int32, weights []float32) {
	if level == Portable {
		rowDotsPortable(products, m, rows, weights)
		return
	}
	rowDotsNEON(products, m, rows, weights)
}

func addRows(sums []float32, m *Rows, rows []int32, weights []float32) {
	if level == Portable {
		addRowsPortable(sums, m, rows, weights)
		return
	}
	addRowsNEON(sums, m, rows, weights)
}

// The two kernels that transpose run once for a matrix or a search, and so stay portable.

func packBand(to []uint16, width, rows int, values []float32, offsets *[Band]int, scales *[Band]float32) {
	packBandPortable(to, width, rows, values, offsets, scales)
}

func copyRows(to []float32, stride int, m *Rows, rows []int32) { copyRowsPortable(to, stride, m, rows) }

//go:noescape
func addNEON(sums, matrix []float32, terms []Term)

//go:noescape
func countAboveNEON(values, matrix []float32, terms []Term, threshold float32) int

//go:noescape
func dots4NEON(products *[4]float32, matrix []float32, stride int, weights []float32)

//go:noescape
func streamNEON(values []float32) float32

//go:noescape
func smoothSumsNEON(values []float32, centre, scale float32) (odd, bell float32)

//go:noescape
func addBellsNEON(weights, values []float32, centre, scale, height float32)

//go:noescape
func fillRatesNEON(rates []float32, tile *Tile, source *Placement, table *RateTable, scale float32)

//go:noescape
func rowDotsNEON(products []float32, m *Rows, rows []int32, weights []float32)

//go:noescape
func addRowsNEON(sums []float32, m *Rows, rows []int32, weights []float32)

//go:noescape
func fillCubicsNEON(values []float32, tile *Tile, cubic *Cubic)
