package geom

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"dopsa/internal/fault"
	"dopsa/internal/testenv"
)

func rectangle(x0, y0, x1, y1, z float64) []Vec {
	return []Vec{{x0, y0, z}, {x1, y0, z}, {x1, y1, z}, {x0, y1, z}}
}

func stacked(heights []float64, outline func(z float64) [][]Vec) (polygons [][]Vec) {
	for _, z := range heights {
		polygons = append(polygons, outline(z)...)
	}
	return polygons
}

func mustStructure(t *testing.T, polygons [][]Vec, caps EndCaps) *Structure {
	t.Helper()
	s, err := NewStructure(polygons, caps)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func tilt(polygons [][]Vec, radians float64) [][]Vec {
	sin, cos := math.Sincos(radians)
	for _, polygon := range polygons {
		for i, p := range polygon {
			polygon[i] = Vec{p[0], cos*p[1] - sin*p[2], sin*p[1] + cos*p[2] - 700}
		}
	}
	return polygons
}

func TestVolumesOfKnownSolids(t *testing.T) {
	square := func(z float64) [][]Vec { return [][]Vec{rectangle(0, 0, 10, 10, z)} }
	heights := []float64{10, 0, 2, 6} // unsorted and uneven
	for name, c := range map[string]struct {
		polygons [][]Vec
		caps     EndCaps
		wantCC   float64
		wantNote string
	}{
		"cube":      {stacked(heights, square), NoEndCaps, 1, ""},
		"capped":    {stacked(heights, square), HalfSliceEndCaps, 1.3, ""},
		"tilted":    {tilt(stacked(heights, square), 0.3), NoEndCaps, 1, ""},
		"coronal":   {tilt(stacked(heights, square), math.Pi/2), NoEndCaps, 1, ""},
		"gap":       {stacked([]float64{0, 1, 2, 10}, square), NoEndCaps, 1, "8.0 mm apart"},
		"hole":      {stacked(heights, func(z float64) [][]Vec { return append(square(z), rectangle(2, 2, 7, 6, z)) }), "", 0.8, ""},
		"two parts": {stacked(heights, func(z float64) [][]Vec { return append(square(z), rectangle(20, 2, 25, 6, z)) }), "", 1.2, ""},
		"keyhole": {stacked(heights, func(z float64) [][]Vec {
			return [][]Vec{append(append(square(z)[0], Vec{0, 0, z}), append(rectangle(2, 2, 7, 6, z), Vec{2, 2, z}, Vec{0, 0, z})...)}
		}), "", 0.8, ""},
		"bow tie": {stacked(heights, func(z float64) [][]Vec {
			return [][]Vec{{{0, 0, z}, {10, 10, z}, {0, 10, z}, {10, 0, z}}}
		}), "", 0.5, ""},
		"overlap": {stacked(heights, func(z float64) [][]Vec {
			return append(square(z), []Vec{{5, 5, z}, {15, 2, z}, {15, 8, z}})
		}), "", 1.15, "overlap on 4"},
	} {
		s := mustStructure(t, c.polygons, c.caps)
		if !testenv.Near(s.VolumeCC(), c.wantCC, 1e-9) {
			t.Errorf("%s: %v cc, want %v", name, s.VolumeCC(), c.wantCC)
		}
		if notes := strings.Join(s.Notes(), ";"); !strings.Contains(notes, c.wantNote) || (notes == "") != (c.wantNote == "") {
			t.Errorf("%s: notes %q, want %q", name, notes, c.wantNote)
		}
	}
}

func TestUnusableContoursAreRefused(t *testing.T) {
	for code, cases := range map[string][][][]Vec{
		"structure_without_volume": {
			nil, {rectangle(0, 0, 1, 1, 0)},
			{rectangle(0, 0, 1, 1, 0), rectangle(0, 0, 1, 1, 0), rectangle(0, 0, 1, 1, 1), rectangle(0, 0, 1, 1, 1)},
		},
		"invalid_contour":       {{rectangle(0, 0, math.NaN(), 1, 0), rectangle(0, 0, 1, 1, 1)}},
		"contours_not_parallel": {append(tilt([][]Vec{rectangle(0, 0, 20, 20, 0)}, 0.5), rectangle(0, 0, 20, 20, 0))},
	} {
		for _, polygons := range cases {
			if _, err := NewStructure(polygons, NoEndCaps); fault.As(err) == nil || fault.As(err).Code != code {
				t.Errorf("got %v, want %s", err, code)
			}
		}
	}
}

// evenOdd is the textbook ray test, as a second opinion on the sweep.
func evenOdd(polygon []Vec, p Vec) (inside bool) {
	for i, a := range polygon {
		b := polygon[(i+1)%len(polygon)]
		if (a[1] > p[1]) != (b[1] > p[1]) && p[0] < a[0]+(b[0]-a[0])*(p[1]-a[1])/(b[1]-a[1]) {
			inside = !inside
		}
	}
	return inside
}

func TestRandomTangledPolygons(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		polygons := make([][]Vec, 3)
		for z := range polygons {
			for range 3 + random.IntN(12) {
				polygons[z] = append(polygons[z], Vec{10 * random.Float64(), 10 * random.Float64(), 5 * float64(z)})
			}
		}
		s := mustStructure(t, polygons, NoEndCaps)
		const trials = 20000
		var inside int
		var meanRejected, meanMapped Vec
		for range trials {
			p := Vec{random.Float64(), random.Float64(), random.Float64()}
			mapped := s.PointAt(p[0], p[1], p[2])
			meanMapped = meanMapped.Add(mapped.Scale(1.0 / trials))
			p = p.Scale(10)
			want := evenOdd(polygons[int(math.Round(p[2]/5))], p)
			if s.Contains(p) != want || !s.Contains(mapped) {
				t.Fatalf("Contains(%v) is not %v, or %v is outside", p, want, mapped)
			}
			if want {
				inside++
				meanRejected = meanRejected.Add(p)
			}
		}
		if got := float64(inside) / trials; !testenv.Near(got, s.VolumeCC(), 0.015) {
			t.Errorf("volume %v cc, but %v by counting", s.VolumeCC(), got)
		}
		off := meanRejected.Scale(1 / float64(inside)).Sub(meanMapped).Norm()
		if !(off <= 15/math.Sqrt(float64(inside))) {
			t.Errorf("mapped points are not uniform: their centre is %v mm off", off)
		}
		outside := Vec{-3, 14 * random.Float64(), 14 * random.Float64()}
		nearest := s.Nearest(outside).Sub(outside).Norm()
		if s.Within(outside, 0) || s.Within(outside, nearest-1e-6) || !s.Within(outside, nearest+1e-6) {
			t.Errorf("Within disagrees with Nearest at %v mm", nearest)
		}
		closest := math.Inf(1)
		for range trials {
			p, _ := s.SurfaceAt(random.Float64(), random.Float64())
			closest = min(closest, p.Sub(outside).Norm())
		}
		if !(closest >= nearest-1e-9 && closest <= nearest+0.6) {
			t.Errorf("Nearest is %v mm away, the closest surface point %v", nearest, closest)
		}
	}
}

