// Package fault is the error that a user can act on: a stable code, a message that names the cause
// and the mend, and a kind from which the API picks a status and the command line an exit code.
package fault

import (
	"errors"
	"fmt"
)

// Kind says whose move it is.
type Kind int

// The kinds of fault.
const (
	Unusable     Kind = iota // the input was read but cannot be used
	Malformed                // the request cannot be read
	TooLarge                 // a stated limit is passed
	Unsupported              // a media type or format that we do not take
	NotFound                 // no such study, plan or job
	Conflict                 // at odds with what is stored, or with its state
	Unauthorized             // no valid credentials
	Forbidden                // valid credentials that do not reach this far
	Busy                     // try again later
	Unavailable              // our side cannot serve: storage is full, damaged or away
)

// Error is a refusal. Message and File may quote the user's data, so logs carry Code alone.
type Error struct {
	Kind    Kind
	Code    string // stable, and declared in this package
	File    string // the input at fault, if there is one
	Message string
	// Field is the field of the request that mends it, if one does, and Candidates are values to choose from.
	Field      string
	Candidates []Candidate
}

func (e *Error) Error() string {
	if e.File != "" {
		return e.File + ": " + e.Message
	}
	return e.Message
}

// New returns a fault of any kind.
func New(kind Kind, code, format string, args ...any) error {
	return &Error{Kind: kind, Code: code, Message: fmt.Sprintf(format, args...)}
}

// Input returns a fault for input that cannot be used.
func Input(code, format string, args ...any) error {
	return New(Unusable, code, format, args...)
}

// As returns the fault in err's chain, or nil.
func As(err error) *Error {
	found, _ := errors.AsType[*Error](err)
	return found
}

// InFile names the input that a fault is about, unless it names one already. Other errors pass through.
func InFile(name string, err error) error {
	found := As(err)
	if found == nil || found.File != "" {
		return err
	}
	named := *found
	named.File = name
	return &named
}
