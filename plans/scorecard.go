package plans

import "dopsa/plans/record"

// What a plan says of its quality. Package [record] documents each field.
type (
	Scorecard     = record.Scorecard
	ScorecardLine = record.ScorecardLine
	Ceilings      = record.Ceilings
	Sparing       = record.Sparing
	Improvement   = record.Improvement
	Robust        = record.Robust
	RobustLimit   = record.RobustLimit
)
