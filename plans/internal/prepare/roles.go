package prepare

import (
	"maps"
	"slices"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// assignRoles gives the plan a structure for each role that its protocol or its request names, and
// for each usual role that leaves no doubt.
func assignRoles(plan *record.Plan, set *study.StructureSet, rules []rule.Rule, chosen map[string]string) error {
	wanted := slices.Clone(roles.Usual)
	ruled := map[string]bool{}
	for _, r := range rules {
		wanted = append(wanted, r.Role)
		ruled[r.Role] = true
	}
	wanted = append(wanted, slices.Sorted(maps.Keys(chosen))...)
	for i, role := range wanted {
		if role == roles.Shell || slices.Index(wanted, role) < i {
			continue
		}
		name, isChosen := chosen[role]
		fits, sure := set.Match(role)
		// An improvement holds the dose of every usual organ, as if the protocol had a limit on it.
		isHeld := plan.Settings.Improve && slices.Contains(roles.Usual, role) && len(fits) > 0
		switch {
		case isChosen && strings.EqualFold(name, draft.NoStructure):
			if role == roles.Target && plan.Kind == record.KindOptimize {
				return fault.Input("no_target", "a plan needs a target; choose from %s", set.Choices())
			}
			if ruled[role] || isHeld {
				plan.Settings.OmittedRoles = append(plan.Settings.OmittedRoles, role)
				draft.Warn(plan, "missing_structure", "%q has no structure, so its limits and goals are not applied", role)
			}
			continue
		case isChosen:
			structure, err := set.Named(name)
			if err != nil {
				return err
			}
			fits = []record.Structure{structure}
			if !ruled[role] && !slices.Contains(roles.Usual, role) {
				draft.Warn(plan, "unused_role", "no limit or goal names the role %q, so %q is only reported", role,
					structure.Name)
			}
		case sure:
		case isHeld, ruled[role] && (len(fits) > 0 || isRequired(plan, rules, role)):
			return set.Doubt(role, fits)
		case ruled[role]:
			draft.Warn(plan, "missing_structure", "no contoured ROI is named like %q, "+
				"so its limits and goals are not applied", role)
			continue
		default:
			if len(fits) > 1 {
				plan.Warnings = append(plan.Warnings, draft.NoticeOf(set.Doubt(role, fits)))
			}
			continue
		}
		if err := addRole(plan, set, role, fits[0]); err != nil {
			return err
		}
	}
	return nil
}

// isRequired reports whether planning without the role would drop something that must hold. A known
// minor organ may be absent; an unknown word may be a slip of the pen, and is not dropped in silence.
func isRequired(plan *record.Plan, rules []rule.Rule, role string) bool {
	if plan.Kind != record.KindOptimize {
		return false
	}
	limited := slices.ContainsFunc(rules, func(r rule.Rule) bool { return r.Role == role && r.Steers() })
	return role == roles.Target || (limited && !roles.Optional(role) && !slices.Contains(plan.Protocol.OptionalRoles, role))
}

func addRole(plan *record.Plan, set *study.StructureSet, role string, structure record.Structure) error {
	for _, other := range plan.Structures {
		if other.Number == structure.Number && slices.Contains(roles.Usual, role) && slices.Contains(roles.Usual, other.Role) {
			return fault.Input("role_conflict",
				"%q cannot be both the %s and the %s; give one of them another ROI, or none", other.Name, other.Role, role)
		}
	}
	solid, err := set.SolidOf(structure, geom.EndCaps(plan.Settings.EndCaps))
	if err != nil {
		return err
	}
	for _, note := range solid.Notes() {
		draft.Warn(plan, "odd_contours", "%q: %s", structure.Name, note)
	}
	structure.Role = role
	structure.VolumeCC = draft.Rounded(solid.VolumeCC(), 4)
	plan.Structures = append(plan.Structures, structure)
	return nil
}
