package optimize

import (
	"testing"

	"dopsa/internal/fallback"
)

// shortfall covers and spares some seeded cases. It returns, as a share of the points, the mean of what the first plan
// leaves uncovered, and of what the second lacks of its floor.
func shortfall(t *testing.T, caseOf func(seed uint64) *Problem) (uncovered, belowFloor float64) {
	const seeds, spent = 8, 0.002
	for seed := range uint64(seeds) {
		p := caseOf(seed)
		covered, err := Hybrid(t.Context(), compacted(p), Options{})
		if err != nil {
			t.Fatal(err)
		}
		spared, err := Hybrid(t.Context(), compacted(sparing(p, covered, spent)), Options{})
		if err != nil {
			t.Fatal(err)
		}
		uncovered += (1 - covered.Coverage) / seeds
		belowFloor += max(covered.Coverage-spent-spared.Coverage, 0) / seeds
	}
	return uncovered, belowFloor
}

// A strong source makes the lattice coarse. Any one case can go either way, so several are planned with and without.
func TestWhatEachFallbackBuys(t *testing.T) {
	const leastGain = 0.0005
	for _, c := range []struct {
		fallback                      *fallback.Fallback
		needles, limits               int
		gyPerSecond, urethraGy        float64
		leastCoverage, mostBelowFloor float64
	}{
		{repeatRounding, 10, 4, 0.6, 10.5, 0.87, 0.02},
		{aimFurther, 9, 4, 0.3, 9.5, 0.715, 0.0035},
		{repeatStage, 8, 1, 0.6, 10.5, 0.875, 0.005},
	} {
		t.Run(c.fallback.Name, func(t *testing.T) {
			caseOf := func(seed uint64) *Problem {
				p := toy(seed+1, c.needles, 6, 12000, c.gyPerSecond)
				p.Limits = p.Limits[:c.limits]
				p.Limits[0].DoseGy = c.urethraGy
				return p
			}
			uncovered, belowFloor := shortfall(t, caseOf)
			if !(1-uncovered >= c.leastCoverage && belowFloor <= c.mostBelowFloor) {
				t.Errorf("it covers %v, and ends %v below its floor when spared", 1-uncovered, belowFloor)
			}
			var uncoveredWithout, belowFloorWithout float64
			c.fallback.Without(func() { uncoveredWithout, belowFloorWithout = shortfall(t, caseOf) })
			if !(uncovered+belowFloor <= uncoveredWithout+belowFloorWithout-leastGain) {
				t.Errorf("with it %v is uncovered and %v below the floor; without it, %v and %v",
					uncovered, belowFloor, uncoveredWithout, belowFloorWithout)
			}
		})
	}
}
