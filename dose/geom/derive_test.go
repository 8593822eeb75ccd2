package geom

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// ball is a sphere, contoured at a spacing and tilted about the x axis.
func ball(tb testing.TB, centre Vec, radiusMM, spacingMM, tiltRadians float64) *Structure {
	tb.Helper()
	const corners = 120
	sin, cos := math.Sincos(tiltRadians)
	var polygons [][]Vec
	for z := spacingMM/2 - radiusMM; z < radiusMM; z += spacingMM {
		var circle []Vec
		for i := range corners {
			y, x := math.Sincos(2 * math.Pi * float64(i) / corners)
			across := math.Sqrt(radiusMM*radiusMM - z*z)
			circle = append(circle, centre.Add(Vec{across * x, across*y*cos - z*sin, across*y*sin + z*cos}))
		}
		polygons = append(polygons, circle)
	}
	return made(tb)(NewStructure(polygons, HalfSliceEndCaps))
}

func made(tb testing.TB) func(*Structure, error) *Structure {
	return func(s *Structure, err error) *Structure {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return s
	}
}

func cuboid(t *testing.T, low, high Vec) *Structure {
	t.Helper()
	return mustStructure(t, [][]Vec{rectangle(low[0], low[1], high[0], high[1], low[2]),
		rectangle(low[0], low[1], high[0], high[1], high[2])}, NoEndCaps)
}

func wantVolume(t *testing.T, what string, s *Structure, wantMM3, percent float64) {
	t.Helper()
	off := 100 * (1000*s.VolumeCC()/wantMM3 - 1)
	t.Logf("%s: %.4f cc, %+.2f %%", what, s.VolumeCC(), off)
	if !(math.Abs(off) <= percent) {
		t.Errorf("%s is over %g %% off %.4f cc", what, percent, wantMM3/1000)
	}
}

func ballMM3(radiusMM float64) float64 { return 4 * math.Pi / 3 * radiusMM * radiusMM * radiusMM }

// A sphere's steps stand out from it, and a margin is measured from those, so the excess grows with the planes' spacing.
func TestMarginsOfASphere(t *testing.T) {
	for _, tilt := range []float64{0, 0.5} {
		sphere := ball(t, Vec{10, -200, 35}, 20, 0.25, tilt)
		wantVolume(t, "+3 mm", made(t)(sphere.WithMargin(3)), ballMM3(23), 1.5)
		wantVolume(t, "-3 mm", made(t)(sphere.WithMargin(-3)), ballMM3(17), 1.5)
	}
	wantVolume(t, "+3 mm on planes 0.5 mm apart", made(t)(ball(t, Vec{}, 20, 0.5, 0).WithMargin(3)), ballMM3(23), 1.5)
	wantVolume(t, "+3 mm on planes 1 mm apart", made(t)(ball(t, Vec{}, 20, 1, 0).WithMargin(3)), ballMM3(23), 3)
}

// Steiner's formula gives the volume within a distance of a box exactly.
func TestMarginsOfABox(t *testing.T) {
	for _, size := range []Vec{{40, 30, 20}, {6, 5, 4}} {
		solid := cuboid(t, Vec{}, size)
		a, b, c := size[0], size[1], size[2]
		for _, r := range []float64{0.3, 1, 3, 7.7, 50} {
			wantVolume(t, "grown", made(t)(solid.WithMargin(r)), a*b*c+2*r*(a*b+b*c+c*a)+math.Pi*r*r*(a+b+c)+ballMM3(r), 0.3)
		}
		wantVolume(t, "shrunk", made(t)(solid.WithMargin(-1.3)), (a-2.6)*(b-2.6)*(c-2.6), 0.5)
	}
}

func TestAKeyholeShrinksAsARing(t *testing.T) {
	keyhole := mustStructure(t, stacked([]float64{0, 20}, func(z float64) [][]Vec {
		return [][]Vec{{{0, 0, z}, {30, 0, z}, {30, 30, z}, {0, 30, z}, {0, 0, z},
			{10, 10, z}, {10, 20, z}, {20, 20, z}, {20, 10, z}, {10, 10, z}}}
	}), NoEndCaps)
	wantVolume(t, "ring", made(t)(keyhole.WithMargin(-2)), (26*26-(100+4*10*2+math.Pi*4))*16, 0.3)
}

