package export

import (
	"cmp"
	"context"
	"fmt"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

const (
	defaultDoseSpacingMM = 1
	defaultDoseMarginMM  = 20
	maxDoseVoxels        = 1 << 25
)

// RTDose writes one fraction's dose of a finished plan.
func RTDose(ctx context.Context, p *calc.Plan, query record.GridQuery) ([]byte, error) {
	plan := p.Record
	if plan.RTPlanUID == "" {
		return nil, fault.Input("no_rtplan", "an RT Dose refers to an RT Plan, and the checked file is none; "+
			"export one by an edit first")
	}
	grid, err := doseGrid(p, query)
	if err != nil {
		return nil, err
	}
	doses, err := p.Implant.GridDoses(ctx, grid, p.TimesS)
	if err != nil {
		return nil, err
	}
	export := dicom.DoseExport{
		Export: dicom.Export{ID: fmt.Sprint(plan.ID, grid), Created: plan.CreatedAt, Version: plan.Software.Version},
		Plan:   study.IdentityOf(p.Set, p.File), Grid: grid, DoseGy: doses, Fractions: plan.Fractions,
	}
	export.Plan.SOPInstanceUID = plan.RTPlanUID
	if plan.Kind == record.KindCheck { // the dose is then the imported plan's, and must name what that has
		imported, err := p.Files.Import(ctx, p.File, p.Set, plan.Settings.TipLast)
		if err != nil {
			return nil, err
		}
		if imported == nil {
			return nil, study.ErrNoImportedPlan
		}
		export.FractionGroupNumber = imported.FractionGroupNumber
		if imported.FractionGroupNumber == "" {
			export.Fractions = imported.Fractions
		}
	}
	object, err := dicom.WriteDose(export)
	if err != nil {
		return nil, err
	}
	return object.Bytes(), nil
}

// DoseVoxels returns the size of the grid that RTDose would calculate.
func DoseVoxels(p *calc.Plan, query record.GridQuery) (int, error) {
	grid, err := doseGrid(p, query)
	return grid.Len(), err
}

func doseGrid(p *calc.Plan, query record.GridQuery) (geom.Grid, error) {
	if err := cmp.Or(fault.Within("spacing_mm", query.SpacingMM, 0.1, 20),
		fault.Within("margin_mm", query.MarginMM, 0.1, 300)); err != nil {
		return geom.Grid{}, err
	}
	var withRole []string
	for _, structure := range p.Record.Structures {
		withRole = append(withRole, structure.Role)
	}
	low, high := p.Box(cmp.Or(query.MarginMM, defaultDoseMarginMM), withRole...)
	grid := calc.GridOver(low, high, cmp.Or(query.SpacingMM, defaultDoseSpacingMM))
	if grid.Len() > maxDoseVoxels {
		return grid, fault.Oversize("too_many_points", "the dose grid would have %d voxels, over the limit of %d; "+
			"use a larger spacing or a smaller margin", grid.Len(), maxDoseVoxels)
	}
	return grid, nil
}
