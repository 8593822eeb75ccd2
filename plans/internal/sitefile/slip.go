package sitefile

import (
	"fmt"
	"regexp"
)

// slip is a way of typing a number in another unit than its field's.
type slip struct {
	factor float64 // that brings it to the field's unit
	words  string
}

// slipsByUnit has the likeliest first.
var slipsByUnit = map[string][]slip{
	"Gy": {{0.01, "in cGy"}},
	"%":  {{100, "a share of 1"}},
	"mm": {{10, "in centimetres"}, {1000, "in metres, or has a thousands separator"}, {0.1, "missing its decimal point"}},
	"s":  {{0.001, "in milliseconds"}},
	"U":  {{1000, "in mGy·m²/h, or has a thousands separator"}, {0.1, "typed with a digit too many"}},
}

// LikelyMeaning ends the refusal of a value that is outside its range.
func LikelyMeaning(value float64, unit string, low, high float64) string {
	// A certificate states 5 to 15 Ci, or 20 to 60 mGy·m²/h.
	const mostCuries = 16
	if unit == "U" && value > 0 && value < mostCuries {
		return "if it is an activity in Ci, give the certificate's air-kerma strength in its place"
	}
	for _, s := range append([]slip{{-1, "typed with a stray minus sign"}}, slipsByUnit[unit]...) {
		if meant := value * s.factor; meant >= low && meant <= high && (unit != "%" || value <= 1) {
			return fmt.Sprintf("check its unit; if it is %s, write %.6g", s.words, meant)
		}
	}
	return "check its unit"
}

var (
	schedule  = regexp.MustCompile(`(?i)\d\s*(gy)?\s*([x×*/]|in)\s*\d`)
	otherUnit = regexp.MustCompile(`^[\d.,]+\s*\pL`)
)

// likelyText ends the refusal of text that is no number.
func likelyText(text, unit string) string {
	switch {
	case schedule.MatchString(text):
		return "; give one number, since a dose and its fractions have a field each"
	case unit != "" && otherUnit.MatchString(text):
		return "; convert it to " + unit
	}
	return ""
}
