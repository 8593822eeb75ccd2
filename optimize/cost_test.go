package optimize

import (
	"io"
	"math"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/testenv"
)

// Two positions feed one point at 1 and 2 Gy/s. The times that give it 10 Gy with the least t₁² + t₂² are 2 s and 4 s,
// by Lagrange's condition that they are in proportion to the rates.
func TestCostsFindAKnownOptimum(t *testing.T) {
	p := &Problem{
		Rates: []blas32.GeneralCols{
			{Rows: 1, Cols: 2, Stride: 1, Data: []float32{1, 2}},
			{Rows: 2, Cols: 2, Stride: 2, Data: []float32{1, 0, 0, 1}},
		},
		Objective: Objective{DoseGy: 10},
		Limits:    []Limit{{Set: 0, DoseGy: 10, Points: 1, Bound: AtLeastNearestDose}},
		Costs:     []Cost{{Set: 1, Figure: DoseNorm, Power: 2, Weight: 0.1}},
		Times:     TimeRules{ResolutionS: 0.01},
	}
	result, err := Hybrid(t.Context(), p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !testenv.Near(result.TimesS[0], 2, 0.1) || !testenv.Near(result.TimesS[1], 4, 0.1) || result.Coverage != 1 {
		t.Errorf("the times are %v, and cover %v", result.TimesS, result.Coverage)
	}
	// The norm grows in proportion to the dose, so its multiplier is the cost itself, times κ.
	// The last update may have halved κ since, or raised it by 30 %.
	if want := 0.1 * math.Sqrt(20) * result.relaxed.costScale; !(result.Multipliers[0] > want/1.3 && result.Multipliers[0] < 2*want) {
		t.Errorf("the multiplier is %v, want %v", result.Multipliers[0], want)
	}
}

func TestOnlyHybridTakesCostsAndOnlySoundOnes(t *testing.T) {
	p := toy(1, 4, 4, 400, 0.1)
	p.Costs = []Cost{{Figure: ShareAbove, DoseGy: 15, Weight: 1}}
	if _, err := DOPSA(t.Context(), p, Options{}); err == nil {
		t.Error("DOPSA ignored the costs")
	}
	if err := p.WriteMPS(io.Discard); err == nil {
		t.Error("the MPS file ignored the costs")
	}
	for _, cost := range []Cost{
		{Set: 9, DoseGy: 1}, {DoseGy: 0}, {DoseGy: 1, Weight: math.NaN()}, {Figure: DoseAtPoints, Points: -1},
		{Figure: DoseNorm, Power: 3}, {Figure: 7}, {DoseGy: 1, Excess: Excess{Weight: 1}},
	} {
		p.Costs = []Cost{cost}
		if _, err := Hybrid(t.Context(), p, Options{}); err == nil {
			t.Errorf("%+v was taken", cost)
		}
	}
}
