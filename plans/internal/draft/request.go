package draft

import (
	"dopsa/plans/record"
)

// ImproveProtocol names the protocol of an improvement that was given none.
const ImproveProtocol = "improve"

// HasImportedTimes reports whether a plan's times are the imported plan's, as they are or edited.
func HasImportedTimes(plan *record.Plan) bool {
	return plan.Kind == record.KindCheck || plan.Settings.ImportedTimes
}

// RequestOf returns what was asked of a plan. Releases up to format version 2 stored the options as settings, and
// for an edit not at all, so their plans are read that way.
func RequestOf(plan *record.Plan) record.Request {
	if plan.Request != nil {
		return *plan.Request
	}
	was, protocol := plan.Settings, plan.Protocol
	if protocol == nil {
		return record.Request{}
	}
	if plan.Kind != record.KindOptimize {
		return record.Request{Improve: protocol.Name == ImproveProtocol && len(protocol.Limits) == 0}
	}
	request := record.Request{
		Optimizer: was.Optimizer, Seed: &was.Seed, TimeLimitS: was.TimeLimitS, MaxIterations: was.MaxIterations,
		PaperModel: was.PaperModel, Improve: was.Improve, RobustErrors: was.RobustErrors,
	}
	couldSpare := was.Optimizer == "hybrid" && !was.PaperModel && (protocol.Sparing == nil || *protocol.Sparing)
	request.NoSparing = couldSpare && !was.Sparing
	if was.RobustPercent != protocol.RobustPercent {
		request.RobustPercent = was.RobustPercent
	}
	return request
}

// SamplingOf returns the points that a plan was verified on, or nil for the default ones.
func SamplingOf(plan *record.Plan) *record.Sampling {
	if run := plan.Optimization; run != nil {
		return &record.Sampling{Points: run.VerificationPoints, Stream: run.VerificationStream, FarField: run.FarField}
	}
	return plan.Sampling
}
