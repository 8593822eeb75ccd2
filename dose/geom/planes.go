package geom

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"dopsa/internal/fault"
)

const (
	samePlaneMM = 0.05 // contours nearer than this in height always share a plane
	// Planes are one, written with rounding errors, if the next ones are strayRatio times as far as they are apart.
	strayRatio = 3
	// leastRingShare is what a hole leaves of its outline. A contour that leaves less is that outline again.
	leastRingShare = 0.05
	// The sizes of gaps, in usual spacings: one that skips a plane, and one that no thinning of planes explains.
	skippingGap, suspiciousGap = 1.75, 2.5
)

// straySpreadsMM are the spreads in height that are tried in turn. The last is below the thinnest usual slice.
var straySpreadsMM = []float64{0.11, 0.22, 0.45}

type plane struct {
	height   float64
	polygons [][]Vec
	endsPart bool // the gap above it is empty
}

func (s *Structure) groupByPlane(polygons [][]Vec) ([]plane, error) {
	var single []plane
	for _, polygon := range polygons {
		if len(polygon) < 3 {
			continue
		}
		height, spreadMM := s.level(polygon)
		if spreadMM > 2*flatnessMM {
			return nil, fault.Input("contours_not_parallel",
				"a contour leaves the plane of the others by %.1f mm; export the structure on parallel planes", spreadMM)
		}
		single = append(single, plane{height: height, polygons: [][]Vec{polygon}})
	}
	slices.SortStableFunc(single, func(a, b plane) int { return cmp.Compare(a.height, b.height) })
	var planes []plane
	for _, p := range single {
		if last := len(planes) - 1; last >= 0 && p.height-planes[last].height <= samePlaneMM {
			planes[last].polygons = append(planes[last].polygons, p.polygons...)
		} else {
			planes = append(planes, p)
		}
	}
	return planes, nil
}

// joinStrayPlanes puts a hole or an island that is just off its plane into it. As a plane of its own, a hole
// would be solid for half a slice.
func (s *Structure) joinStrayPlanes(planes []plane) []plane {
	widestMM, budget := 0.0, sweepBudget
	for _, limitMM := range straySpreadsMM {
		var joined []plane
		for first, end := 0, 0; first < len(planes); first = end {
			end = first + 1
			for end < len(planes) && planes[end].height-planes[end-1].height <= limitMM {
				end++
			}
			run := planes[first:end]
			spreadMM := run[len(run)-1].height - run[0].height
			standsAlone := len(run) < len(planes) &&
				(first == 0 || run[0].height-planes[first-1].height >= strayRatio*spreadMM) &&
				(end == len(planes) || planes[end].height-run[len(run)-1].height >= strayRatio*spreadMM)
			if len(run) > 1 && spreadMM <= limitMM && standsAlone {
				if one, ok := s.asOnePlane(run, &budget); ok {
					run = []plane{one}
					widestMM = max(widestMM, spreadMM)
				}
			}
			joined = append(joined, run...)
		}
		planes = joined
	}
	if widestMM > 0 {
		s.notes = append(s.notes, fmt.Sprintf("contours up to %.2f mm apart in height are taken as lying in one plane", widestMM))
	}
	return planes
}

// asOnePlane joins planes at the height of the largest, unless their outlines cross or cancel each other.
func (s *Structure) asOnePlane(run []plane, budget *int) (one plane, ok bool) {
	largestMM2 := 0.0
	for _, p := range run {
		one.polygons = append(one.polygons, p.polygons...)
		if own, _ := newRegion(s.newOutline(p.polygons).edges, budget); own.areaMM2 > largestMM2 {
			largestMM2 = own.areaMM2
			one.height = p.height
		}
	}
	all, withinBudget := newRegion(s.newOutline(one.polygons).edges, budget)
	return one, withinBudget && largestMM2 > 0 && !all.crossed && all.areaMM2 >= leastRingShare*largestMM2
}

