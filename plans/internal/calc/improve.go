package calc

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scorecard"
)

// mostHeldPoints bounds an improvement's work. Further points are watched, and the plan says if they move.
const mostHeldPoints = 24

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

// measureImproved returns the values that some lines have in the plan that is to be improved.
func (p *Plan) measureImproved(ctx context.Context, lines []line) (_ []float64, err error) {
	improved := *p.improved
	improved.Target = p.Solids[engine.Target]
	improved.DVHs = map[string]*dose.DVH{}
	for _, l := range lines {
		if solid := p.Solids[l.Role]; solid != nil && improved.DVHs[l.Role] == nil {
			improved.DVHs[l.Role], err = improved.Implant.DVH(ctx, solid, improved.TimesS, p.Sampling())
			if err != nil {
				return nil, err
			}
		}
	}
	return improved.Measure(ctx, plain(lines))
}

// isToStay is true of a point, and of a contoured ROI that neither dopsa, the protocol nor the request has a wish for.
func (p *Plan) isToStay(l line) bool {
	isRuled := slices.ContainsFunc(p.Rules, func(r rule.Rule) bool { return r.Role == l.Role && r.Steers() })
	isUnknown := l.Kind == scorecard.Undirected && l.of.Formula == "" && !isRuled && !draft.IsLeftOut(p.Record, l.of)
	return isUnknown || (l.Kind == scorecard.PointDose && !l.Unbounded)
}

// addHolds gives an improvement an upper and a lower limit on each figure that is to stay. They follow the protocol's limits.
func (p *Plan) addHolds(ctx context.Context, c *engine.Case) error {
	const (
		room          = 0.75 // of what may differ, which leaves some for rounding and sampling
		pointRadiusMM = 0.05
	)
	points := 0
	lines := slices.DeleteFunc(p.lines(), func(l line) bool {
		if l.Kind == scorecard.PointDose {
			points++
		}
		return !p.isToStay(l) || (l.Kind == scorecard.PointDose && points > mostHeldPoints)
	})
	values, err := p.measureImproved(ctx, lines)
	if err != nil {
		return err
	}
	for i, l := range lines {
		solid, metric := p.Solids[l.Role], l.Metric
		if l.Kind == scorecard.PointDose { // to the optimizer, a point is a tiny structure
			metric = dose.Metric{Kind: dose.Mean, Unit: dose.Percent}
			solid, err = geom.NewBall(l.PointMM, pointRadiusMM)
			if err != nil {
				return err
			}
		}
		addStructure(c, l.Role, solid)
		c.Limits = append(c.Limits,
			engine.Limit{Role: l.Role, Metric: metric, Value: values[i] + room*l.Noise(values[i])},
			engine.Limit{Role: l.Role, Metric: metric, Value: values[i] - room*l.Noise(values[i]), Lower: true})
		p.holds = append(p.holds, l, l)
	}
	return nil
}

// warnOfMoves says where an improvement has not held what it was to hold.
func (p *Plan) warnOfMoves(lines []line) {
	var moves []string
	for i, shown := range p.Record.Scorecard.Lines {
		l, change := lines[i], scorecard.Change(shown.Change)
		if (change == scorecard.Worse && p.isSteered(l)) || (change == scorecard.Moved && p.isToStay(l)) {
			moves = append(moves, fmt.Sprintf("%s from %.1f to %.1f %s", l, *shown.Imported, shown.Value, shown.Unit))
		}
	}
	if len(p.dosePoints()) > mostPoints {
		moves = append(moves, fmt.Sprintf("perhaps the dose points after the first %d, which are not watched", mostPoints))
	}
	if len(moves) > 0 {
		draft.Warn(p.Record, "improvement_moved_dose", "not all could be held as the imported plan has it; these have moved: %s",
			fault.Joined(moves))
	}
}