func TestTwoSpheresCombine(t *testing.T) {
	const radius, apart = 15, 13
	lens := math.Pi * (4*radius + apart) * (2*radius - apart) * (2*radius - apart) / 12
	for _, tilts := range [][2]float64{{0, 0}, {0.3, 0.3}, {0, 0.002}, {0, 0.6}, {0.2, math.Pi / 2}} {
		a, b := ball(t, Vec{0, 100, 0}, radius, 0.5, tilts[0]), ball(t, Vec{3, 112, 4}, radius, 0.6, tilts[1])
		wantVolume(t, "union", made(t)(a.Union(b)), 2*ballMM3(radius)-lens, 0.3)
		wantVolume(t, "intersection", made(t)(a.Intersection(b)), lens, 0.3)
		wantVolume(t, "difference", made(t)(a.Difference(b)), ballMM3(radius)-lens, 0.3)
	}
}

func TestPartsThatTouchOrLieApart(t *testing.T) {
	cube := cuboid(t, Vec{}, Vec{10, 10, 10})
	beside, above := cuboid(t, Vec{10, 0, 0}, Vec{20, 10, 10}), cuboid(t, Vec{0, 0, 30}, Vec{10, 10, 40})
	wantVolume(t, "joined, then shrunk", made(t)(made(t)(cube.Union(beside)).WithMargin(-1)), 18*8*8, 0.3)
	both := made(t)(cube.Union(above))
	wantVolume(t, "apart", both, 2000, 1e-6)
	wantVolume(t, "apart and grown", made(t)(both.WithMargin(1.3)), 2*(1000+1.3*600+math.Pi*1.69*30+ballMM3(1.3)), 0.3)
	wantVolume(t, "apart and shrunk", made(t)(both.WithMargin(-1.3)), 2*7.4*7.4*7.4, 0.3)
	if gap := (Vec{5, 5, 18}); both.Contains(gap) || both.Nearest(gap) != (Vec{5, 5, 10}) || len(both.Section(2, 18)) > 0 {
		t.Error("the gap is not empty")
	}
	for name, derive := range map[string]func() (*Structure, error){
		"itself":   func() (*Structure, error) { return cube.Difference(cube) },
		"touching": func() (*Structure, error) { return cube.Intersection(beside) },
		"apart":    func() (*Structure, error) { return cube.Intersection(above) },
		"shrunk":   func() (*Structure, error) { return cube.WithMargin(-6) },
	} {
		if _, err := derive(); !errors.Is(err, ErrEmpty) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := cube.WithMargin(math.NaN()); err == nil {
		t.Error("a margin of NaN is taken")
	}
}

// The operands' own Contains and Nearest know nothing of lattices, and so judge the result point by point.
func TestDerivedSolidsAgreeWithTheirOperands(t *testing.T) {
	const slackMM = 0.4 // half a layer, and a corner that the lattice cuts
	random := rand.New(rand.NewPCG(1, 2))
	for range 8 {
		draw := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
		gland := ball(t, Vec{}, draw(8, 18), draw(1, 3), draw(-0.5, 0.5))
		organ := ball(t, Vec{draw(-5, 5), draw(8, 14), draw(-5, 5)}, draw(4, 10), draw(1, 2), draw(-0.5, 0.5))
		marginMM := draw(1, 6)
		derived := made(t)(made(t)(gland.WithMargin(marginMM)).Difference(organ))
		deepInOrgan := made(t)(organ.WithMargin(-slackMM))
		for range 1500 {
			inside := derived.PointAt(random.Float64(), random.Float64(), random.Float64())
			onSurface, _ := derived.SurfaceAt(random.Float64(), random.Float64())
			for _, p := range []Vec{inside, onSurface} {
				if !gland.Within(p, marginMM+slackMM) || deepInOrgan.Contains(p) || !derived.Within(p, 1e-6) {
					t.Fatalf("%v is in the result", p)
				}
			}
			if gland.Within(onSurface, marginMM-slackMM) && !organ.Within(onSurface, slackMM) {
				t.Fatalf("%v is on the surface", onSurface)
			}
			p := Vec{draw(-25, 25), draw(-25, 25), draw(-25, 25)}
			if gland.Within(p, marginMM-slackMM) && !organ.Within(p, slackMM) && !derived.Contains(p) {
				t.Fatalf("%v is missing from the result", p)
			}
		}
	}
}

func BenchmarkDerive(b *testing.B) {
	gland, rectum := ball(b, Vec{}, 22, 1, 0), ball(b, Vec{0, 33, 0}, 12, 1, 0)
	grown := made(b)(gland.WithMargin(3))
	b.Run("margin", func(b *testing.B) {
		for b.Loop() {
			made(b)(gland.WithMargin(3))
		}
	})
	b.Run("difference", func(b *testing.B) {
		for b.Loop() {
			made(b)(grown.Difference(rectum))
		}
	})
}
