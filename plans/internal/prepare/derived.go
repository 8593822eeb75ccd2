package prepare

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

func formulasOf(protocol *record.Protocol) (map[string]rule.Formula, error) {
	formulas := map[string]rule.Formula{}
	for role, text := range protocol.Structures {
		formula, err := rule.ParseFormula(text)
		if err != nil {
			return nil, err
		}
		formulas[role] = formula
	}
	return formulas, nil
}

// yieldToChoices drops each formula that only names another role, as "target: dil" does, where the request
// chooses that role's ROI itself. Such a formula is a default, and no geometry is lost with it.
func (r *preparation) yieldToChoices() {
	for role, formula := range r.formulas {
		choice := r.ownChoices[role]
		if choice == "" && r.keepsProtocol() {
			choice = r.parent.Settings.DerivedFrom[role]
		}
		if formula.IsName() && choice != "" && !r.isOmitted(role) {
			delete(r.formulas, role)
			r.keepChoice(role, choice)
		}
	}
}

// userOf returns a derived role whose formula names the role, or "".
func (r *preparation) userOf(role string) string {
	for _, user := range slices.Sorted(maps.Keys(r.formulas)) {
		if slices.Contains(r.formulas[user].Names(), role) && !r.isOmitted(user) {
			return user
		}
	}
	return ""
}

// derivedChoice returns the derived role that the request gives to another role, as in target=ctv, or "".
func (r *preparation) derivedChoice(role string) string {
	name := strings.ToLower(strings.TrimSpace(r.request.Structures[role]))
	if name == role || r.formulas[name] == nil {
		return ""
	}
	return name
}

func (r *preparation) chosenDerived(role string) (*record.Structure, error) {
	name := r.derivedChoice(role)
	if roi, err := r.set.Named(name); err == nil {
		return nil, fault.Input("ambiguous_structure", "%q is both an ROI and a role that the protocol derives; "+
			"give the ROI by its number %s, or rename the derived role", name, fault.FieldValue(fault.RoleField(role), draft.ByNumber(roi)))
	}
	structure, err := r.derived(role, name)
	r.keepChoice(role, name)
	return structure, err
}

// keepChoice lets a plan that is made from this one derive the role in the same way.
func (r *preparation) keepChoice(role, choice string) {
	if r.plan.Settings.DerivedFrom == nil {
		r.plan.Settings.DerivedFrom = map[string]string{}
	}
	r.plan.Settings.DerivedFrom[role] = choice
}

// derived gives a role the structure of a formula, which is its own unless the request chooses another's.
func (r *preparation) derived(role, name string) (*record.Structure, error) {
	formula, err := r.overROIs(name, r.formulas[name])
	switch {
	case err != nil:
		return nil, err
	case formula == nil && r.isRequired(role):
		return nil, r.refuseFormula(name, "missing_structure", "the study lacks what it starts from; "+
			"choose that ROI, or plan without its limits %s", fault.FieldValue(fault.RoleField(role), draft.NoStructure))
	case formula == nil:
		draft.Warn(r.plan, "missing_structure", "%q cannot be derived, so its limits and goals are not applied", role)
		return nil, nil
	}
	choice, isChosen := r.request.Structures[role]
	if isChosen && name == role && !slices.Contains(r.formulas[role].Names(), role) {
		draft.Warn(r.plan, "role_derived", "the protocol derives %s as %q, so the choice of %q for it is not used", role,
			r.formulas[role], choice)
	}
	if formula.IsName() {
		roi, err := r.set.Named(formula[0].Name)
		return &roi, err
	}
	return r.build(role, name, formula)
}

