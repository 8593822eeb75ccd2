package study

import (
	"errors"
	"math"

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

// derive keeps the solid of each formula, since formulas build on others.
func (set *StructureSet) derive(formula rule.Formula, caps geom.EndCaps) (*geom.Structure, error) {
	if len(formula) == 1 && formula[0].Ball == nil {
		return set.operand(formula[0], caps)
	}
	key := derivedKey{formula.String(), caps}
	if known, ok := set.solids.Load(key); ok {
		return known.(*geom.Structure), nil
	}
	solid, err := set.build(formula, caps)
	if err != nil {
		return nil, err
	}
	set.makeRoomForDerived()
	set.solids.Store(key, solid)
	return solid, nil
}

// build applies a formula's last step to the solid of those before it.
func (set *StructureSet) build(formula rule.Formula, caps geom.EndCaps) (*geom.Structure, error) {
	before, last := formula[:len(formula)-1], formula[len(formula)-1]
	if len(before) == 0 {
		return set.operand(last, caps)
	}
	solid, err := set.derive(before, caps)
	switch {
	case errors.Is(err, geom.ErrEmpty) && last.Operator == rule.Plus && last.MarginMM == 0:
		return set.operand(last, caps)
	case err != nil:
		return nil, err
	}
	return set.apply(solid, last, caps)
}

// ball refuses a centre that no contour comes near, since its coordinates are then those of another study or system.
func (set *StructureSet) ball(ball *rule.Ball) (*geom.Structure, error) {
	const reachMM = 20
	low := geom.Vec{math.Inf(1), math.Inf(1), math.Inf(1)}
	high := low.Scale(-1)
	for _, polygon := range set.planes {
		for _, point := range polygon {
			for axis, mm := range point {
				low[axis] = min(low[axis], mm)
				high[axis] = max(high[axis], mm)
			}
		}
	}
	for axis, mm := range ball.CentreMM {
		if mm < low[axis]-reachMM || mm > high[axis]+reachMM {
			return nil, fault.Input("ball_outside_study", "%s lies outside the study, which spans %.0f to %.0f mm; "+
				"give its centre in this study's DICOM patient coordinates, in mm", ball, low, high)
		}
	}
	return geom.NewBall(ball.CentreMM, ball.RadiusMM)
}

func (set *StructureSet) operand(step rule.Step, caps geom.EndCaps) (*geom.Structure, error) {
	if step.Ball != nil {
		return set.ball(step.Ball)
	}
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
	case errors.Is(err, geom.ErrEmpty) && step.Operator != rule.And:
		return solid, nil // so the wall "rectum - (rectum - 3 mm)" of a thin organ is the whole organ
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
