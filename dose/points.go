package dose

import (
	"context"
	"math"
	"math/bits"

	"dopsa/dose/geom"
	"dopsa/dose/internal/sobol"
	"dopsa/internal/parallel"
)

// VolumePoints returns uniform Sobol points in the structure; a power of two is the most even count.
// Points of different streams are independent.
func VolumePoints(s *geom.Structure, count int, stream uint64) []geom.Vec {
	return mapPoints(count, stream, s.PointAt)
}

// surfacePoints returns uniform Sobol points on the structure's whole boundary.
func surfacePoints(s *geom.Structure, count int, stream uint64) []geom.Vec {
	return mapPoints(count, stream, func(u, v, _ float64) geom.Vec {
		p, _ := s.SurfaceAt(u, v)
		return p
	})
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

func mapPoints(count int, stream uint64, place func(u, v, w float64) geom.Vec) []geom.Vec {
	const chunk = 8192
	units := groupNeighbours(sobol.Scrambled(max(count, 0), stream))
	points := make([]geom.Vec, len(units))
	_ = parallel.For(context.Background(), (len(units)+chunk-1)/chunk, func(part int) error {
		for i := part * chunk; i < min((part+1)*chunk, len(units)); i++ {
			points[i] = place(sobol.Fraction(units[i][0]), sobol.Fraction(units[i][1]), sobol.Fraction(units[i][2]))
		}
		return nil
	})
	return points
}

// groupNeighbours orders points along a Z curve. Neighbours read the same table cells and take the
// same branch in the rate kernel.
func groupNeighbours(units [][3]uint32) [][3]uint32 {
	levels := min(bits.Len(uint(len(units)))/3, 5)
	var spread [32]int
	for i := range 1 << levels {
		for bit := range levels {
			spread[i] |= i >> bit & 1 << (3 * bit)
		}
	}
	cell := func(u [3]uint32) int {
		return spread[u[0]>>(32-levels)] | spread[u[1]>>(32-levels)]<<1 | spread[u[2]>>(32-levels)]<<2
	}
	next := make([]int32, 1<<(3*levels)+1)
	for _, u := range units {
		next[cell(u)+1]++
	}
	for i := 1; i < len(next); i++ {
		next[i] += next[i-1]
	}
	ordered := make([][3]uint32, len(units))
	for _, u := range units {
		c := cell(u)
		ordered[next[c]] = u
		next[c]++
	}
	return ordered
}
