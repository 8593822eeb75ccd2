package plans_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"dopsa/internal/parallel"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// randomProtocol draws upper limits of every kind, from loose to very tight, and now and then a lower one.
func randomProtocol(random *rand.Rand) *plans.Protocol {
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

// addRandomAims draws derived structures with limits of their own, priorities of every kind, and goals.
func addRandomAims(random *rand.Rand, p *plans.Protocol) {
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

// wantAimsKept checks that a plan says why a priority is short, and that sparing has kept its promises.
func wantAimsKept(t *testing.T, plan *plans.Plan) {
	t.Helper()
	for _, m := range plan.Metrics {
		if m.Purpose == plans.PurposePriority {
			t.Logf("%s %s %s %v: %v %s", m.Role, m.Metric, m.Operator, *m.Limit, *m.Value, m.StoppedBy)
			if (m.Verdict == plans.VerdictUnmet) != (m.StoppedBy != "") {
				t.Errorf("%s %s is %s, and stopped by %q", m.Role, m.Metric, m.Verdict, m.StoppedBy)
			}
		}
	}
	if plan.Sparing != nil {
		wantNothingSpoiled(t, plan)
	} else if plan.Settings.Sparing {
		t.Log("sparing was given up")
	}
}

// Each plan is read back from its RT Plan, and checked on points that neither the optimizer nor its verification saw.
func TestRandomPlansKeepTheirLimitsTheRatioAndTheLattice(t *testing.T) {
	cases := 8
	if os.Getenv("DOPSA_LONG_TESTS") != "" {
		cases = 120
	}
	for seed := range uint64(cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 99))
			files := got(phantom.Files(phantom.Options{
				Seed: seed, Scale: 0.8 + 0.35*random.Float64(), Needles: 10 + random.IntN(9),
				StepMM:    []float64{5, 5, 2.5}[random.IntN(3)],
				StrengthU: []float64{40700, 8000}[seed%2],
			}))(t)
			tickS := 0.1
			leastS := []float64{0.1, 0.1, 0.4}[random.IntN(3)]
			mostS := []float64{999.9, 999.9, 20}[random.IntN(3)]
			site := plans.Site{AfterloadersDir: afterloaderFolder(t, 30, 100, tickS, leastS, mostS), Afterloader: "unit"}
			protocol := randomProtocol(random)
			request := plans.Request{Protocol: plans.ProtocolChoice{Inline: protocol}}
			if seed%4 == 3 {
				request.Optimizer = "dopsa"
				request.MaxIterations = 2500
			} else if seed%8 != 0 {
				addRandomAims(random, protocol)
			}
			t.Logf("%+v", protocol)
			result := siteRig(t, site, plans.File(files[0]), plans.File(files[1])).run(request, nil)
			wantAimsKept(t, result.Plan)
			for _, channel := range importedImplant(t, result.RTPlan).Channels {
				for i, timeS := range channel.TimesS {
					if !testenv.Near(timeS/tickS, math.Round(timeS/tickS), 1e-6) ||
						(timeS > 0 && timeS < leastS-1e-9) || timeS > mostS+1e-9 {
						t.Errorf("channel %d has a time of %v s", channel.Channel, timeS)
					}
					if before := channel.TimesS[max(i-1, 0)]; protocol.MaxDwellRatio > 0 &&
						max(timeS, before) > protocol.MaxDwellRatio*min(timeS, before)+1e-6 {
						t.Errorf("channel %d has %v s after %v s", channel.Channel, timeS, before)
					}
				}
			}
			request = plans.Request{Kind: plans.KindCheck, Protocol: request.Protocol}
			checked := newRig(t, plans.File(files[0]), plans.File{Name: "rtplan.dcm", Data: result.RTPlan}).run(request,
				nil).Plan
			for i, m := range result.Plan.Metrics {
				if again := checked.Metrics[i]; m.Purpose == plans.PurposeLimit && m.Operator == "<=" &&
					(m.Verdict != plans.VerdictMet || !(*again.Value <= *m.Limit*1.001+again.Uncertainty)) {
					t.Errorf("%s %s is %v (%s), and %v on other points, for a limit of %v", m.Role, m.Metric, *m.Value,
						m.Verdict, *again.Value, *m.Limit)
				}
			}
			t.Logf("V100 %v after %d repairs; limits met: %v", *result.Plan.CoveragePercent,
				result.Plan.Optimization.Repairs, result.Plan.LimitsMet)
		})
	}
}

func TestAPlanDoesNotDependOnTheCores(t *testing.T) {
	defer parallel.SetWorkers(0)
	r := phantomRig(t)
	for _, optimizer := range []string{"hybrid", "dopsa"} {
		request := builtIn("dopsa-2016")
		request.Optimizer = optimizer
		if optimizer == "dopsa" {
			request.MaxIterations = 1500
		}
		parallel.SetWorkers(1)
		alone := dwellTimes(r.run(request, nil).Plan)
		parallel.SetWorkers(3)
		if !slices.Equal(alone, dwellTimes(r.run(request, nil).Plan)) {
			t.Errorf("%s gives another plan on three cores than on one", optimizer)
		}
	}
}
