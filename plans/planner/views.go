package planner

import (
	"context"

	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/internal/export"
	"dopsa/plans/internal/report"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// DVH recalculates a finished plan's histograms, on the points that verified it.
func (p *Planner) DVH(ctx context.Context, study *LoadedStudy, plan *record.Plan, query record.DVHQuery) (*record.DVH, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	return view.DVH(ctx, finished, query)
}

// Indices calculates a finished plan's conformity, homogeneity, hot spots and biological doses.
// docs/methods.md gives the formulas.
func (p *Planner) Indices(ctx context.Context, study *LoadedStudy, plan *record.Plan,
	query record.IndicesQuery) (*record.Indices, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	indices, err := view.Indices(ctx, finished, query)
	if err != nil {
		return nil, err
	}
	indices.Warnings = slips.InIndicesQuery(query)
	return indices, nil
}

// Slice calculates the dose in one plane of a finished plan, with the lines to draw on it.
// Where the plan has no prescription, the isodoses are relative to 10 Gy.
func (p *Planner) Slice(ctx context.Context, study *LoadedStudy, plan *record.Plan,
	query record.SliceQuery) (*record.Slice, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	return view.Slice(ctx, finished, query)
}

// Compare sets a finished plan beside another of its study or, if other is nil, beside the imported
// plan. Both are judged by the first plan's protocol, on its structures and its points.
func (p *Planner) Compare(ctx context.Context, study *LoadedStudy, plan, other *record.Plan) (*record.Comparison, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	return view.Compare(ctx, finished, other)
}

// RTDose exports one fraction's dose of a finished plan. It refers to the exported RT Plan or, for a
// check, to the imported one. The same plan and grid give the same instance.
func (p *Planner) RTDose(ctx context.Context, study *LoadedStudy, plan *record.Plan, query record.GridQuery) ([]byte, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	return export.RTDose(ctx, finished, query)
}

// Report returns a finished plan as one HTML file that needs nothing else and is laid out for print.
// It shows no images; see [Planner.ReportWith].
func (p *Planner) Report(ctx context.Context, study *LoadedStudy, plan *record.Plan) ([]byte, error) {
	return p.ReportWith(ctx, study, plan, ReportOptions{})
}

// ReportOptions is what a report can show besides its plan.
type ReportOptions struct {
	record.ReportQuery
	Images    *Images // to lie under the slices, or nil
	ImagesErr error   // why there are none, which the report then says
}

// ReportWith is [Planner.Report] for an hour of treatment, and with images.
func (p *Planner) ReportWith(ctx context.Context, study *LoadedStudy, plan *record.Plan, options ReportOptions) ([]byte, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	extras := report.Extras{Images: options.Images, ImagesErr: options.ImagesErr, Look: options.ImageLook}
	extras.Pretreatment, err = p.checksOf(finished, options.TreatmentQuery)
	if err != nil {
		return nil, err
	}
	extras.DwellTable, extras.DwellTableErr = p.DwellTable(plan, options.TreatmentQuery)
	return report.Write(ctx, finished, extras)
}
