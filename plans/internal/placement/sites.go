// Package placement knows where needles can go: templates, the sites that keep clear of organs, and the search among them.
package placement

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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
	DwellRegion
	// Gland is the whole prostate, of which the target may be a part. It is nil if no ROI is known to be that.
	Gland     *geom.Structure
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
	Depths []geom.Catheter // with their paths, and their active dwell positions
	// StoppedBy is the obstacle that keeps the deepest needle from going as far as it would be of use, or "".
	StoppedBy string
}

const (
	// strideMM is the step in which a needle is walked in, and that of its depths.
	strideMM = 0.5
	// shaftMM is how far a needle's path is drawn behind the gland, towards the perineum.
	shaftMM = 40
	// touchMM is how near a tip may come to an organ, so that rounding its place cannot put it inside.
	touchMM = 0.01
	// leastInTargetMM keeps out the needles that would only graze the target.
	leastInTargetMM = 5
)

// Landmark returns what depths and the sheet refer to: the gland or, lacking that, the target.
func (f *Field) Landmark() *geom.Structure { return cmp.Or(f.Gland, f.Target) }

// Obstacle returns the solid of the obstacle with a role, or nil.
func (f *Field) Obstacle(role string) *geom.Structure {
	if at := slices.IndexFunc(f.Obstacles, func(o Obstacle) bool { return o.Role == role }); at >= 0 {
		return f.Obstacles[at].Solid
	}
	return nil
}

// Anchor returns what a template is centred on. An origin that is given counts in the plane through the target's middle.
func (f *Field) Anchor(known Placing) *geom.Structure {
	if known.OriginMM != nil {
		return f.Target
	}
	return f.Landmark()
}

// span is the stretch in which needles are walked in, along the template's direction.
type span struct {
	entryMM      float64
	shallowestMM float64 // of the target
	deepestTipMM float64
}

// Sites walks a needle into each hole, as far as it is of use and the obstacles allow. Further depths
// are each about half a step shallower.
func (f *Field) Sites(depths int) []Site {
	shallowestMM, deepestMM := f.Extent(f.Target)
	apexMM, baseMM := f.Extent(f.Landmark())
	// A tip lies a whole number of strides from the base plane.
	strides := math.Ceil((deepestMM + f.MarginMM + f.TipOffsetMM - baseMM) / strideMM)
	along := span{min(apexMM, shallowestMM) - shaftMM, shallowestMM, baseMM + strides*strideMM}
	taken := map[string]bool{}
	for _, needle := range f.Needles {
		taken[f.LabelOf(needle)] = true
	}
	var sites []Site
	for _, hole := range f.Holes() {
		site := Site{Hole: hole, State: Taken}
		if !taken[hole.Label] {
			site = f.siteAt(hole, along, depths)
		}
		sites = append(sites, site)
	}
	return sites
}

func (f *Field) siteAt(hole Hole, along span, depths int) Site {
	// The first dwell position stays a little inside the active region, so that rounding cannot put it outside.
	const insideMM = 0.1
	// The organs are left to reach, which can then say which of them stops the needle.
	ofUse := DwellRegion{Target: f.Target, MarginMM: f.MarginMM}
	isOfUse := func(alongMM float64) bool { return ofUse.Contains(f.PointAt(hole.AtMM, alongMM)) }
	inTargetMM := func(tipMM float64) (lengthMM float64) {
		for alongMM := tipMM - strideMM/2; alongMM > along.shallowestMM; alongMM -= strideMM {
			if f.Target.Contains(f.PointAt(hole.AtMM, alongMM)) {
				lengthMM += strideMM
			}
		}
		return lengthMM
	}
	site := Site{Hole: hole, State: Outside}
	if inTargetMM(along.deepestTipMM) < leastInTargetMM {
		return site
	}
	for tipMM := along.deepestTipMM; tipMM > along.shallowestMM && len(site.Depths) < depths; tipMM -= strideMM {
		if firstMM := tipMM - f.TipOffsetMM; !isOfUse(firstMM) || !isOfUse(firstMM+insideMM) {
			continue
		}
		if len(site.Depths) == 0 {
			reachMM, obstacle := f.reach(hole, along.entryMM, tipMM)
			if obstacle != "" {
				site.State = obstacle
				site.StoppedBy = obstacle
				tipMM -= strideMM * math.Floor((tipMM-reachMM)/strideMM-1e-6)
				continue
			}
		}
		needle := f.needleAt(hole, along.entryMM, tipMM)
		if inTargetMM(tipMM) < leastInTargetMM || len(needle.Dwells) == 0 {
			break
		}
		site.State = Free
		site.Depths = append(site.Depths, needle)
		tipMM -= strideMM * max(math.Floor(f.StepMM/2/strideMM)-1, 0)
	}
	return site
}

// Rule says in words what a new needle keeps clear of.
func (f *Field) Rule() string {
	var beside, beyond []string
	for _, o := range f.Obstacles {
		words := "the " + strings.ReplaceAll(o.Role, "_", " ")
		if !slices.Contains(beside, words) {
			beside = append(beside, words)
			if o.MayBeNeared {
				beyond = append(beyond, words)
			}
		}
	}
	if len(beside) == 0 {
		return "No organ is contoured for it to keep clear of."
	}
	rule := fmt.Sprintf("Its axis keeps %g mm from each of these, as it is contoured: %s.", f.Obstacles[0].ClearanceMM,
		strings.Join(beside, ", "))
	if len(beyond) > 0 {
		rule += fmt.Sprintf(" Its tip, %g mm past its first dwell position, may come nearer to %s, but does not enter.",
			f.TipOffsetMM, strings.Join(beyond, " or "))
	}
	return rule
}

// reach returns how far towards a tip's place a needle gets, and what stops it if it does not get there.
func (f *Field) reach(hole Hole, entryMM, tipMM float64) (reachMM float64, obstacle string) {
	nextNeedleMM := entryMM - strideMM // up to here it is known to be clear of the needles
	for back := math.Ceil((tipMM - entryMM) / strideMM); back >= 0; back-- {
		alongMM := tipMM - back*strideMM
		p := f.PointAt(hole.AtMM, alongMM)
		for _, o := range f.Obstacles {
			switch {
			case o.Solid.Within(p, touchMM):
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
	needle.Dwells = f.DwellsAlong(needle, f.StepMM)
	return needle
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
