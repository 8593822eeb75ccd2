package analysis

import (
	"cmp"
	"context"
	"slices"

	"dopsa/plans/internal/engine"
)

// tradeOff is one plan of a front.
type tradeOff struct {
	*engine.Solution
	Scale           float64 // of the varied limits' values
	OrganLevel      float64 // the highest that a varied limit's metric reaches, as a share of its original value
	CoveragePercent float64
}

// scaled returns the case with some of its limits, given by index, multiplied.
func scaled(c *engine.Case, varied []int, scale float64) engine.Variant {
	limits := slices.Clone(c.Limits)
	for _, i := range varied {
		limits[i].Value *= scale
	}
	return engine.Variant{Limits: limits}
}

// searchFront plans the case with the varied limits at evenly spaced scales, and returns up to count plans of which
// none is dominated, by rising coverage.
func searchFront(ctx context.Context, m *engine.Model, varied []int, from, to float64, count int) ([]tradeOff, error) {
	scales := make([]float64, count)
	for k := range scales {
		scales[k] = from + (to-from)*float64(k)/float64(count-1)
	}
	var points []tradeOff
	// Where the front is flat its plans differ by less than the sampling noise, and some are dominated.
	// Their places go to the widest gaps.
	const passes = 3
	for pass := 0; pass < passes && len(scales) > 0; pass++ {
		variants := make([]engine.Variant, len(scales))
		for k, scale := range scales {
			variants[k] = scaled(&m.Case, varied, scale)
		}
		solutions, err := m.SolveSeries(ctx, variants)
		if err != nil {
			return nil, err
		}
		for k, s := range solutions {
			point := tradeOff{Solution: s, Scale: scales[k], CoveragePercent: m.CoveragePercent(s.DVHs)}
			for _, i := range varied {
				l := m.Limits[i]
				value, _ := s.DVHs[l.Role].Value(l.Metric, m.PrescriptionGy)
				point.OrganLevel = max(point.OrganLevel, value/l.Value)
			}
			points = append(points, point)
		}
		points = undominated(points)
		scales = widestGaps(points, count-len(points))
	}
	return points, nil
}

// leastGainPercent is the least coverage that is worth more organ dose; it also survives rounding for display.
const leastGainPercent = 0.001

func undominated(points []tradeOff) (kept []tradeOff) {
	slices.SortStableFunc(points, func(a, b tradeOff) int {
		return cmp.Or(cmp.Compare(a.OrganLevel, b.OrganLevel), cmp.Compare(b.CoveragePercent, a.CoveragePercent))
	})
	for _, p := range points {
		if p.CoveragePercent > 0 && (len(kept) == 0 || p.CoveragePercent > kept[len(kept)-1].CoveragePercent+leastGainPercent) {
			kept = append(kept, p)
		}
	}
	return kept
}

// widestGaps returns, in rising order, the scales in the middle of the steps that gain most coverage.
func widestGaps(points []tradeOff, count int) (scales []float64) {
	const leastGapPercent = 0.2 // a narrower step has no room above the noise
	var ends []int
	gap := func(k int) float64 { return points[k].CoveragePercent - points[k-1].CoveragePercent }
	for k := 1; k < len(points); k++ {
		if gap(k) > leastGapPercent {
			ends = append(ends, k)
		}
	}
	slices.SortStableFunc(ends, func(a, b int) int { return cmp.Compare(gap(b), gap(a)) })
	for _, k := range ends[:min(count, len(ends))] {
		scales = append(scales, (points[k].Scale+points[k-1].Scale)/2)
	}
	slices.Sort(scales)
	return scales
}
