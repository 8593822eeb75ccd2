package draft

import (
	"cmp"
	"slices"
	"strconv"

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
