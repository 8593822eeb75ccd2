package dose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
)

func cylinder(tb testing.TB, x, radius, bottom, top float64) *geom.Structure {
	tb.Helper()
	var polygons [][]geom.Vec
	for _, z := range []float64{bottom, (bottom + top) / 2, top} {
		ring := make([]geom.Vec, 360)
		for i := range ring {
			sin, cos := math.Sincos(float64(i) * math.Pi / 180)
			ring[i] = geom.Vec{x + radius*cos, radius * sin, z}
		}
		polygons = append(polygons, ring)
	}
	s, err := geom.NewStructure(polygons, geom.NoEndCaps)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func value(t *testing.T, d *DVH, metric string, prescriptionGy float64) float64 {
	t.Helper()
	m, err := ParseMetric(metric)
	if err != nil {
		t.Fatal(err)
	}
	v, defined := d.Value(m, prescriptionGy)
	if !defined {
		return math.NaN()
	}
	return v
}

func TestMetricsOfAUniformRamp(t *testing.T) {
	doses := make([]float32, 100001)
	for i, rank := range rand.New(rand.NewPCG(1, 1)).Perm(len(doses)) {
		doses[i] = 20 * float32(rank) / 100000
	}
	d := NewDVH(doses, 50)
	for metric, want := range map[string]float64{
		"V100%": 25, "v12gy": 40, "V1200cGy[cc]": 20, "D90%": 2, "D90% [%]": 200.0 / 15, "D2cc": 19.2, "D.5cc[cGy]": 1980,
		"Max": 20, "Dmean": 10, "Min": 0, "D51cc": math.NaN(),
	} {
		got := value(t, d, metric, 15)
		rightlyUndefined := math.IsNaN(got) && math.IsNaN(want)
		if !rightlyUndefined && !testenv.Near(got, want, 0.002) {
			t.Errorf("%s is %v, want %v", metric, got, want)
		}
	}
	if got := value(t, d, "V100%", 0); !math.IsNaN(got) {
		t.Errorf("V100%% without a prescription is %v", got)
	}
	if got := d.Uncertainty(Metric{VolumeAtDose, 10, Gy, Percent}, 15); !testenv.Near(got, 50/math.Sqrt(100001), 1e-4) {
		t.Errorf("the uncertainty of V10Gy is %v", got)
	}
}

func TestBadMetricsAreRefused(t *testing.T) {
	for _, text := range []string{"", "V100", "D90Gy", "V2cc", "D101%", "D0cc", "Max[cc]", "V100%[Gy]", "V1%[]", "D-1%", "Median"} {
		if m, err := ParseMetric(text); fault.As(err) == nil {
			t.Errorf("%q was read as %v", text, m)
		}
	}
}

func FuzzParseMetric(f *testing.F) {
	for _, seed := range []string{"V100%", "d0.1CC[%]", "Dmax", "V12Gy [cc]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ParseMetric(text)
		if err != nil || len(text) > 50 {
			return
		}
		if again, err := ParseMetric(m.String() + "[" + string(m.Unit) + "]"); err != nil || again != m {
			t.Fatalf("%q gave %v, and then %v (%v)", text, m, again, err)
		}
	})
}

func TestMaximumIsFoundOnWallsAndEndFaces(t *testing.T) {
	im := unitImplant(sourceByID(t, "flexisource"), upright)
	for name, c := range map[string]struct {
		organ  *geom.Structure
		wantGy float64
	}{
		"wall": {cylinder(t, 17, 15, -30, 31), im.Source.RateCGyPerHourPerU(0, 2)},
		// The face's hottest ring, where F has risen but the distance not yet.
		"end face": {cylinder(t, 1, 20, 4, 60), func() (most float64) {
			for away := 0.0; away < 4; away += 0.001 {
				most = max(most, im.Source.RateCGyPerHourPerU(4, away))
			}
			return most
		}()},
	} {
		d, err := im.DVH(t.Context(), c.organ, []float64{1}, Sampling{Points: 1024})
		if err != nil {
			t.Fatal(err)
		}
		if got := value(t, d, "Max", 0); !testenv.Near(got/c.wantGy, 1, 0.001) {
			t.Errorf("%s: Max is %v, want %v", name, got, c.wantGy)
		}
	}
}

func TestShellPointsLieAtTheirDistance(t *testing.T) {
	points, onEnds := ShellPoints(cylinder(t, 0, 10, 0, 10), 2, 256, 1), 0
	for _, p := range points {
		side, end := max(0, math.Hypot(p[0], p[1])-10), max(0, -p[2], p[2]-10)
		if !testenv.Near(math.Hypot(side, end), 2, 0.02) {
			t.Fatalf("%v is not 2 mm outside", p)
		}
		if end > 0 {
			onEnds++
		}
	}
	if len(points) != 256 || onEnds < 120 || onEnds > 136 {
		t.Errorf("%d points, %d of them past the ends, which are half of the area", len(points), onEnds)
	}
}

func TestGridsBatchesAndMatricesAgree(t *testing.T) {
	im := unitImplant(sourceByID(t, "vs2000"))
	var timesS []float64
	for j := range 37 {
		im.Dwells = append(im.Dwells, geom.Dwell{PositionMM: geom.Vec{0.3, 0.4, 2.5 * float64(j)}, Direction: upright.Direction})
		timesS = append(timesS, float64(j%5))
	}
	grid := geom.Grid{OriginMM: geom.Vec{-9, -5, 0}, StepMM: [3]geom.Vec{{2, 0, 0}, {0, 3, 0}, {0, 0, 7}}, Size: [3]int{11, 5, 13}}
	doses, err := im.GridDoses(t.Context(), grid, timesS)
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range doses {
		var want float64
		for j, dwell := range im.Dwells {
			want += timesS[j] * im.Source.rateAt(dwell, grid.Point(i))
		}
		if !testenv.Near(float64(got)/want, 1, 0.001) {
			t.Fatalf("voxel %d has %v Gy, want %v", i, got, want)
		}
	}
	organ, other := cylinder(t, 12, 5, 0, 40), slices.Repeat([]float64{1}, len(timesS))
	both, err := im.DVHs(t.Context(), organ, [][]float64{other, timesS}, Sampling{Points: 999})
	if err != nil {
		t.Fatal(err)
	}
	if alone, _ := im.DVH(t.Context(), organ, timesS, Sampling{Points: 999}); !slices.Equal(alone.ranked.gy, both[1].ranked.gy) {
		t.Error("a plan's DVH depends on its batch")
	}
	for _, bad := range [][]float64{timesS[1:], append(slices.Clone(timesS[1:]), -1), append(slices.Clone(timesS[1:]), math.NaN())} {
		if _, err := im.GridDoses(t.Context(), grid, bad); fault.As(err) == nil {
			t.Errorf("bad times gave %v", err)
		}
	}
}
