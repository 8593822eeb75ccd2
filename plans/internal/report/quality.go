package report

import (
	"slices"

	"dopsa/plans/record"
)

// Scorecard is a plan's scorecard with the columns that it needs.
type Scorecard struct {
	*record.Scorecard
	HasUnspared, HasImported bool
}

// Scorecard returns nil for a plan that has none.
func (d Document) Scorecard() *Scorecard {
	if d.Plan.Scorecard == nil {
		return nil
	}
	card := &Scorecard{Scorecard: d.Plan.Scorecard}
	for _, line := range card.Lines {
		card.HasUnspared = card.HasUnspared || line.Unspared != nil
		card.HasImported = card.HasImported || line.Imported != nil
	}
	return card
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
