package kernel

// A smooth step replaces "value > centre" where a gradient is needed. With x = (value - centre) / halfWidth
// held to [-1, 1], it is 1/2 + (15x - 10x³ + 3x⁵)/16, and its slope in x is 15/16 (1 - x²)².
// Unlike a sigmoid it is flat beyond halfWidth, so far rows can be left out with no error.

// SmoothCount returns the sum of the step over the values, and its derivative by a shift of all of them.
func SmoothCount(values []float32, centre, halfWidth float32) (count, slope float64) {
	mustBeBlocks(len(values))
	if len(values) == 0 {
		return 0, 0
	}
	odd, bell := smoothSums(values, centre, 1/halfWidth)
	return float64(len(values))/2 + float64(odd)/16, float64(bell) * 15 / 16 / float64(halfWidth)
}

func clampUnit(x float32) float32 {
	switch {
	case x > 1:
		return 1
	case x < -1:
		return -1
	}
	return x
}

func smoothSumsPortable(values []float32, centre, scale float32) (odd, bell float32) {
	var oddSum, bellSum float64
	for _, value := range values {
		x := clampUnit((value - centre) * scale)
		square := x * x
		oddSum += float64(x * (15 + square*(3*square-10)))
		bellSum += float64((1 - square) * (1 - square))
	}
	return float32(oddSum), float32(bellSum)
}

// AddSlopes adds to each weight the factor times the step's derivative at the value.
func AddSlopes(weights, values []float32, centre, halfWidth, factor float32) {
	mustBeBlocks(len(values))
	if len(values) > 0 {
		addBells(weights[:len(values)], values, centre, 1/halfWidth, factor*15/16/halfWidth)
	}
}

func addBellsPortable(weights, values []float32, centre, scale, height float32) {
	for i, value := range values {
		x := clampUnit((value - centre) * scale)
		weights[i] += height * (1 - x*x) * (1 - x*x)
	}
}
