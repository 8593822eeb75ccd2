package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"dopsa/plans"
)

// holdsSourceText stands for the maximum of an organ with a dwell position in it. That maximum has no upper
// end, so its number only tells how near to the source a calculation point happened to fall.
const holdsSourceText = "holds a source"

// metricValue writes a metric's value. A meaningless maximum keeps its number only where a verdict rests on it.
func metricValue(m plans.Metric, card *plans.Scorecard) string {
	holdsSource := card != nil && slices.ContainsFunc(card.Lines, func(line plans.ScorecardLine) bool {
		return line.HoldsSource && line.Structure == m.Structure && line.Name == m.Metric
	})
	switch {
	case !holdsSource:
		return amount(m.Value, m.Unit)
	case m.Limit == nil:
		return holdsSourceText
	}
	return fmt.Sprintf("%s (%s)", amount(m.Value, m.Unit), holdsSourceText)
}

// aims says what the optimizer was asked for.
func aims(plan *plans.Plan) string {
	settings := plan.Settings
	text := "coverage"
	if settings.RobustPercent > 0 {
		text = "mean coverage under errors"
	}
	if plan.Protocol != nil && len(plan.Protocol.Priorities) > 0 {
		text = "the priorities in their order"
	}
	if settings.Improve {
		text += ", within the imported plan's scorecard"
	}
	if settings.Ceilings {
		text += ", under dopsa's ceilings"
	}
	if settings.Sparing {
		return text + ", then sparing"
	}
	return text + ", with no sparing"
}

// obstacles says what stopped each priority that falls short.
func (t *terminal) obstacles(metrics []plans.Metric) {
	rank := 0
	anyStopped := false
	for _, m := range metrics {
		if m.Purpose == plans.PurposePriority {
			rank++
		}
		if m.StoppedBy != "" {
			t.linef("Priority %d, %s %s, is stopped by %s.", rank, m.Role, m.Metric, m.StoppedBy)
			anyStopped = true
		}
	}
	if anyStopped {
		t.linef("")
	}
}

// course prints what the whole treatment consists of, and each bound in EQD2 beside its dose for this fraction.
func (t *terminal) course(plan *plans.Plan) {
	if plan.Course == nil {
		return
	}
	var rows [][]string
	if plan.Protocol != nil && plan.Protocol.EarlierCourse != nil {
		beam := plan.Protocol.EarlierCourse
		rows = append(rows, []string{"External beam", fmt.Sprintf("%g Gy in %s", beam.DoseGy, fractions(beam.Fractions))})
	}
	for _, earlier := range plan.Course.EarlierFractions {
		rows = append(rows, []string{"Earlier fraction", fmt.Sprintf("%s (%s)", earlier.Label, earlier.PlanID)})
	}
	t.table(append(rows, []string{"This plan", fractions(plan.Course.Fractions)}))

	rows = [][]string{{"Role", "Metric", "Alpha/beta", "Earlier", "Whole course", "Bound", "This fraction", "Bound"}}
	for _, m := range plan.Metrics {
		if whole := m.EQD2; whole != nil {
			rows = append(rows, []string{
				m.Role, m.Metric, fmt.Sprintf("%g Gy", whole.AlphaBetaGy), amount(&whole.EarlierGy, "Gy EQD2"),
				amount(whole.ValueGy, "Gy EQD2"), fmt.Sprintf("%s %g", m.Operator, whole.LimitGy),
				amount(m.Value, m.Unit), fmt.Sprintf("%s %g", m.Operator, *m.Limit),
			})
		}
	}
	if len(rows) > 1 {
		t.table(rows)
	}
}

func fractions(count int) string {
	if count == 1 {
		return "1 fraction"
	}
	return strconv.Itoa(count) + " fractions"
}

func (t *terminal) robust(plan *plans.Plan) {
	robust := plan.Robust
	if robust == nil {
		return
	}
	t.linef("In %d error scenarios (%s sizes), coverage has a mean of %.2f %% and a 5th percentile of %.2f %%.",
		robust.Scenarios, plan.Settings.RobustErrors, robust.MeanCoveragePercent, robust.P5CoveragePercent)
	rows := [][]string{{"Limit", "Holds in", "Asked for"}}
	for _, limit := range robust.Limits {
		rows = append(rows, []string{
			limit.Limit, fmt.Sprintf("%.1f %%", limit.HeldPercent), fmt.Sprintf("%g %%", plan.Settings.RobustPercent),
		})
	}
	t.table(rows)
}

