package placement

import (
	"slices"

	"dopsa/dose/geom"
)

// DwellRegion is where a position along a path is active: in the target, or within a margin of it and clear of the organs.
type DwellRegion struct {
	Target   *geom.Structure
	MarginMM float64
	Organs   []Obstacle
}

// Contains reports whether a position at the point is active.
func (r DwellRegion) Contains(p geom.Vec) bool {
	if r.Target.Contains(p) {
		return true
	}
	isNear := func(organ Obstacle) bool { return organ.Solid.Within(p, organ.ClearanceMM) }
	return r.Target.Within(p, r.MarginMM) && !slices.ContainsFunc(r.Organs, isNear)
}

// Bounds returns the corners of the box around the target.
func (r DwellRegion) Bounds() (low, high geom.Vec) { return r.Target.Bounds() }

// DwellsAlong steps along a needle's path, and keeps the positions that are active.
func (r DwellRegion) DwellsAlong(needle geom.Catheter, stepMM float64) []geom.Dwell {
	return slices.DeleteFunc(needle.Step(stepMM), func(d geom.Dwell) bool { return !r.Contains(d.PositionMM) })
}
