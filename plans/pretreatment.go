package plans

import "dopsa/plans/record"

// The checks before treatment, and the dwell table.
type (
	TreatmentQuery    = record.TreatmentQuery
	Outcome           = record.Outcome
	Pretreatment      = record.Pretreatment
	PretreatmentCheck = record.PretreatmentCheck
	SourceCertificate = record.SourceCertificate
	DwellTable        = record.DwellTable
	SocketRows        = record.SocketRows
	AtFrom            = record.AtFrom
	Dates             = record.Dates
	DecayedDwell      = record.DecayedDwell
)

// The outcomes of a check before treatment.
const (
	OutcomePassed      = record.OutcomePassed
	OutcomeNeedsReview = record.OutcomeNeedsReview
	OutcomeFailed      = record.OutcomeFailed
	OutcomeNotChecked  = record.OutcomeNotChecked
)

// Where the time of a dwell table comes from.
const (
	AtGiven         = record.AtGiven
	AtTreatmentDate = record.AtTreatmentDate
	AtPlanning      = record.AtPlanning
	AtSourceDate    = record.AtSourceDate
)
