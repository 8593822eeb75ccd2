package readiness

import (
	"slices"

	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

// roleFindings speaks up where the figures are of another structure than they seem to be, or of none.
func roleFindings(plan *record.Plan) (findings []record.Notice) {
	for _, structure := range plan.Structures {
		named, meant := roles.OrganNamed(structure.Name), roles.OrganNamed(structure.Role)
		if named != "" && named != meant && (meant != "" || structure.Role == roles.Target) {
			findings = append(findings, draft.Notice("role_misnamed", "the ROI %q serves as the %s, although it is named as "+
				"another organ; check the choice of structures", structure.Name, structure.Role))
		}
	}
	if mayBeOtherSite(plan) || hasAnyWarning(plan, "no_structure_set", "not_a_prostate") {
		return findings
	}
	if !hasRole(plan, roles.Target) && !hasAnyWarning(plan, "ambiguous_target") && !isSaidMissing(plan, roles.Target) {
		findings = append(findings, draft.Notice("target_not_judged", "no ROI is the target, so its coverage is not judged; "+
			"choose one %s", fault.Field(fault.RoleField(roles.Target))))
	}
	if !draft.HasImportedTimes(plan) && !showsUrethra(plan) && !isSaidMissing(plan, roles.Urethra) {
		findings = append(findings, draft.Notice("urethra_not_judged", "no ROI is known to be the urethra, so nothing bounds "+
			"or shows its dose; choose one %s", fault.Field(fault.RoleField(roles.Urethra))))
	}
	return findings
}

func hasRole(plan *record.Plan, role string) bool {
	_, found := draft.StructureOf(plan, role)
	return found
}

// mayBeOtherSite is true of a check that shows no sign of a prostate. A cervix's dose may be prescribed to a point.
func mayBeOtherSite(plan *record.Plan) bool {
	return plan.Protocol == nil && !hasRole(plan, roles.Urethra)
}

// showsUrethra counts one that has another role or none, since the scorecard knows it by its name.
func showsUrethra(plan *record.Plan) bool {
	isUrethra := func(name string) bool { return roles.OrganNamed(name) == roles.Urethra }
	if slices.ContainsFunc(plan.Structures, func(s record.Structure) bool { return isUrethra(s.Role) || isUrethra(s.Name) }) {
		return true
	}
	return plan.Scorecard != nil &&
		slices.ContainsFunc(plan.Scorecard.Lines, func(line record.ScorecardLine) bool { return isUrethra(line.Structure) })
}
