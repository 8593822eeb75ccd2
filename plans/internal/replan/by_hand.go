package replan

import (
	"context"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

// previewSampling has a sixteenth of the points that verify an edit, as a preview of the optimizer has.
var previewSampling = dose.Sampling{Points: 1 << 13, SkipSurface: true}

// changedTimes lists the times that differ from the parent's. The others are inherited, and rounded if they must be.
func changedTimes(parent *record.Plan, timesS []float64) (changed []record.DwellTime, _ error) {
	count := 0
	for ref, dwell := range draft.Dwells(parent) {
		if count < len(timesS) && timesS[count] != dwell.TimeS {
			changed = append(changed, record.DwellTime{Channel: ref.Channel, Position: ref.Position, TimeS: timesS[count]})
		}
		count++
	}
	if count != len(timesS) {
		return nil, fault.Invalid("dwell_times_s has %d times, and the plan has %d dwell positions; give one for each", len(timesS), count)
	}
	return changed, nil
}

type solver func(context.Context, *engine.Session, *dicom.Implant) (map[string]*dose.DVH, error)

// solverOf returns what gives a plan its figures and, unless it is an edit, its times.
func solverOf(p *calc.Plan, preview bool) solver {
	switch {
	case p.Record.Kind == record.KindOptimize && preview:
		return p.Preview
	case p.Record.Kind == record.KindOptimize:
		return p.Reoptimize
	}
	return func(ctx context.Context, _ *engine.Session, _ *dicom.Implant) (map[string]*dose.DVH, error) {
		dvhs := map[string]*dose.DVH{}
		if preview {
			return dvhs, previewTimes(ctx, p, dvhs)
		}
		return dvhs, p.WriteFigures(ctx, dvhs)
	}
}

func previewTimes(ctx context.Context, p *calc.Plan, dvhs map[string]*dose.DVH) (err error) {
	for key, solid := range p.Solids {
		dvhs[key], err = p.Implant.DVH(ctx, solid, p.TimesS, previewSampling)
		if err != nil {
			return err
		}
	}
	p.Record.Metrics = calc.Unverified(p.Judge(dvhs))
	for _, figure := range p.Record.Metrics {
		if figure.Role == roles.Target && (figure.Purpose == record.PurposeObjective || figure.Metric == "V100%") {
			p.Record.CoveragePercent = figure.Value
			break
		}
	}
	return nil
}
