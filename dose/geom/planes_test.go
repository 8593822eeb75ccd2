package geom

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func squaresAt(heights ...float64) [][]Vec {
	return stacked(heights, func(z float64) [][]Vec { return [][]Vec{rectangle(0, 0, 10, 10, z)} })
}

func squaresEvery(spacingMM float64) (polygons [][]Vec) {
	for z := 0.0; z <= 40; z += spacingMM {
		polygons = append(polygons, squaresAt(z)...)
	}
	return polygons
}

func wantSolid(t *testing.T, name string, s *Structure, wantCC float64, wantNote string) {
	t.Helper()
	notes := strings.Join(s.Notes(), ";")
	if !(math.Abs(s.VolumeCC()-wantCC) <= 1e-9) || !strings.Contains(notes, wantNote) || (notes == "") != (wantNote == "") {
		t.Errorf("%s: %v cc and notes %q, want %v cc and %q", name, s.VolumeCC(), notes, wantCC, wantNote)
	}
}

func TestGapsThatOthersHavePlanesInStayEmpty(t *testing.T) {
	lesions := squaresAt(0, 2, 4, 24, 26, 28)
	for name, c := range map[string]struct {
		polygons, others [][]Vec
		caps             EndCaps
		wantCC           float64
		wantNote         string
	}{
		"two lesions":       {lesions, squaresEvery(2), NoEndCaps, 0.8, "2 parts"},
		"capped":            {lesions, squaresEvery(2), HalfSliceEndCaps, 1.2, "2 parts"},
		"among finer ones":  {lesions, squaresEvery(0.5), NoEndCaps, 0.8, "2 parts"},
		"one plane apart":   {squaresAt(0, 2, 6, 8), squaresEvery(2), NoEndCaps, 0.4, "2 parts"},
		"an island":         {squaresAt(0, 2, 4, 20), squaresEvery(2), NoEndCaps, 0.6, "2 parts"},
		"tilted":            {tilt(squaresAt(0, 2, 4, 24, 26, 28), 0.3), tilt(squaresEvery(2), 0.3), NoEndCaps, 0.8, "2 parts"},
		"no plane there":    {lesions, lesions, NoEndCaps, 2.8, "the gap is filled"},
		"others not level":  {lesions, [][]Vec{{{0, 0, 5}, {0, 9, 5}, {0, 9, 20}}}, NoEndCaps, 2.8, "the gap is filled"},
		"every other plane": {squaresAt(0, 4, 8, 16, 20), squaresEvery(2), NoEndCaps, 2, ""},
	} {
		s, err := NewStructureAmong(c.polygons, c.caps, c.others)
		if err != nil {
			t.Fatal(err)
		}
		wantSolid(t, name, s, c.wantCC, c.wantNote)
		if s.FillsGap() != (c.wantNote == "the gap is filled") {
			t.Errorf("%s: FillsGap is %t", name, s.FillsGap())
		}
	}
}

func TestAPartedStructureHasNothingInItsGap(t *testing.T) {
	s, err := NewStructureAmong(squaresAt(0, 2, 4, 24, 26, 28), NoEndCaps, squaresEvery(2))
	if err != nil {
		t.Fatal(err)
	}
	if s.Contains(Vec{5, 5, 14}) || !s.Contains(Vec{5, 5, 4}) || !s.Contains(Vec{5, 5, 24}) || len(s.Section(2, 14)) > 0 {
		t.Error("the gap must be outside, and its two faces inside")
	}
	if nearest := s.Nearest(Vec{5, 5, 18}); nearest != (Vec{5, 5, 24}) {
		t.Errorf("the nearest point is %v", nearest)
	}
	outlineMM := 0.0
	for _, segment := range s.Section(0, 5) {
		outlineMM += segment[0].Sub(segment[1]).Norm()
	}
	if !(math.Abs(outlineMM-56) <= 1e-9) {
		t.Errorf("two rectangles of 10 by 4 mm have an outline of %v mm", outlineMM)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		inside := s.PointAt(random.Float64(), random.Float64(), random.Float64())
		surface, normal := s.SurfaceAt(random.Float64(), random.Float64())
		if !s.Contains(inside) || s.Contains(surface.Add(normal.Scale(1e-3))) || !s.Contains(surface.Sub(normal.Scale(1e-6))) {
			t.Fatalf("%v is not inside, or %v with the normal %v not on the surface", inside, surface, normal)
		}
	}
}

func TestContoursJustOffTheirPlaneJoinIt(t *testing.T) {
	with := func(spacingMM float64, second func(z float64) []Vec) *Structure {
		heights := []float64{0, spacingMM, 2 * spacingMM, 3 * spacingMM}
		return mustStructure(t, stacked(heights, func(z float64) [][]Vec { return append(squaresAt(z), second(z)) }), NoEndCaps)
	}
	for _, offMM := range []float64{0.051, -0.1, 0.2, 0.4} {
		wantSolid(t, "hole", with(2, func(z float64) []Vec { return rectangle(1, 1, 9, 9, z+offMM) }), 0.216, "one plane")
		wantSolid(t, "island", with(2, func(z float64) []Vec { return rectangle(20, 0, 25, 10, z+offMM) }), 0.9, "one plane")
	}
	wantSolid(t, "thin slices", with(0.5, func(z float64) []Vec { return rectangle(1, 1, 9, 9, z+0.1) }), 0.054, "one plane")
	wantSolid(t, "the outline again", mustStructure(t, squaresAt(0, 2, 2.2, 4, 6), NoEndCaps), 0.6, "")
	cone := stacked([]float64{0, 0.1, 0.2, 0.3}, func(z float64) [][]Vec { return [][]Vec{rectangle(0, 0, 10, 10-10*z, z)} })
	wantSolid(t, "finely sliced", mustStructure(t, cone, NoEndCaps), 0.0255, "")
}
