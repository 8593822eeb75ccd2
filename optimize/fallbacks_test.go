package optimize

import (
	"testing"

	"dopsa/internal/fallback"
)

// Each case fails without its fallback. A strong source makes the lattice coarse.
func TestWhatEachFallbackBuys(t *testing.T) {
	for _, c := range []struct {
		fallback          *fallback.Fallback
		problem           *Problem
		urethraGy         float64
		limits            int
		leastCoverage     float64
		mostBelowItsFloor float64
	}{
		{repeatRounding, toy(2, 10, 6, 12000, 0.6), 10.5, 4, 0.87, 0.02},
		{aimFurther, toy(1, 9, 6, 12000, 0.3), 9.5, 4, 0.715, 0.002},
		{repeatStage, toy(8, 8, 6, 12000, 0.6), 10.5, 1, 0.875, 0.005},
	} {
		t.Run(c.fallback.Name, func(t *testing.T) {
			const spent = 0.002
			p := c.problem
			p.Limits = p.Limits[:c.limits]
			p.Limits[0].DoseGy = c.urethraGy
			covered, err := Hybrid(t.Context(), compacted(p), Options{})
			if err != nil {
				t.Fatal(err)
			}
			spared, err := Hybrid(t.Context(), compacted(sparing(p, covered, spent)), Options{})
			if err != nil {
				t.Fatal(err)
			}
			coverage, below := covered.Coverage, covered.Coverage-spent-spared.Coverage
			if !(coverage >= c.leastCoverage && below <= c.mostBelowItsFloor) {
				t.Errorf("it covers %v, and ends %v below its floor when spared", coverage, below)
			}
		})
	}
}
