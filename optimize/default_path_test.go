package optimize

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// doseAtRank is in plain float64, and counts from the hottest point.
func doseAtRank(p *Problem, set int, timesS []float64, rank int) float64 {
	rates := p.Rates[set]
	doses := make([]float64, rates.Rows)
	for i := range doses {
		for j, timeS := range timesS {
			doses[i] += timeS * float64(rates.Data[j*rates.Stride+i])
		}
	}
	slices.Sort(doses)
	return doses[len(doses)-1-rank]
}

// sparing returns the problem that a default plan solves after covering: less of the hot volume and of the organs'
// doses, above a floor, and with guards at the first plan's values.
func sparing(p *Problem, covered *Result, spent float64) *Problem {
	spared, points := *p, p.Rates[0].Rows
	spared.Limits = append(slices.Clone(p.Limits),
		Limit{Set: 0, DoseGy: p.Objective.DoseGy, Points: int((covered.Coverage - spent) * float64(points)), Bound: AtLeastNearestDose},
		Limit{Set: 2, DoseGy: doseAtRank(p, 2, covered.TimesS, 50), Points: 50, Bound: AboutAtMost},
	)
	spared.Costs = []Cost{
		{Set: 0, Figure: ShareAbove, DoseGy: 15, Weight: 0.16, Excess: Excess{From: 0.3, Weight: 0.1}},
		{Set: 1, Figure: DoseAtPoints, Points: points / 40, Weight: 0.003},
		{Set: 2, Figure: DoseNorm, Power: 64, Weight: 0.0002},
	}
	return &spared
}

// A default plan has compact rates. It covers, spares unrounded, and resumes that search with corrected limits.
func TestTheDefaultPathKeepsBothKindsOfLimit(t *testing.T) {
	const rateError = 0.0005
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 7))
			p := toy(seed, 6+random.IntN(6), 4+random.IntN(4), 8000, []float64{0.03, 0.1}[seed%2])
			p.Times.MaxRatio = []float64{2, 2, 0}[seed%3]
			run := func(p *Problem, o Options) *Result {
				result, err := Hybrid(t.Context(), compacted(p), o)
				if err != nil {
					t.Fatal(err)
				}
				return result
			}
			covered := run(p, Options{})
			spared := sparing(p, covered, 0.004+0.01*random.Float64())
			first := Options{Unrounded: true}
			if seed%4 == 3 {
				first.NearS = covered.TimesS
			}
			rough := run(spared, first)
			spared.Limits[0].DoseGy *= 1 + 0.002*random.Float64()
			result := run(spared, Options{From: rough, Changed: seed%4 == 2})

			floor, guard := spared.Limits[len(p.Limits)], spared.Limits[len(p.Limits)+1]
			if count := countAbove(p.Rates[0], result.TimesS, floor.DoseGy*(1-rateError)); count < floor.Points {
				t.Errorf("%d points are covered, for a floor of %d", count, floor.Points)
			}
			if gy := doseAtRank(p, 2, result.TimesS, guard.Points); !(gy <= 1.003*guard.DoseGy) {
				t.Errorf("a guard of %v Gy is passed, at %v Gy", guard.DoseGy, gy)
			}
			if before, after := countAbove(p.Rates[0], covered.TimesS, 15), countAbove(p.Rates[0], result.TimesS, 15); after >= before {
				t.Errorf("%d points are hot, and %d were", after, before)
			}
			for i := range spared.Limits {
				spared.Limits[i].DoseGy *= 1 + rateError
			}
			result.Coverage = float64(countAbove(p.Rates[0], result.TimesS, p.Objective.DoseGy)) / float64(p.Rates[0].Rows)
			if why := violation(spared, result); why != "" {
				t.Error(why)
			}
		})
	}
}
