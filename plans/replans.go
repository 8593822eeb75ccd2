package plans

import "dopsa/plans/record"

// Live replanning. Package [record] documents each field.
type (
	KeepRequest   = record.KeepRequest
	PointRef      = record.PointRef
	Replan        = record.Replan
	ReplanRequest = record.ReplanRequest
)
