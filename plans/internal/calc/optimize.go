package calc

import (
	"context"
	"slices"
	"time"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// EngineCase states the plan's problem of coverage within its limits, with no further aims.
// It needs a plan with a protocol, a target and an afterloader.
func (p *Plan) EngineCase() engine.Case {
	plan, unit := p.Record, p.Record.Afterloader
	c := engine.Case{
		Implant: p.Implant, FollowsPrevious: make([]bool, len(p.runs)), PrescriptionGy: plan.PrescriptionGy,
		MaxDwellRatio: plan.Protocol.MaxDwellRatio, ResolutionS: unit.TimeResolutionS, MinDwellS: unit.MinDwellS,
		MaxDwellS: unit.MaxDwellS, Needles: p.NeedleDwells(), Limits: p.engineLimits(rule.Limit, rule.Guide),
	}
	for j := 1; j < len(p.runs); j++ {
		c.FollowsPrevious[j] = p.runs[j] == p.runs[j-1]
	}
	for _, r := range p.Rules {
		_, isDrawn := draft.StructureOf(plan, r.Role)
		if !isDrawn && r.Role != roles.Shell {
			continue
		}
		if !slices.ContainsFunc(c.Structures, func(s engine.Structure) bool { return s.Role == r.Role }) {
			c.Structures = append(c.Structures, engine.Structure{Role: r.Role, Solid: p.Solids[r.Role],
				PaperPoints: plan.Protocol.PaperPoints[r.Role]})
		}
		if r.Purpose == rule.Objective {
			c.Maximize, c.MaximizeRole = r.Metric, r.Role
		}
	}
	return c
}

// EngineOptions returns the options that a plan's settings stand for.
func EngineOptions(s record.Settings) engine.Options {
	return engine.Options{
		Optimizer: s.Optimizer, Seed: uint64(s.Seed), MaxIterations: s.MaxIterations, PaperModel: s.PaperModel,
		TimeLimit: time.Duration(s.TimeLimitS * float64(time.Second)),
	}
}

// WriteFigures writes the figures and verdicts of the plan's times. It adds to the DVHs those that are missing.
func (p *Plan) WriteFigures(ctx context.Context, dvhs map[string]*dose.DVH) error {
	if err := p.Complete(ctx, dvhs); err != nil {
		return err
	}
	p.WriteVerdicts(dvhs)
	return p.writeScorecard(ctx, dvhs)
}

// Optimize gives the plan its dwell times and their figures, and returns the DVHs that verified them.
func (p *Plan) Optimize(ctx context.Context, imported *dicom.Implant, stop <-chan struct{},
	report func(record.Progress)) (map[string]*dose.DVH, error) {
	options := EngineOptions(p.Record.Settings)
	options.Stop = stop
	options.Progress = func(p engine.Progress) {
		report(record.Progress{Stage: p.Stage, Fraction: draft.Rounded(p.Fraction, 3),
			CoveragePercent: draft.Rounded(p.CoveragePercent, 2), Iterations: p.Iterations})
	}
	return p.optimize(ctx, engine.Solve, imported, options)
}

type solver func(context.Context, engine.Case, engine.Options) (*engine.Solution, error)

func (p *Plan) optimize(ctx context.Context, solve solver, imported *dicom.Implant,
	options engine.Options) (map[string]*dose.DVH, error) {
	plan := p.Record
	began := time.Now()
	c := p.EngineCase()
	if err := p.addAims(ctx, &c, imported); err != nil {
		return nil, err
	}
	solution, err := solve(ctx, c, options)
	if err != nil {
		return nil, err
	}
	p.setTimes(solution.TimesS)
	plan.Optimization = &record.Optimization{
		Iterations: solution.Iterations, StopReason: string(solution.StopReason), Repairs: solution.RepairRounds,
		ElapsedS: draft.Rounded(time.Since(began).Seconds(), 3), Points: solution.OptimizerPoints,
		VerificationStream: solution.Sampling.Stream, VerificationPoints: solution.DVHs[roles.Target].Points(),
		FarField: solution.Sampling.FarField,
	}
	cutShort := solution.CutShort()
	if plan.TotalTimeS == 0 {
		return nil, fault.Input("no_plan_found",
			"no dwell time above zero was found within the limits (the search ended as %q); "+
				"let it run longer, loosen the limits or the least dwell time, or switch off positions inside an organ",
			solution.StopReason)
	}
	if cutShort {
		draft.Warn(plan, "stopped_early",
			"the search was cut short (%s), so a better plan may exist and a rerun may differ", solution.StopReason)
	}
	if !plan.Settings.PaperModel {
		if broken := p.breaches(solution.DVHs); len(broken) > 0 {
			return nil, fault.New(fault.Unavailable, "limits_not_held", "verification found %s breached, "+
				"so no plan is given; try another seed", fault.Quoted(broken))
		}
	}
	stoppedBy := p.writeAims(&c, solution)
	if err := p.WriteFigures(ctx, solution.DVHs); err != nil {
		return nil, err
	}
	p.writeObstacles(stoppedBy)
	return solution.DVHs, nil
}

// breaches judges the optimizer's result again, so that a fault of its own cannot reach an export.
func (p *Plan) breaches(dvhs map[string]*dose.DVH) (broken []string) {
	for _, r := range p.Rules {
		if Measure(r, record.Structure{}, dvhs[r.Role], p.Record.PrescriptionGy).Verdict == record.VerdictBreached {
			broken = append(broken, r.String())
		}
	}
	if len(p.ratioBreaches()) > 0 {
		broken = append(broken, "max_dwell_ratio")
	}
	return broken
}

// setTimes takes a time for each of the dwell positions that are switched on.
func (p *Plan) setTimes(timesS []float64) {
	j := 0
	for _, dwell := range draft.Dwells(p.Record) {
		if !dwell.Off {
			dwell.TimeS = draft.Rounded(timesS[j], draft.TimeDecimals)
			p.TimesS[j] = dwell.TimeS
			j++
		}
	}
	draft.AddUpTimes(p.Record)
}
