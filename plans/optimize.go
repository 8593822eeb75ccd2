package plans

import (
	"slices"
	"time"

	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
)

// engineCase states the plan's problem. It needs a plan with a protocol, a target and an afterloader.
func (m *model) engineCase() engine.Case {
	plan, unit := m.plan, m.plan.Afterloader
	c := engine.Case{
		Implant: m.implant, FollowsPrevious: make([]bool, len(m.runs)), PrescriptionGy: plan.PrescriptionGy,
		MaxDwellRatio: plan.Protocol.MaxDwellRatio, ResolutionS: unit.TimeResolutionS, MinDwellS: unit.MinDwellS, MaxDwellS: unit.MaxDwellS,
	}
	for j := 1; j < len(m.runs); j++ {
		c.FollowsPrevious[j] = m.runs[j] == m.runs[j-1]
	}
	for _, r := range m.rules {
		structure, isDrawn := plan.structureOf(r.role)
		if !isDrawn && r.role != roles.Shell {
			continue
		}
		if !slices.ContainsFunc(c.Structures, func(s engine.Structure) bool { return s.Role == r.role }) {
			c.Structures = append(c.Structures, engine.Structure{Role: r.role, Solid: m.structures[r.role], PaperPoints: plan.Protocol.PaperPoints[r.role]})
		}
		switch {
		case r.purpose == PurposeObjective:
			c.Maximize, c.MaximizeRole = r.metric, r.role
		case r.purpose != PurposeGoal && r.fits(structure):
			c.Limits = append(c.Limits, engine.Limit{Role: r.role, Metric: r.metric, Lower: r.operator == atLeast, Value: r.bound})
		}
	}
	return c
}

func (s Settings) engineOptions() engine.Options {
	return engine.Options{
		Optimizer: s.Optimizer, Seed: uint64(s.Seed), MaxIterations: s.MaxIterations, PaperModel: s.PaperModel,
		TimeLimit: time.Duration(s.TimeLimitS * float64(time.Second)),
	}
}

// MemoryBytes estimates the most that Run will hold at once for a prepared plan.
func (plan *Plan) MemoryBytes() int64 {
	const evaluationBytes, dvhBytes, comparisonBytes = 16 << 20, 1 << 20, 128 << 20
	bytes := int64(evaluationBytes + dvhBytes*len(plan.Structures))
	for _, input := range plan.Inputs {
		if bytes += 2 * int64(input.SizeBytes); input.Kind == FileDose {
			bytes += comparisonBytes
		}
	}
	return bytes
}
