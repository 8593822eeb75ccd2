// Package export writes a finished plan as an RT Plan and an RT Dose.
package export

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// maxDwellDoses bounds the doses, one for each reference point and dwell, that give an export its coefficients.
const maxDwellDoses = 1 << 24

// RTPlan writes the RT Plan, on the imported hardware. dicom.WritePlan reads it back and compares it.
func RTPlan(ctx context.Context, p *calc.Plan, imported *dicom.Implant, judge readiness.Judge) ([]byte, error) {
	plan := p.Record
	if err := draft.Admit(plan.Afterloader, plan); err != nil {
		return nil, err
	}
	implant := *imported
	implant.PrescriptionGy = plan.PrescriptionGy
	implant.Fractions = plan.Fractions
	implant.Source = exportedSource(p, imported.Source)
	implant.Channels = nil
	for _, channel := range plan.Channels {
		at := slices.IndexFunc(imported.Channels, func(c dicom.Channel) bool { return c.Channel == channel.Channel })
		if at < 0 {
			return nil, fmt.Errorf("the importer no longer gives channel %d", channel.Channel)
		}
		implant.Channels = append(implant.Channels, exportedChannel(channel, imported.Channels[at], plan.Settings.StepMM))
	}
	dosesGy, err := dwellDoses(ctx, p, imported.ReferencePoints)
	if err != nil {
		return nil, err
	}
	export := dicom.PlanExport{
		Export: dicom.Export{ID: plan.ID, Created: plan.CreatedAt, Version: plan.Software.Version},
		Study:  study.IdentityOf(p.Set, p.File), Label: plan.Label,
		Implant: implant, Original: p.File.Object, DwellDosesGy: dosesGy,
		Describe: func(warnings []dicom.Warning) string {
			takeWarnings(plan, warnings)
			return "dopsa plan " + plan.ID + ". When exported: " + readiness.InWords(judge(plan))
		},
	}
	if p.Set != nil {
		export.StructureSet = p.Set.Content
	}
	object, _, err := dicom.WritePlan(export)
	if err != nil {
		return nil, err
	}
	plan.RTPlanUID = object.SOPInstanceUID
	return object.Bytes(), nil
}

func takeWarnings(plan *record.Plan, warnings []dicom.Warning) {
	for _, warning := range warnings {
		if warning.Code == "attributes_not_repeated" { // true of nearly every vendor's plan, and no cause for doubt
			plan.Assumptions = append(slices.Clip(plan.Assumptions), warning.Message)
		} else {
			draft.Warn(plan, warning.Code, "%s", warning.Message)
		}
	}
}

// dwellDoses returns, for each reference point, the dose from each dwell that is not switched off.
func dwellDoses(ctx context.Context, p *calc.Plan, references []dicom.ReferencePoint) ([][]float32, error) {
	if len(references) == 0 {
		return nil, nil
	}
	if len(references)*len(p.TimesS) > maxDwellDoses {
		draft.Warn(p.Record, "attributes_dropped", "the export gives no doses for its %d reference points, as they are too many",
			len(references))
		return nil, nil
	}
	points := make([]geom.Vec, len(references))
	for i, reference := range references {
		points[i] = reference.PositionMM
	}
	rates, err := p.Implant.Matrix(ctx, points)
	if err != nil {
		return nil, err
	}
	dosesGy := make([][]float32, len(points))
	for i := range points {
		for j, timeS := range p.TimesS {
			dosesGy[i] = append(dosesGy[i], rates.Data[j*rates.Stride+i]*float32(timeS))
		}
	}
	return dosesGy, nil
}

func exportedSource(p *calc.Plan, imported dicom.Source) dicom.Source {
	info := p.Implant.Source.Info()
	source := p.Record.Source
	exported := dicom.Source{
		Model: info.ID, Isotope: info.Isotope, Manufacturer: info.Manufacturer, HalfLifeDays: info.HalfLifeDays,
		ActiveLengthMM: info.ActiveLengthMM, StrengthU: source.AirKermaStrengthU, ReferenceTime: source.Date,
	}
	if imported.StrengthU == source.ReferenceStrengthU && cmp.Or(imported.Model, info.ID) == info.ID { // the very same source
		exported.SerialNumber = imported.SerialNumber
		exported.Manufacturer = cmp.Or(imported.Manufacturer, info.Manufacturer)
	}
	return exported
}

// exportedChannel lists each position that is not switched off, with or without time.
func exportedChannel(channel record.Channel, imported dicom.Channel, stepMM float64) dicom.Channel {
	imported.Dwells = nil
	imported.TimesS = nil
	imported.StepMM = cmp.Or(stepMM, imported.StepMM)
	if pitchMM := draft.PitchMM(channel); imported.StepMM == 0 && !math.IsInf(pitchMM, 0) {
		imported.StepMM = pitchMM
	}
	for _, dwell := range channel.Dwells {
		if !dwell.Off {
			imported.Dwells = append(imported.Dwells, draft.Place(dwell))
			imported.TimesS = append(imported.TimesS, dwell.TimeS)
		}
	}
	return imported
}
