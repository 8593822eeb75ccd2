package dose

import (
	"context"
	"math"
	"slices"
	"sync"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// farField calculates doses at many points that lie close together, in an order that keeps neighbours together.
//
// Across a small box the dose of a distant source is smooth. So the points are cut into boxes within boxes, down to
// tiles. A source is summed at 4 x 4 x 4 Chebyshev nodes of the largest box over which a cubic follows it well enough,
// and each box hands its cubic on to those within it. Only the sources that are left are summed point by point.
type farField struct {
	*calculator
	roughness *roughness
	plans     [][]float64
	// weightsS has the time by which each position's errors are judged. The last plan sets them, so that its doses do
	// not depend on the other plans, which should be much like it.
	weightsS []float32
	points   pointList
	doses    [][]float32
}

// pointTile holds a tile's coordinates, by axis.
type pointTile struct {
	mm  [3][kernel.TilePoints]float32
	box box
}

type box struct{ low, high [3]float32 }

func (b *box) include(other *box) {
	for axis := range b.low {
		b.low[axis] = min(b.low[axis], other.low[axis])
		b.high[axis] = max(b.high[axis], other.high[axis])
	}
}

// A source joins a cubic if it is missed by no more than a share of its own dose, plus a share of the whole dose.
// Those misses are the worst cases, and most cancel. The shares keep their sum within 0.075 % on random implants.
const ownShare, commonShare = 5e-4, 3e-5

// branching is how many boxes one is cut into.
const branching = 4

// The largest box has tilesPerPart tiles, and so depths levels of boxes.
const tilesPerPart, depths = branching * branching, 3

// fieldPart is the memory for one of the largest boxes.
type fieldPart struct {
	*farField
	workspace
	firstTile int
	tiles     [tilesPerPart]pointTile
	sights    []sight
	// Each depth of boxes has its lists of positions, and its cubics.
	lists  [depths][]int
	cubics [depths][]kernel.Cubic
}

// sight is how a box looks from a source.
type sight struct {
	span, cosine float32 // see roughness
	dose         float32 // by inverse squares
}

var fieldParts = sync.Pool{New: func() any { return new(fieldPart) }}

// farFieldDoses is doses by way of a farField.
func (im Implant) farFieldDoses(ctx context.Context, points pointList, plans [][]float64) ([][]float32, error) {
	c, err := im.calculator()
	if err != nil {
		return nil, err
	}
	used, err := im.usedDwells(plans)
	if err != nil || points.count == 0 || len(plans) == 0 {
		return make([][]float32, len(plans)), err
	}
	f := &farField{calculator: c, roughness: im.Source.roughness(), plans: plans, points: points}
	f.weigh(plans[len(plans)-1])
	f.doses = newDoses(points.count, len(plans))
	return f.doses, parallel.For(ctx, (points.tiles()+tilesPerPart-1)/tilesPerPart, func(index int) error {
		part := fieldParts.Get().(*fieldPart)
		defer fieldParts.Put(part)
		part.farField = f
		part.firstTile = index * tilesPerPart
		tiles := min(tilesPerPart, points.tiles()-part.firstTile)
		for tile := range tiles {
			part.keepTile(tile)
		}
		part.fill(0, 0, tiles, used, make([]kernel.Cubic, len(plans)))
		part.farField = nil
		return nil
	})
}

// weigh gives no position less than the mean time, lest a short one that another plan makes long be taken lightly.
func (f *farField) weigh(timesS []float64) {
	var totalS, used float64
	for _, timeS := range timesS {
		if timeS > 0 {
			totalS += timeS
			used++
		}
	}
	for _, timeS := range timesS {
		f.weightsS = append(f.weightsS, float32(max(timeS, totalS/max(used, 1))))
	}
}

func (f *fieldPart) keepTile(index int) {
	f.load(&f.workspace, f.farField.points, f.firstTile+index)
	tile := &f.tiles[index]
	tile.mm[0], tile.mm[1], tile.mm[2] = f.tile.X, f.tile.Y, f.tile.Z
	for axis := range tile.mm {
		low, high := tile.mm[axis][0], tile.mm[axis][0]
		for _, mm := range &tile.mm[axis] {
			if mm < low {
				low = mm
			}
			if mm > high {
				high = mm
			}
		}
		tile.box.low[axis], tile.box.high[axis] = low, high
	}
}

// fill calculates the doses of some tiles. Each plan's cubic has the dose of all positions but the open ones.
func (f *fieldPart) fill(depth, first, end int, open []int, outer []kernel.Cubic) {
	const leastHalfMM = 0.01
	bounds := f.tiles[first].box
	for index := first + 1; index < end; index++ {
		bounds.include(&f.tiles[index].box)
	}
	var centre, halfMM [3]float32
	for axis := range centre {
		centre[axis] = (bounds.low[axis] + bounds.high[axis]) / 2
		halfMM[axis] = max(bounds.high[axis]-centre[axis], leastHalfMM)
	}
	f.cubics[depth] = append(f.cubics[depth][:0], outer...)
	f.lists[depth] = slices.Grow(f.lists[depth][:0], 2*len(open))[:2*len(open)]
	cubics := f.cubics[depth]
	f.atNodes(centre, halfMM, cubics)
	far, near := f.split(open, f.lists[depth], centre, halfMM, slices.Min(cubics[len(cubics)-1].Coefficients[:]))
	f.absorb(far, cubics)
	if end-first == 1 {
		f.fillTile(first, near, cubics)
		return
	}
	step := (end - first + branching - 1) / branching
	for start := first; start < end; start += step {
		f.fill(depth+1, start, min(start+step, end), near, cubics)
	}
}

// split parts the open positions into those that a cubic over a box can take, and the rest.
// It writes them into lists, which has room for them twice.
func (f *fieldPart) split(open, lists []int, centre, halfMM [3]float32, leastOuterGy float32) (far, near []int) {
	const rateAt1MM = 100 // as a table value, about; a rough dose will do here
	cornerSq := halfMM[0]*halfMM[0] + halfMM[1]*halfMM[1] + halfMM[2]*halfMM[2]
	longestMM := max(halfMM[0], halfMM[1], halfMM[2])
	dose := leastOuterGy / (rateAt1MM * f.gyPerSecond) // in s/mm², and rather too low than too high
	f.sights = slices.Grow(f.sights[:0], len(open))[:len(open)]
	lastS := f.plans[len(f.plans)-1]
	for i, j := range open {
		p := &f.placements[j]
		dx, dy, dz := centre[0]-p.X, centre[1]-p.Y, centre[2]-p.Z
		distanceSq := dx*dx + dy*dy + dz*dz
		perSq := 1 / (distanceSq + cornerSq)
		dose += float32(lastS[j]) * perSq
		perMM := 1 / sqrt32(distanceSq)
		f.sights[i] = sight{longestMM * perMM, (dx*p.AxisX + dy*p.AxisY + dz*p.AxisZ) * perMM, f.weightsS[j] * perSq}
	}
	allowed := commonShare * dose
	far, near = lists[:len(open)], lists[len(open):]
	farCount := 0
	for i, s := range f.sights {
		// Writing to both lists saves a branch that cannot be foreseen.
		far[farCount], near[i-farCount] = open[i], open[i]
		if (f.roughness.miss(s.span, s.cosine)-ownShare)*s.dose <= allowed {
			farCount++
		}
	}
	return far[:farCount], near[:len(open)-farCount]
}

func sqrt32(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// atNodes puts a box's nodes into the workspace. It moves each plan's cubic from the outer box to this one,
// with its values at those nodes in the place of its coefficients.
func (f *fieldPart) atNodes(centre, halfMM [3]float32, cubics []kernel.Cubic) {
	for i := range kernel.CubicTerms {
		f.tile.X[i] = centre[0] + halfMM[0]*float32(chebyshevNodes[i%4])
		f.tile.Y[i] = centre[1] + halfMM[1]*float32(chebyshevNodes[i/4%4])
		f.tile.Z[i] = centre[2] + halfMM[2]*float32(chebyshevNodes[i/16])
	}
	for k, outer := range cubics {
		cubics[k].Centre = centre
		cubics[k].PerMM = [3]float32{1 / halfMM[0], 1 / halfMM[1], 1 / halfMM[2]}
		kernel.Cubics(cubics[k].Coefficients[:], &f.tile, &outer)
	}
}

// absorb adds the dose of some positions to the values at the nodes, and turns those into coefficients.
func (f *fieldPart) absorb(far []int, cubics []kernel.Cubic) {
	values := make([][]float32, len(cubics))
	for k := range cubics {
		values[k] = cubics[k].Coefficients[:]
	}
	f.addDoses(&f.workspace, values, far, f.plans)
	for _, c := range values { // one axis after another, along each of its lines of nodes
		for _, stride := range [3]int{1, 4, 16} {
			for line := range kernel.CubicTerms / 4 {
				at := c[line&(stride-1)+4*(line&^(stride-1)):]
				at[0], at[stride], at[2*stride], at[3*stride] = cubicThrough(at[0], at[stride], at[2*stride], at[3*stride])
			}
		}
	}
}

func (f *fieldPart) fillTile(index int, near []int, cubics []kernel.Cubic) {
	tile := &f.tiles[index]
	f.tile.X, f.tile.Y, f.tile.Z = tile.mm[0], tile.mm[1], tile.mm[2]
	doses := make([][]float32, len(cubics))
	for k, all := range f.doses {
		start := (f.firstTile + index) * kernel.TilePoints
		doses[k] = all[start:min(start+kernel.TilePoints, cap(all))]
		kernel.Cubics(doses[k], &f.tile, &cubics[k])
	}
	f.addDoses(&f.workspace, doses, near, f.plans)
}
