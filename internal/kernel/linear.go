package kernel

// Term is a weighted column of a matrix; Offset is the index of the column's first row.
type Term struct {
	Offset int
	Weight float32
}

// termsPerPass is as many columns as the hardware prefetchers follow well at once.
const termsPerPass = 8

func checkTerms(rows int, matrix []float32, terms []Term) {
	mustBeBlocks(rows)
	for _, term := range terms {
		if term.Offset < 0 || term.Offset+rows > len(matrix) {
			panic("kernel: column out of range")
		}
	}
}

// Add adds the weighted columns to sums.
func Add(sums, matrix []float32, terms []Term) {
	checkTerms(len(sums), matrix, terms)
	for len(terms) > 0 && len(sums) > 0 {
		pass := terms[:min(termsPerPass, len(terms))]
		add(sums, matrix, pass)
		terms = terms[len(pass):]
	}
}

func addPortable(sums, matrix []float32, terms []Term) {
	for ; len(terms) >= 2; terms = terms[2:] {
		a, b := matrix[terms[0].Offset:][:len(sums)], matrix[terms[1].Offset:][:len(sums)]
		weightA, weightB := terms[0].Weight, terms[1].Weight
		for i := range sums {
			sums[i] = sums[i] + weightA*a[i] + weightB*b[i]
		}
	}
	for _, term := range terms {
		for i, rate := range matrix[term.Offset:][:len(sums)] {
			sums[i] += term.Weight * rate
		}
	}
}

// AddToFour is Add for four lists of sums at once, which reads each column only once. The columns lie a stride apart,
// and each has four weights.
func AddToFour(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32) {
	rows := len(sums[0])
	mustBeBlocks(rows)
	if len(sums[1]) != rows || len(sums[2]) != rows || len(sums[3]) != rows {
		panic("kernel: sums of different lengths")
	}
	if rows > 0 && len(weights) > 0 {
		addToFour(sums, matrix[:(len(weights)-1)*stride+rows], stride, weights)
	}
}

func addToFourInTurn(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32) {
	for k, ofOne := range sums {
		terms := make([]Term, 0, termsPerPass)
		for j := range weights {
			terms = append(terms, Term{j * stride, weights[j][k]})
			if len(terms) == termsPerPass || j == len(weights)-1 {
				add(ofOne, matrix, terms)
				terms = terms[:0]
			}
		}
	}
}

// CountAbove returns how many of the values would be above the threshold after Add, which it does not do.
func CountAbove(values, matrix []float32, terms []Term, threshold float32) int {
	checkTerms(len(values), matrix, terms)
	if len(values) == 0 {
		return 0
	}
	return countAbove(values, matrix, terms, threshold)
}

func countAbovePortable(values, matrix []float32, terms []Term, threshold float32) (count int) {
	var buffer [8 * Block]float32
	for start := 0; start < len(values); start += len(buffer) {
		sums := buffer[:copy(buffer[:], values[start:])]
		if len(terms) > 0 {
			addPortable(sums, matrix[start:], terms)
		}
		for _, sum := range sums {
			if sum > threshold {
				count++
			}
		}
	}
	return count
}

// Dots sets products[j] to the scalar product of the weights and the matrix's column j.
func Dots(products, matrix []float32, stride int, weights []float32) {
	mustBeBlocks(len(weights))
	if len(weights) == 0 || len(products) == 0 {
		clear(products)
		return
	}
	_ = matrix[(len(products)-1)*stride+len(weights)-1]
	for j := 0; j < len(products); j += 4 {
		var four [4]float32
		if j+4 <= len(products) {
			dots4(&four, matrix[j*stride:], stride, weights)
			copy(products[j:], four[:])
			continue
		}
		for k := j; k < len(products); k++ {
			dots4(&four, matrix[k*stride:], 0, weights)
			products[k] = four[0]
		}
	}
}

func dots4Portable(products *[4]float32, matrix []float32, stride int, weights []float32) {
	n := len(weights)
	a, b, c, d := matrix[:n], matrix[stride:][:n], matrix[2*stride:][:n], matrix[3*stride:][:n]
	var sumA, sumB, sumC, sumD float32
	for i, weight := range weights {
		sumA, sumB, sumC, sumD = sumA+weight*a[i], sumB+weight*b[i], sumC+weight*c[i], sumD+weight*d[i]
	}
	*products = [4]float32{sumA, sumB, sumC, sumD}
}

// Stream reads the values and does next to nothing with them. Benchmarks compare the other kernels with it.
func Stream(values []float32) float32 {
	mustBeBlocks(len(values))
	if len(values) == 0 {
		return 0
	}
	return stream(values)
}

func streamPortable(values []float32) (sum float32) {
	for _, value := range values {
		sum += value
	}
	return sum
}
