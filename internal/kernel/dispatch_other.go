//go:build !amd64 && !arm64

package kernel

var levelNames = []string{"portable"}

// Best returns the highest level that this processor has.
func Best() Level { return Portable }

func add(sums, matrix []float32, terms []Term) { addPortable(sums, matrix, terms) }

func addToFour(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32) {
	addToFourInTurn(sums, matrix, stride, weights)
}

func countAbove(values, matrix []float32, terms []Term, threshold float32) int {
	return countAbovePortable(values, matrix, terms, threshold)
}

func dots4(products *[4]float32, matrix []float32, stride int, weights []float32) {
	dots4Portable(products, matrix, stride, weights)
}

func stream(values []float32) float32 { return streamPortable(values) }

func smoothSums(values []float32, centre, scale float32) (odd, bell float32) {
	return smoothSumsPortable(values, centre, scale)
}

func addBells(weights, values []float32, centre, scale, height float32) {
	addBellsPortable(weights, values, centre, scale, height)
}

func fillRates(rates []float32, tile *Tile, source *Placement, table *RateTable, scale float32) {
	fillRatesPortable(rates, tile, source, table, scale)
}

func rowDots(products []float32, m *Rows, rows []int32, weights []float32) {
	rowDotsPortable(products, m, rows, weights)
}

func addRows(sums []float32, m *Rows, rows []int32, weights []float32) {
	addRowsPortable(sums, m, rows, weights)
}

func packBand(to []uint16, width, rows int, values []float32, offsets *[Band]int, scales *[Band]float32) {
	packBandPortable(to, width, rows, values, offsets, scales)
}

func copyRows(to []float32, stride int, m *Rows, rows []int32) { copyRowsPortable(to, stride, m, rows) }

func fillCubics(values []float32, tile *Tile, cubic *Cubic) { fillCubicsPortable(values, tile, cubic) }
