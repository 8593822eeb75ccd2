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
func (r *preparation) assignRoles() error {
	r.yieldToChoices()
	wanted := slices.Clone(roles.Usual)
	for _, line := range r.rules {
		wanted = append(wanted, line.Role)
	}
	for _, role := range slices.Sorted(maps.Keys(r.formulas)) {
		wanted = append(append(wanted, role), r.formulas[role].Names()...)
	}
	wanted = append(wanted, slices.Sorted(maps.Keys(r.request.Structures))...)
	for i, role := range wanted {
		if role == roles.Shell || slices.Index(wanted, role) < i {
			continue
		}
		structure, err := r.structureFor(role)
		if err == nil && structure != nil {
			err = r.addRole(role, *structure)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// structureFor returns nil for a role that the plan may do without, and does.
func (r *preparation) structureFor(role string) (*record.Structure, error) {
	switch {
	case r.isOmitted(role):
		return nil, r.omit(role)
	case r.derivedChoice(role) != "":
		return r.chosenDerived(role)
	case r.formulas[role] != nil:
		return r.derived(role, role)
	}
	return r.contoured(role)
}

func (r *preparation) isOmitted(role string) bool {
	return strings.EqualFold(r.request.Structures[role], draft.NoStructure)
}

func (r *preparation) omit(role string) error {
	if role == roles.Target && r.plan.Kind == record.KindOptimize {
		refusal := fault.Input("no_target", "a plan needs a target; choose from %s", r.set.Choices())
		return fault.Offer(refusal, fault.RoleField(role), study.Candidates(r.set.Structures))
	}
	fits, _ := r.set.Match(role)
	switch {
	case r.isRuled(role) || (r.isHeldByImprove(role) && len(fits) > 0):
		draft.Warn(r.plan, "missing_structure", "%q has no structure, so its limits and goals are not applied", role)
	case r.formulas[role] == nil && r.userOf(role) == "" && len(fits) == 0:
		return nil
	}
	r.plan.Settings.OmittedRoles = append(r.plan.Settings.OmittedRoles, role)
	return nil
}

// contoured returns the ROI that the request chooses for a role, or else the one whose name fits.
func (r *preparation) contoured(role string) (*record.Structure, error) {
	if name, isChosen := r.request.Structures[role]; isChosen && r.derivedChoice(role) == "" {
		structure, err := r.set.Named(name)
		isKnown := role == roles.Target || roles.IsKnownOrgan(role) || roles.IsLesion(role)
		if err == nil && !r.isRuled(role) && !isKnown && r.userOf(role) == "" {
			draft.Warn(r.plan, "unused_role", "no limit or goal names the role %q, so %q is only reported", role,
				structure.Name)
		}
		return &structure, fault.InField(fault.RoleField(role), err)
	}
	fits, sure := r.set.Match(role)
	user := r.userOf(role)
	matters := r.isRuled(role) || r.isHeldByImprove(role) || user != ""
	switch {
	case sure:
		return &fits[0], nil
	case (matters && len(fits) > 0) || r.isRequired(role):
		return nil, r.set.Doubt(role, fits)
	case user != "" && !r.isOptional(role):
		field := fault.RoleField(role)
		refusal := r.refuseFormula(user, "missing_structure", "%q is not derived, and no contoured ROI is named like it; "+
			"correct the word, choose its ROI %s, or go without it %s. The ROIs are %s",
			role, fault.Field(field), fault.FieldValue(field, draft.NoStructure), r.set.Choices())
		return nil, fault.Offer(refusal, field, study.Candidates(r.set.Structures))
	case r.isRuled(role):
		draft.Warn(r.plan, "missing_structure", "no contoured ROI is named like %q, "+
			"so its limits and goals are not applied", role)
	case len(fits) > 1:
		r.plan.Warnings = append(r.plan.Warnings, draft.NoticeOf(r.set.Doubt(role, fits)))
	}
	return nil, nil
}

func (r *preparation) isRuled(role string) bool {
	return slices.ContainsFunc(r.rules, func(line rule.Rule) bool { return line.Role == role })
}

// isHeldByImprove is true for the usual roles of an improvement, whose dose is held as if each had a limit.
func (r *preparation) isHeldByImprove(role string) bool {
	return r.plan.Settings.Improve && slices.Contains(roles.Usual, role)
}

// isOptional is true for a known minor organ. An unknown word may be a slip of the pen, and is not dropped in silence.
func (r *preparation) isOptional(role string) bool {
	return roles.Optional(role) || slices.Contains(r.plan.Protocol.OptionalRoles, role)
}

// isRequired reports whether planning without the role would drop something that must hold.
func (r *preparation) isRequired(role string) bool {
	if r.plan.Kind != record.KindOptimize {
		return false
	}
	limited := slices.ContainsFunc(r.rules, func(line rule.Rule) bool { return line.Role == role && line.Steers() })
	return role == roles.Target || (limited && !r.isOptional(role))
}

func (r *preparation) addRole(role string, structure record.Structure) error {
	for _, other := range r.plan.Structures {
		if draft.SameROI(structure)(other) && slices.Contains(roles.Usual, role) && slices.Contains(roles.Usual, other.Role) {
			return fault.Input("role_conflict",
				"%q cannot be both the %s and the %s; give one of them another ROI, or none", other.Name, other.Role, role)
		}
	}
	solid, err := r.reviewedSolid(structure)
	if err != nil {
		return err
	}
	structure.Role = role
	structure.VolumeCC = draft.Rounded(solid.VolumeCC(), 4)
	r.plan.Structures = append(r.plan.Structures, structure)
	return nil
}

// reviewedSolid builds a structure's volume, and warns of what is odd in its contours.
func (r *preparation) reviewedSolid(structure record.Structure) (*geom.Structure, error) {
	solid, err := r.set.SolidOf(structure, geom.EndCaps(r.plan.Settings.EndCaps))
	if err != nil {
		return nil, err
	}
	for _, note := range solid.Notes() {
		draft.Warn(r.plan, "odd_contours", "%q: %s", structure.Name, note)
	}
	return solid, nil
}
