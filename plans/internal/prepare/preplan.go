package prepare

import (
	"context"
	"maps"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/internal/version"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// PubicArch is the role of the bone that needles must pass. It needs no limit.
const PubicArch = "pubic_arch"

// PrePlan settles a request for a plan whose needles are still to be chosen, so the plan has no channels.
// The implant holds the needles that are in already. It is empty if the study has none, or the request's is "none".
func (p Preparer) PrePlan(ctx context.Context, request record.Request) (*record.Plan, *dicom.Implant, error) {
	r := &preparation{Preparer: p, request: request, plan: &record.Plan{
		StudyID: p.Study.ID, CreatedAt: p.Now, Patient: p.Study.Patient, StudyInstanceUID: p.Study.StudyInstanceUID,
		Assumptions: []string{}, Warnings: draft.NotNil(slices.Clone(p.Files.Warnings)),
		Software: record.Software{Version: version.String(), Kernels: dose.Kernels()},
	}}
	settleFiles := func() error { return r.settleFiles(ctx) }
	if strings.EqualFold(request.Implant, draft.NoStructure) || (request.Implant == "" && len(p.Files.Implants) == 0) {
		settleFiles = r.settleContoursAlone
	}
	for _, step := range []func() error{
		r.settleKind, r.inherit, r.settleSettings, r.settleProtocol, r.settleAims, settleFiles, r.settlePrescription,
		r.findPubicArch, r.settleStructures, r.settleCourse, r.settleSource, r.settleAfterloader, r.reviewRules,
		r.reviewUnits, r.reviewNeedlesIn,
	} {
		if err := step(); err != nil {
			return nil, nil, err
		}
	}
	r.settleStepping()
	r.plan.Warnings = slices.DeleteFunc(r.plan.Warnings, func(warning record.Notice) bool {
		return warning.Code == "unused_role" && strings.Contains(warning.Message, `role "`+PubicArch+`"`)
	})
	return r.plan, r.implant, nil
}

func (r *preparation) settleContoursAlone() (err error) {
	r.set, err = r.Files.ChooseSet(r.request.StructureSet)
	if err != nil {
		return err
	}
	r.file = &study.ImplantFile{Input: r.set.Input}
	r.implant = &dicom.Implant{}
	r.plan.Inputs = []record.StudyFile{r.set.StudyFile}
	r.plan.Warnings = append(draft.WithWarnings(r.plan.Warnings, r.set.Content.Warnings), r.set.Unusable...)
	return nil
}

// findPubicArch gives the role to the ROI that is named like it, unless the request has chosen.
func (r *preparation) findPubicArch() error {
	if r.request.Structures[PubicArch] != "" || r.formulas[PubicArch] != nil {
		return nil
	}
	switch fits, sure := r.set.Match(PubicArch); {
	case sure:
		r.request.Structures = maps.Clone(r.request.Structures)
		r.request.Structures[PubicArch] = draft.ByNumber(fits[0])
	case len(fits) > 0:
		return r.set.Doubt(PubicArch, fits)
	}
	return nil
}

// reviewNeedlesIn refuses needles that are nowhere near the target. The first few may all have slid past its edge.
func (r *preparation) reviewNeedlesIn() error {
	const slidMM = 5
	target, err := r.solidOf(roles.Target)
	if err != nil || len(r.implant.Channels) == 0 {
		return err
	}
	marginMM, _ := marginOf(r.request, r.plan.Protocol)
	_, err = r.implant.CheckAgainst(placement.DwellRegion{Target: target, MarginMM: max(marginMM, slidMM)})
	return fault.InFile(r.file.Name, err)
}
