// Package roles proposes which ROI is the target and which are the organs, from their names.
//
// Names are compared as whole words, never as substrings: "Samenblase" holds "Blase",
// "Urethra_Prostatc" holds "Prostat", and "uretère" is one letter from "urètre".
package roles

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"dopsa/plans/internal/anatomy"
)

// The roles with a meaning of their own.
const (
	Target  = anatomy.Target
	Urethra = anatomy.Urethra
	Rectum  = anatomy.Rectum
	Bladder = anatomy.Bladder
	Shell   = "shell" // derived from the target; never an ROI
)

// Usual are proposed for every study.
var Usual = anatomy.Prostate.UsualRoles()

var (
	organs        = anatomy.Prostate.Organs
	prostateNames = anatomy.Prostate.Target.Names
	targetWords   = strings.Fields("target ctv ptv hrctv ctvhr ctvp ptvp zielvolumen cible doelvolume")
	// These tell copies of a structure apart without making it another structure.
	qualifiers = strings.Fields("oar us trus mr mri ct hdr bt brachy gland volume")
	// These make a target's name that of a part or of another region, which is not the target by default.
	notWhole = strings.Fields("boost dil gtv lesion bed ln nodes")
)

// words splits a name into runs of letters and runs of digits, in lower case and without accents.
func words(name string) []string {
	var spaced strings.Builder
	afterDigit := false
	for _, r := range norm.NFD.String(strings.ToLower(name)) {
		switch digit := unicode.IsDigit(r); {
		case unicode.Is(unicode.Mn, r):
		case digit || unicode.IsLetter(r):
			if digit != afterDigit {
				spaced.WriteByte(' ')
			}
			spaced.WriteRune(r)
			afterDigit = digit
		default:
			spaced.WriteByte(' ')
		}
	}
	return strings.Fields(spaced.String())
}

// Fold drops case, accents and punctuation, so that "Penile_Bulb" equals "PenileBulb".
func Fold(name string) string { return strings.Join(words(name), "") }

// stem is a name without its numbers and qualifiers.
func stem(name string) string { return strings.Join(stemWords(name), "") }

func stemWords(name string) []string {
	return slices.DeleteFunc(words(name), func(word string) bool {
		return slices.Contains(qualifiers, word) || strings.TrimFunc(word, unicode.IsDigit) == ""
	})
}

func organOf(word string) *anatomy.Part {
	for i := range organs {
		if slices.Contains(organs[i].Names, Fold(word)) {
			return &organs[i]
		}
	}
	return nil
}

// Optional reports whether the role is a known organ that a prostate plan can do without.
func Optional(role string) bool {
	found := organOf(role)
	return found != nil && !found.Required
}

// IsKnownOrgan reports whether the role is one of the organs whose names are listed here.
func IsKnownOrgan(role string) bool { return organOf(role) != nil }

// IsAnatomy reports whether the role has a meaning of its own, and so can be told from the names of ROIs.
func IsAnatomy(role string) bool {
	return role == Target || IsKnownOrgan(role) || IsLesion(role) || slices.Contains(prostateNames, role)
}

// Match returns the indices of the names that fit a role, and whether there is exactly one that
// leaves no doubt. Otherwise they are candidates for a person to choose from.
func Match(role string, names []string) (fits []int, sure bool) {
	if role == Target {
		return matchTarget(names)
	}
	if strings.TrimRightFunc(role, unicode.IsDigit) == Lesion {
		return matchLesion(role, names)
	}
	exact := func(name string) bool { return Fold(name) == Fold(role) }
	tests := []func(string) bool{exact}
	synonyms := []string{Fold(role)}
	if found := organOf(role); found != nil {
		synonyms = found.Names
		if found.Role == role {
			tests = nil // so that "Rectum" beside "Rektum" is a doubt
		}
		tests = append(tests, stemAmong(found.Names), stemAmong(found.PartNames))
	} else if slices.Contains(prostateNames, role) {
		tests = append(tests, stemAmong(prostateNames))
	}
	for _, test := range tests {
		if fits = indices(names, test); len(fits) > 0 {
			return fits, len(fits) == 1
		}
	}
	return indices(names, func(name string) bool { return hasWord(name, synonyms) && organOf(stem(name)) == nil }), false
}

// matchTarget treats the gland and every target volume as rivals: a plan may aim at either.
func matchTarget(names []string) (fits []int, sure bool) {
	fits = indices(names, func(name string) bool {
		return hasWord(name, targetWords) || stemAmong(targetWords)(name) || stemAmong(prostateNames)(name) ||
			(hasWord(name, prostateNames) && mayBeWhole(name))
	})
	if len(fits) != 1 {
		return fits, false
	}
	name := names[fits[0]]
	whole := stemAmong(prostateNames)(name) || stemAmong(targetWords)(name) || hasWord(name, targetWords)
	return fits, whole && mayBeWhole(name)
}

func mayBeWhole(name string) bool {
	return !namesOrgan(name) && !hasWord(name, notWhole) && !isHelper(name)
}

func namesOrgan(name string) bool {
	return slices.ContainsFunc(organs, func(o anatomy.Part) bool {
		return hasWord(name, o.Names) || slices.ContainsFunc(o.Names, func(n string) bool {
			return len(n) > 8 && strings.Contains(Fold(name), n) // names of two words, such as SeminalVes
		})
	})
}

func stemAmong(list []string) func(string) bool {
	return func(name string) bool { return slices.Contains(list, stem(name)) }
}

func hasWord(name string, list []string) bool {
	return slices.ContainsFunc(words(name), func(word string) bool { return slices.Contains(list, word) })
}

func indices(names []string, fits func(string) bool) []int {
	var found []int
	for i, name := range names {
		if fits(name) {
			found = append(found, i)
		}
	}
	return found
}
