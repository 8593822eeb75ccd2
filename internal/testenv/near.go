package testenv

import "math"

// Near reports whether got lies within tolerance of want. It is false if any of the three is NaN, so
// `if !Near(...)` fails a test on a NaN, which `if math.Abs(got-want) > tolerance` lets through.
func Near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance
}
