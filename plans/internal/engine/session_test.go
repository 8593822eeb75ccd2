package engine

import (
	"context"
	"slices"
	"testing"

	"dopsa/internal/testenv"
	"dopsa/plans/internal/scorecard"
)

// sparingCase is ringCase with a scorecard to lower.
func sparingCase(t testing.TB, limits ...Limit) Case {
	t.Helper()
	c := ringCase(t, limits...)
	for j, follows := range c.FollowsPrevious {
		if !follows {
			c.Needles = append(c.Needles, nil)
		}
		c.Needles[len(c.Needles)-1] = append(c.Needles[len(c.Needles)-1], j)
	}
	c.Sparing = &Sparing{Points: 0.3, AbovePercent: 99}
	c.Scorecard = scorecard.Lines(c.Implant, true, []scorecard.Organ{{Role: "urethra", Solid: c.structure("urethra").Solid}})
	return c
}

func TestASessionPlansAsWellAsAFreshStart(t *testing.T) {
	c := sparingCase(t, atMost(t, "urethra", "D10%", 95), atMost(t, "rectum", "Max", 60))
	var (
		session Session
		streams []uint64
	)
	for _, percent := range []float64{95, 93, 88, 97, 104, 70, 95} { // small steps both ways, and leaps
		c.Limits = slices.Clone(c.Limits)
		c.Limits[0].Value = percent
		earlier := session.last
		preview, err := session.Preview(t.Context(), c, Options{})
		if err != nil {
			t.Fatal(err)
		}
		warm, err := session.Solve(t.Context(), c, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if earlier != nil && earlier.matrices[objectiveSet].compact != session.last.matrices[objectiveSet].compact {
			t.Errorf("at %v %% the matrix was built again", percent)
		}
		for _, l := range c.Limits {
			if value := measured(t, c, warm.TimesS, l); !(value <= 1.003*l.Value) {
				t.Errorf("%s %s is %v for a limit of %v", l.Role, l.Metric, value, l.Value)
			}
		}
		got, want := c.CoveragePercent(warm.DVHs), c.CoveragePercent(solved(t, c, Options{}).DVHs)
		if !(got >= want-0.5) || !testenv.Near(c.CoveragePercent(preview.DVHs), got, 2.5) { // 1 % of dose is three points here
			t.Errorf("at %v %% it covers %v, its preview %v and a fresh plan %v", percent, got, c.CoveragePercent(preview.DVHs), want)
		}
		if slices.Contains(streams, warm.Sampling.Stream) {
			t.Errorf("at %v %% it is verified on points that it was calibrated by", percent)
		}
		streams = append(streams, warm.Sampling.Stream)
	}
}

func TestASessionNoticesAnotherImplantOrSolid(t *testing.T) {
	limit := atMost(t, "urethra", "D10%", 95)
	base := ringCase(t, limit)
	for name, change := range map[string]func(c *Case){
		"strength": func(c *Case) { c.Implant.StrengthU *= 1.3 },
		"positions": func(c *Case) {
			c.Implant.Dwells = c.Implant.Dwells[6:]
			c.FollowsPrevious = c.FollowsPrevious[6:]
		},
		"solid": func(c *Case) {
			c.Structures = slices.Clone(c.Structures)
			c.structure("urethra").Solid = cylinder(t, 4, 0, 3, 14)
		},
	} {
		var session Session
		changed := base
		change(&changed)
		if _, err := session.Preview(t.Context(), base, Options{}); err != nil {
			t.Fatal(err)
		}
		preview, err := session.Preview(t.Context(), changed, Options{}) // which no verification puts right
		if err != nil {
			t.Fatal(err)
		}
		if value := measured(t, changed, preview.TimesS, limit); !testenv.Near(value, limit.Value, 1) {
			t.Errorf("after a change of the %s the value is %v, for a limit of %v", name, value, limit.Value)
		}
	}
}

func TestACancelledPreviewLeavesTheSessionFit(t *testing.T) {
	limit := atMost(t, "urethra", "D10%", 95)
	c := sparingCase(t, limit)
	var session Session
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := session.Preview(ctx, c, Options{Progress: func(Progress) { cancel() }}); err == nil {
		t.Error("a cancelled preview gave a plan")
	}
	if solution, err := session.Solve(t.Context(), c, Options{}); err != nil || solution.CutShort() {
		t.Errorf("the next plan is %+v, with %v", solution, err)
	}
}

func TestALongSessionNeverVerifiesOnTheOptimizersPoints(t *testing.T) {
	m := Model{stream: firstVerificationStream}
	for range 2 * optimizerStream {
		m.nextStream()
		if m.stream == optimizerStream {
			t.Fatal("it came to the optimizer's stream")
		}
	}
}
