package record

import (
	"dopsa/plans/internal/engine"
)

// MemoryBytes estimates the most that RunAnalysis will hold at once for a prepared analysis of the plan.
func (a *Analysis) MemoryBytes(plan *Plan) int64 {
	const dvhBytes, curveValues = 1 << 20, 1000
	structures := int64(len(plan.Structures))
	plans := int64(2 * len(plan.Metrics))
	if o := a.Request.Robustness; o != nil {
		return plan.MemoryBytes() + structures*(8*dvhBytes+8*curveValues*int64(o.Scenarios))
	}
	if o := a.Request.Front; o != nil {
		plans = int64(o.Plans)
	}
	var searchBytes int64
	if a.Request.Needles != nil && plan.Protocol != nil {
		const mostCandidatePositions = 4000
		searchBytes = engine.ChoosingMemoryBytes(mostCandidatePositions, len(plan.Protocol.Limits), 1)
	}
	again := *plan
	again.Kind = KindOptimize
	return 2*again.MemoryBytes() + plans*structures*dvhBytes + searchBytes
}

// MemoryBytes estimates the most that Run will hold at once for a prepared plan.
func (plan *Plan) MemoryBytes() int64 {
	const evaluationBytes, dvhBytes, comparisonBytes = 16 << 20, 1 << 20, 128 << 20
	bytes := int64(evaluationBytes + dvhBytes*len(plan.Structures))
	for _, input := range plan.Inputs {
		bytes += 2 * int64(input.SizeBytes)
		if input.Kind == FileDose {
			bytes += comparisonBytes
		}
	}
	if plan.Kind != KindOptimize || plan.Protocol == nil {
		return bytes
	}
	size := engine.Size{Limits: len(plan.Protocol.Limits) + len(plan.Protocol.Priorities)}
	if plan.Settings.Sparing {
		size.Limits += len(plan.Protocol.Goals)
	}
	if plan.Settings.Sparing || plan.Settings.Ceilings {
		size.Scored = len(plan.Structures)
	}
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			if !dwell.Off {
				size.Dwells++
			}
		}
	}
	for _, points := range plan.Protocol.PaperPoints {
		size.PaperPoints += points
	}
	return bytes + engine.MemoryBytes(size, engine.Options{Optimizer: plan.Settings.Optimizer,
		PaperModel: plan.Settings.PaperModel})
}
