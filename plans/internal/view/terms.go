package view

import (
	"maps"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// Terms takes a protocol's lines apart, and lists its roles.
func Terms(protocol *record.Protocol) (*record.ProtocolTerms, error) {
	terms := &record.ProtocolTerms{Protocol: *protocol, Limits: []record.ProtocolLine{}, Priorities: []record.ProtocolLine{},
		Goals: []record.ProtocolLine{}}
	rules, err := draft.Rules(protocol)
	if err != nil {
		return nil, err
	}
	lists := map[rule.Purpose]*[]record.ProtocolLine{rule.Limit: &terms.Limits, rule.Guide: &terms.Limits,
		rule.Priority: &terms.Priorities, rule.Goal: &terms.Goals}
	named := slices.Clone(roles.Usual)
	for _, r := range rules {
		if list := lists[r.Purpose]; list != nil {
			*list = append(*list, lineOf(r))
			named = append(named, r.Role)
		}
	}
	formulas := map[string]rule.Formula{}
	for _, role := range slices.Sorted(maps.Keys(protocol.Structures)) {
		formulas[role], err = rule.ParseFormula(protocol.Structures[role])
		if err != nil {
			return nil, err
		}
		named = slices.Concat(named, []string{role}, formulas[role].Names())
	}
	for i, role := range named {
		if role == roles.Shell || slices.Index(named, role) < i {
			continue
		}
		operands := formulas[role].Names()
		needsROI := formulas[role] == nil || slices.Contains(operands, role)
		terms.Roles = append(terms.Roles, record.ProtocolRole{Role: role, Formula: protocol.Structures[role],
			NeedsROI: needsROI, TakesROI: needsROI || (formulas[role].Steps() == 1 && len(operands) == 1)})
	}
	return terms, nil
}

func lineOf(r rule.Rule) record.ProtocolLine {
	line := record.ProtocolLine{Role: r.Role, Metric: r.Metric.String(), Operator: r.Operator, Value: r.Value,
		Unit: string(r.Metric.Unit)}
	if r.EQD2Gy > 0 {
		line.Value = r.EQD2Gy
		line.Unit = "Gy EQD2"
	}
	return line
}
