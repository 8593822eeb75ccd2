package plans

import "dopsa/plans/record"

// What a viewer and a worklist need. Package [record] documents each field.
type (
	Choice         = record.Choice
	DoseRates      = record.DoseRates
	Layer          = record.Layer
	PlanBrief      = record.PlanBrief
	ProtocolLine   = record.ProtocolLine
	ProtocolRole   = record.ProtocolRole
	ProtocolTerms  = record.ProtocolTerms
	Scene          = record.Scene
	SceneQuery     = record.SceneQuery
	SceneStructure = record.SceneStructure
	TermsRequest   = record.TermsRequest
	WorklistEntry  = record.WorklistEntry
	WorklistQuery  = record.WorklistQuery
)
