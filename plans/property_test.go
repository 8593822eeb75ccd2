package plans_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"sync/atomic"
	"testing"

	"dopsa/internal/benchmark/randomcase"
	"dopsa/internal/parallel"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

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
	}
}

// Each plan is read back from its RT Plan, and checked on points that neither the optimizer nor its verification saw.
func TestRandomPlansKeepTheirLimitsTheRatioAndTheLattice(t *testing.T) {
	cases := 8
	if os.Getenv("DOPSA_LONG_TESTS") != "" {
		cases = 120
	}
	var toSpare, givenUp atomic.Int64
	t.Cleanup(func() {
		t.Logf("sparing was given up in %d of %d plans", givenUp.Load(), toSpare.Load())
		if givenUp.Load() > (toSpare.Load()+19)/20 { // a quick run has fewer than 20
			t.Error("that is more than 1 in 20")
		}
	})
	for seed := range uint64(cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			files, random, err := randomcase.Phantom(seed)
			if err != nil {
				t.Fatal(err)
			}
			tickS := 0.1
			leastS := []float64{0.1, 0.1, 0.4}[random.IntN(3)]
			mostS := []float64{999.9, 999.9, 20}[random.IntN(3)]
			site := plans.Site{AfterloadersDir: afterloaderFolder(t, 30, 100, tickS, leastS, mostS), Afterloader: "unit"}
			protocol := randomcase.Protocol(random)
			request := plans.Request{Protocol: plans.ProtocolChoice{Inline: protocol}}
			if seed%4 == 3 {
				request.Optimizer = "dopsa"
				request.MaxIterations = 2500
			} else if seed%8 != 0 {
				randomcase.AddAims(random, protocol)
			}
			t.Logf("%+v", protocol)
			result := siteRig(t, site, files...).run(request, nil)
			wantAimsKept(t, result.Plan)
			if result.Plan.Settings.Sparing {
				toSpare.Add(1)
			}
			if result.Plan.Settings.Sparing && result.Plan.Sparing == nil {
				t.Log("sparing was given up")
				givenUp.Add(1)
			}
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
			checked := newRig(t, files[0], plans.File{Name: "rtplan.dcm", Data: result.RTPlan}).run(request,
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