// judgeGaps marks the gaps that stay empty, and notes them and the wide ones that are filled. A structure that is
// drawn on only some of the study's planes throughout is parted only by a gap that is wide for it.
// It returns the usual spacing.
func (s *Structure) judgeGaps(planes []plane, others [][]Vec) (usualMM float64) {
	gapsMM := make([]float64, len(planes)-1)
	for i := range gapsMM {
		gapsMM[i] = planes[i+1].height - planes[i].height
	}
	usualMM = slices.Sorted(slices.Values(gapsMM))[(len(gapsMM)-1)/2]
	if slices.Max(gapsMM) <= skippingGap*usualMM {
		return usualMM
	}
	heights := s.heightsOf(others)
	skips := func(i int) bool {
		marginMM := usualMM / 4
		at, _ := slices.BinarySearch(heights, planes[i].height+marginMM)
		return at < len(heights) && heights[at] < planes[i+1].height-marginMM
	}
	partingMM := skippingGap * usualMM
	if skips(slices.Index(gapsMM, usualMM)) {
		partingMM = suspiciousGap * usualMM
	}
	parts, emptyMM, filledMM := 1, 0.0, 0.0
	for i, gapMM := range gapsMM {
		if gapMM > partingMM && skips(i) {
			planes[i].endsPart = true
			parts++
			emptyMM = max(emptyMM, gapMM)
			continue
		}
		s.fillsGap = s.fillsGap || gapMM > partingMM
		if gapMM > suspiciousGap*usualMM {
			filledMM = max(filledMM, gapMM)
		}
	}
	if parts > 1 {
		s.notes = append(s.notes, fmt.Sprintf("it has no contour on some of the study's planes, so it is taken as %d parts with "+
			"up to %.1f mm empty between them; if it is one, contour the planes that are missing", parts, emptyMM))
	}
	if filledMM > 0 {
		s.notes = append(s.notes, fmt.Sprintf(
			"two of its planes are %.1f mm apart where %.1f mm is usual; the gap is filled with the nearer outline", filledMM, usualMM))
	}
	return usualMM
}

// FillsGap reports whether the structure fills a gap that would be empty if another plane were known to lie in it.
func (s *Structure) FillsGap() bool { return s.fillsGap }

// heightsOf returns the sorted heights of those polygons that are parallel to the structure's planes.
func (s *Structure) heightsOf(polygons [][]Vec) (heights []float64) {
	for _, polygon := range polygons {
		if height, spreadMM := s.level(polygon); len(polygon) >= 3 && spreadMM <= 2*flatnessMM {
			heights = append(heights, height)
		}
	}
	slices.Sort(heights)
	return heights
}

// level returns a polygon's mean height, and how far its highest point is above its lowest.
func (s *Structure) level(polygon []Vec) (height, spreadMM float64) {
	sum, lowest, highest := 0.0, math.Inf(1), math.Inf(-1)
	for _, p := range polygon {
		height := p.Dot(s.axes[2])
		sum += height
		lowest, highest = min(lowest, height), max(highest, height)
	}
	return sum / float64(len(polygon)), highest - lowest
}

// slabLimits returns the heights between which plane i gives the outline. A part of one plane is a slice thick
// under either rule for end caps, so that it does not vanish.
func slabLimits(planes []plane, i int, caps EndCaps, usualMM float64) (bottom, top float64) {
	height := planes[i].height
	isFirst, isLast := i == 0 || planes[i-1].endsPart, i == len(planes)-1 || planes[i].endsPart
	bottom, top = height, height
	if !isFirst {
		bottom = (planes[i-1].height + height) / 2
	}
	if !isLast {
		top = (planes[i+1].height + height) / 2
	}
	switch {
	case isFirst && isLast:
		return height - usualMM/2, height + usualMM/2
	case isFirst && caps == HalfSliceEndCaps:
		bottom = 2*height - top
	case isLast && caps == HalfSliceEndCaps:
		top = 2*height - bottom
	}
	return bottom, top
}
