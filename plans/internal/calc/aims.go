package calc

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/optimize"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scenario"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/record"
)

// applied returns the indices of the rules with some purposes that the study's structures allow to be evaluated.
func (p *Plan) applied(purposes ...rule.Purpose) (indices []int) {
	for i, r := range p.Rules {
		structure, isDrawn := draft.StructureOf(p.Record, r.Role)
		if slices.Contains(purposes, r.Purpose) && (isDrawn || r.Role == roles.Shell) && r.Fits(structure.VolumeCC) {
			indices = append(indices, i)
		}
	}
	return indices
}

func (p *Plan) engineLimits(purposes ...rule.Purpose) (limits []engine.Limit) {
	for _, i := range p.applied(purposes...) {
		r := p.Rules[i]
		limits = append(limits, engine.Limit{Role: r.Role, Metric: r.Metric, Lower: r.Operator == rule.AtLeast, Value: r.Value})
	}
	return limits
}

// addAims adds to a case all that the plan seeks beyond coverage within its limits.
func (p *Plan) addAims(c *engine.Case, imported *dicom.Implant) (err error) {
	plan := p.Record
	c.Priorities = p.engineLimits(rule.Priority)
	if plan.Settings.Sparing {
		points, abovePercent := draft.SparingAllowance(plan.Protocol)
		c.Sparing = &engine.Sparing{Points: points, AbovePercent: abovePercent}
		c.Goals = p.engineLimits(rule.Goal)
	}
	if plan.Settings.RobustPercent > 0 {
		c.Robust = &engine.Robust{Share: plan.Settings.RobustPercent / 100}
		c.Robust.Errors, err = scenario.Named(plan.Settings.RobustErrors)
		if err != nil {
			return err
		}
	}
	if plan.Settings.Improve {
		c.Improve, err = p.planToImprove(imported)
	}
	c.Scorecard = p.scorecardLines()
	for _, line := range c.Scorecard {
		if line.Role != "" && !slices.ContainsFunc(c.Structures, func(s engine.Structure) bool { return s.Role == line.Role }) {
			c.Structures = append(c.Structures, engine.Structure{Role: line.Role, Solid: p.Solids[line.Role]})
		}
	}
	return err
}

// planToImprove returns the imported times with the source that they were meant for.
func (p *Plan) planToImprove(imported *dicom.Implant) (*scorecard.Plan, error) {
	source, err := p.Site.Sources.Find(cmp.Or(imported.Source.Model, p.Record.Source.ID))
	if err != nil {
		return nil, err
	}
	improved := &scorecard.Plan{
		Implant: dose.Implant{Source: source, StrengthU: imported.Source.StrengthU}, PrescriptionGy: p.Record.PrescriptionGy,
	}
	for _, channel := range imported.Channels {
		var needle []int
		for i, timeS := range channel.TimesS {
			needle = append(needle, len(improved.TimesS))
			improved.TimesS = append(improved.TimesS, timeS)
			improved.Implant.Dwells = append(improved.Implant.Dwells, channel.Dwells[i])
		}
		improved.Needles = append(improved.Needles, needle)
	}
	return improved, nil
}

