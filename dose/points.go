package dose

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"dopsa/dose/geom"
	"dopsa/dose/internal/sobol"
	"dopsa/internal/parallel"
)

// VolumePoints returns uniform Sobol points in the structure; a power of two is the most even count.
// Points of different streams are independent.
func VolumePoints(s *geom.Structure, count int, stream uint64) []geom.Vec {
	return placement(s.PointsAt).list(count, stream).all()
}

// surfacePoints returns uniform Sobol points on the structure's whole boundary.
func surfacePoints(s *geom.Structure, count int, stream uint64) []geom.Vec {
	if count <= 0 {
		return nil // and the boundary need not be worked out
	}
	return placement(func(points []geom.Vec) {
		for i, unit := range points {
			points[i], _ = s.SurfaceAt(unit[0], unit[1])
		}
	}).list(count, stream).all()
}

// ShellPoints returns Sobol points on the surface that lies at a distance outside the structure.
// It returns fewer than asked only if nearly all of the structure's boundary faces narrow cavities.
func ShellPoints(s *geom.Structure, distanceMM float64, count int, stream uint64) []geom.Vec {
	const (
		triesPerPoint = 4
		toleranceMM   = 0.01
	)
	points := make([]geom.Vec, 0, max(count, 0))
	for _, unit := range sobol.Scrambled(triesPerPoint*cap(points), stream) {
		foot, normal := s.SurfaceAt(sobol.Fraction(unit[0]), sobol.Fraction(unit[1]))
		p := foot.Add(normal.Scale(distanceMM))
		// Next to a step or a hollow another part of the structure is nearer: back away from that.
		for range 12 {
			foot = s.Nearest(p)
			away := p.Sub(foot)
			if math.Abs(away.Norm()-distanceMM) < toleranceMM {
				points = append(points, p)
				break
			}
			p = foot.Add(away.Unit().Scale(distanceMM))
		}
		if len(points) == count {
			break
		}
	}
	return points
}

// placement moves points from the unit cube onto a solid or a surface.
type placement func(points []geom.Vec)

func (place placement) list(count int, stream uint64) pointList {
	units := sobol.Shared(max(count, 0), stream)
	order := place.groupNeighbours(units)
	return pointList{len(units), func(into []geom.Vec, start int) {
		for i, at := range order[start:][:len(into)] {
			unit, p := &units[at], &into[i]
			p[0], p[1], p[2] = sobol.Fraction(unit[0]), sobol.Fraction(unit[1]), sobol.Fraction(unit[2])
		}
		place(into)
	}}
}

func (l pointList) all() []geom.Vec {
	const chunk = 2048
	points := make([]geom.Vec, l.count)
	_ = parallel.For(context.Background(), (l.count+chunk-1)/chunk, func(part int) error {
		l.write(points[part*chunk:min((part+1)*chunk, l.count)], part*chunk)
		return nil
	})
	return points
}

// groupNeighbours returns an order of the points in which each half, each quarter and so on is about as wide as it
// is long. Neighbours read the same table cells, take the same branch in the rate kernel, and share a far field.
func (place placement) groupNeighbours(units [][3]uint32) []int32 {
	const mostCuts, axisBits = 13, 8
	cuts := min(bits.Len(uint(len(units)/2)), mostCuts)
	lengthsMM := place.lengthsMM()
	var (
		spread [3][1 << axisBits]uint16 // by axis and leading bits of a coordinate: its bits of the cell's number
		taken  [3]int
	)
	for cut := range cuts {
		axis := slices.Index(lengthsMM[:], max(lengthsMM[0], lengthsMM[1], lengthsMM[2]))
		lengthsMM[axis] /= 2
		taken[axis]++
		for leading := range spread[axis] {
			spread[axis][leading] |= uint16(leading >> (axisBits - taken[axis]) & 1 << (cuts - 1 - cut))
		}
		if taken[axis] == axisBits {
			lengthsMM[axis] = -1
		}
	}
	cell := func(u *[3]uint32) int {
		return int(spread[0][u[0]>>(32-axisBits)] | spread[1][u[1]>>(32-axisBits)] | spread[2][u[2]>>(32-axisBits)])
	}
	next := make([]int32, 1<<cuts+1)
	for i := range units {
		next[cell(&units[i])+1]++
	}
	for i := 1; i < len(next); i++ {
		next[i] += next[i-1]
	}
	order := make([]int32, len(units))
	for i := range units {
		slot := &next[cell(&units[i])]
		order[*slot] = int32(i)
		*slot++
	}
	return order
}

// lengthsMM returns how long a path is that crosses the unit cube, through its middle, along each axis.
func (place placement) lengthsMM() (lengthsMM [3]float64) {
	const steps = 4
	for axis := range lengthsMM {
		path := slices.Repeat([]geom.Vec{{0.5, 0.5, 0.5}}, steps)
		for step := range path {
			path[step][axis] = (float64(step) + 0.5) / steps
		}
		place(path)
		for step := 1; step < steps; step++ {
			lengthsMM[axis] += path[step].Sub(path[step-1]).Norm()
		}
	}
	return lengthsMM
}
