package report

import (
	"regexp"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// Scorecard is a plan's scorecard with the columns that it needs, and with its doses in Gy, as the limits' are.
type Scorecard struct {
	record.Scorecard
	HasUnspared, HasImported bool
}

// Scorecard returns nil for a plan that has none.
func (d Document) Scorecard() *Scorecard {
	if d.Plan.Scorecard == nil {
		return nil
	}
	card := &Scorecard{Scorecard: *d.Plan.Scorecard}
	card.Lines = slices.Clone(card.Lines)
	for i, line := range card.Lines {
		card.Lines[i] = inGy(line, d.Plan)
		card.HasUnspared = card.HasUnspared || line.Unspared != nil
		card.HasImported = card.HasImported || line.Imported != nil
	}
	return card
}

var doseName = regexp.MustCompile(`^(D[\d.].*|Max|Mean|Min|Point dose)$`)

// inGy converts a line that is a dose. It takes the value of the same metric if the plan has one, since converting a
// rounded percent could give the figure a second value.
func inGy(line record.ScorecardLine, plan *record.Plan) record.ScorecardLine {
	if line.Unit != "%" || !doseName.MatchString(line.Name) {
		return line
	}
	gyPerPercent := plan.PrescriptionGy / 100
	line.Unit = "Gy"
	line.Value *= gyPerPercent
	for _, percent := range []**float64{&line.Unspared, &line.Imported, &line.Customary, &line.Ceiling} {
		if *percent != nil {
			*percent = new(draft.Rounded(**percent*gyPerPercent, draft.MetricDecimals))
		}
	}
	for _, metric := range plan.Metrics {
		if isLineOf(line, metric) && metric.Value != nil {
			line.Value = *metric.Value
		}
	}
	return line
}

func isLineOf(line record.ScorecardLine, metric record.Metric) bool {
	return line.Structure == metric.Structure && line.Name == metric.Metric && line.Unit == metric.Unit
}

// Reported returns, by structure, the metrics that have no bound and that the scorecard does not give.
func (d Document) Reported() [][]record.Metric {
	var lines []record.ScorecardLine
	if card := d.Scorecard(); card != nil {
		lines = card.Lines
	}
	others := slices.DeleteFunc(slices.Clone(d.Plan.Metrics), func(m record.Metric) bool {
		return m.Purpose != record.PurposeReport || slices.ContainsFunc(lines, func(line record.ScorecardLine) bool { return isLineOf(line, m) })
	})
	return grouped(others, func(m record.Metric) [2]string { return [2]string{m.Structure, m.Role} })
}

// IsHot reports whether a line is above its customary value.
func (Scorecard) IsHot(line record.ScorecardLine) bool {
	return line.Customary != nil && line.Value > *line.Customary
}

// HoldsSource reports whether a metric is the maximum of an organ with a dwell position in it.
func (d Document) HoldsSource(metric record.Metric) bool {
	return d.Plan.Scorecard != nil && slices.ContainsFunc(d.Plan.Scorecard.Lines, func(line record.ScorecardLine) bool {
		return line.HoldsSource && line.Structure == metric.Structure && line.Name == metric.Metric
	})
}

// Priority is a priority with its place in the protocol's order, from 1.
type Priority struct {
	Rank int
	record.Metric
}

// Priorities lists the plan's priorities in their order.
func (d Document) Priorities() (priorities []Priority) {
	for _, metric := range d.Plan.Metrics {
		if metric.Purpose == record.PurposePriority {
			priorities = append(priorities, Priority{Rank: len(priorities) + 1, Metric: metric})
		}
	}
	return priorities
}

// CourseBounds lists the metrics that are bounded over the whole course.
func (d Document) CourseBounds() []record.Metric {
	return slices.DeleteFunc(slices.Clone(d.Plan.Metrics), func(m record.Metric) bool { return m.EQD2 == nil })
}

// Derived lists the structures that the protocol derives from others.
func (d Document) Derived() []record.Structure {
	return slices.DeleteFunc(slices.Clone(d.Plan.Structures), func(s record.Structure) bool { return s.Formula == "" })
}
