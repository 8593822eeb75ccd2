package plans

import (
	"context"
	"slices"
	"time"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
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

// optimize gives the plan its dwell times, and returns the DVHs that verified them.
func (m *model) optimize(ctx context.Context, stop <-chan struct{}, report func(Progress)) (map[string]*dose.DVH, error) {
	plan, options, began := m.plan, m.plan.Settings.engineOptions(), time.Now()
	options.Stop = stop
	options.Progress = func(p engine.Progress) {
		report(Progress{Stage: p.Stage, Fraction: rounded(p.Fraction, 3), CoveragePercent: rounded(p.CoveragePercent, 2), Iterations: p.Iterations})
	}
	solution, err := engine.Solve(ctx, m.engineCase(), options)
	if err != nil {
		return nil, err
	}
	m.setTimes(solution.TimesS)
	plan.Optimization = &Optimization{
		Iterations: solution.Iterations, StopReason: solution.StopReason, Repairs: solution.RepairRounds,
		ElapsedS: rounded(time.Since(began).Seconds(), 3), Points: solution.OptimizerPoints,
		VerificationStream: solution.Sampling.Stream, VerificationPoints: solution.DVHs[roles.Target].Points(),
	}
	cutShort := solution.StopReason == "stopped" || solution.StopReason == "time_limit"
	if plan.TotalTimeS == 0 {
		return nil, fault.Input("no_plan_found", "no dwell time above zero was found within the limits (the search ended as %q); "+
			"let it run longer, loosen the limits or the least dwell time, or switch off positions inside an organ", solution.StopReason)
	}
	if cutShort {
		plan.warn("stopped_early", "the search was cut short (%s), so a better plan may exist and a rerun may differ", solution.StopReason)
	}
	if !plan.Settings.PaperModel {
		if broken := m.breaches(solution.DVHs); len(broken) > 0 {
			return nil, fault.New(fault.Unavailable, "limits_not_held", "verification found %s breached, so no plan is given; try another seed", quoted(broken))
		}
	}
	return solution.DVHs, nil
}

// breaches judges the optimizer's result again, so that a fault of its own cannot reach an export.
func (m *model) breaches(dvhs map[string]*dose.DVH) (broken []string) {
	for _, r := range m.rules {
		if r.measure(Structure{}, dvhs[r.role], m.plan.PrescriptionGy).Verdict == VerdictBreached {
			broken = append(broken, r.String())
		}
	}
	if len(m.ratioBreaches()) > 0 {
		broken = append(broken, "max_dwell_ratio")
	}
	return broken
}

// setTimes takes a time for each of the model's dwells.
func (m *model) setTimes(timesS []float64) {
	j := 0
	for _, dwell := range m.plan.dwells() {
		if !dwell.Off {
			dwell.TimeS = rounded(timesS[j], timeDecimals)
			m.timesS[j] = dwell.TimeS
			j++
		}
	}
	m.plan.addUpTimes()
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
	rules, err := plan.Protocol.rules()
	if plan.Kind != KindOptimize || err != nil || plan.validate() != nil {
		return bytes
	}
	m := &model{plan: plan, rules: rules, structures: map[string]*geom.Structure{}}
	for _, channel := range plan.Channels {
		m.addChannel(channel)
	}
	return bytes + engine.MemoryBytes(m.engineCase(), plan.Settings.engineOptions())
}
