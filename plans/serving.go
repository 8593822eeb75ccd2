package plans

import (
	"context"

	"dopsa/plans/record"
	"dopsa/plans/service"
)

// What a [Service] takes and tells about uploads, outdated plans and deliveries.
type (
	DeliveredInstance = service.DeliveredInstance
	InstanceStatus    = service.InstanceStatus
	SetAsideFile      = record.SetAsideFile
	Stream            = service.Stream
	Streams           = service.Streams
	StudyFilter       = service.StudyFilter
	Supersession      = record.Supersession
)

// The states of a file in a delivery.
const (
	InstancePending       = service.InstancePending
	InstanceStored        = service.InstanceStored
	InstanceAlreadyStored = service.InstanceAlreadyStored
	InstanceRefused       = service.InstanceRefused
)

// OpenExistingAdmin is [OpenAdmin], but refuses a folder or a database that dopsa has never used.
func OpenExistingAdmin(ctx context.Context, dataDir, databaseURL string) (*Admin, error) {
	return service.OpenExistingAdmin(ctx, dataDir, databaseURL)
}

// HoldingFiles keeps the files that a Service returns on its memory budget; see [service.HoldingFiles].
func HoldingFiles(ctx context.Context) (_ context.Context, release func()) {
	return service.HoldingFiles(ctx)
}

// IsSecret reports whether text has the form of a token or a session of dopsa's.
func IsSecret(text string) bool { return service.IsSecret(text) }
