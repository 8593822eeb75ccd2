package study

import (
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// maxDerivedSolids bounds what a structure set keeps, since each request may bring other formulas.
const maxDerivedSolids = 32

type derivedKey struct {
	formula string
	caps    geom.EndCaps
}

// SolidOf returns the volume of a plan's structure, whether contoured or derived.
func (set *StructureSet) SolidOf(structure record.Structure, caps geom.EndCaps) (*geom.Structure, error) {
	if structure.Formula == "" {
		return set.Solid(structure.Number, caps)
	}
	formula, err := rule.ParseFormula(structure.Formula)
	if err != nil {
		return nil, fault.Input("invalid_plan", "the formula of %q is not as dopsa wrote it: %v", structure.Name, err)
	}
	return set.derive(formula, caps)
}

// derive applies a formula's last step to the solid of those before it. It keeps each, since formulas build on others.
func (set *StructureSet) derive(formula rule.Formula, caps geom.EndCaps) (*geom.Structure, error) {
	last := formula[len(formula)-1]
	if len(formula) == 1 {
		return set.operand(last, caps)
	}
	key := derivedKey{formula.String(), caps}
	if known, ok := set.solids.Load(key); ok {
		return known.(*geom.Structure), nil
	}
	solid, err := set.derive(formula[:len(formula)-1], caps)
	if err != nil {
		return nil, err
	}
	solid, err = set.apply(solid, last, caps)
	if err != nil {
		return nil, err
	}
	set.makeRoomForDerived()
	set.solids.Store(key, solid)
	return solid, nil
}

func (set *StructureSet) operand(step rule.Step, caps geom.EndCaps) (*geom.Structure, error) {
	if step.Inner != nil {
		return set.derive(step.Inner, caps)
	}
	structure, err := set.Named(step.Name)
	if err != nil {
		return nil, err
	}
	return set.Solid(structure.Number, caps)
}

func (set *StructureSet) apply(solid *geom.Structure, step rule.Step, caps geom.EndCaps) (*geom.Structure, error) {
	switch {
	case step.MarginMM != 0 && step.Operator == rule.Minus:
		return solid.WithMargin(-step.MarginMM)
	case step.MarginMM != 0:
		return solid.WithMargin(step.MarginMM)
	}
	other, err := set.operand(step, caps)
	switch {
	case err != nil:
		return nil, err
	case step.Operator == rule.Minus:
		return solid.Difference(other)
	case step.Operator == rule.And:
		return solid.Intersection(other)
	}
	return solid.Union(other)
}

func (set *StructureSet) makeRoomForDerived() {
	var kept []any
	for key := range set.solids.Range {
		if _, isDerived := key.(derivedKey); isDerived {
			kept = append(kept, key)
		}
	}
	if len(kept) >= maxDerivedSolids {
		for _, key := range kept {
			set.solids.Delete(key)
		}
	}
}
