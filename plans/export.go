package plans

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

const (
	defaultDoseSpacingMM = 1
	defaultDoseMarginMM  = 20
	maxDoseVoxels        = 1 << 25
)

// identity returns the patient, study and frame of reference that exports carry.
func (m *model) identity() dicom.Identity {
	var identity dicom.Identity
	if m.set != nil {
		identity = m.set.object.Identity
	}
	if m.file.object != nil {
		frame := cmp.Or(m.file.object.FrameOfReferenceUID, identity.FrameOfReferenceUID)
		identity = m.file.object.Identity
		identity.FrameOfReferenceUID = frame
	}
	return identity
}

// exportPlan writes the RT Plan, on the imported hardware. dicom.WritePlan reads it back and compares it.
func (m *model) exportPlan(ctx context.Context, imported *dicom.Implant) ([]byte, error) {
	plan := m.plan
	if err := plan.Afterloader.admit(plan); err != nil {
		return nil, err
	}
	implant := *imported
	implant.PrescriptionGy, implant.Fractions, implant.Source = plan.PrescriptionGy, plan.Fractions, m.exportedSource(imported.Source)
	implant.Channels = nil
	for _, channel := range plan.Channels {
		at := slices.IndexFunc(imported.Channels, func(c dicom.Channel) bool { return c.Channel == channel.Channel })
		if at < 0 {
			return nil, fmt.Errorf("the importer no longer gives channel %d", channel.Channel)
		}
		implant.Channels = append(implant.Channels, exportedChannel(channel, imported.Channels[at], plan.Settings.StepMM))
	}
	doses, err := m.referenceDoses(ctx, imported.ReferencePoints)
	if err != nil {
		return nil, err
	}
	implant.ReferencePoints = slices.Clone(imported.ReferencePoints)
	for i, gy := range doses {
		implant.ReferencePoints[i].DoseGy = float64(gy)
	}
	export := dicom.PlanExport{
		Export: dicom.Export{ID: plan.ID, Created: plan.CreatedAt, Version: plan.Software.Version},
		Study:  m.identity(), Label: plan.Label, Description: "dopsa plan " + plan.ID, Implant: implant,
	}
	if m.set != nil {
		export.StructureSet = m.set.content
	}
	object, warnings, err := dicom.WritePlan(export)
	if err != nil {
		return nil, err
	}
	plan.RTPlanUID, plan.Warnings = object.SOPInstanceUID, withWarnings(plan.Warnings, warnings)
	return object.Bytes(), nil
}

func (m *model) exportedSource(imported dicom.Source) dicom.Source {
	info, source := m.implant.Source.Info(), m.plan.Source
	exported := dicom.Source{
		Model: info.ID, Isotope: info.Isotope, Manufacturer: info.Manufacturer, HalfLifeDays: info.HalfLifeDays,
		ActiveLengthMM: info.ActiveLengthMM, StrengthU: source.AirKermaStrengthU, ReferenceTime: source.Date,
	}
	if imported.StrengthU == source.ReferenceStrengthU && cmp.Or(imported.Model, info.ID) == info.ID { // the very same source
		exported.SerialNumber, exported.Manufacturer = imported.SerialNumber, cmp.Or(imported.Manufacturer, info.Manufacturer)
	}
	return exported
}

// exportedChannel lists each position that is not switched off, with or without time.
func exportedChannel(channel Channel, imported dicom.Channel, stepMM float64) dicom.Channel {
	imported.Dwells, imported.TimesS, imported.StepMM = nil, nil, cmp.Or(stepMM, imported.StepMM)
	if pitchMM := channel.pitchMM(); imported.StepMM == 0 && !math.IsInf(pitchMM, 0) {
		imported.StepMM = pitchMM
	}
	for _, dwell := range channel.Dwells {
		if !dwell.Off {
			imported.Dwells, imported.TimesS = append(imported.Dwells, dwell.place()), append(imported.TimesS, dwell.TimeS)
		}
	}
	return imported
}

func (d Dwell) place() geom.Dwell {
	return geom.Dwell{PositionMM: d.PositionMM, Direction: d.Direction, RelativeMM: d.RelativeMM}
}

func (m *model) referenceDoses(ctx context.Context, references []dicom.ReferencePoint) ([]float32, error) {
	points := make([]geom.Vec, len(references))
	for i, reference := range references {
		points[i] = reference.PositionMM
	}
	return m.implant.Doses(ctx, points, m.timesS)
}

// RTDose exports one fraction's dose of a finished plan. It refers to the exported RT Plan or, for a
// check, to the imported one. The same plan and grid give the same instance.
func (p *Planner) RTDose(ctx context.Context, study *LoadedStudy, plan *Plan, query GridQuery) ([]byte, error) {
	m, err := p.finished(study, plan)
	if err != nil {
		return nil, err
	}
	if plan.RTPlanUID == "" {
		return nil, fault.Input("no_rtplan", "an RT Dose refers to an RT Plan, and the checked file is none; export one by an edit first")
	}
	grid, err := m.doseGrid(query)
	if err != nil {
		return nil, err
	}
	doses, err := m.implant.GridDoses(ctx, grid, m.timesS)
	if err != nil {
		return nil, err
	}
	identity := m.identity()
	identity.SOPInstanceUID = plan.RTPlanUID
	object, err := dicom.WriteDose(dicom.DoseExport{
		Export: dicom.Export{ID: fmt.Sprint(plan.ID, grid), Created: plan.CreatedAt, Version: plan.Software.Version},
		Plan:   identity, Grid: grid, DoseGy: doses, Fractions: plan.Fractions,
	})
	if err != nil {
		return nil, err
	}
	return object.Bytes(), nil
}

func (m *model) doseGrid(query GridQuery) (geom.Grid, error) {
	if err := cmp.Or(within("spacing_mm", query.SpacingMM, 0.1, 20), within("margin_mm", query.MarginMM, 0.1, 300)); err != nil {
		return geom.Grid{}, err
	}
	var withRole []string
	for _, structure := range m.plan.Structures {
		withRole = append(withRole, structure.Role)
	}
	low, high := m.box(cmp.Or(query.MarginMM, defaultDoseMarginMM), withRole...)
	grid := gridOver(low, high, cmp.Or(query.SpacingMM, defaultDoseSpacingMM))
	if grid.Len() > maxDoseVoxels {
		return grid, tooLarge("too_many_points", "the dose grid would have %d voxels, over the limit of %d; use a larger spacing or a smaller margin", grid.Len(), maxDoseVoxels)
	}
	return grid, nil
}
