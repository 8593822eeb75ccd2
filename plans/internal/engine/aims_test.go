package engine

import (
	"errors"
	"math"
	"slices"
	"testing"

	"dopsa/dose"
	"dopsa/plans/internal/scorecard"
)

func atLeast(t testing.TB, role, metric string, percent float64) Limit {
	t.Helper()
	l := atMost(t, role, metric, percent)
	l.Lower = true
	return l
}

// withLesion adds a lesion between the ring and the urethra.
func withLesion(t testing.TB, c Case) Case {
	c.Structures = append(slices.Clone(c.Structures), Structure{Role: "dil", Solid: cylinder(t, 8, 0, 3, 4)})
	return c
}

func lineIndex(c Case, role, name string) int {
	return slices.IndexFunc(c.Scorecard, func(l scorecard.Line) bool { return l.Role == role && l.Name == name })
}

func TestCeilingsComeBeforeCoverageAndTheirCostIsGiven(t *testing.T) {
	t.Parallel()
	c := sparingCase(t, atMost(t, "urethra", "D10%", 105))
	free := solved(t, c, Options{})
	for name, line := range map[string]int{
		"maximum": lineIndex(c, "urethra", "Max"), "outside": lineIndex(c, "", "V100% outside the target"),
	} {
		c.Ceilings = []Ceiling{{Line: line, Value: 0.9 * free.Scorecard[line]}}
		under := solved(t, c, Options{})
		if share := under.Scorecard[line] / c.Ceilings[0].Value; !(share <= 1 && share > 0.9) || under.Unspared == nil {
			t.Fatalf("%s: the plan has %v of its ceiling, and before sparing was %v", name, share, under.Unspared)
		}
		lost := free.Unspared.CoveragePercent - under.Unspared.CoveragePercent
		if !(lost > 0.1) || !(under.CeilingsCostPoints > lost-0.3 && under.CeilingsCostPoints < lost+0.3) {
			t.Errorf("%s: the ceiling costs %v points, and is said to cost %v", name, lost, under.CeilingsCostPoints)
		}
		if cut := solved(t, c, Options{MaxIterations: 20}); !math.IsNaN(cut.CeilingsCostPoints) {
			t.Errorf("%s: a search that was cut short knows a cost of %v", name, cut.CeilingsCostPoints)
		}
	}
}

func TestAPriorityPassesACeilingByNoMoreThanItMust(t *testing.T) {
	t.Parallel()
	c := withLesion(t, sparingCase(t, atMost(t, Target, "V200%", 30)))
	c.Sparing = nil
	boost := atLeast(t, "dil", "D90%", 180)
	c.Priorities = []Limit{boost}
	line := lineIndex(c, "urethra", "Max")
	c.Ceilings = []Ceiling{{Line: line, Value: 60}}
	passed := solved(t, c, Options{})
	maximum := measured(t, c, passed.TimesS, atMost(t, "urethra", "Max", 0))
	if c.Breaks(boost, passed.DVHs) || !(maximum > 60) {
		t.Fatalf("the boost is %v, and the maximum %v", measured(t, c, passed.TimesS, boost), maximum)
	}
	c.Ceilings = nil
	c.Limits = append(c.Limits, atMost(t, "urethra", "Max", 0.97*maximum))
	if !c.Breaks(boost, solved(t, c, Options{}).DVHs) {
		t.Errorf("the boost is also met with a maximum 3 %% below %v", maximum)
	}
}

func TestAShortPriorityLosesLittleToThoseAfterIt(t *testing.T) {
	t.Parallel()
	c := withLesion(t, ringCase(t, atMost(t, "urethra", "D10%", 100)))
	boost := atLeast(t, "dil", "D90%", 400)
	c.Priorities = []Limit{boost}
	alone := measured(t, c, solved(t, c, Options{}).TimesS, boost)
	c.Priorities = []Limit{boost, atLeast(t, Target, "V100%", 95)}
	if followed := measured(t, c, solved(t, c, Options{}).TimesS, boost); !(alone < 400 && followed > 0.99*alone) {
		t.Errorf("it reaches %v alone, and %v with a priority after it", alone, followed)
	}
}

