package dose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/kernel"
	"dopsa/internal/testenv"
)

// randomImplant has from 1 to 24 needles along z, some slanted, with times that range from even to very uneven.
func randomImplant(random *rand.Rand) (im Implant, timesS []float64) {
	im = Implant{Source: Sources()[random.IntN(len(Sources()))], StrengthU: 40_000}
	slant, unevenness, unused := 0.15*random.Float64(), 2*random.Float64(), 0.7*random.Float64()
	for range 1 + random.IntN(24) {
		base := geom.Vec{12 * random.NormFloat64(), 10 * random.NormFloat64(), -20 * random.Float64()}
		direction := geom.Vec{slant * random.NormFloat64(), slant * random.NormFloat64(), 1}.Unit()
		for step := range 1 + random.IntN(16) {
			im.Dwells = append(im.Dwells, geom.Dwell{PositionMM: base.Add(direction.Scale(2.5 * float64(step))), Direction: direction})
			timeS := math.Exp(unevenness * random.NormFloat64())
			if step > 0 && random.Float64() < unused {
				timeS = 0
			}
			timesS = append(timesS, timeS)
		}
	}
	return im, timesS
}

func TestTheFarFieldKeepsEveryDoseNearTheFormula(t *testing.T) {
	t.Run("few", func(t *testing.T) { checkFarField(t, 40) })
	t.Run("many", func(t *testing.T) {
		testenv.Long(t)
		checkFarField(t, 5000)
	})
}

// The structures lie around the needles, beside them and past their tips, where the dose is least smooth.
func checkFarField(t *testing.T, cases int) {
	const tolerance, tableShare = 0.001, 0.00025 // the table's own error is tested with the kernels
	var worst float64
	for seed := range uint64(cases) {
		random := rand.New(rand.NewPCG(seed, 5))
		im, timesS := randomImplant(random)
		bottom := []float64{-20, -20, 15, 40}[seed%4]
		solid := cylinder(t, 30*random.Float64()*float64(seed%2), 2+25*random.Float64(), bottom, bottom+10+math.Round(40*random.Float64()))
		points := placement(solid.PointsAt).list(defaultPoints>>random.IntN(3)-random.IntN(2), seed)
		plain, err := first(im.doses(t.Context(), points, [][]float64{timesS}))
		if err != nil {
			t.Fatal(err)
		}
		quick, err := first(im.farFieldDoses(t.Context(), points, [][]float64{timesS}))
		if err != nil {
			t.Fatal(err)
		}
		var miss float64
		var missed int
		for i := range plain {
			if here := math.Abs(float64(quick[i]/plain[i]) - 1); !(here <= miss) {
				miss, missed = here, i
			}
		}
		var formulaGy float64
		point := points.all()[missed]
		for j, dwell := range im.Dwells {
			formulaGy += im.Source.rateAt(dwell, point) * timesS[j] * im.StrengthU / secondsPerHour / cGyPerGy
		}
		if !(miss <= tolerance-tableShare) || !testenv.Near(float64(quick[missed])/formulaGy, 1, tolerance) {
			t.Errorf("seed %d: a dose is %v, but %v point by point, and %v by the formula", seed, quick[missed], plain[missed], formulaGy)
		}
		worst = max(worst, miss)
	}
	t.Logf("the worst miss is %.3f %%", 100*worst)
}

func TestTheLastPlanOfAFarFieldGetsTheDosesThatItWouldAlone(t *testing.T) {
	im, timesS := randomImplant(rand.New(rand.NewPCG(1, 5)))
	points := placement(cylinder(t, 0, 20, -20, 20).PointsAt).list(1<<15, 1)
	both, err := im.farFieldDoses(t.Context(), points, [][]float64{slices.Repeat([]float64{1}, len(timesS)), timesS})
	if err != nil {
		t.Fatal(err)
	}
	if alone, err := first(im.farFieldDoses(t.Context(), points, [][]float64{timesS})); err != nil || !slices.Equal(alone, both[1]) {
		t.Errorf("its doses depend on the other plan: %v", err)
	}
}

func TestACompactMatrixHasTheRatesOfThePlainOne(t *testing.T) {
	im, _ := randomImplant(rand.New(rand.NewPCG(2, 5)))
	points := VolumePoints(cylinder(t, 0, 30, -30, 30), 1001, 1)
	plain, err := im.Matrix(t.Context(), points)
	if err != nil {
		t.Fatal(err)
	}
	compact, err := im.CompactMatrix(t.Context(), points)
	if err != nil {
		t.Fatal(err)
	}
	copied := make([]float32, plain.Stride*kernel.RowWidth(plain.Cols))
	kernel.CopyRows(copied, plain.Stride, compact, kernel.FirstRows(len(points)))
	for i, want := range plain.Data {
		if !testenv.Near(float64(copied[i]), float64(want), 0.0005*float64(want)) {
			t.Fatalf("entry %d is %v, want %v", i, copied[i], want)
		}
	}
}

func TestRanksAreThoseOfASort(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 6))
		doses := make([]float32, 1+random.IntN(1<<random.IntN(13)))
		spread, steps := math.Exp(3*random.NormFloat64()-3), math.Exp(20*random.Float64())
		for i := range doses {
			doses[i] = float32(math.Round(steps*math.Exp(min(spread*random.NormFloat64(), 40))) / steps) // with ties and zeros
		}
		ranked := rank(slices.Clone(doses))
		slices.Sort(doses)
		for range 20 {
			i := random.IntN(len(doses))
			gy := float64(doses[i])
			if ranked.at(i) != gy {
				t.Fatalf("seed %d: rank %d has %v, want %v", seed, i, ranked.at(i), gy)
			}
			for _, level := range []float64{gy, math.Nextafter(gy, 1e30), math.Nextafter(gy, -1), 2 * gy, -1, math.Inf(1)} {
				below := slices.IndexFunc(append(doses, float32(math.Inf(1))), func(d float32) bool { return float64(d) >= level })
				if got := ranked.countAtLeast(level); got != len(doses)-below {
					t.Fatalf("seed %d: %d doses reach %v, want %d", seed, got, level, len(doses)-below)
				}
			}
		}
	}
}
