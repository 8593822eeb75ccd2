package prepare

import (
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// nearImplantMM is how far from the implant's box a structure is still listed. Beyond it, a prostate implant gives
// less than about a fifth of its prescription.
const nearImplantMM = 30

// settleStructures gives the plan the structures that its roles need, and then all others whose dose is worth seeing.
func (r *preparation) settleStructures() error {
	if r.set == nil {
		return nil
	}
	if err := r.assignRoles(); err != nil {
		return err
	}
	if len(r.plan.Structures) > maxRoles {
		return fault.Oversize("too_many_structures", "the protocol names over %d structures", maxRoles)
	}
	for _, step := range []func() error{r.listOthers, r.markThoseInTarget, r.reviewSite} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// listOthers adds the anatomy near the implant that nothing has named. A plan with no protocol to say what matters,
// and any check, reports the far structures and the helpers too.
func (r *preparation) listOthers() error {
	listsAll := r.plan.Kind == record.KindCheck || r.plan.Protocol == nil
	isNear, err := r.nearnessTest()
	if err != nil {
		return err
	}
	var others, rest []record.Structure
	for _, structure := range r.set.Structures {
		solid, err := r.set.SolidOf(structure, geom.EndCaps(r.plan.Settings.EndCaps))
		switch {
		case err != nil:
			return err
		case slices.ContainsFunc(r.plan.Structures, draft.SameROI(structure)):
		case isNear(solid) && !r.set.IsPlanningAid(structure):
			structure.Role = r.evidentRole(structure)
			others = append(others, structure)
		case listsAll:
			rest = append(rest, structure)
		}
	}
	for _, structure := range slices.Concat(others, rest) {
		if len(r.plan.Structures) >= maxRoles {
			draft.Warn(r.plan, "structures_left_out", "only %d structures are reported; ask the DVH for the others", maxRoles)
			break
		}
		if err := r.addRole(structure.Role, structure); err != nil {
			return err
		}
	}
	return nil
}

// nearnessTest returns a test for solids near the target, or near the positions that an RT Plan lists.
func (r *preparation) nearnessTest() (func(*geom.Structure) bool, error) {
	var places []geom.Dwell
	for _, channel := range r.implant.Channels {
		places = append(places, channel.Dwells...)
	}
	target, err := r.solidOf(roles.Target)
	if target != nil {
		low, high := target.Bounds()
		places = append(places, geom.Dwell{PositionMM: low}, geom.Dwell{PositionMM: high})
	}
	if len(places) == 0 {
		return func(*geom.Structure) bool { return true }, err
	}
	low, high := scorecard.Box(places, nearImplantMM)
	return func(solid *geom.Structure) bool {
		from, to := solid.Bounds()
		for axis := range low {
			if to[axis] < low[axis] || from[axis] > high[axis] {
				return false
			}
		}
		return true
	}, err
}

// evidentRole returns the free role of a minor organ or of the lesion that an ROI fits beyond doubt, or "".
func (r *preparation) evidentRole(structure record.Structure) string {
	role := roles.OrganNamed(structure.Name)
	if roles.NamesLesion(structure.Name) {
		role = roles.Lesion
	}
	_, isTaken := draft.StructureOf(r.plan, role)
	if role == "" || isTaken || r.isOmitted(role) || r.isRuled(role) || r.formulas[role] != nil {
		return ""
	}
	if fits, sure := r.set.Match(role); !sure || fits[0].Number != structure.Number {
		return ""
	}
	return role
}

// markThoseInTarget finds what is a part of the target, such as the gland inside a wider one. A known organ stays
// one wherever it lies, and so does a small ROI that the protocol spares, as it would a urethra under another name.
func (r *preparation) markThoseInTarget() error {
	const mostOfIt, organShare = 0.5, 0.1
	target, err := r.solidOf(roles.Target)
	if target == nil {
		return err
	}
	for i, structure := range r.plan.Structures {
		organ := roles.OrganNamed(structure.Name)
		if structure.Role != "" {
			organ = roles.OrganNamed(structure.Role)
		}
		if structure.Role == roles.Target || (organ != "" && !anatomy.Prostate.Part(organ).MayBeTreated) {
			continue
		}
		isSmall := structure.Formula == "" && structure.VolumeCC < organShare*target.VolumeCC()
		if isSmall && rule.IsOrgan(r.rules, structure.Role) && organ == "" && !roles.NamesTargetVolume(structure.Name) {
			continue
		}
		solid, err := r.set.SolidOf(structure, geom.EndCaps(r.plan.Settings.EndCaps))
		if err != nil {
			return err
		}
		r.plan.Structures[i].InTarget = study.ShareWithin(solid, target, 0) > mostOfIt
	}
	return nil
}
