package plans

import (
	"context"
	"slices"

	"dopsa/internal/fault"
)

// Compare sets a finished plan beside another of its study or, if other is nil, beside the imported
// plan. Both are judged by the first plan's protocol, on its structures and its points.
func (p *Planner) Compare(ctx context.Context, study *LoadedStudy, plan, other *Plan) (*Comparison, error) {
	m, err := p.finished(study, plan)
	if err != nil {
		return nil, err
	}
	if other == nil {
		other, err = p.importedPlan(ctx, study, m)
	} else {
		err = checkComparable(study, plan, other)
	}
	if err != nil {
		return nil, err
	}
	rejudged := *plan
	rejudged.Source, rejudged.Channels = other.Source, other.Channels
	rival, err := p.rebuild(study, &rejudged)
	if err != nil {
		return nil, err
	}
	comparison := &Comparison{Differences: []*float64{}, Warnings: []Notice{}}
	if comparison.Plan, err = m.side(ctx, plan); err != nil {
		return nil, err
	}
	if comparison.Other, err = rival.side(ctx, other); err != nil {
		return nil, err
	}
	for i, ours := range comparison.Plan.Metrics {
		var difference *float64
		if theirs := comparison.Other.Metrics[i]; ours.Value != nil && theirs.Value != nil {
			difference = new(rounded(*ours.Value-*theirs.Value, metricDecimals))
		}
		comparison.Differences = append(comparison.Differences, difference)
	}
	if other.PrescriptionGy > 0 && plan.PrescriptionGy > 0 && differs(other.PrescriptionGy, plan.PrescriptionGy, 0.005) {
		comparison.Warnings = append(comparison.Warnings, notice("prescription_differs",
			"the other plan was made for %.4g Gy, and is judged here against %.4g Gy", other.PrescriptionGy, plan.PrescriptionGy))
	}
	return comparison, nil
}

func checkComparable(study *LoadedStudy, plan, other *Plan) error {
	if plan.StudyID != other.StudyID {
		return fault.Input("other_study", "the plans are of different studies; compare plans of one study")
	}
	if err := other.requireFinished(); err != nil {
		return err
	}
	if _, _, err := study.filesOf(other); err != nil {
		return err
	}
	for _, a := range study.inputs {
		for _, b := range study.inputs {
			if err := checkTogether(a, b); err != nil && plan.uses(a) && other.uses(b) {
				return err
			}
		}
	}
	return nil
}

func (plan *Plan) uses(in *input) bool {
	return slices.ContainsFunc(plan.Inputs, func(file StudyFile) bool { return file.SHA256 == in.SHA256 })
}

// side evaluates the model, and names it after the plan whose times it has.
func (m *model) side(ctx context.Context, origin *Plan) (ComparedPlan, error) {
	dvhs, err := m.evaluate(ctx)
	if err != nil {
		return ComparedPlan{}, err
	}
	metrics := m.judge(dvhs)
	return ComparedPlan{
		origin.ID, origin.Label, origin.PrescriptionGy, origin.Source.AirKermaStrengthU, origin.TotalTimeS,
		origin.TotalReferenceAirKermaUGy, limitsMet(metrics), metrics, m.curves(dvhs),
	}, nil
}
