package dose

import (
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/kernel"
)

// nearLengths is the distance, in active lengths, beyond which r²·G_L is smooth enough to tabulate.
const nearLengths = 1.5

// cellsPerMM is finer for data that reach close to the source, where g_L is steep.
func (s *Source) cellsPerMM() float64 {
	if slices.ContainsFunc(s.radial.radiiMM, func(mm float64) bool { return 0 < mm && mm < 2 }) {
		return 8
	}
	return 4
}

// angularCells puts a cell boundary on every tabulated angle, so that F's kinks are kept.
func (s *Source) angularCells() int {
	for _, perDegree := range []float64{1, 2} {
		if !slices.ContainsFunc(s.anglesDeg, func(a float64) bool { return a*perDegree != math.Round(a*perDegree) }) {
			return int(180 * perDegree)
		}
	}
	return 180 * 4
}

// newTable resamples the formula on the uniform grid that the kernel can index without a search.
func (s *Source) newTable() *kernel.RateTable {
	lastMM := max(100, s.radial.radiiMM[len(s.radial.radiiMM)-1])
	for _, row := range s.anisotropy {
		lastMM = max(lastMM, row.radiiMM[len(row.radiiMM)-1])
	}
	cellsPerMM := s.cellsPerMM()
	near, angles := int(math.Ceil(max(nearLengths*s.info.ActiveLengthMM, 2)*cellsPerMM)), s.angularCells()
	radii := int(math.Ceil(lastMM*cellsPerMM)) + 1
	table := kernel.NewRateTable(radii, near, angles, cellsPerMM, floorMM, s.info.ActiveLengthMM)
	sampler := newRingSampler(s, angles)
	var outer []float64
	for row := range radii {
		inner, innerMM, outerMM := outer, float64(row)/cellsPerMM, float64(row+1)/cellsPerMM
		if outerMM < floorMM {
			continue
		}
		outer = sampler.ring(outerMM, row < near)
		if innerMM < floorMM {
			// Fit the first cell to the part of it that is used.
			inner = sampler.ring(floorMM, true)
			for i := range inner {
				inner[i] = lerp(inner[i], outer[i], (innerMM-floorMM)/(outerMM-floorMM))
			}
		} else if row == near {
			inner = sampler.ring(innerMM, false)
		}
		if row == radii-1 {
			// The last cell is extrapolated, so take its slope over a long way.
			for i, far := range sampler.ring(2*innerMM, false) {
				outer[i] = lerp(inner[i], far, (outerMM-innerMM)/innerMM)
			}
		}
		for i := range angles + 1 {
			next := min(i+1, angles)
			table.Cells[row*(angles+1)+i] = kernel.Cell{
				Value: float32(inner[i]), Radial: float32(outer[i] - inner[i]), Angular: float32(inner[next] - inner[i]),
				Mixed: float32(outer[next] - inner[next] - outer[i] + inner[i]),
			}
		}
	}
	return table
}

// ringSampler evaluates the formula at one radius for every angular cell boundary.
type ringSampler struct {
	*Source
	boundaries []ringBoundary
}

type ringBoundary struct {
	sin, cos, part float64
	row            int
}

func newRingSampler(s *Source, angles int) ringSampler {
	boundaries := make([]ringBoundary, angles+1)
	for i := range boundaries {
		b := &boundaries[i]
		b.sin, b.cos = math.Sincos(math.Pi * float64(i) / float64(angles))
		b.row, b.part = locate(s.anglesDeg, 180*float64(i)/float64(angles))
	}
	return ringSampler{s, boundaries}
}

func (s ringSampler) ring(radiusMM float64, near bool) []float64 {
	anisotropy := make([]float64, len(s.anisotropy))
	for i, row := range s.anisotropy {
		anisotropy[i] = row.at(radiusMM)
	}
	common := s.info.DoseRateConstantCGyPerHourPerU / s.geometry(0, referenceMM) * s.radialAt(radiusMM)
	values := make([]float64, len(s.boundaries))
	for i, b := range s.boundaries {
		geometry := math.Pi / float64(len(values)-1) // radians in a cell
		if !near {
			geometry = radiusMM * radiusMM * s.geometry(radiusMM*b.cos, max(radiusMM*b.sin, kernel.MinAwayMM))
		}
		values[i] = common * geometry * lerp(anisotropy[b.row], anisotropy[b.row+1], b.part)
	}
	return values
}

// tableError returns the kernel's greatest relative error at the anisotropy table's knots and at
// the radial function's, where resampling is worst, and between them.
func (s *Source) tableError() float64 {
	radii := slices.Clone(s.radial.radiiMM)
	for _, row := range s.anisotropy {
		radii = append(radii, row.radiiMM...)
	}
	slices.Sort(radii)
	dwell := geom.Dwell{Direction: geom.Vec{0, 0, 1}}
	var (
		tile  kernel.Tile
		rates [kernel.Block]float32
		worst float64
	)
	for _, knotMM := range slices.Compact(radii) {
		for _, angleDeg := range s.anglesDeg {
			for i, radiusMM := range []float64{knotMM, knotMM + 0.5/s.cellsPerMM()} {
				sin, cos := math.Sincos(angleDeg * math.Pi / 180)
				tile.X[i], tile.Z[i] = float32(max(radiusMM*sin, 0.001)), float32(radiusMM*cos)
			}
			kernel.Rates(rates[:], &tile, &kernel.Placement{AxisZ: 1}, s.table(), 1)
			for i := range 2 {
				want := s.rateAt(dwell, geom.Vec{float64(tile.X[i]), 0, float64(tile.Z[i])})
				worst = max(worst, math.Abs(float64(rates[i])/want-1))
			}
		}
	}
	return worst
}
