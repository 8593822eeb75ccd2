package plans

import "dopsa/plans/record"

// Whether anything speaks against treating with a plan. Package [record] documents each field.
type (
	Readiness      = record.Readiness
	ReadinessLevel = record.ReadinessLevel
	Reason         = record.Reason
)

// The levels of readiness.
const (
	NoObjection     = record.NoObjection
	NeedsReview     = record.NeedsReview
	NotForTreatment = record.NotForTreatment
)
