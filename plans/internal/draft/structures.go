package draft

import (
	"cmp"
	"slices"
	"strconv"

	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// SameROI returns a test for structures that are the given one, whatever their roles.
func SameROI(s record.Structure) func(record.Structure) bool {
	return func(other record.Structure) bool { return s.Number == other.Number && s.Formula == other.Formula }
}

// NoStructure is the ROI of a role that a request leaves out on purpose.
const NoStructure = "none"

// DerivedMark ends the name of a derived structure that could be taken for a contoured one.
const DerivedMark = " (derived)"

// StructureOf returns the structure that has a role in the plan.
func StructureOf(plan *record.Plan, role string) (record.Structure, bool) {
	at := slices.IndexFunc(plan.Structures, func(s record.Structure) bool { return s.Role == role })
	if at < 0 {
		return record.Structure{}, false
	}
	return plan.Structures[at], true
}

// ByNumber names an ROI as a request can, by "#" and its number.
func ByNumber(s record.Structure) string { return "#" + strconv.Itoa(s.Number) }

// Key names a plan's structure in maps: by its role, if it has one.
func Key(s record.Structure) string { return cmp.Or(s.Role, ByNumber(s)) }

// OrganOf returns the organ at risk that a plan's structure is, or "". An ROI with no role is one by its name, as the
// contoured rectum is beside a role that the protocol has cropped.
func OrganOf(plan *record.Plan, rules []rule.Rule, s record.Structure) string {
	switch {
	case s.InTarget || IsLeftOut(plan, s):
		return ""
	case s.Role == "" && !rule.IsTreated(rules, roles.OrganNamed(s.Name)):
		return roles.OrganNamed(s.Name)
	case s.Role != "" && rule.IsOrgan(rules, s.Role):
		if roles.IsKnownOrgan(s.Role) {
			return roles.OrganNamed(s.Role)
		}
		return s.Role
	}
	return ""
}

// IsLeftOut reports whether an ROI is named like a role that the request has set to none. It is then only shown.
func IsLeftOut(plan *record.Plan, s record.Structure) bool {
	return s.Role == "" && slices.ContainsFunc(plan.Settings.OmittedRoles, func(role string) bool {
		fits, _ := roles.Match(role, []string{s.Name})
		return len(fits) > 0
	})
}
