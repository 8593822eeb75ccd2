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
	var own []*study.Input
	for _, in := range r.Files.Doses {
		content, err := in.Object.Dose()
		if err != nil && (choice == "" && len(r.Files.Doses) == 1) {
			return fault.InFile(in.Name, err)
		}
		if err == nil && slices.ContainsFunc(content.PlanUIDs,
			func(uid string) bool { return dicom.SameUID(uid, r.file.SOPInstanceUID) }) {
			own = append(own, in)
		}
	}
	candidates := r.Files.Doses
	if choice == "" && len(own) > 0 {
		candidates = own
	}
	chosen, err := study.Choose(candidates, choice, "reference_dose")
	if err != nil {
		return err
	}
	if !slices.Contains(own, chosen) {
		draft.Warn(r.plan, "other_plan_dose", "%q does not refer to the plan that is checked; "+
			"make sure that it is this plan's dose", chosen.Name)
	}
	r.plan.Inputs = append(r.plan.Inputs, chosen.StudyFile)
	return study.CheckTogether(r.file.Input, chosen)
}
