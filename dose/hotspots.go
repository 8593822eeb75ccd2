package dose

import (
	"cmp"
	"context"
	"slices"

	"dopsa/dose/geom"
	"dopsa/dose/internal/sobol"
	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// HotSpot is a local maximum of dose in a structure.
type HotSpot struct {
	PointMM geom.Vec
	DoseGy  float64
}

const (
	hotSpotSeparationMM = 1.0
	climbingProbes      = 32
	climbingRounds      = 7
)

// MaximumPoints returns the places where a structure's maximum can be: count points on its boundary,
// end faces included, and its nearest points to each source, which lie inside it if the source does.
// For the zero Implant they are the boundary points alone.
func (im Implant) MaximumPoints(s *geom.Structure, count int, stream uint64) []geom.Vec {
	points := surfacePoints(s, count, stream)
	if im.Source == nil {
		return points
	}
	const nearMM = 6 // further away the dose varies slowly enough for the surface points
	for _, dwell := range im.Dwells {
		p := dwell.PositionMM
		if !s.Within(p, nearMM) {
			continue
		}
		reach := dwell.Direction.Scale(0.49 * im.Source.info.ActiveLengthMM)
		points = append(points, s.Nearest(p), s.Nearest(p.Add(reach)), s.Nearest(p.Sub(reach)))
	}
	return points
}

// HotSpots returns up to count local maxima of dose in the structure, hottest first.
func (im Implant) HotSpots(ctx context.Context, s *geom.Structure, timesS []float64, count int, stream uint64) ([]HotSpot, error) {
	return first(im.hotSpots(ctx, s, [][]float64{timesS}, count, Sampling{Stream: stream, FarField: true}))
}

// hotSpots climbs from the hottest MaximumPoints, since a maximum lies on an edge or between samples.
func (im Implant) hotSpots(ctx context.Context, s *geom.Structure, plans [][]float64, count int, sampling Sampling) ([][]HotSpot, error) {
	surfaceCount := 16384
	if !slices.ContainsFunc(plans, func(timesS []float64) bool { return !im.stopsInside(s, timesS) }) {
		surfaceCount = 0 // the maximum lies at a source
	}
	points := im.MaximumPoints(s, surfaceCount, sampling.Stream)
	doses, err := im.sampledDoses(ctx, listOf(points), plans, sampling)
	if err != nil {
		return nil, err
	}
	spots := make([][]HotSpot, len(plans))
	return spots, parallel.For(ctx, len(plans), func(k int) error {
		spots[k] = separatePeaks(points, doses[k], count)
		return im.climb(ctx, s, plans[k], spots[k], sampling.Stream)
	})
}

func (im Implant) stopsInside(s *geom.Structure, timesS []float64) bool {
	for j, dwell := range im.Dwells {
		if timesS[j] > 0 && s.Contains(dwell.PositionMM) {
			return true
		}
	}
	return false
}

// separatePeaks picks the hottest points that are not next to one already picked.
func separatePeaks(points []geom.Vec, doses []float32, count int) (peaks []HotSpot) {
	const within = 0.9 // of the highest dose; a lower sample will not climb past it
	floor := within * kernel.Largest(doses)
	var hot []int32
	for i, gy := range doses {
		if gy >= floor {
			hot = append(hot, int32(i))
		}
	}
	for len(peaks) < count && len(hot) > 0 {
		peak := hot[0]
		for _, i := range hot {
			if doses[i] > doses[peak] {
				peak = i
			}
		}
		peaks = append(peaks, HotSpot{points[peak], float64(doses[peak])})
		apart, at := hot[:0], &points[peak]
		for _, i := range hot {
			x, y, z := points[i][0]-at[0], points[i][1]-at[1], points[i][2]-at[2]
			if x*x+y*y+z*z >= hotSpotSeparationMM*hotSpotSeparationMM {
				apart = append(apart, i)
			}
		}
		hot = apart
	}
	return peaks
}

func hotterFirst(a, b HotSpot) int { return cmp.Compare(b.DoseGy, a.DoseGy) }

// climb moves each spot to the hottest of some probes around it, in ever smaller steps, staying in the structure.
func (im Implant) climb(ctx context.Context, s *geom.Structure, timesS []float64, spots []HotSpot, stream uint64) error {
	units := sobol.Scrambled(climbingRounds*climbingProbes, stream)
	probes := make([]geom.Vec, len(spots)*climbingProbes)
	for round, spanMM := 0, 1.6*hotSpotSeparationMM; round < climbingRounds; round, spanMM = round+1, 0.55*spanMM {
		for i := range probes {
			u := units[round*climbingProbes+i%climbingProbes]
			step := geom.Vec{sobol.Fraction(u[0]) - 0.5, sobol.Fraction(u[1]) - 0.5, sobol.Fraction(u[2]) - 0.5}
			probes[i] = s.Nearest(spots[i/climbingProbes].PointMM.Add(step.Scale(spanMM)))
		}
		doses, err := im.Doses(ctx, probes, timesS)
		if err != nil {
			return err
		}
		for i, gy := range doses {
			if spot := &spots[i/climbingProbes]; float64(gy) > spot.DoseGy {
				*spot = HotSpot{probes[i], float64(gy)}
			}
		}
	}
	slices.SortStableFunc(spots, hotterFirst)
	return nil
}
