package view

import (
	"context"

	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// Compare sets a finished plan beside another or, if other is nil, beside the imported plan.
func Compare(ctx context.Context, p *calc.Plan, other *record.Plan) (*record.Comparison, error) {
	plan := p.Record
	var err error
	if other == nil {
		other, err = importedPlan(ctx, p)
	} else {
		err = checkComparable(p.Files, plan, other)
	}
	if err != nil {
		return nil, err
	}
	rejudged := withoutResults(plan)
	rejudged.Source = other.Source
	rejudged.Channels = other.Channels
	rival, err := p.Beside(&rejudged)
	if err != nil {
		return nil, err
	}
	comparison := &record.Comparison{Differences: []*float64{}, Warnings: []record.Notice{}}
	comparison.Plan, err = side(ctx, p, plan)
	if err != nil {
		return nil, err
	}
	comparison.Other, err = side(ctx, rival, other)
	if err != nil {
		return nil, err
	}
	p.MarkChanges(comparison.Plan.Scorecard, comparison.Other.Scorecard)
	for i, ours := range comparison.Plan.Metrics {
		var difference *float64
		if theirs := comparison.Other.Metrics[i]; ours.Value != nil && theirs.Value != nil {
			difference = new(draft.Rounded(*ours.Value-*theirs.Value, draft.MetricDecimals))
		}
		comparison.Differences = append(comparison.Differences, difference)
	}
	if other.PrescriptionGy > 0 && plan.PrescriptionGy > 0 && draft.Differs(other.PrescriptionGy, plan.PrescriptionGy, 0.005) {
		comparison.Warnings = append(comparison.Warnings, draft.Notice("prescription_differs",
			"the other plan was made for %.4g Gy, and is judged here against %.4g Gy", other.PrescriptionGy,
			plan.PrescriptionGy))
	}
	return comparison, nil
}

// withoutResults copies a plan that is to get other dwell times, less the figures that came from its own.
func withoutResults(plan *record.Plan) record.Plan {
	bare := *plan
	bare.CoveragePercent = nil
	bare.Metrics = nil
	bare.Scorecard = nil
	bare.Sparing = nil
	bare.Ceilings = nil
	bare.Improvement = nil
	bare.Robust = nil
	return bare
}

func checkComparable(files *study.Files, plan, other *record.Plan) error {
	if plan.StudyID != other.StudyID {
		return fault.Input("other_study", "the plans are of different studies; compare plans of one study")
	}
	if err := draft.RequireFinished(other); err != nil {
		return err
	}
	if _, _, err := files.Of(other); err != nil {
		return err
	}
	for _, a := range files.Inputs {
		for _, b := range files.Inputs {
			if err := study.CheckTogether(a, b); err != nil && study.Uses(plan, a) && study.Uses(other, b) {
				return err
			}
		}
	}
	return nil
}

// side evaluates the times, and names it after the plan whose times it has.
func side(ctx context.Context, p *calc.Plan, origin *record.Plan) (record.ComparedPlan, error) {
	dvhs, err := p.Evaluate(ctx)
	if err != nil {
		return record.ComparedPlan{}, err
	}
	scorecard, err := p.Scorecard(ctx, dvhs)
	if err != nil {
		return record.ComparedPlan{}, err
	}
	metrics := p.Judge(dvhs)
	return record.ComparedPlan{
		ID: origin.ID, Label: origin.Label, PrescriptionGy: origin.PrescriptionGy,
		AirKermaStrengthU: origin.Source.AirKermaStrengthU, TotalTimeS: origin.TotalTimeS,
		TotalReferenceAirKermaUGy: origin.TotalReferenceAirKermaUGy, LimitsMet: calc.LimitsMet(metrics),
		Metrics: metrics, Structures: Curves(p, dvhs), Scorecard: scorecard,
		Source: origin.Source.ID, Channels: origin.Channels,
	}, nil
}