// writeAims records how the case's aims fared, and returns what binds against each priority, by its rule's index.
func (p *Plan) writeAims(c *engine.Case, solution *engine.Solution) map[int]string {
	plan, stoppedBy := p.Record, map[int]string{}
	if solution.Scorecard != nil {
		plan.Scorecard = p.scorecardOf(c.Scorecard, solution.Scorecard)
	}
	coveragePercent := c.CoveragePercent(solution.DVHs)
	figure := func(value float64) float64 { return draft.Rounded(value, draft.MetricDecimals) }
	if other := solution.Unspared; other != nil {
		plan.Sparing = &record.Sparing{
			UnsparedCoveragePercent: figure(other.CoveragePercent),
			SpentPoints:             figure(other.CoveragePercent - coveragePercent),
		}
		for i, value := range other.Scorecard {
			plan.Scorecard.Lines[i].Unspared = new(draft.Rounded(value, scorecardDecimals))
		}
	} else if c.Sparing != nil && solution.StopReason == optimize.Converged {
		draft.Assume(plan, "The plan is not spared: no plan with less dose was found that keeps all that this one has reached.")
	} else if c.Sparing != nil {
		draft.Warn(plan, "not_spared", "the search ended (%s) before sparing could lower the dose that coverage "+
			"does not need; "+
			"look at the scorecard, or let it run longer", solution.StopReason)
	}
	if other := solution.Improved; other != nil {
		plan.Improvement = &record.Improvement{
			ImportedCoveragePercent: figure(other.CoveragePercent), GainPoints: figure(coveragePercent - other.CoveragePercent),
		}
		for i, value := range other.Scorecard {
			plan.Scorecard.Lines[i].Imported = new(draft.Rounded(value, scorecardDecimals))
		}
	}
	if solution.Scenarios != nil {
		p.writeRobust(c.Robust, solution.Scenarios)
	}
	for k, i := range p.applied(rule.Priority) {
		stoppedBy[i] = p.describe(solution.Obstacles[k], c.Scorecard)
	}
	return stoppedBy
}

func (p *Plan) writeRobust(asked *engine.Robust, found *engine.ScenarioFigures) {
	p.Record.Robust = &record.Robust{
		Scenarios: found.Scenarios, Limits: []record.RobustLimit{},
		MeanCoveragePercent: draft.Rounded(found.MeanCoveragePercent, scorecardDecimals),
		P5CoveragePercent:   draft.Rounded(found.P5CoveragePercent, scorecardDecimals),
	}
	for k, i := range p.applied(rule.Limit, rule.Guide) {
		if share := found.HeldShares[k]; !math.IsNaN(share) {
			held := record.RobustLimit{Limit: p.Rules[i].String(), HeldPercent: draft.Rounded(100*share, 1)}
			p.Record.Robust.Limits = append(p.Record.Robust.Limits, held)
		}
	}
	p.Record.Assumptions = append(p.Record.Assumptions, asked.Errors.Assumptions()...)
}

// describe says in words what stopped a priority.
func (p *Plan) describe(obstacles engine.Obstacles, lines []scorecard.Line) string {
	var causes []string
	for _, k := range obstacles.Limits {
		causes = append(causes, fmt.Sprintf("the limit %q", p.Rules[p.applied(rule.Limit, rule.Guide)[k]]))
	}
	for _, k := range obstacles.Priorities {
		causes = append(causes, fmt.Sprintf("the earlier priority %q", p.Rules[p.applied(rule.Priority)[k]]))
	}
	for _, k := range obstacles.Lines {
		causes = append(causes, "the imported plan's "+strings.TrimSpace(lines[k].Role+" "+lines[k].Name))
	}
	switch {
	case obstacles.CutShort:
		return "the end of the search, which was cut short"
	case obstacles.Noise:
		return "sampling noise: the optimizer reached it on its own points, and verification finds it just short"
	case len(causes) == 0:
		return "the places of the needles, and the bounds on dwell times"
	}
	return fault.Joined(causes)
}

// writeObstacles says of each priority that an optimized plan falls short of what stopped it. The plan's metrics
// begin with its rules, in their order.
func (p *Plan) writeObstacles(stoppedBy map[int]string) {
	for _, i := range p.applied(rule.Priority) {
		figure := &p.Record.Metrics[i]
		if cause := stoppedBy[i]; figure.Verdict == record.VerdictUnmet {
			figure.StoppedBy = cause
			draft.Warn(p.Record, "priority_short", "%q falls short, at %.4g %s; it is stopped by %s",
				p.Rules[i], *figure.Value, figure.Unit, cause)
		}
	}
}
