package roles

import (
	"slices"
	"strings"
	"unicode"

	"dopsa/plans/internal/anatomy"
)

// Lesion is the role of the dominant intraprostatic lesion. Further ones are dil2, dil3 and so on.
const Lesion = anatomy.Lesion

var lesionNames = anatomy.Prostate.Lesion.Names

// IsLesion reports whether a role names a lesion, which is treated and never spared.
func IsLesion(role string) bool { return slices.Contains(lesionNames, stem(role)) }

// matchLesion prefers the role's own name, and then another word for a lesion with the role's number.
func matchLesion(role string, names []string) (fits []int, sure bool) {
	fits = indices(names, func(name string) bool { return Fold(name) == Fold(role) })
	if len(fits) > 0 {
		return fits, len(fits) == 1
	}
	number := lesionNumber(role)
	fits = indices(names, func(name string) bool {
		return hasWord(name, lesionNames) && (number == "" || lesionNumber(name) == number)
	})
	if plain := slices.DeleteFunc(slices.Clone(fits), func(i int) bool { return !isPlainLesion(names[i]) }); len(plain) > 0 {
		fits = plain
	}
	if len(fits) != 1 {
		return fits, false
	}
	name := names[fits[0]]
	isLaterLesion := number == "" && stemAmong(lesionNames)(name) && !slices.Contains([]string{"", "1"}, lesionNumber(name))
	return fits, isPlainLesion(name) && !isLaterLesion
}

// isPlainLesion is false for a helper made from a lesion, and for a name such as "PTV boost", which may be
// the whole gland in a boost after external beam.
func isPlainLesion(name string) bool {
	return !isHelper(name) && !namesOrgan(name) && !hasWord(name, targetWords) && !hasWord(name, prostateNames) &&
		!strings.Contains(name, "+") && !hasWord(name, []string{"mm", "margin"})
}

// lesionNumber returns the number that follows the word for a lesion, without leading zeros.
func lesionNumber(name string) string {
	all := words(name)
	for i := 1; i < len(all); i++ {
		if slices.Contains(lesionNames, all[i-1]) && strings.TrimFunc(all[i], unicode.IsDigit) == "" {
			return strings.TrimLeft(all[i], "0")
		}
	}
	return ""
}
