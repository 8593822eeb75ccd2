package calc

import (
	"context"
	"fmt"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/record"
)

const scorecardDecimals = 2

func (p *Plan) scorecardLines() []scorecard.Line {
	var organs []scorecard.Organ
	for _, structure := range p.Record.Structures {
		if structure.Role != "" && rule.IsOrgan(p.Rules, structure.Role) {
			organs = append(organs, scorecard.Organ{Role: structure.Role, Solid: p.Solids[structure.Role]})
		}
	}
	return scorecard.Lines(p.Implant, p.Solids[roles.Target] != nil, organs)
}

// Scorecard measures the plan, given the DVHs of its structures. It is nil if there is no prescription to measure by.
func (p *Plan) Scorecard(ctx context.Context, dvhs map[string]*dose.DVH) (*record.Scorecard, error) {
	if p.Record.PrescriptionGy == 0 {
		return nil, nil
	}
	lines := p.scorecardLines()
	values, err := scorecard.Plan{
		Implant: p.Implant, TimesS: p.TimesS, Needles: p.NeedleDwells(), PrescriptionGy: p.Record.PrescriptionGy, DVHs: dvhs,
	}.Measure(ctx, lines)
	if err != nil {
		return nil, err
	}
	return p.scorecardOf(lines, values), nil
}

func (p *Plan) scorecardOf(lines []scorecard.Line, values []float64) *record.Scorecard {
	card := &record.Scorecard{StrengthU: scorecard.ReferenceStrengthU}
	for i, line := range lines {
		shown := record.ScorecardLine{
			Role: line.Role, Name: line.Name, Value: draft.Rounded(values[i], scorecardDecimals), Unit: line.Unit,
			HigherIsBetter: line.Kind == scorecard.Coverage, HoldsSource: line.Unbounded,
		}
		if line.Role != "" {
			structure, _ := draft.StructureOf(p.Record, line.Role)
			shown.Structure = structure.Name
		}
		if line.CustomaryPercent > 0 {
			shown.Customary = &line.CustomaryPercent
		}
		card.Lines = append(card.Lines, shown)
	}
	return card
}

// writeScorecard gives the plan its scorecard, unless optimizing has, and warns if it is far hotter than is customary.
func (p *Plan) writeScorecard(ctx context.Context, dvhs map[string]*dose.DVH) (err error) {
	plan := p.Record
	if plan.Scorecard == nil {
		plan.Scorecard, err = p.Scorecard(ctx, dvhs)
	}
	if plan.Scorecard == nil {
		return err
	}
	var hot []string
	for _, line := range plan.Scorecard.Lines {
		if line.Customary != nil && line.Value > *line.Customary {
			hot = append(hot, fmt.Sprintf("%s %s is %.1f %% (customary: up to %g %%)", line.Role, line.Name, line.Value,
				*line.Customary))
		}
	}
	if len(hot) > 0 {
		draft.Warn(plan, "hotter_than_customary", "the plan is far hotter than is customary, "+
			"whatever its protocol allows: %s. "+
			"These customary values are dopsa's assumptions for a whole prostate; look at the isodoses", fault.Joined(hot))
	}
	return nil
}
