package calc

import (
	"fmt"
	"slices"

	"dopsa/internal/fault"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/record"
)

// A plan is far above a ceiling at these multiples of it, which are our assumptions. The volume outside the target
// grows much faster than a dose does.
const farAboveDose, farAboveVolume = 1.5, 3.0

// ceilingsApply is false of another system's times, as they are or edited, unless they are evidently for a prostate.
func (p *Plan) ceilingsApply() bool {
	return !draft.HasImportedTimes(p.Record) || (p.Set != nil && p.Set.ShowsProstate(p.Solids[roles.Target], p.Solids[roles.Urethra]))
}

// isReplaced reports whether the protocol has a line of its own on a figure that has a value. A priority that the value
// misses bounds nothing.
func (p *Plan) isReplaced(l line, percent float64) bool {
	return slices.ContainsFunc(p.Rules, func(r rule.Rule) bool {
		isSameFigure := r.Metric.String() == l.Metric.String() && l.organ != "" && roles.OrganNamed(r.Role) == l.organ
		boundPercent := 100 * r.Value * r.Metric.Unit.Gy(p.Record.PrescriptionGy) / p.Record.PrescriptionGy
		isMissed := r.Purpose == rule.Priority && percent > boundPercent+l.Noise(boundPercent)
		return isSameFigure && r.Operator == rule.AtMost && r.Steers() && !isMissed
	})
}

// ceilingOf returns the ceiling that the optimizer keeps a line under, in the line's unit, or 0 if it has none.
func (p *Plan) ceilingOf(l line) float64 { return p.ceilingAt(l, 0) }

// ceilingAt returns the ceiling by which a line's value is judged.
func (p *Plan) ceilingAt(l line, value float64) float64 {
	switch {
	case l.CeilingPercent == 0 || l.Unbounded || p.isReplaced(l, value) || !p.ceilingsApply():
		return 0
	case l.Kind == scorecard.Outside:
		ceilingCC := max(l.CeilingPercent/100*p.Solids[roles.Target].VolumeCC(), anatomy.Prostate.LeastOutsideCeilingCC)
		return draft.Rounded(ceilingCC, scorecardDecimals)
	}
	return l.CeilingPercent
}

// AddCeilings puts a case for coverage alone under the ceilings, if the plan holds them.
func (p *Plan) AddCeilings(c *engine.Case) {
	if p.Record.Settings.Ceilings {
		p.addLines(c, slices.DeleteFunc(p.lines(), func(l line) bool { return p.ceilingOf(l) == 0 }))
	}
}

// warnOfCeilings speaks of the lines of the plan's scorecard that are above their ceilings.
func (p *Plan) warnOfCeilings(lines []line) {
	var above, farAbove []string
	for i, shown := range p.Record.Scorecard.Lines {
		if !shown.AboveCeiling {
			continue
		}
		far := farAboveDose
		if lines[i].Kind == scorecard.Outside {
			far = farAboveVolume
		}
		words := fmt.Sprintf("%s is %.1f %s (ceiling: %.4g %[3]s)", lines[i], shown.Value, shown.Unit, *shown.Ceiling)
		if shown.Value > far**shown.Ceiling {
			farAbove = append(farAbove, words)
		} else {
			above = append(above, words)
		}
	}
	mend := "The ceilings are dopsa's assumptions for a prostate, and not the protocol's; look at the isodoses. " +
		"A limit of your own on an organ's figure replaces its ceiling"
	if p.Record.Settings.Ceilings {
		mend += ". The protocol's lower limits and priorities rank before the ceilings"
	} else if p.Record.Kind == record.KindOptimize && !p.Record.Settings.Improve {
		mend += `. This plan was made without them, as one with no sparing is unless its protocol says "ceilings: true"`
	}
	if len(farAbove) > 0 {
		draft.Warn(p.Record, "far_above_ceiling", "the plan is far above a ceiling: %s. %s", fault.Joined(farAbove), mend)
	}
	if len(above) > 0 {
		draft.Warn(p.Record, "above_ceiling", "the plan is above a ceiling: %s. %s", fault.Joined(above), mend)
	}
}

// warnOfTouchedOrgans speaks of each maximum that has no ceiling because a source reaches its organ, and is above the one
// that it would have. Another system's plan is only asked whether a position lies inside.
func (p *Plan) warnOfTouchedOrgans(lines []line) {
	if p.Record.Kind == record.KindCheck {
		return
	}
	for i, shown := range p.Record.Scorecard.Lines {
		l := lines[i]
		l.Unbounded = false
		if ceiling := p.ceilingAt(l, shown.Value); shown.HoldsSource && ceiling > 0 && shown.Value > ceiling {
			draft.Warn(p.Record, "source_touches_organ", "a source touches %q, so its maximum has no ceiling, and is above the usual %.4g %%. "+
				"Look at its D0.1cc and the isodoses, and switch off the positions beside it", l.of.Name, ceiling)
		}
	}
}
