// Package export writes a finished plan as an RT Plan and an RT Dose.
package export

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// identity returns the patient, study and frame of reference that exports carry.
func identity(p *calc.Plan) dicom.Identity {
	var identity dicom.Identity
	if p.Set != nil {
		identity = p.Set.Object.Identity
	}
	if p.File.Object != nil {
		frame := cmp.Or(p.File.Object.FrameOfReferenceUID, identity.FrameOfReferenceUID)
		identity = p.File.Object.Identity
		identity.FrameOfReferenceUID = frame
	}
	return identity
}

// RTPlan writes the RT Plan, on the imported hardware. dicom.WritePlan reads it back and compares it.
func RTPlan(ctx context.Context, p *calc.Plan, imported *dicom.Implant) ([]byte, error) {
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
	doses, err := p.ReferenceDoses(ctx, imported.ReferencePoints)
	if err != nil {
		return nil, err
	}
	implant.ReferencePoints = slices.Clone(imported.ReferencePoints)
	for i, gy := range doses {
		implant.ReferencePoints[i].DoseGy = float64(gy)
	}
	export := dicom.PlanExport{
		Export: dicom.Export{ID: plan.ID, Created: plan.CreatedAt, Version: plan.Software.Version},
		Study:  identity(p), Label: plan.Label, Description: "dopsa plan " + plan.ID, Implant: implant,
	}
	if p.Set != nil {
		export.StructureSet = p.Set.Content
	}
	object, warnings, err := dicom.WritePlan(export)
	if err != nil {
		return nil, err
	}
	plan.RTPlanUID = object.SOPInstanceUID
	plan.Warnings = draft.WithWarnings(plan.Warnings, warnings)
	return object.Bytes(), nil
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
