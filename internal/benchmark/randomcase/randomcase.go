// Package randomcase draws phantoms and protocols, for the tests and the benchmark.
package randomcase

import (
	"fmt"
	"math/rand/v2"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// Phantom returns a seed's structure set and RT Plan, and the random numbers to draw the rest of its case from.
func Phantom(seed uint64) ([]plans.File, *rand.Rand, error) {
	random := rand.New(rand.NewPCG(seed, 99))
	files, err := phantom.Files(phantom.Options{
		Seed: seed, Scale: 0.8 + 0.35*random.Float64(), Needles: 10 + random.IntN(9),
		StepMM:    []float64{5, 5, 2.5}[random.IntN(3)],
		StrengthU: []float64{40700, 8000}[seed%2],
	})
	if err != nil {
		return nil, nil, err
	}
	return []plans.File{plans.File(files[0]), plans.File(files[1])}, random, nil
}

// Protocol draws upper limits of every kind, from loose to very tight, and now and then a lower one.
func Protocol(random *rand.Rand) *plans.Protocol {
	p := &plans.Protocol{PrescriptionGy: 7 + float64(random.IntN(13)),
		MaxDwellRatio: []float64{2, 2, 1.5, 4, 0}[random.IntN(5)]}
	lines := []struct {
		format    string
		low, high float64
	}{
		{"urethra D10%% <= %.1f %%", 85, 125}, {"urethra Max <= %.1f %%", 90, 135}, {"urethra D0.1cc <= %.1f %%", 90, 125},
		{"urethra V110%% <= %.2f cc", 0, 0.2}, {"rectum D2cc <= %.1f %%", 35, 75}, {"rectum Max <= %.1f %%", 55, 100},
		{"rectum Mean <= %.1f %%", 15, 40}, {"rectum V60%% <= %.2f cc", 0.1, 2}, {"bladder D1cc <= %.1f %%", 40, 85},
		{"target V150%% <= %.1f %%", 15, 45}, {"target V200%% <= %.1f %%", 5, 15}, {"target Mean <= %.0f %%", 120, 170},
		{"target D98%% >= %.0f %%", 60, 95}, {"shell Max <= %.0f %%", 100, 150},
	}
	for _, i := range random.Perm(len(lines) - 3)[:1+random.IntN(4)] {
		line := lines[3+i]
		p.Limits = append(p.Limits, fmt.Sprintf(line.format, line.low+(line.high-line.low)*random.Float64()))
	}
	urethra := lines[random.IntN(3)]
	p.Limits = append(p.Limits, fmt.Sprintf(urethra.format, urethra.low+(urethra.high-urethra.low)*random.Float64()))
	return p
}

// AddAims draws derived structures with limits of their own, priorities of every kind, and goals.
func AddAims(random *rand.Rand, p *plans.Protocol) {
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	p.Structures = map[string]string{
		"wide":   fmt.Sprintf("target + %.1f mm - rectum", between(1, 3)),
		"core":   fmt.Sprintf("target - %.1f mm - urethra", between(3, 6)),
		"sheath": "urethra + 1 mm & target",
	}
	if random.IntN(2) == 0 {
		p.Limits = append(p.Limits, fmt.Sprintf("sheath D20%% <= %.0f %%", between(105, 130)))
	}
	priorities := []string{
		fmt.Sprintf("target V100%% >= %.0f %%", between(70, 97)), fmt.Sprintf("wide D90%% >= %.0f %%", between(60, 100)),
		fmt.Sprintf("core D50%% >= %.0f %%", between(110, 170)), fmt.Sprintf("core V120%% >= %.0f %%", between(30, 95)),
		fmt.Sprintf("urethra D10%% <= %.0f %%", between(80, 115)), fmt.Sprintf("rectum Max <= %.0f %%", between(50, 80)),
		fmt.Sprintf("target V150%% <= %.0f %%", between(15, 35)), fmt.Sprintf("core Min >= %.0f %%", between(70, 100)),
		fmt.Sprintf("rectum Mean <= %.0f %%", between(15, 35)),
	}
	for _, i := range random.Perm(len(priorities))[:random.IntN(4)] {
		p.Priorities = append(p.Priorities, priorities[i])
	}
	p.Goals = []string{priorities[random.IntN(len(priorities))]}
	p.Sparing = new(random.IntN(4) > 0)
}