// scorecard prints a plan's scorecard, with what sparing cost and what an improvement gained.
func (t *terminal) scorecard(plan *plans.Plan) {
	card := plan.Scorecard
	if card == nil {
		return
	}
	rows := [][]string{{"Structure", "Figure", "This plan", "Before sparing", "Imported", "Change", "Customary", "Our ceiling"}}
	for _, line := range card.Lines {
		rows = append(rows, []string{
			lineStructure(line), line.Name, lineValue(line), beside(line, line.Unspared), beside(line, line.Imported),
			line.Change, customary(line), ceiling(line),
		})
	}
	t.scorecardHeading(card)
	t.table(withoutEmptyColumns(rows))
	if gain := plan.Improvement; gain != nil {
		t.linef("Coverage is %.2f percentage points above the imported plan's %.2f %%.",
			gain.GainPoints, gain.ImportedCoveragePercent)
	}
	if plan.Ceilings != nil {
		t.linef("The ceilings are dopsa's, and not the protocol's. %s", plan.Ceilings.Summary())
	}
	if sparing := plan.Sparing; sparing != nil {
		t.linef("Without sparing, coverage would be %.2f %%; sparing spent %.2f percentage points.",
			sparing.UnsparedCoveragePercent, max(sparing.SpentPoints, 0))
	}
}

// scorecards prints the scorecards of a comparison side by side.
func (t *terminal) scorecards(comparison *plans.Comparison) {
	ours, theirs := comparison.Plan.Scorecard, comparison.Other.Scorecard
	if ours == nil || theirs == nil {
		return
	}
	rows := [][]string{{"Structure", "Figure", "This plan", "Other", "Difference", "Change"}}
	for i, line := range ours.Lines {
		other := theirs.Lines[i]
		difference := ""
		if !line.HoldsSource && !other.HoldsSource {
			difference = fmt.Sprintf("%+.2f %s", line.Value-other.Value, line.Unit)
		}
		rows = append(rows, []string{lineStructure(line), line.Name, lineValue(line), lineValue(other), difference, line.Change})
	}
	t.scorecardHeading(ours)
	t.table(rows)
}

func (t *terminal) scorecardHeading(card *plans.Scorecard) {
	t.linef("Scorecard, with doses in %% of the prescription and times for %.0f U:", card.StrengthU)
}

func lineStructure(line plans.ScorecardLine) string { return cmp.Or(line.Structure, "Implant") }

func lineValue(line plans.ScorecardLine) string {
	if line.HoldsSource {
		return holdsSourceText
	}
	return amount(&line.Value, line.Unit)
}

// beside writes the value that a line has in another plan.
func beside(line plans.ScorecardLine, value *float64) string {
	if value == nil || line.HoldsSource {
		return ""
	}
	return amount(value, line.Unit)
}

func customary(line plans.ScorecardLine) string {
	switch {
	case line.Customary == nil:
		return ""
	case line.Value > *line.Customary:
		return fmt.Sprintf("ABOVE %g %s", *line.Customary, line.Unit)
	}
	return fmt.Sprintf("up to %g %s", *line.Customary, line.Unit)
}

func ceiling(line plans.ScorecardLine) string {
	switch {
	case line.Ceiling == nil:
		return ""
	case line.AboveCeiling:
		return fmt.Sprintf("ABOVE %g %s", *line.Ceiling, line.Unit)
	}
	return fmt.Sprintf("%g %s", *line.Ceiling, line.Unit)
}

// withoutEmptyColumns drops each column that has nothing under its heading.
func withoutEmptyColumns(rows [][]string) [][]string {
	kept := make([][]string, len(rows))
	for column := range rows[0] {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "" }) {
			continue
		}
		for i, row := range rows {
			kept[i] = append(kept[i], row[column])
		}
	}
	return kept
}
