package placement

import (
	"math"
	"math/rand/v2"
	"testing"

	"dopsa/dose/geom"
)

func TestAHolesMissesAreSidewaysAndFavourNoDirection(t *testing.T) {
	square := func(zMM float64) []geom.Vec {
		return []geom.Vec{{-20, -20, zMM}, {20, -20, zMM}, {20, 20, zMM}, {-20, 20, zMM}}
	}
	target, err := geom.NewStructure([][]geom.Vec{square(-10), square(10)}, geom.NoEndCaps)
	if err != nil {
		t.Fatal(err)
	}
	const tolerance = 1e-9
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		template := &Template{Direction: geom.Vec{random.Float64() - 0.5, random.Float64() - 0.5, 1}.Unit()}
		template.turnTo(360 * random.Float64())
		s := Search{Field: &Field{Template: template, DwellRegion: DwellRegion{Target: target}}, MissMM: 5 * random.Float64()}
		hole := Hole{AtMM: [2]float64{float64(random.IntN(5) - 2), float64(random.IntN(5) - 2)}}
		var sumMM geom.Vec
		var acrossSquares float64
		for _, missMM := range s.missesOf(hole) {
			if math.Abs(missMM.Norm()-s.MissMM) > tolerance || math.Abs(missMM.Dot(s.Direction)) > tolerance {
				t.Fatalf("%v is not %g mm sideways of %v", missMM, s.MissMM, s.Direction)
			}
			sumMM = sumMM.Add(missMM)
			acrossSquares += math.Pow(missMM.Dot(s.Across), 2)
		}
		// Half of the squared length falls on any one axis.
		if sumMM.Norm() > tolerance || math.Abs(acrossSquares-MissScenarios*s.MissMM*s.MissMM/2) > tolerance {
			t.Fatalf("misses of %g mm sum to %v, and their squares along a row to %g", s.MissMM, sumMM, acrossSquares)
		}
	}
}
