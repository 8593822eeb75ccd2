// Package notice declares the code of each warning once, with its level and its meaning. A test fails for a code
// that the module raises but does not declare here.
package notice

import (
	"cmp"
	"slices"
	"strings"
)

// Level says what a warning means for treatment.
type Level int

// The levels, from the mildest. The zero value is none, so that a declaration cannot forget its level.
const (
	Note   Level = iota + 1 // worth knowing, but no doubt about the plan
	Review                  // a person must look before the plan is used
	// StopImported is Stop for a plan that keeps the imported dwell times, and Review for one with times of its own.
	StopImported
	Stop // the plan must not be delivered as it is
)

// Declaration is what a code stands for.
type Declaration struct {
	Code    string
	Level   Level
	Meaning string // for someone who has not seen the code, with the thresholds that raise it
}

// Gist is the first sentence of the meaning, for a place with little room.
func (d Declaration) Gist() string {
	if first, _, hasMore := strings.Cut(d.Meaning, ". "); hasMore {
		return first + "."
	}
	return d.Meaning
}

// Subject is what a lasting warning is about. A plan that is made from another raises most warnings anew, from its
// files and its figures. It could not know of a lasting one, and so takes it over for as long as it keeps its subject.
type Subject int

// The subjects of lasting warnings.
const (
	Files         Subject = iota + 1 // the files and the dwell positions, which no later plan can change
	Times                            // how the dwell times came about
	Strength                         // the source strength and its date
	TreatmentDate                    // the date that the strength is decayed to
	Export                           // what the export had to change, which a live replan cannot know before it is kept
	EarlierPlans                     // the fractions that the patient has had
	Protocol                         // the file that the protocol was read from
)

var (
	declarations []Declaration
	subjects     = map[string]Subject{}
)

// declare lets each part of the product keep its codes in a file of its own.
func declare(more []Declaration) []Declaration {
	declarations = append(declarations, more...)
	return more
}

//nolint:unparam // the result lets it stand at the top of a file
func declareLasting(subject Subject, more []Declaration) []Declaration {
	for _, d := range more {
		subjects[d.Code] = subject
	}
	return declare(more)
}

// All returns every declaration, in the order of their codes.
func All() []Declaration {
	return slices.SortedFunc(slices.Values(declarations), func(a, b Declaration) int { return cmp.Compare(a.Code, b.Code) })
}

// Of returns a code's declaration. A code that we do not know, such as a plugin's own, needs review.
func Of(code string) Declaration {
	at := slices.IndexFunc(declarations, func(d Declaration) bool { return d.Code == code })
	if at < 0 {
		return Declaration{Code: code, Level: Review}
	}
	return declarations[at]
}

// LevelOf returns a code's level.
func LevelOf(code string) Level { return Of(code).Level }

// SubjectOf returns the subject of a lasting warning, and 0 for any other.
func SubjectOf(code string) Subject { return subjects[code] }
