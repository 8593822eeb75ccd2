package calc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/optimize"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scenario"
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
func (p *Plan) addAims(ctx context.Context, c *engine.Case, imported *dicom.Implant) (err error) {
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
	p.addLines(c, p.steeredLines())
	if !plan.Settings.Improve {
		return nil
	}
	p.improved, err = p.planToImprove(imported)
	if err != nil {
		return err
	}
	c.Improve = p.improved
	return p.addHolds(ctx, c)
}

// addLines gives a case lines of the scorecard, with their structures and, if the plan holds them, their ceilings.
func (p *Plan) addLines(c *engine.Case, lines []line) {
	c.Scorecard = plain(lines)
	for i, l := range lines {
		if l.Role != "" {
			addStructure(c, l.Role, p.Solids[l.Role])
		}
		if ceiling := p.ceilingOf(l); ceiling > 0 && p.Record.Settings.Ceilings {
			c.Ceilings = append(c.Ceilings, engine.Ceiling{Line: i, Value: ceiling})
		}
	}
}

func addStructure(c *engine.Case, role string, solid *geom.Structure) {
	if !slices.ContainsFunc(c.Structures, func(s engine.Structure) bool { return s.Role == role }) {
		c.Structures = append(c.Structures, engine.Structure{Role: role, Solid: solid})
	}
}

// writeAims records how the case's aims fared, and returns what binds against each priority, by its rule's index.
func (p *Plan) writeAims(c *engine.Case, solution *engine.Solution) map[int]string {
	plan, stoppedBy := p.Record, map[int]string{}
	lines := p.steeredLines()
	if solution.Scorecard != nil {
		plan.Scorecard = p.scorecardOf(lines, solution.Scorecard)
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
	if len(c.Ceilings) > 0 {
		unsparedPercent := coveragePercent
		if plan.Sparing != nil {
			unsparedPercent = plan.Sparing.UnsparedCoveragePercent
		}
		plan.Ceilings = &record.Ceilings{}
		if points := solution.CeilingsCostPoints; !math.IsNaN(points) {
			plan.Ceilings.WithoutCoveragePercent = new(figure(unsparedPercent + points))
			plan.Ceilings.CostPoints = new(figure(points))
		}
	}
	if other := solution.Improved; other != nil {
		plan.Improvement = &record.Improvement{
			ImportedCoveragePercent: figure(other.CoveragePercent), GainPoints: figure(coveragePercent - other.CoveragePercent),
		}
		setImported(plan.Scorecard, lines, other.Scorecard)
	}
	if solution.Scenarios != nil {
		p.writeRobust(c.Robust, solution.Scenarios)
	}
	for k, i := range p.applied(rule.Priority) {
		stoppedBy[i] = p.describe(solution.Obstacles[k], lines)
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
func (p *Plan) describe(obstacles engine.Obstacles, lines []line) string {
	var causes []string
	limits := p.applied(rule.Limit, rule.Guide)
	for _, k := range obstacles.Limits {
		if k < len(limits) {
			causes = append(causes, fmt.Sprintf("the limit %q", p.Rules[limits[k]]))
		} else {
			causes = append(causes, fmt.Sprintf("the imported plan's dose for %s", p.holds[k-len(limits)]))
		}
	}
	for _, k := range obstacles.Priorities {
		causes = append(causes, fmt.Sprintf("the earlier priority %q", p.Rules[p.applied(rule.Priority)[k]]))
	}
	for _, k := range obstacles.Lines {
		causes = append(causes, "the imported plan's "+lines[k].String())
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
