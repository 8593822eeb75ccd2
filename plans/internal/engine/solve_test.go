package engine

import (
	"math"
	"slices"
	"testing"

	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
	"dopsa/optimize"
)

func TestALimitBecomesAShareAndADose(t *testing.T) {
	c := ringCase(t)
	rectumCC := math.Pi * 9 * 9 * 32 / 1000
	for _, want := range []struct {
		metric           string
		unit             dose.Unit
		value, share, gy float64
	}{
		{"D2cc", dose.Gy, 7, 2 / rectumCC, 7},
		{"D10%", dose.Percent, 80, 0.1, 8},
		{"V75%", dose.CC, 1, 1 / rectumCC, 7.5},
		{"V6Gy", dose.Percent, 20, 0.2, 6},
		{"Max", dose.Percent, 90, 0, 9},
	} {
		got := c.threshold(Limit{Role: "rectum", Metric: metricOf(t, want.metric, want.unit), Value: want.value})
		if !testenv.Near(got.share, want.share, 0.005*want.share) || !testenv.Near(got.gy, want.gy, 1e-9) {
			t.Errorf("%s is a share of %v at %v Gy, want %v at %v Gy", want.metric, got.share, got.gy, want.share, want.gy)
		}
	}
}

// Each limit is tight enough to cost coverage, so a good plan ends just inside it.
func TestEachKindOfLimitHoldsAndIsUsedUp(t *testing.T) {
	for _, limit := range []Limit{
		atMost(t, "urethra", "D10%", 95), atMost(t, "urethra", "Max", 100), atMost(t, "urethra", "Mean", 85),
		atMost(t, "urethra", "D0.01cc", 100), atMost(t, Target, "V150%", 20),
	} {
		t.Run(limit.Role+" "+limit.Metric.String(), func(t *testing.T) {
			t.Parallel()
			c := ringCase(t, limit)
			solution := solved(t, c, Options{})
			value := measured(t, c, solution.TimesS, limit)
			if !(value <= 1.003*limit.Value && value >= 0.97*limit.Value) {
				t.Errorf("the value is %v for a limit of %v", value, limit.Value)
			}
			if solution.Sampling.Stream == optimizerStream {
				t.Error("the plan was verified on the optimizer's own points")
			}
		})
	}
}

func TestAStoppedSearchStillKeepsItsLimits(t *testing.T) {
	limit := atMost(t, "urethra", "D10%", 95)
	c := ringCase(t, limit)
	stop := make(chan struct{})
	close(stop)
	solution := solved(t, c, Options{Stop: stop})
	if !solution.CutShort() || solution.StopReason != optimize.Stopped {
		t.Errorf("the search ended as %q", solution.StopReason)
	}
	if value := measured(t, c, solution.TimesS, limit); !(value <= 1.003*limit.Value) {
		t.Errorf("the value is %v for a limit of %v", value, limit.Value)
	}
}

func TestVariantsShareOneModel(t *testing.T) {
	tight, loose := atMost(t, "urethra", "D10%", 90), atMost(t, "urethra", "D10%", 105)
	c := ringCase(t, tight)
	m, err := NewModel(t.Context(), c, Options{})
	if err != nil {
		t.Fatal(err)
	}
	firstNeedleOff := make([]bool, len(c.Implant.Dwells))
	copy(firstNeedleOff, slices.Repeat([]bool{true}, 6))
	plans, err := m.SolveEach(t.Context(), []Variant{{Off: firstNeedleOff}, {}, {Limits: []Limit{loose}}})
	if err != nil {
		t.Fatal(err)
	}
	if slices.Max(plans[0].TimesS[:6]) != 0 {
		t.Errorf("a needle that is off has the times %v", plans[0].TimesS[:6])
	}
	for i := 1; i < len(plans); i++ {
		less, more := c.CoveragePercent(plans[i-1].DVHs), c.CoveragePercent(plans[i].DVHs)
		if !(more > less) {
			t.Errorf("variant %d has more freedom, but covers %v %% against %v %%", i, more, less)
		}
	}
}

func TestALimitOnAnAbsentStructureIsRefused(t *testing.T) {
	_, err := Solve(t.Context(), ringCase(t, atMost(t, "bladder", "D10%", 80)), Options{})
	if refusal := fault.As(err); refusal == nil || refusal.Code != "invalid_protocol" {
		t.Errorf("got %v", err)
	}
}
