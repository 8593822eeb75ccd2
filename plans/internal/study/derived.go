package study

import (
	"dopsa/dose/geom"
	"dopsa/plans/record"
)

// SolidOf returns the volume of a plan's structure.
func (set *StructureSet) SolidOf(structure record.Structure, caps geom.EndCaps) (*geom.Structure, error) {
	return set.Solid(structure.Number, caps)
}