// steps is a 20 mm square from z = 0 to 5 under a 10 mm square from 5 to 10.
func steps() [][]Vec { return [][]Vec{rectangle(0, 0, 20, 20, 0), rectangle(5, 5, 15, 15, 10)} }

func TestSurfaceCoversWallsLedgesAndEndFaces(t *testing.T) {
	s := mustStructure(t, steps(), NoEndCaps)
	const side, totalMM2 = 140, 400 + 400 + 300 + 200 + 100
	area := map[float64]float64{}
	for i := range side * side {
		p, normal := s.SurfaceAt((float64(i%side)+0.37)/side, (float64(i/side)+0.5)/side)
		if s.Contains(p.Add(normal.Scale(1e-3))) || !s.Contains(p.Sub(normal.Scale(1e-3))) {
			t.Fatalf("%v with normal %v is not on the boundary", p, normal)
		}
		area[p[2]] += float64(totalMM2) / side / side
	}
	for z, want := range map[float64]float64{0: 400, 5: 300, 10: 100} {
		if !testenv.Near(area[z], want, 1) {
			t.Errorf("the face at z = %v has %v mm², want %v", z, area[z], want)
		}
	}
}

func TestSectionLengths(t *testing.T) {
	upright, tilted := mustStructure(t, steps(), NoEndCaps), mustStructure(t, tilt(steps(), 0.2), NoEndCaps)
	for _, c := range []struct {
		s              *Structure
		axis           int
		position, want float64
	}{{upright, 2, 2, 80}, {upright, 2, 8, 40}, {upright, 2, 11, 0}, {upright, 1, 10, 60}, {upright, 0, 2, 50}, {tilted, 0, 10, 60}} {
		var length float64
		for _, segment := range c.s.Section(c.axis, c.position) {
			length += segment[1].Sub(segment[0]).Norm()
			if !testenv.Near(segment[0][c.axis], c.position, 1e-9) {
				t.Errorf("%v is off the plane", segment)
			}
		}
		if !testenv.Near(length, c.want, 1e-6) {
			t.Errorf("axis %d at %v: outline of %v mm, want %v", c.axis, c.position, length, c.want)
		}
	}
}