// build makes the solid of a formula over ROIs, and says in the plan what it is.
func (r *preparation) build(role, name string, formula rule.Formula) (*record.Structure, error) {
	structure := &record.Structure{Name: name, Formula: formula.String()}
	if _, err := r.set.Named(name); err == nil || roles.IsAnatomy(name) {
		structure.Name += draft.DerivedMark
	}
	spelled := formula.Spelled(func(number string) string {
		roi, _ := r.set.Named(number)
		return strconv.Quote(roi.Name)
	})
	solid, err := r.reviewedSolid(*structure)
	isEmpty := errors.Is(err, geom.ErrEmpty)
	switch {
	case isEmpty && role != roles.Target && slices.Contains(r.plan.Protocol.OptionalRoles, role):
		draft.Warn(r.plan, "missing_structure", "%q is empty in this study, so its limits and goals are not applied", role)
		return nil, nil
	case isEmpty:
		return nil, r.refuseFormula(name, fault.As(err).Code, "nothing is left of %s, which is read from "+
			"left to right; change it, or list the role under optional_roles if it may be empty", spelled)
	case fault.As(err) != nil:
		return nil, r.refuseFormula(name, fault.As(err).Code, "%v", err)
	case err != nil:
		return nil, err
	}
	draft.Assume(r.plan, "The role %s is derived as %s, and has %.2f cc.", role, spelled, solid.VolumeCC())
	return structure, nil
}

// overROIs writes a derived role's formula, or a part of it, with ROI numbers in place of roles. A role that the
// plan goes without counts as empty, and the result is nil if that leaves nothing.
func (r *preparation) overROIs(name string, formula rule.Formula) (rule.Formula, error) {
	var result rule.Formula
	for _, step := range formula {
		if step.MarginMM != 0 {
			if result != nil {
				result = append(result, step)
			}
			continue
		}
		operand, err := r.operandOf(name, step)
		switch {
		case err != nil:
			return nil, err
		case result == nil && step.Operator == rule.Plus:
			result = operand
		case result == nil || (operand == nil && step.Operator == rule.And):
			result = nil
		case len(operand) == 1:
			result = append(result, rule.Step{Operator: step.Operator, Name: operand[0].Name, Ball: operand[0].Ball})
		case len(operand) > 1:
			result = append(result, rule.Step{Operator: step.Operator, Inner: operand})
		}
		if result.Steps() > rule.MaxSteps {
			return nil, r.refuseFormula(name, "invalid_protocol", "with the roles that it uses, it has over %d steps; "+
				"simplify it", rule.MaxSteps)
		}
	}
	return result, nil
}

// operandOf resolves one step. In its own formula, a role stands for its ROI.
func (r *preparation) operandOf(name string, step rule.Step) (rule.Formula, error) {
	if step.Inner != nil {
		return r.overROIs(name, step.Inner)
	}
	if step.Ball != nil {
		return rule.Formula{{Operator: rule.Plus, Ball: step.Ball}}, nil
	}
	role := step.Name
	formula, isResolved := r.operands[[2]string{name, role}]
	if isResolved {
		return slices.Clone(formula), nil
	}
	var err error
	switch {
	case r.isOmitted(role):
	case r.formulas[role] != nil && role != name:
		formula, err = r.overROIs(role, r.formulas[role])
	default:
		formula, err = r.roiOperand(role)
	}
	if err == nil && formula == nil {
		draft.Warn(r.plan, "missing_structure", "%q has no structure, and counts as empty in deriving %q", role, name)
	}
	r.operands[[2]string{name, role}] = formula
	return slices.Clone(formula), err
}

func (r *preparation) roiOperand(role string) (rule.Formula, error) {
	roi, err := r.contoured(role)
	if err != nil || roi == nil {
		return nil, err
	}
	if r.formulas[role] != nil && r.derivedChoice(role) == "" {
		r.keepChoice(role, draft.ByNumber(*roi))
	}
	_, err = r.reviewedSolid(*roi)
	return rule.Formula{{Operator: rule.Plus, Name: draft.ByNumber(*roi)}}, err
}

func (r *preparation) refuseFormula(role, code, format string, args ...any) error {
	return fault.Input(code, "%s: %s", r.cite(role, role+": "+r.formulas[role].String()), fmt.Sprintf(format, args...))
}

// cite quotes a line of the protocol, with its number if the protocol came as a file.
func (r *preparation) cite(key, text string) string {
	if line := r.fileLines[key]; line > 0 {
		return fmt.Sprintf("line %d of the protocol, %q", line, text)
	}
	return fmt.Sprintf("the protocol's line %q", text)
}
