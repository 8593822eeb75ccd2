package plans

import (
	"context"

	"dopsa/internal/version"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service"
)

// NewPlanner loads and validates the site's files. One bad file refuses them all.
func NewPlanner(site Site) (*Planner, error) { return planner.NewPlanner(site) }

// ParseProtocol reads a protocol file in YAML or JSON. A mistake is refused with its line number.
func ParseProtocol(data []byte) (*Protocol, error) { return record.ParseProtocol(data) }

// ProtocolWarnings lists the numbers of a protocol that look mistyped, as a plan under it would.
func ProtocolWarnings(protocol *Protocol) []Notice { return catalogue.ProtocolDoubts(protocol) }

// OpenService opens the storage and starts the workers; see [service.OpenService].
func OpenService(ctx context.Context, config ServiceConfig) (*Service, error) {
	return service.OpenService(ctx, config)
}

// OpenAdmin opens the storage for tokens and backups, with no workers; see [service.OpenAdmin].
func OpenAdmin(ctx context.Context, dataDir, databaseURL string) (*Admin, error) {
	return service.OpenAdmin(ctx, dataDir, databaseURL)
}

// WithCall tells the service who is calling, for the audit record.
func WithCall(ctx context.Context, call Call) context.Context { return service.WithCall(ctx, call) }

// Version returns the release's version or, failing that, what the Go tool recorded of the build.
func Version() string { return version.String() }
