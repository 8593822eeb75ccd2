package kernel

import "golang.org/x/sys/cpu"

var levelNames = []string{"portable", "avx2", "avx512"}

// Best returns the highest level that this processor has.
func Best() Level {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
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
	if level == Portable {
		return smoothSumsPortable(values, centre, scale)
	}
	return smoothSumsAVX2(values, centre, scale)
}

func addBells(weights, values []float32, centre, scale, height float32) {
	if level == Portable {
		addBellsPortable(weights, values, centre, scale, height)
		return
	}
	addBellsAVX2(weights, values, centre, scale, height)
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

//go:noescape
func addAVX2(sums, matrix []float32, terms []Term)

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
func addBellsAVX2(weights, values []float32, centre, scale, height float32)

//go:noescape
func geometryAVX2(count int, tile *Tile, source *Placement, table *RateTable)

//go:noescape
func lookUpAVX2(rates []float32, tile *Tile, cells []Cell, scale float32)

//go:noescape
func geometryAVX512(count int, tile *Tile, source *Placement, table *RateTable)

//go:noescape
func lookUpAVX512(rates []float32, tile *Tile, cells []Cell, scale float32)
