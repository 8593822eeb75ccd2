package engine

import (
	"slices"

	"dopsa/optimize"
)

// The first searches fill this part of the progress.
const searchesFrom, searchesTo = 0.05, 0.7

// tracker passes progress on, and keeps it from falling.
type tracker struct {
	Progress
	report func(Progress)
}

func (t *tracker) enter(stage string, fraction float64) {
	t.Stage = stage
	t.Fraction = max(t.Fraction, fraction)
	if t.report != nil {
		t.report(t.Progress)
	}
}

// following returns what reports a chain's searches.
func (t *tracker) following(c *chain) func(*step, optimize.Progress) {
	return func(s *step, p optimize.Progress) {
		stage := Optimizing
		switch s {
		case c.cover:
			t.CoveragePercent = max(t.CoveragePercent, 100*p.Coverage)
		case c.spare:
			stage = Lowering
		}
		t.Iterations = c.iterations + p.Iterations
		done := (float64(slices.Index(c.steps, s)) + p.Fraction) / float64(len(c.steps))
		t.enter(stage, searchesFrom+(searchesTo-searchesFrom)*done)
	}
}