// No spared plan can reach a floor above the most that can be covered.
func TestSparingIsGivenUpRatherThanOverspend(t *testing.T) {
	c := sparingCase(t, atMost(t, "urethra", "D10%", 95))
	c.Sparing = &Sparing{Points: -2, AbovePercent: 100}
	if solution := solved(t, c, Options{}); solution.Unspared != nil || c.Breaks(c.Limits[0], solution.DVHs) {
		t.Errorf("it is spared from %+v to %v", solution.Unspared, c.CoveragePercent(solution.DVHs))
	}
}

func TestASpreadIsTheQuantileOfTheScenarios(t *testing.T) {
	var risingGy []float64
	for i := range 1000 {
		risingGy = append(risingGy, 9+0.002*float64(i+1)) // evenly from 9 to 11 Gy
	}
	var b bound
	b.setSpread(risingGy, 10, 0.9)
	if !(b.spread > 0.0799 && b.spread < 0.0801 && b.spreadMargin > 0.001 && b.spreadMargin < 0.004) {
		t.Errorf("the spread is %v, with a margin of %v", b.spread, b.spreadMargin)
	}
}

func TestVariantsKeepTheCeilings(t *testing.T) {
	t.Parallel()
	c := sparingCase(t, atMost(t, "urethra", "D10%", 105))
	c.Ceilings = []Ceiling{{Line: lineIndex(c, "urethra", "Max"), Value: 95}}
	m, err := NewModel(t.Context(), c, Options{})
	if err != nil {
		t.Fatal(err)
	}
	solutions, err := m.SolveSeries(t.Context(), []Variant{{}, {Limits: []Limit{atMost(t, "urethra", "D10%", 107)}}})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range solutions {
		if percent := measured(t, c, s.TimesS, Limit{Role: "urethra", Metric: metricOf(t, "Max", dose.Percent)}); !(percent <= 95.3) {
			t.Errorf("the urethra's maximum is %v", percent)
		}
	}
}

// A search that resumes with some needles at zero has no slope to bring them back by.
func TestAStepEscapesAPoorStart(t *testing.T) {
	missFromAPoorStart := func() float64 {
		m, err := NewModel(t.Context(), sparingCase(t, atMost(t, "urethra", "D10%", 100)), Options{})
		if err != nil {
			t.Fatal(err)
		}
		c, err := m.newAimedChain(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		c.calibrations = 0
		err = c.optimize(t.Context(), c.cover, nil)
		c.off = make([]bool, len(m.Implant.Dwells))
		copy(c.off, slices.Repeat([]bool{true}, 6))
		err = errors.Join(err, c.optimize(t.Context(), c.spare, nil))
		c.off = nil
		if _, takeErr := c.take(t.Context(), len(c.steps)-1); err != nil || takeErr != nil {
			t.Fatal(err, takeErr)
		}
		return c.worstMiss(c.spare)
	}
	if miss := missFromAPoorStart(); miss > 0.002 {
		t.Errorf("the spared plan misses a bound by %v", miss)
	}
	searchNearby.Without(func() {
		if miss := missFromAPoorStart(); miss <= 0.002 {
			t.Errorf("without its fallback it misses by only %v, so this case does not show what that buys", miss)
		}
	})
}

// Sparing reads the search that covered, so a plan that still keeps its bounds is not enough.
func TestTheStepsAfterOneThatWakesWhileMendingSearchAgain(t *testing.T) {
	t.Parallel()
	m, err := NewModel(t.Context(), sparingCase(t, atMost(t, "urethra", "D10%", 105), atLeast(t, Target, "D90%", 80)), Options{})
	if err != nil {
		t.Fatal(err)
	}
	c, err := m.newAimedChain(t.Context())
	if err == nil {
		err = c.search(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	c.failures = 1
	if woken := c.wake(c.cover.bounds[1], 1); woken != 0 {
		t.Fatalf("step %d woke", woken)
	}
	if err := c.search(t.Context()); err != nil || c.cover.result == nil {
		t.Errorf("covering has no search, with the error %v", err)
	}
}
