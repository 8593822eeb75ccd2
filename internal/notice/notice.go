// Package notice declares the code of each warning once, with its level and its meaning. A test fails for a code
// that the module raises but does not declare here.
package notice

import (
	"cmp"
	"slices"
)

// Level says what a warning means for treatment.
type Level int

// The levels, from the mildest. The zero value is none, so that a declaration cannot forget its level.
const (
	Note   Level = iota + 1 // worth knowing, but no doubt about the plan
	Review                  // a person must look before the plan is used
	Stop                    // the plan must not be delivered as it is
)

// Declaration is what a code stands for.
type Declaration struct {
	Code    string
	Level   Level
	Meaning string // one sentence, for someone who has not seen the code
}

var declarations []Declaration

// declare lets each subject keep its codes in a file of its own.
func declare(more []Declaration) []Declaration {
	declarations = append(declarations, more...)
	return more
}

// All returns every declaration, in the order of their codes.
func All() []Declaration {
	return slices.SortedFunc(slices.Values(declarations), func(a, b Declaration) int { return cmp.Compare(a.Code, b.Code) })
}

// LevelOf returns a code's level. A code that we do not know, such as a plugin's own, needs review.
func LevelOf(code string) Level {
	at := slices.IndexFunc(declarations, func(d Declaration) bool { return d.Code == code })
	if at < 0 {
		return Review
	}
	return declarations[at].Level
}
