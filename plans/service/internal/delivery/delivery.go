// Package delivery says what it means to send instances to an archive, whatever the protocol.
package delivery

import (
	"context"
	"fmt"

	"dopsa/internal/dimse"
	"dopsa/internal/fault"
)

// Instance is a DICOM file in explicit VR little endian.
type Instance struct {
	ClassUID, UID string
	Data          []byte
}

// Sender is one way to reach one archive.
type Sender interface {
	// Send returns a result for each instance, in their order. It sends one only if the archive has all those before
	// it, since a dose is of no use without its plan.
	Send(ctx context.Context, instances []Instance) []Result
}

// Outcome is what became of an instance.
type Outcome int

// The outcomes.
const (
	Failed        Outcome = iota // it may be stored at another attempt
	Refused                      // the archive does not take it, so sending it again is no use
	Stored                       // the archive has taken it
	AlreadyStored                // the archive had it before
)

// Result is an archive's answer about one instance.
type Result struct {
	Outcome Outcome
	Status  int   // DICOM's status or failure reason, if the archive gave one
	Err     error // a fault, if the instance failed or was refused
	// Comment is what the archive said about an instance that it stored with a warning. It may quote the instance.
	Comment string
}

// HasArrived reports whether the archive has the instance.
func (r Result) HasArrived() bool { return r.Outcome == Stored || r.Outcome == AlreadyStored }

// Warning returns in words the status with which the archive has stored the instance, or "" for plain success.
func (r Result) Warning() string {
	status := dimse.Status(r.Status)
	switch {
	case r.Outcome != Stored || status == dimse.Success:
		return ""
	case status.IsWarning():
		return status.String()
	}
	return fmt.Sprintf("%04X (stored with a warning)", r.Status) // DICOMweb servers have warnings of their own
}

// NotSent is the result of an instance that follows one which has not arrived.
var NotSent = Result{Outcome: Failed,
	Err: fault.New(fault.Unavailable, "plan_not_taken", "it is sent only once the destination has the RT Plan")}

// The codes of the faults in a Result.
const (
	CodeRefused     = "destination_refused"
	CodeFailed      = "destination_failed"
	CodeUnreachable = "destination_unreachable"
)

// DICOM's statuses (PS3.7, annex C, and PS3.18, table I.2-2), and two that Azure's DICOM service adds.
const (
	processingFailure = 0x0110
	duplicateInstance = 0x0111
	resourceLimit     = 0x0213
	outOfResources    = 0xA700 // to A7FF
	azureHasInstance  = 45070
	azureIsStoring    = 45071
)

// OfFailure returns the result of an instance that an archive lists as failed with this status.
// The UIDs of an export name one content, so a duplicate is the same instance.
func OfFailure(status int) Result {
	switch {
	case status == duplicateInstance, status == azureHasInstance:
		return Result{Outcome: AlreadyStored, Status: status}
	case status&0xFF00 == outOfResources, status == processingFailure, status == resourceLimit, status == azureIsStoring:
		return Result{Outcome: Failed, Status: status, Err: fault.New(fault.Unavailable, CodeFailed,
			"the destination could not store it, with DICOM status %04X; see its log", status)}
	}
	return Result{Outcome: Refused, Status: status, Err: fault.New(fault.Conflict, CodeRefused,
		"the destination refused it with DICOM status %04X; see its log", status)}
}

// Failure returns a result that is worth another attempt.
func Failure(format string, args ...any) Result {
	return Result{Outcome: Failed, Err: fault.New(fault.Unavailable, CodeFailed, format, args...)}
}

// Refusal returns a result that another attempt would not change.
func Refusal(format string, args ...any) Result {
	return Result{Outcome: Refused, Err: fault.New(fault.Conflict, CodeRefused, format, args...)}
}

// Unreachable returns the result of an attempt that got no answer.
func Unreachable(cause error) Result {
	return Result{Outcome: Failed,
		Err: fault.New(fault.Unavailable, CodeUnreachable, "the destination cannot be reached: %v", cause)}
}
