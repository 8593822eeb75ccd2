package scorecard

import (
	"math/rand/v2"
	"testing"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
	"dopsa/plans/internal/isolines"
)

// randomPlan has uneven times on needles at uneven distances, so that hot regions touch here and there.
func randomPlan(seed uint64) Plan {
	random := rand.New(rand.NewPCG(seed, 0))
	p := Plan{Implant: dose.Implant{Source: dose.Sources()[0], StrengthU: ReferenceStrengthU / 2}, PrescriptionGy: 10}
	for range 8 {
		x, y := 30*random.Float64(), 24*random.Float64()
		var needle []int
		for position := range 7 {
			needle = append(needle, len(p.TimesS))
			p.TimesS = append(p.TimesS, 14*random.Float64())
			p.Implant.Dwells = append(p.Implant.Dwells, geom.Dwell{PositionMM: geom.Vec{x, y, 4 * float64(position)}, Direction: geom.Vec{0, 0, 1}})
		}
		p.Needles = append(p.Needles, needle)
	}
	return p
}

func TestTheRefinedGridAgreesWithEveryVoxelCalculated(t *testing.T) {
	for seed := range uint64(4) {
		p := randomPlan(seed)
		refined, err := p.tissueDoses(t.Context(), true)
		if err != nil {
			t.Fatal(err)
		}
		grid := geom.Grid{OriginMM: refined.originMM, Size: refined.size, StepMM: [3]geom.Vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
		exact, err := p.Implant.GridDoses(t.Context(), grid, p.TimesS)
		if err != nil {
			t.Fatal(err)
		}
		for _, gy := range []float64{10, 15, 20} {
			total, largest := isolines.Regions(exact, grid.Size, gy)
			totalCC, largestCC := float64(total)/1000, float64(largest)/1000
			if got := refined.volumeCC(gy); !testenv.Near(got, totalCC, 0.004*totalCC) {
				t.Errorf("seed %d: %v cc get %v Gy, want %v", seed, got, gy, totalCC)
			}
			if got := refined.largestRegionCC(gy); !testenv.Near(got, largestCC, 0.01*largestCC) {
				t.Errorf("seed %d: the largest region at %v Gy has %v cc, want %v", seed, gy, got, largestCC)
			}
		}
	}
}

func TestTheGridGrowsToHoldAWideIsodose(t *testing.T) {
	p := Plan{Implant: randomPlan(0).Implant, TimesS: []float64{1500}, PrescriptionGy: 10}
	p.Implant.Dwells = p.Implant.Dwells[:1]
	wide, err := p.tissueDoses(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	// At 1.1 cGy/h/U and 1 cm, 10 Gy is reached at 3.05 cm: a sphere of 119 cc, less the dimples along the axis.
	if got := wide.volumeCC(10); !(got > 100 && got < 125) {
		t.Errorf("%v cc get the prescription", got)
	}
}

func TestTimesAreThoseOfTheReferenceSource(t *testing.T) {
	p := Plan{Implant: dose.Implant{StrengthU: ReferenceStrengthU / 2}, TimesS: []float64{2, 10, 8}, Needles: [][]int{{0, 1}, {2}}}
	for kind, want := range map[Kind]float64{TotalTime: 10, LongestDwell: 5, BusiestChannel: 60} {
		if got := p.Time(kind); !testenv.Near(got, want, 1e-9) {
			t.Errorf("line %d is %v, want %v", kind, got, want)
		}
	}
}
