package dimse

import (
	"errors"
	"fmt"
	"strings"

	"dopsa/internal/fault"
)

// Status is a node's answer to a request (PS3.7, annex C, and PS3.4, table B.2-1).
type Status uint16

// The statuses that we know. To C-STORE we give only those of PS3.4: success, and those from A700 on.
const (
	Success               Status = 0x0000
	ProcessingFailure     Status = 0x0110
	DuplicateInstance     Status = 0x0111
	InvalidInstance       Status = 0x0117
	ClassNotSupported     Status = 0x0122
	NotAuthorized         Status = 0x0124
	UnrecognizedOperation Status = 0x0211
	OutOfResources        Status = 0xA700
	DoesNotMatch          Status = 0xA900
	ElementsCoerced       Status = 0xB000
	ElementsDiscarded     Status = 0xB006
	StoredWithDoubt       Status = 0xB007
	CannotUnderstand      Status = 0xC000
)

// Doubt is what a handler returns for an instance that is on disk, but does not fit the others.
type Doubt struct{ Reason error }

func (d Doubt) Error() string { return d.Reason.Error() }

// IsWarning reports whether the node has stored the instance, but changed or doubts something in it.
func (s Status) IsWarning() bool {
	return s == 0x0001 || s == 0x0107 || s == 0x0116 || s&0xF000 == 0xB000
}

// mayPass reports whether the failure lies with the node's state rather than with the instance.
func (s Status) mayPass() bool {
	const resourceLimitation = 0x0213
	return s&0xFF00 == OutOfResources || s == ProcessingFailure || s == NotAuthorized || s == resourceLimitation
}

// String returns the status in hexadecimal, as conformance statements list it, with its meaning.
func (s Status) String() string {
	meaning := "failure"
	switch {
	case s == Success:
		meaning = "success"
	case s == ElementsCoerced:
		meaning = "stored, but attributes were changed"
	case s == ElementsDiscarded:
		meaning = "stored, but attributes were dropped"
	case s == StoredWithDoubt:
		meaning = "stored, but the data set does not match its SOP class"
	case s.IsWarning():
		meaning = "stored with a warning"
	case s == ProcessingFailure:
		meaning = "processing failure"
	case s == DuplicateInstance:
		meaning = "duplicate SOP instance"
	case s == InvalidInstance:
		meaning = "invalid SOP instance"
	case s == ClassNotSupported:
		meaning = "SOP class not supported"
	case s == NotAuthorized:
		meaning = "not authorised"
	case s == UnrecognizedOperation:
		meaning = "unrecognised operation"
	case s&0xFF00 == OutOfResources:
		meaning = "out of resources"
	case s&0xFF00 == DoesNotMatch:
		meaning = "data set does not match"
	case s&0xF000 == CannotUnderstand:
		meaning = "cannot understand"
	}
	return fmt.Sprintf("%04X (%s)", uint16(s), meaning)
}

// statusOf turns a handler's error into a status and a comment. The comment is the fault's code in words:
// its message could name another patient, and would end up in the sender's log.
func statusOf(err error) (status Status, comment string) {
	if err == nil {
		return Success, ""
	}
	if doubt, found := errors.AsType[Doubt](err); found {
		_, comment = statusOf(doubt.Reason)
		return StoredWithDoubt, comment
	}
	refusal := fault.As(err)
	if refusal == nil {
		return OutOfResources, "internal error" // the one failure after which senders try again
	}
	comment = strings.ReplaceAll(refusal.Code, "_", " ")
	switch refusal.Kind {
	case fault.Conflict:
		return DoesNotMatch, comment
	case fault.Unusable, fault.Malformed, fault.Unsupported:
		return CannotUnderstand, comment
	}
	return OutOfResources, comment
}
