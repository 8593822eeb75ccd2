// Package secondcheck compares our dose for an imported plan with the doses that its own planning system gave.
package secondcheck

import (
	"context"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// The tolerances of a check: our own choice, well above what two TG-43 calculations of one plan differ by.
const (
	leastGammaPass = 95 // percent of the voxels
	// nearDwellMM is where a voxel's or a point's dose is too steep to compare.
	nearDwellMM = 3
)

// Run flags what the plan contradicts in itself, and compares the recalculation with whatever doses the vendor gives.
func Run(ctx context.Context, p *calc.Plan, imported *dicom.Implant) error {
	check := &record.Check{Verdict: draft.CheckNotCompared, Gamma: p.Record.Check.Gamma, Flags: []record.Notice{},
		ReferencePoints: []record.ReferencePoint{}, ImportedHalfLifeDays: imported.Source.HalfLifeDays}
	p.Record.Check = check
	for _, found := range imported.Contradictions {
		if !found.InExportOnly {
			flag(check, found.Code, "%s", found.Message)
		}
	}
	contradictsItself := len(check.Flags) > 0
	if err := checkPoints(ctx, p, imported.ReferencePoints); err != nil {
		return err
	}
	if at := slices.IndexFunc(p.Files.Doses, func(in *study.Input) bool { return study.Uses(p.Record, in) }); at >= 0 {
		vendor, err := p.Files.Doses[at].Object.Dose()
		if err != nil {
			return fault.InFile(p.Files.Doses[at].Name, err)
		}
		p.Record.Warnings = draft.WithWarnings(p.Record.Warnings, vendor.Warnings)
		if err := checkDose(ctx, p, vendor, imported); err != nil {
			return err
		}
	}
	if len(check.Flags) > 0 {
		check.Verdict = draft.CheckFlagged
		what := "the recalculation disagrees with the planning system"
		if contradictsItself {
			what = "the plan contradicts itself"
		}
		draft.Warn(p.Record, "check_flagged", "%s: %s", what, check.Flags[0].Message)
	}
	return nil
}

func flag(c *record.Check, code, format string, args ...any) {
	c.Flags = append(c.Flags, draft.Notice(code, format, args...))
}

func checkPoints(ctx context.Context, p *calc.Plan, references []dicom.ReferencePoint) error {
	doses, err := p.ReferenceDoses(ctx, references)
	if err != nil {
		return err
	}
	check := p.Record.Check
	for i, reference := range references {
		point := record.ReferencePoint{Name: reference.Name, PositionMM: reference.PositionMM,
			DoseGy: draft.Rounded(float64(doses[i]), draft.MetricDecimals)}
		if reference.DoseGy > 0 {
			difference := 100 * (float64(doses[i])/reference.DoseGy - 1)
			point.VendorDoseGy = new(draft.Rounded(reference.DoseGy, draft.MetricDecimals))
			point.DifferencePercent = new(draft.Rounded(difference, 3))
			if nearestDwellMM(p, reference.PositionMM) > nearDwellMM {
				point.Flagged = math.Abs(difference) > check.Gamma.DosePercent
				check.Verdict = draft.CheckAgrees
			}
			if point.Flagged {
				flag(check, "reference_point_differs",
					"point %q gets %.3f Gy, %+.1f %% from the planning system's %.3f Gy", point.Name, point.DoseGy,
					difference, reference.DoseGy)
			}
		}
		check.ReferencePoints = append(check.ReferencePoints, point)
	}
	return nil
}
