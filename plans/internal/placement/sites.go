// Package placement knows where needles can go: templates, the sites that keep clear of organs, and the search among them.
package placement

import (
	"math"
	"slices"

	"dopsa/dose/geom"
)

// Obstacle is a structure that needles keep out of, and so far away from.
type Obstacle struct {
	Role        string
	Solid       *geom.Structure
	ClearanceMM float64
	// MayBeNeared lets a needle's tip, beyond its first dwell position, come within the clearance.
	MayBeNeared bool
}

// Field is all that decides where a new needle can go.
type Field struct {
	*Template
	Target    *geom.Structure
	Obstacles []Obstacle
	Needles   []Needle // those in the patient
	// NeedleGapMM is the least distance between the axes of two needles.
	NeedleGapMM float64
	StepMM      float64
}

// Why a hole can have no needle, beside the role of an obstacle.
const (
	Free    = "free"
	Outside = "outside"
	Taken   = "taken"
)

// Site is a hole with the needles that it could have, of which the first is the deepest.
type Site struct {
	Hole
	State  string
	Depths []geom.Catheter // with their paths, and their dwell positions in the target
}

const (
	// strideMM is the step in which a needle is walked in, and that of its depths.
	strideMM = 0.5
	// shaftMM is how far a needle's path is drawn behind the target, towards the perineum.
	shaftMM = 40
	// leastInTargetMM keeps out the needles that would only graze the target.
	leastInTargetMM = 5
)

// Sites walks a needle into each hole, as far as it is of use and the obstacles allow. A hole gets up to two depths,
// about half a step apart, since it matters how near to the target's ends the first and last positions fall.
func (f *Field) Sites(depths int) []Site {
	shallowestMM, deepestMM := f.Extent(f.Target)
	taken := map[string]bool{}
	for _, needle := range f.Needles {
		taken[f.LabelOf(needle)] = true
	}
	var sites []Site
	for _, hole := range f.Holes() {
		site := Site{Hole: hole, State: Taken}
		if !taken[hole.Label] {
			site = f.siteAt(hole, shallowestMM, deepestMM, depths)
		}
		sites = append(sites, site)
	}
	return sites
}

func (f *Field) siteAt(hole Hole, shallowestMM, deepestMM float64, depths int) Site {
	// A tip lies a whole number of strides from the target's deepest point. A dwell position stays a little inside
	// the target, so that rounding cannot put it outside.
	const insideMM = 0.1
	tipMM := deepestMM + strideMM*math.Ceil(f.TipOffsetMM/strideMM)
	isInside := func(alongMM float64) bool { return f.Target.Contains(f.PointAt(hole.AtMM, alongMM)) }
	inTargetMM := func(tipMM float64) (lengthMM float64) {
		for alongMM := tipMM - strideMM/2; alongMM > shallowestMM; alongMM -= strideMM {
			if isInside(alongMM) {
				lengthMM += strideMM
			}
		}
		return lengthMM
	}
	site := Site{Hole: hole, State: Outside}
	if inTargetMM(tipMM) < leastInTargetMM {
		return site
	}
	entryMM := shallowestMM - shaftMM
	for ; tipMM > shallowestMM && len(site.Depths) < depths; tipMM -= strideMM {
		if firstMM := tipMM - f.TipOffsetMM; !isInside(firstMM) || !isInside(firstMM+insideMM) {
			continue
		}
		if len(site.Depths) == 0 {
			reachMM, obstacle := f.reach(hole, entryMM, tipMM)
			if obstacle != "" {
				site.State = obstacle
				tipMM -= strideMM * math.Floor((tipMM-reachMM)/strideMM-1e-6)
				continue
			}
		}
		needle := f.needleAt(hole, entryMM, tipMM)
		if inTargetMM(tipMM) < leastInTargetMM || len(needle.Dwells) == 0 {
			break
		}
		site.State = Free
		site.Depths = append(site.Depths, needle)
		tipMM -= strideMM * max(math.Floor(f.StepMM/2/strideMM)-1, 0)
	}
	return site
}

// reach returns how far towards a tip's place a needle gets, and what stops it if it does not get there.
func (f *Field) reach(hole Hole, entryMM, tipMM float64) (reachMM float64, obstacle string) {
	nextNeedleMM := entryMM - strideMM // up to here it is known to be clear of the needles
	for back := math.Ceil((tipMM - entryMM) / strideMM); back >= 0; back-- {
		alongMM := tipMM - back*strideMM
		p := f.PointAt(hole.AtMM, alongMM)
		for _, o := range f.Obstacles {
			switch {
			case o.Solid.Contains(p):
				return alongMM - strideMM, o.Role
			case o.MayBeNeared && alongMM > tipMM-f.TipOffsetMM:
			case o.Solid.Within(p, o.ClearanceMM):
				if o.MayBeNeared {
					return tipMM - strideMM, o.Role
				}
				return alongMM - strideMM, o.Role
			}
		}
		if alongMM >= nextNeedleMM {
			_, awayMM := NearestNeedle(f.Needles, p)
			if awayMM < f.NeedleGapMM {
				return alongMM - strideMM, Taken
			}
			nextNeedleMM = alongMM + awayMM - f.NeedleGapMM
		}
	}
	return tipMM, ""
}

func (f *Field) needleAt(hole Hole, entryMM, tipMM float64) geom.Catheter {
	needle := geom.Catheter{TipOffsetMM: f.TipOffsetMM}
	for _, alongMM := range []float64{tipMM, entryMM} {
		point := f.PointAt(hole.AtMM, alongMM)
		for axis := range point {
			point[axis] = math.Round(point[axis]*1000) / 1000 // as a catheter file has it
		}
		needle.PathMM = append(needle.PathMM, point)
	}
	needle.Dwells = f.DwellsOf(needle)
	return needle
}

// DwellsOf steps along a needle's path, and keeps the positions in the target, as a plan does.
func (f *Field) DwellsOf(needle geom.Catheter) []geom.Dwell {
	return slices.DeleteFunc(needle.Step(f.StepMM), func(d geom.Dwell) bool { return !f.Target.Contains(d.PositionMM) })
}

// NearestNeedle returns the channel whose path passes nearest to any of the points, and how near.
func NearestNeedle(needles []Needle, points ...geom.Vec) (channel int, distanceMM float64) {
	distanceMM = math.Inf(1)
	for _, needle := range needles {
		for _, p := range points {
			if _, awayMM := needle.Project(p); awayMM < distanceMM {
				channel, distanceMM = needle.Channel, awayMM
			}
		}
	}
	return channel, distanceMM
}

// WithShaft returns a needle's path, tip first, drawn on past its last point: a plan may list only the part in the target.
func WithShaft(pathMM []geom.Vec, towardsTip geom.Vec) []geom.Vec {
	last := pathMM[len(pathMM)-1]
	if len(pathMM) > 1 && pathMM[0] != last {
		towardsTip = pathMM[0].Sub(last).Unit()
	}
	return append(slices.Clone(pathMM), last.Sub(towardsTip.Scale(shaftMM)))
}
