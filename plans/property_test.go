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
	p := &plans.Protocol{PrescriptionGy: 7 + float64(random.IntN(13)), MaxDwellRatio: []float64{2, 2, 1.5, 4, 0}[random.IntN(5)]}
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
				Seed: seed, Scale: 0.8 + 0.35*random.Float64(), Needles: 10 + random.IntN(9), StepMM: []float64{5, 5, 2.5}[random.IntN(3)],
				StrengthU: []float64{40700, 8000}[seed%2],
			}))(t)
			tickS, leastS, mostS := 0.1, []float64{0.1, 0.1, 0.4}[random.IntN(3)], []float64{999.9, 999.9, 20}[random.IntN(3)]
			site := plans.Site{AfterloadersDir: afterloaderFolder(t, 30, 100, tickS, leastS, mostS), Afterloader: "unit"}
			protocol := randomProtocol(random)
			request := plans.Request{Protocol: plans.ProtocolChoice{Inline: protocol}}
			if seed%4 >= 2 {
				request.Optimizer, request.MaxIterations = "dopsa", 2500
			}
			t.Logf("%+v", protocol)
			result := siteRig(t, site, plans.File(files[0]), plans.File(files[1])).run(request, nil)
			for _, channel := range importedImplant(t, result.RTPlan).Channels {
				for i, timeS := range channel.TimesS {
					if !testenv.Near(timeS/tickS, math.Round(timeS/tickS), 1e-6) || (timeS > 0 && timeS < leastS-1e-9) || timeS > mostS+1e-9 {
						t.Errorf("channel %d has a time of %v s", channel.Channel, timeS)
					}
					if before := channel.TimesS[max(i-1, 0)]; protocol.MaxDwellRatio > 0 && max(timeS, before) > protocol.MaxDwellRatio*min(timeS, before)+1e-6 {
						t.Errorf("channel %d has %v s after %v s", channel.Channel, timeS, before)
					}
				}
			}
			request = plans.Request{Kind: plans.KindCheck, Protocol: request.Protocol}
			checked := newRig(t, plans.File(files[0]), plans.File{Name: "rtplan.dcm", Data: result.RTPlan}).run(request, nil).Plan
			for i, m := range result.Plan.Metrics {
				if again := checked.Metrics[i]; m.Purpose == plans.PurposeLimit && m.Operator == "<=" &&
					(m.Verdict != plans.VerdictMet || !(*again.Value <= *m.Limit*1.001+again.Uncertainty)) {
					t.Errorf("%s %s is %v (%s), and %v on other points, for a limit of %v", m.Role, m.Metric, *m.Value, m.Verdict, *again.Value, *m.Limit)
				}
			}
			t.Logf("V100 %v after %d repairs; limits met: %v", *result.Plan.CoveragePercent, result.Plan.Optimization.Repairs, result.Plan.LimitsMet)
		})
	}
}

func TestAPlanDoesNotDependOnTheCores(t *testing.T) {
	defer parallel.SetWorkers(0)
	r := phantomRig(t)
	for _, optimizer := range []string{"hybrid", "dopsa"} {
		request := builtIn("dopsa-2016")
		if request.Optimizer = optimizer; optimizer == "dopsa" {
			request.MaxIterations = 1500
		}
		parallel.SetWorkers(1)
		alone := dwellTimes(r.run(request, nil).Plan)
		if parallel.SetWorkers(3); !slices.Equal(alone, dwellTimes(r.run(request, nil).Plan)) {
			t.Errorf("%s gives another plan on three cores than on one", optimizer)
		}
	}
}
