package draft

import (
	"cmp"

	"dopsa/dose"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// Rules returns the objective, the limits, the priorities and the goals, in that order. Each is for one fraction:
// a bound in EQD2 is converted as for a patient with no earlier plans.
func Rules(p *record.Protocol) ([]rule.Rule, error) { return RulesOf(&record.Plan{Protocol: p}) }

// RulesOf is Rules for a plan, whose earlier fractions count too.
func RulesOf(plan *record.Plan) ([]rule.Rule, error) {
	p := plan.Protocol
	if p == nil {
		return nil, nil
	}
	var bounds []rule.Rule
	for _, list := range []struct {
		lines   []string
		purpose rule.Purpose
	}{{p.Limits, rule.Limit}, {p.Priorities, rule.Priority}, {p.Goals, rule.Goal}} {
		for _, line := range list.lines {
			r, err := rule.Parse(line, list.purpose)
			if err == nil && r.EQD2Gy > 0 {
				r, err = r.ForFraction(CourseOf(plan, r))
			}
			if err != nil {
				return nil, err
			}
			bounds = append(bounds, r)
		}
	}
	objective, err := objectiveOf(p, bounds)
	if err != nil {
		return nil, err
	}
	return append([]rule.Rule{objective}, bounds...), nil
}

// objectiveOf returns the measure of a plan's coverage. Among priorities it is the first that asks for a volume
// of the target.
func objectiveOf(p *record.Protocol, bounds []rule.Rule) (rule.Rule, error) {
	for _, r := range bounds {
		asksForVolume := r.Metric.Kind == dose.VolumeAtDose && r.Operator == rule.AtLeast
		if r.Purpose == rule.Priority && r.Role == roles.Target && asksForVolume {
			r.Metric.Unit = dose.Percent
			return rule.Rule{Role: r.Role, Metric: r.Metric, Purpose: rule.Objective}, nil
		}
	}
	objective, err := rule.ParseMeasure(cmp.Or(p.Maximize, rule.DefaultObjective))
	objective.Purpose = rule.Objective
	return objective, err
}

// The coverage that sparing may spend, unless the protocol says otherwise.
const (
	defaultSparingPoints       = 0.3
	defaultSparingAbovePercent = 99
)

// SparingAllowance returns the points of coverage that sparing may spend, and the coverage above which it may spend all.
func SparingAllowance(p *record.Protocol) (points, abovePercent float64) {
	points = *cmp.Or(p.SparingPoints, new(defaultSparingPoints))
	abovePercent = *cmp.Or(p.SparingAbovePercent, new(float64(defaultSparingAbovePercent)))
	return points, abovePercent
}
