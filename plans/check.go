package plans

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
)

// The verdicts of a check.
const (
	checkAgrees      = "agrees"
	checkFlagged     = "flagged"
	checkNotCompared = "not_compared"
)

// The tolerances of a check: our own choice, well above what two TG-43 calculations of one plan differ by.
const (
	defaultGammaPercent = 2
	defaultGammaMM      = 1
	leastGammaPass      = 95 // percent of the voxels
	// nearDwellMM is where a voxel's or a point's dose is too steep to compare.
	nearDwellMM = 3
)

// settleCheck fixes the criteria and the RT Dose to compare with.
func (r *preparation) settleCheck() error {
	if r.plan.Kind != KindCheck {
		return nil
	}
	gamma := r.request.Gamma
	if err := cmp.Or(within("gamma.dose_percent", gamma.DosePercent, 0.1, 20), within("gamma.distance_mm", gamma.DistanceMM, 0.1, 10)); err != nil {
		return err
	}
	r.plan.Label, r.plan.RTPlanUID = cmp.Or(r.request.Label, r.file.Label, r.plan.Label), r.file.SOPInstanceUID
	r.plan.Check = &Check{
		Verdict: checkNotCompared, Flags: []Notice{}, ReferencePoints: []ReferencePoint{},
		Gamma: GammaCriteria{cmp.Or(gamma.DosePercent, defaultGammaPercent), cmp.Or(gamma.DistanceMM, defaultGammaMM)},
	}
	choice := r.request.ReferenceDose
	if strings.EqualFold(choice, noStructure) || choice == "" && len(r.study.doses) == 0 {
		return nil
	}
	var own []*input
	for _, in := range r.study.doses {
		content, err := in.object.Dose()
		if err != nil && (choice == "" && len(r.study.doses) == 1) {
			return fault.InFile(in.Name, err)
		}
		if err == nil && slices.ContainsFunc(content.PlanUIDs, func(uid string) bool { return dicom.SameUID(uid, r.file.SOPInstanceUID) }) {
			own = append(own, in)
		}
	}
	candidates := r.study.doses
	if choice == "" && len(own) > 0 {
		candidates = own
	}
	chosen, err := choose(candidates, choice, "reference_dose")
	if err != nil {
		return err
	}
	if !slices.Contains(own, chosen) {
		r.plan.warn("other_plan_dose", "%q does not refer to the plan that is checked; make sure that it is this plan's dose", chosen.Name)
	}
	r.plan.Inputs = append(r.plan.Inputs, chosen.StudyFile)
	return checkTogether(r.file.input, chosen)
}

// check compares the recalculation with whatever doses the vendor gives.
func (m *model) check(ctx context.Context, study *LoadedStudy, imported *dicom.Implant) error {
	check := &Check{Verdict: checkNotCompared, Gamma: m.plan.Check.Gamma, Flags: []Notice{}, ReferencePoints: []ReferencePoint{}}
	m.plan.Check = check
	if err := m.checkPoints(ctx, imported.ReferencePoints); err != nil {
		return err
	}
	if at := slices.IndexFunc(study.doses, m.plan.uses); at >= 0 {
		vendor, err := study.doses[at].object.Dose()
		if err != nil {
			return fault.InFile(study.doses[at].Name, err)
		}
		m.plan.Warnings = withWarnings(m.plan.Warnings, vendor.Warnings)
		if err := m.checkDose(ctx, vendor, imported); err != nil {
			return err
		}
	}
	if len(check.Flags) > 0 {
		check.Verdict = checkFlagged
		m.plan.warn("check_flagged", "the recalculation disagrees with the planning system: %s", check.Flags[0].Message)
	}
	return nil
}

func (c *Check) flag(code, format string, args ...any) {
	c.Flags = append(c.Flags, notice(code, format, args...))
}

func (m *model) checkPoints(ctx context.Context, references []dicom.ReferencePoint) error {
	doses, err := m.referenceDoses(ctx, references)
	if err != nil {
		return err
	}
	check := m.plan.Check
	for i, reference := range references {
		point := ReferencePoint{Name: reference.Name, PositionMM: reference.PositionMM, DoseGy: rounded(float64(doses[i]), metricDecimals)}
		if reference.DoseGy > 0 {
			difference := 100 * (float64(doses[i])/reference.DoseGy - 1)
			point.VendorDoseGy, point.DifferencePercent = new(rounded(reference.DoseGy, metricDecimals)), new(rounded(difference, 3))
			if m.nearestDwellMM(reference.PositionMM) > nearDwellMM {
				point.Flagged, check.Verdict = math.Abs(difference) > check.Gamma.DosePercent, checkAgrees
			}
			if point.Flagged {
				check.flag("reference_point_differs", "point %q gets %.3f Gy, %+.1f %% from the planning system's %.3f Gy", point.Name, point.DoseGy, difference, reference.DoseGy)
			}
		}
		check.ReferencePoints = append(check.ReferencePoints, point)
	}
	return nil
}
