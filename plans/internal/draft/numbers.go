package draft

import (
	"math"
	"strconv"
)

const (
	// MetricDecimals and TimeDecimals are the decimals that a record keeps of a figure and of a time in seconds.
	MetricDecimals = 4
	TimeDecimals   = 6
	// LatticeTolerance absorbs the binary error of a decimal time.
	LatticeTolerance = 1e-6
	// MaxDwells is the most dwell positions that a plan may use.
	MaxDwells = 10_000
	// MaxPositionMM is far beyond any patient, so a coordinate past it is a mistake.
	MaxPositionMM = 1e5
)

// Rounded keeps JSON free of digits that mean nothing.
func Rounded(value float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	value = math.Round(value*scale) / scale
	if value == 0 {
		return 0 // not -0
	}
	return value
}

// Against writes a value with two decimals, or with more where two would put it on the wrong side
// of its limit, or on it.
func Against(limit *float64, value float64) string {
	decimals := 2
	for limit != nil && value != *limit && decimals < 6 && (Rounded(value, decimals)-*limit)*(value-*limit) <= 0 {
		decimals++
	}
	return strconv.FormatFloat(Rounded(value, decimals), 'f', decimals, 64)
}

// NotNil makes an empty list show as [] in JSON.
func NotNil[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// Differs reports whether a is further from b than the given fraction of b.
func Differs(a, b, tolerance float64) bool { return a > b*(1+tolerance) || a < b*(1-tolerance) }
