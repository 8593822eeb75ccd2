package prepare

import (
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// volumesOf says what each role of a plan stands for.
func volumesOf(plan *record.Plan) (volumes []record.EarlierVolume) {
	for _, structure := range plan.Structures {
		if structure.Role == "" {
			continue
		}
		volume := record.EarlierVolume{Role: structure.Role, Name: structure.Name, VolumeCC: structure.VolumeCC, ROIs: structure.Formula}
		if structure.Formula == "" {
			volume.ROIs = draft.ByNumber(structure)
		} else {
			volume.Definition = definitionOf(plan, structure.Role)
		}
		volumes = append(volumes, volume)
	}
	return volumes
}

// definitionOf writes a derived role's formula out, down to the contoured roles, which two implants have in common.
func definitionOf(plan *record.Plan, role string) string {
	if plan.Protocol == nil {
		return ""
	}
	formulas, _ := formulasOf(plan.Protocol) // a bad one leaves the role as it is
	if chosen := plan.Settings.DerivedFrom[role]; formulas[chosen] != nil {
		role = chosen
	}
	budget := 4 * rule.MaxSteps // ends the circles of a plan.json that was changed by hand
	var writeOut func(own string, formula rule.Formula) rule.Formula
	writeOut = func(own string, formula rule.Formula) (result rule.Formula) {
		for i, step := range formula {
			budget--
			inner := writeOut(own, step.Inner)
			if slices.Contains(plan.Settings.OmittedRoles, step.Name) {
				step.Name = draft.NoStructure
			} else if step.Name != own && budget > 0 && formulas[step.Name] != nil {
				inner = writeOut(step.Name, formulas[step.Name])
			}
			switch {
			case inner == nil:
				result = append(result, step)
			case i == 0: // a formula is read from the left, so these brackets mean nothing
				result = inner
			case len(inner) == 1:
				inner[0].Operator = step.Operator
				result = append(result, inner[0])
			default:
				result = append(result, rule.Step{Operator: step.Operator, Inner: inner})
			}
		}
		return result
	}
	return writeOut(role, formulas[role]).String()
}

// structureSetOf returns the ID of the file that a plan's contours come from, or "".
func structureSetOf(plan *record.Plan) string {
	at := slices.IndexFunc(plan.Inputs, func(file record.StudyFile) bool { return file.Kind == record.FileStructureSet })
	if at < 0 {
		return ""
	}
	return plan.Inputs[at].ID
}

// reviewEarlierRoles warns where a bound adds up the doses of two different volumes.
func (r *preparation) reviewEarlierRoles(fractions []record.EarlierFraction, bounds []rule.Rule) {
	ours := volumesOf(r.plan)
	for _, fraction := range fractions {
		if fraction.Volumes == nil && r.parent != nil { // an earlier release kept none, and the parent was held to them
			fraction.Volumes = volumesOf(r.parent)
			fraction.StructureSetID = structureSetOf(r.parent)
		}
		for _, line := range bounds {
			hasRole := func(volume record.EarlierVolume) bool { return volume.Role == line.Role }
			i, j := slices.IndexFunc(fraction.Volumes, hasRole), slices.IndexFunc(ours, hasRole)
			if i < 0 || j < 0 {
				continue
			}
			was, now := fraction.Volumes[i], ours[j]
			if r.isOtherVolume(was, now, fraction.StructureSetID) {
				draft.Warn(r.plan, "earlier_role_differs", "%s is %q (%.2f cc) in the earlier plan %q and %q (%.2f cc) here, "+
					"so the doses of two different volumes are added", line.Role, wordsFor(was), was.VolumeCC, fraction.Label,
					wordsFor(now), now.VolumeCC)
			}
		}
	}
}

func wordsFor(volume record.EarlierVolume) string {
	if volume.Definition != "" {
		return volume.Definition
	}
	return volume.Name
}

// isOtherVolume is exact within one structure set. Between two, names and volumes vary, and only a clear sign counts.
func (r *preparation) isOtherVolume(was, now record.EarlierVolume, earlierSetID string) bool {
	const (
		mostRatio          = 2   // of a target's volumes, which swelling does not reach
		mostRatioIfRenamed = 1.5 // as of an organ and its wall
	)
	if earlierSetID == structureSetOf(r.plan) {
		return was.ROIs != now.ROIs
	}
	ratio := max(was.VolumeCC/now.VolumeCC, now.VolumeCC/was.VolumeCC)
	switch {
	case was.Definition != now.Definition:
		return true
	case now.Definition == "" && roles.Fold(was.Name) != roles.Fold(now.Name):
		_, err := r.set.Named(was.Name)
		return err == nil || ratio > mostRatioIfRenamed
	}
	// An organ is contoured to any length.
	return ratio > mostRatio && !roles.IsKnownOrgan(now.Role)
}
