package calc

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/record"
)

const scorecardDecimals = 2

// Scorecard measures the plan, given the DVHs of its structures. It is nil if there is no prescription to measure by.
func (p *Plan) Scorecard(ctx context.Context, dvhs map[string]*dose.DVH) (*record.Scorecard, error) {
	if p.Record.PrescriptionGy == 0 {
		return nil, nil
	}
	return p.measure(ctx, p.lines(), dvhs)
}

func (p *Plan) measure(ctx context.Context, lines []line, dvhs map[string]*dose.DVH) (*record.Scorecard, error) {
	values, err := scorecard.Plan{
		Implant: p.Implant, TimesS: p.TimesS, Needles: p.NeedleDwells(), PrescriptionGy: p.Record.PrescriptionGy, DVHs: dvhs,
		Target: p.Solids[roles.Target],
	}.Measure(ctx, plain(lines))
	if err != nil {
		return nil, err
	}
	return p.scorecardOf(lines, values), nil
}

func (p *Plan) scorecardOf(lines []line, values []float64) *record.Scorecard {
	card := &record.Scorecard{StrengthU: scorecard.ReferenceStrengthU}
	for i, l := range lines {
		shown := record.ScorecardLine{
			Role: l.of.Role, Structure: l.of.Name, Name: l.Name, Value: draft.Rounded(values[i], scorecardDecimals), Unit: l.Unit,
			HigherIsBetter: l.Kind == scorecard.Coverage, HoldsSource: l.Unbounded,
		}
		if l.CustomaryPercent > 0 {
			shown.Customary = &l.CustomaryPercent
		}
		if ceiling := p.ceilingAt(l, shown.Value); ceiling > 0 {
			shown.Ceiling = &ceiling
			shown.AboveCeiling = shown.Value > ceiling+l.Noise(ceiling)
		}
		card.Lines = append(card.Lines, shown)
	}
	return card
}

// MarkChanges says of each line of the plan's scorecard how it stands to that of another plan with the same lines.
func (p *Plan) MarkChanges(card, other *record.Scorecard) {
	if card == nil || other == nil {
		return
	}
	for i, l := range p.lines() {
		l.Unbounded = l.Unbounded || other.Lines[i].HoldsSource
		card.Lines[i].Change = string(l.ChangeFrom(other.Lines[i].Value, card.Lines[i].Value))
	}
}

// setImported puts the values of the plan that was improved beside those of a scorecard.
func setImported(card *record.Scorecard, lines []line, values []float64) {
	for i, value := range values {
		shown := &card.Lines[i]
		shown.Imported = new(draft.Rounded(value, scorecardDecimals))
		shown.Change = string(lines[i].ChangeFrom(*shown.Imported, shown.Value))
	}
}

// writeScorecard gives the plan its scorecard, and warns of what no line of the protocol would show.
func (p *Plan) writeScorecard(ctx context.Context, dvhs map[string]*dose.DVH) (err error) {
	plan, lines := p.Record, p.lines()
	if plan.Scorecard == nil {
		plan.Scorecard, err = p.Scorecard(ctx, dvhs)
	} else {
		err = p.completeScorecard(ctx, lines, dvhs)
	}
	if err != nil || plan.Scorecard == nil {
		return err
	}
	p.warnIfHot()
	p.warnOfCeilings(lines)
	p.warnOfTouchedOrgans(lines)
	if p.improved != nil {
		p.warnOfMoves(lines)
	}
	if count := len(p.dosePoints()); count > mostPoints {
		draft.Warn(plan, "points_left_out", "the scorecard lists the first %d of the imported plan's %d dose points", mostPoints, count)
	}
	return nil
}

// completeScorecard adds the other lines to those that the optimizer has steered by and measured.
func (p *Plan) completeScorecard(ctx context.Context, lines []line, dvhs map[string]*dose.DVH) error {
	var others []line
	for _, l := range lines {
		if !p.isSteered(l) {
			others = append(others, l)
		}
	}
	added, err := p.measure(ctx, others, dvhs)
	if err != nil {
		return err
	}
	if p.improved != nil {
		values, err := p.measureImproved(ctx, others)
		if err != nil {
			return err
		}
		setImported(added, others, values)
	}
	card := p.Record.Scorecard
	for i, l := range lines {
		if !p.isSteered(l) {
			card.Lines = slices.Insert(card.Lines, i, added.Lines[0])
			added.Lines = added.Lines[1:]
		}
	}
	return nil
}

func (p *Plan) warnIfHot() {
	var hot []string
	for _, line := range p.Record.Scorecard.Lines {
		if line.Customary != nil && line.Value > *line.Customary {
			hot = append(hot, fmt.Sprintf("%s %s is %.1f %% (customary: up to %g %%)", cmp.Or(line.Role, line.Structure),
				line.Name, line.Value, *line.Customary))
		}
	}
	if len(hot) > 0 {
		draft.Warn(p.Record, "hotter_than_customary", "the plan is far hotter than is customary, "+
			"whatever its protocol allows: %s. "+
			"These customary values are dopsa's assumptions for a whole prostate; look at the isodoses", fault.Joined(hot))
	}
}
