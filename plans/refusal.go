package plans

import "dopsa/internal/fault"

// Refusal is an error that a user can act on, as the API's problem documents give it.
type Refusal struct {
	Code    string // stable across releases, such as "no_target"
	Message string // the cause and the mend; it may quote the input, so it does not belong in a log
	File    string // the input at fault, if there is one
	// Temporary is set if the server is busy or its storage is away, so that the same call may succeed later.
	Temporary bool
}

// AsRefusal finds the refusal in an error of this module, be it wrapped or not. It reports false for any other error.
func AsRefusal(err error) (Refusal, bool) {
	found := fault.As(err)
	if found == nil {
		return Refusal{}, false
	}
	passes := found.Kind == fault.Busy || (found.Kind == fault.Unavailable && found.Code != "storage_damaged")
	return Refusal{Code: found.Code, Message: found.Message, File: found.File, Temporary: passes}, true
}

// Candidate is a value that a refused request could give.
type Candidate = fault.Candidate

// CandidatesOf returns the JSON name of the request's field that mends a refusal, such as "structures.target", and the
// values that it could take. Either is empty if the refusal offers none.
func CandidatesOf(err error) (field string, candidates []Candidate) {
	if found := fault.As(err); found != nil {
		return found.Field, found.Candidates
	}
	return "", nil
}
