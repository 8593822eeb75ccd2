package prepare

import (
	"cmp"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

const defaultGammaPercent = 2

const defaultGammaMM = 1

// settleCheck fixes the criteria and the RT Dose to compare with.
func (r *preparation) settleCheck() error {
	if r.plan.Kind != record.KindCheck {
		return nil
	}
	gamma := r.request.Gamma
	if err := cmp.Or(fault.Within("gamma.dose_percent", gamma.DosePercent, 0.1, 20),
		fault.Within("gamma.distance_mm", gamma.DistanceMM, 0.1, 10)); err != nil {
		return err
	}
	r.plan.Label = cmp.Or(r.request.Label, r.file.Label, r.plan.Label)
	r.plan.RTPlanUID = r.file.SOPInstanceUID
	r.plan.Check = &record.Check{
		Verdict: draft.CheckNotCompared, Flags: []record.Notice{}, ReferencePoints: []record.ReferencePoint{},
		Gamma: record.GammaCriteria{DosePercent: cmp.Or(gamma.DosePercent, defaultGammaPercent),
			DistanceMM: cmp.Or(gamma.DistanceMM, defaultGammaMM)},
	}
	choice := r.request.ReferenceDose
	if strings.EqualFold(choice, draft.NoStructure) || (choice == "" && len(r.Files.Doses) == 0) {
		return nil
	}
	var own, gridded []*study.Input
	faults := map[*study.Input]error{}
	for _, in := range r.Files.Doses {
		content, err := in.Object.Dose()
		faults[in] = err
		if !hasNoGrid(err) {
			gridded = append(gridded, in)
		}
		if err == nil && slices.ContainsFunc(content.PlanUIDs,
			func(uid string) bool { return dicom.SameUID(uid, r.file.SOPInstanceUID) }) {
			own = append(own, in)
		}
	}
	candidates := r.Files.Doses
	switch {
	case choice != "":
	case len(own) > 0:
		candidates = own
	case len(gridded) > 0:
		candidates = gridded
	default:
		candidates = candidates[:1] // none has a grid, so it does not matter which
	}
	chosen, err := study.Choose(candidates, choice, "reference_dose")
	if err != nil {
		return err
	}
	if err := faults[chosen]; hasNoGrid(err) {
		draft.Warn(r.plan, "no_dose_grid", "%q has no dose grid, so only the plan's reference points are compared; "+
			"export the RT Dose with its 3D dose", chosen.Name)
		return nil
	} else if refusal := fault.As(err); refusal != nil {
		return fault.InFile(chosen.Name, fault.New(refusal.Kind, refusal.Code,
			"%s, or check without it %s", refusal.Message, fault.FieldValue("reference_dose", "none")))
	}
	if !slices.Contains(own, chosen) {
		draft.Warn(r.plan, "other_plan_dose", "%q does not refer to the plan that is checked; "+
			"make sure that it is this plan's dose", chosen.Name)
	}
	r.plan.Inputs = append(r.plan.Inputs, chosen.StudyFile)
	return study.CheckTogether(r.file.Input, chosen)
}

func hasNoGrid(err error) bool {
	refusal := fault.As(err)
	return refusal != nil && refusal.Code == "no_dose_grid"
}
