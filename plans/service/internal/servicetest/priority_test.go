package servicetest

import (
	"context"
	"slices"
	"testing"
	"time"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

// endless keeps an analysis busy for much longer than a test takes.
var endless = plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: &plans.FrontOptions{Plans: 200}}

// interrupt closes a service without waiting for its jobs.
func interrupt(t *testing.T, s *plans.Service) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Close(ctx); err != nil {
		t.Error(err)
	}
}

func awaitStatus(t *testing.T, s *plans.Service, analysisID string, status plans.Status) {
	t.Helper()
	testenv.Eventually(t, "the analysis is "+string(status), func() bool {
		analysis := must(s.Analysis(t.Context(), analysisID))
		if !analysis.FinishedAt.IsZero() {
			t.Fatalf("the analysis has %s already: %v", analysis.Status, analysis.Error)
		}
		return analysis.Status == status
	})
}

// checked returns a finished check, which costs less than a plan and can be analysed like one.
func checked(t *testing.T, s *plans.Service) (*plans.Plan, plans.Request) {
	rs, rp := smallPhantom(1)
	request := plans.Request{StudyID: upload(t, s, rs, rp).ID, Kind: plans.KindCheck, Protocol: protocol}
	return finish(t, s, request), request
}

func TestAPlanTakesTheWorkerAndTheMemoryOfAnAnalysis(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		config.Workers = 1
		ctx, s := t.Context(), open(t, config)
		plan, request := checked(t, s)
		analysis := must(s.CreateAnalysis(ctx, plan.ID, endless))
		awaitStatus(t, s, analysis.ID, plans.StatusRunning)
		finish(t, s, request)
		if got := must(s.Analysis(ctx, analysis.ID)); got.Status != plans.StatusRunning {
			t.Fatalf("the plan waited until the analysis was %s", got.Status)
		}
		interrupt(t, s)

		config.MemoryBytes = analysis.MemoryBytes(plan) // and none to spare
		s = open(t, config)
		awaitStatus(t, s, analysis.ID, plans.StatusRunning)
		urgent := finish(t, s, request)
		testenv.Eventually(t, "the analysis starts again", func() bool {
			again := must(s.Analysis(ctx, analysis.ID))
			return again.Status == plans.StatusRunning && again.StartedAt.After(urgent.StartedAt)
		})
	})
}

func TestAJobThatWaitsForMemoryHoldsNoWorker(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s := t.Context(), open(t, config)
		plan, _ := checked(t, s)
		large := must(s.CreateAnalysis(ctx, plan.ID, endless))
		interrupt(t, s)

		config.MemoryBytes = 2*large.MemoryBytes(plan) - 1
		s = open(t, config)
		awaitStatus(t, s, large.ID, plans.StatusRunning)
		waiting := must(s.CreateAnalysis(ctx, plan.ID, endless))
		small := plans.AnalysisRequest{Kind: plans.AnalysisRobustness, Robustness: &plans.RobustnessOptions{Scenarios: 10}}
		must(s.AwaitAnalysis(ctx, must(s.CreateAnalysis(ctx, plan.ID, small)).ID))
		if a, b := must(s.Analysis(ctx, large.ID)), must(s.Analysis(ctx, waiting.ID)); a.Status != plans.StatusRunning || b.Status != plans.StatusQueued {
			t.Errorf("the small analysis ended when the large ones were %s and %s", a.Status, b.Status)
		}
	})
}

func TestLongPlansHoldUpNoOrdinaryOne(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir(), Workers: 1})
	_, ordinary := checked(t, s)
	long := plans.Request{StudyID: ordinary.StudyID, Protocol: protocol, Optimizer: "dopsa", TimeLimitS: 3600}
	must(s.CreatePlan(ctx, long))
	last := must(s.CreatePlan(ctx, long))
	finish(t, s, ordinary)
	if got := must(s.Plan(ctx, last.ID)); !got.FinishedAt.IsZero() {
		t.Errorf("the ordinary plan waited until the long ones had %s", got.Status)
	}
}

func TestTheServerHasATimeLimit(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir(), JobTimeLimit: time.Millisecond})
	check, request := checked(t, s)
	analysis := must(s.AwaitAnalysis(ctx, must(s.CreateAnalysis(ctx, check.ID, endless)).ID))
	if analysis.Status != plans.StatusFailed || analysis.Error.Code != "job_time_limit" {
		t.Errorf("the analysis is %s, with %v", analysis.Status, analysis.Error)
	}
	// Hybrid has a plan however early it is stopped, which DOPSA, starting from no time at all, has not.
	plan := finish(t, s, plans.Request{StudyID: request.StudyID, Protocol: protocol})
	if !slices.Contains(codesOf(plan.Warnings), "job_time_limit") {
		t.Errorf("the plan has the warnings %v", plan.Warnings)
	}
}
