package pattern

import (
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/combin"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// smallCase is a small gland behind a coarse template, which leaves it few holes.
func smallCase(t *testing.T, seed uint64, needles int) *preparation {
	t.Helper()
	site, err := catalogue.Load(catalogue.Folders{}, "")
	must(t, err)
	made, err := phantom.Files(phantom.Options{Seed: seed, Scale: 0.65})
	must(t, err)
	files, err := study.Read(t.Context(), []record.File{record.File(made[0])}, nil)
	must(t, err)
	template := &record.Template{PitchMM: 8, TipOffsetMM: 3.5, Columns: []string{"A", "B", "C", "D"}, Rows: []string{"1", "2", "3"}}
	p, err := settle(t.Context(), prepare.Preparer{Site: site, Files: files, Now: time.Now()}, record.PatternRequest{
		Needles: needles, Protocol: record.ProtocolChoice{Name: "gec-estro-2022"}, NoSparing: true, StepMM: 5,
		Source: "flexisource", AirKermaStrengthU: 40700, Template: record.TemplateChoice{Inline: template},
	})
	must(t, err)
	return p
}

func (p *preparation) coverageOf(t *testing.T, needles []placement.NewNeedle) float64 {
	t.Helper()
	plan, err := p.planWith(needles)
	must(t, err)
	c := plan.EngineCase()
	solution, err := engine.Solve(t.Context(), c, engine.Options{Seed: prepare.DefaultSeed})
	must(t, err)
	return c.CoveragePercent(solution.DVHs)
}

func TestTheSearchEndsNearTheBestOfAllPatterns(t *testing.T) {
	testenv.Long(t)
	const count = 3
	p := smallCase(t, 1, count)
	found, err := p.search(t.Context(), func(float64) {})
	must(t, err)
	searched := p.coverageOf(t, found[0])

	free := slices.DeleteFunc(slices.Clone(p.sites), func(s placement.Site) bool { return s.State != placement.Free })
	var percents []float64
	for _, holes := range combin.Combinations(len(free), count) {
		var depths []int
		for _, at := range holes {
			depths = append(depths, len(free[at].Depths))
		}
		for _, chosen := range combin.Cartesian(depths) {
			var needles []placement.NewNeedle
			for i, at := range holes {
				needles = append(needles, placement.NewNeedle{Hole: free[at].Hole, Catheter: free[at].Depths[chosen[i]]})
			}
			percents = append(percents, p.coverageOf(t, needles))
		}
	}
	slices.Sort(percents)
	best := percents[len(percents)-1]
	t.Logf("%d holes, %d patterns: the best covers %.2f %%, the median %.2f %%, and the search's %.2f %%", len(free),
		len(percents), best, percents[len(percents)/2], searched)
	if !(searched >= best-0.2) {
		t.Error("the search is more than 0.2 points from the best")
	}
}
