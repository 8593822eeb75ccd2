package explore

import (
	"math"
	"slices"

	"dopsa/dose/geom"
)

// sites lays a grid across the implant's mean direction, and keeps the lines that pass through the target
// and are clear of the organs and the needles.
func (s *Search) sites() (sites []site) {
	role, _ := s.Case.CoverageGy()
	for _, structure := range s.Case.Structures {
		if structure.Role == role {
			s.target = structure.Solid
		}
	}
	var sum geom.Vec
	for _, dwell := range s.Case.Implant.Dwells {
		sum = sum.Add(dwell.Direction)
	}
	s.axis = sum.Unit()
	if s.axis == (geom.Vec{}) {
		return nil
	}
	s.across, s.up = s.axis.Perpendiculars()
	lowX, highX := s.extent(s.across)
	lowY, highY := s.extent(s.up)
	const mostAcross = 200 // far beyond any prostate
	for i := 0.5; lowX+i*siteSpacingMM < highX && i < mostAcross; i++ {
		for k := 0.5; lowY+k*siteSpacingMM < highY && k < mostAcross; k++ {
			t := site{x: lowX + i*siteSpacingMM, y: lowY + k*siteSpacingMM}
			// A needle that would reach the bladder can stop short of it.
			for t.dwells = s.dwellsAt(t); len(t.dwells) >= 2 && !s.isClear(t.dwells); {
				t.dwells = t.dwells[1:]
			}
			if len(t.dwells) >= 2 {
				sites = append(sites, t)
			}
		}
	}
	return sites
}

// extent returns how far the target's box reaches along a direction.
func (s *Search) extent(direction geom.Vec) (least, most float64) {
	low, high := s.target.Bounds()
	for axis, part := range direction {
		least += min(part*low[axis], part*high[axis])
		most += max(part*low[axis], part*high[axis])
	}
	return least, most
}

func (s *Search) dwellsAt(t site) (dwells []geom.Dwell) {
	shallowest, deepest := s.extent(s.axis)
	foot := s.across.Scale(t.x).Add(s.up.Scale(t.y))
	for back := s.StepMM / 2; back < deepest-shallowest; back += s.StepMM {
		if p := foot.Add(s.axis.Scale(deepest - back)); s.target.Contains(p) {
			dwells = append(dwells, geom.Dwell{PositionMM: p, Direction: s.axis, RelativeMM: back})
		}
	}
	return dwells
}

// isClear walks the needle from its tip to well behind the target. The tip may touch the bladder's wall, as real ones do.
func (s *Search) isClear(dwells []geom.Dwell) bool {
	const strideMM = 0.5
	first := dwells[0].PositionMM
	lengthMM := dwells[len(dwells)-1].RelativeMM - dwells[0].RelativeMM + shaftMM
	for back := -tipMM; back < lengthMM; back += strideMM {
		p := first.Sub(s.axis.Scale(back))
		if slices.ContainsFunc(s.Organs, func(organ *geom.Structure) bool {
			if back < 0 && organ == s.Bladder {
				return organ.Contains(p)
			}
			return organ.Within(p, s.ClearanceMM)
		}) {
			return false
		}
	}
	for back := -tipMM; back < lengthMM; {
		_, distanceMM := NearestNeedle(s.Needles, first.Sub(s.axis.Scale(back)))
		if distanceMM < s.ClearanceMM {
			return false
		}
		back += max(distanceMM-s.ClearanceMM, strideMM)
	}
	return true
}

// NearestNeedle returns the channel whose path passes nearest to any of the points, and how near.
func NearestNeedle(needles []geom.Catheter, points ...geom.Vec) (channel int, distanceMM float64) {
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
