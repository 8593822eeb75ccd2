package scorecard

import (
	"context"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/isolines"
)

// tissue is the dose in all tissue around the implant. It is exact near the prescription, and for hot regions also
// near 150 and 200 % of it. Elsewhere it is only on the right side of those.
type tissue struct {
	originMM  geom.Vec
	spacingMM float64
	size      [3]int
	// nearness is each voxel's dose, in Gy, to the power of -1/2. Around a source that grows with the distance,
	// so it can be interpolated where the dose cannot.
	nearness []float32
}

const (
	finestSpacingMM = 1
	// coarsening is how many times wider the first grid's spacing is than the last one's.
	coarsening = 4
	maxVoxels  = 1 << 23
)

func nearnessOf(gy float64) float32 { return float32(1 / math.Sqrt(max(gy, 1e-6))) }

// tissueDoses calculates a coarse grid that holds the whole prescription isodose, and halves its spacing twice.
// Of the new voxels it calculates only those whose interpolated dose leaves a doubt.
func (p Plan) tissueDoses(ctx context.Context, hasHotRegions bool) (*tissue, error) {
	t, err := p.coarseTissue(ctx)
	if err != nil {
		return nil, err
	}
	between := func(lowPercent, highPercent float64) [2]float32 {
		return [2]float32{nearnessOf(highPercent / 100 * p.PrescriptionGy), nearnessOf(lowPercent / 100 * p.PrescriptionGy)}
	}
	finest := [][2]float32{between(97.5, 102)}
	if hasHotRegions {
		finest = append(finest, between(141, 153), between(178, 205)) // interpolation errs low beside a source
	}
	for _, doubtful := range [][][2]float32{{between(85, math.Inf(1))}, finest} {
		t = t.halved()
		if err := t.recalculate(ctx, p, doubtful); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (p Plan) coarseTissue(ctx context.Context) (*tissue, error) {
	const firstMarginMM, lastMarginMM = 12, 400
	for marginMM := float64(firstMarginMM); ; marginMM = math.Round(1.5 * marginMM) {
		t := p.emptyTissue(marginMM)
		grid := geom.Grid{OriginMM: t.originMM, Size: t.size}
		for axis := range grid.StepMM {
			grid.StepMM[axis][axis] = t.spacingMM
		}
		doses, err := p.Implant.GridDoses(ctx, grid, p.TimesS)
		if err != nil {
			return nil, err
		}
		reachesEdge := false
		for at, gy := range doses {
			t.nearness = append(t.nearness, nearnessOf(float64(gy)))
			reachesEdge = reachesEdge || (float64(gy) >= 0.95*p.PrescriptionGy && t.isEdge(at))
		}
		if !reachesEdge || marginMM > lastMarginMM {
			return t, nil
		}
	}
}

// emptyTissue lays the coarse grid around the dwell positions.
func (p Plan) emptyTissue(marginMM float64) *tissue {
	// Needles tend to lie whole millimetres apart, so with no offset many voxels would sit on sources.
	const offsetMM = 0.31
	var used []geom.Dwell
	for j, dwell := range p.Implant.Dwells {
		if p.TimesS[j] > 0 {
			used = append(used, dwell)
		}
	}
	if len(used) == 0 {
		used = p.Implant.Dwells
	}
	low, high := Box(used, marginMM)
	extent := high.Sub(low)
	t := &tissue{spacingMM: coarsening * finestSpacingMM}
	leastSpacingMM := coarsening * math.Cbrt(extent[0]*extent[1]*extent[2]/maxVoxels)
	for t.spacingMM < leastSpacingMM {
		t.spacingMM *= 2
	}
	for axis := range low {
		t.originMM[axis] = low[axis] + offsetMM
		t.size[axis] = int(math.Ceil(extent[axis]/t.spacingMM)) + 1
	}
	return t
}

// Box returns the corners around some dwell positions, with a margin.
func Box(dwells []geom.Dwell, marginMM float64) (low, high geom.Vec) {
	low = dwells[0].PositionMM
	high = dwells[0].PositionMM
	for _, dwell := range dwells {
		for axis, mm := range dwell.PositionMM {
			low[axis] = min(low[axis], mm)
			high[axis] = max(high[axis], mm)
		}
	}
	margin := geom.Vec{marginMM, marginMM, marginMM}
	return low.Sub(margin), high.Add(margin)
}

func (t *tissue) indices(at int) [3]int {
	return [3]int{at % t.size[0], at / t.size[0] % t.size[1], at / (t.size[0] * t.size[1])}
}

func (t *tissue) isEdge(at int) bool {
	for axis, index := range t.indices(at) {
		if index == 0 || index == t.size[axis]-1 {
			return true
		}
	}
	return false
}

// halved interpolates a grid of half the spacing, along one axis after another.
func (t *tissue) halved() *tissue {
	fine := &tissue{originMM: t.originMM, spacingMM: t.spacingMM / 2}
	for axis, size := range t.size {
		fine.size[axis] = 2*size - 1
	}
	columns, rows := fine.size[0], fine.size[1]
	fine.nearness = make([]float32, columns*rows*fine.size[2])
	line := func(row, plane int) []float32 { return fine.nearness[(plane*rows+row)*columns:][:columns] }
	average := func(into, a, b []float32) {
		for i := range into {
			into[i] = (a[i] + b[i]) / 2
		}
	}
	for plane := 0; plane < fine.size[2]; plane += 2 {
		for row := 0; row < rows; row += 2 {
			known := t.nearness[(plane/2*t.size[1]+row/2)*t.size[0]:]
			into := line(row, plane)
			for column := range into {
				into[column] = (known[column/2] + known[(column+1)/2]) / 2
			}
			if row > 0 {
				average(line(row-1, plane), line(row-2, plane), into)
			}
		}
		for row := 0; plane > 0 && row < rows; row++ {
			average(line(row, plane-1), line(row, plane-2), line(row, plane))
		}
	}
	return fine
}

// recalculate replaces each interpolated value that lies in one of the ranges, which fall from first to last.
func (t *tissue) recalculate(ctx context.Context, p Plan, ranges [][2]float32) error {
	const batch = 4096
	voxels, points := make([]int32, 0, batch), make([]geom.Vec, 0, batch)
	calculate := func() error {
		doses, err := p.Implant.Doses(ctx, points, p.TimesS)
		for i, gy := range doses {
			t.nearness[voxels[i]] = nearnessOf(float64(gy))
		}
		voxels, points = voxels[:0], points[:0]
		return err
	}
	farthest := ranges[0][1]
	for at, value := range t.nearness {
		if value > farthest || !slices.ContainsFunc(ranges, func(r [2]float32) bool { return value >= r[0] && value <= r[1] }) {
			continue
		}
		index := t.indices(at)
		if (index[0]|index[1]|index[2])&1 == 0 {
			continue // it is a voxel of the coarser grid
		}
		voxels = append(voxels, int32(at))
		points = append(points, t.pointMM(index))
		if len(points) == batch {
			if err := calculate(); err != nil {
				return err
			}
		}
	}
	return calculate()
}

func (t *tissue) voxelCC() float64 { return t.spacingMM * t.spacingMM * t.spacingMM / 1000 }

// volumeCC returns the volume that gets at least the dose.
func (t *tissue) volumeCC(gy float64) float64 {
	level, count := nearnessOf(gy), 0
	for _, value := range t.nearness {
		if value <= level {
			count++
		}
	}
	return float64(count) * t.voxelCC()
}

func (t *tissue) largestRegionCC(gy float64) float64 {
	return float64(len(t.largestRegion(gy))) * t.voxelCC()
}

// largestRegion lists the voxels of the largest connected volume that gets at least the dose.
func (t *tissue) largestRegion(gy float64) []int32 {
	level := nearnessOf(gy)
	inside := make([]bool, len(t.nearness))
	for at, value := range t.nearness {
		inside[at] = value <= level
	}
	_, largest := isolines.MarkedRegions(inside, t.size)
	return largest
}

func (t *tissue) pointMM(index [3]int) geom.Vec {
	return t.originMM.Add(geom.Vec{float64(index[0]), float64(index[1]), float64(index[2])}.Scale(t.spacingMM))
}
