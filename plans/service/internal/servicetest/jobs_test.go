package servicetest

import (
	"bytes"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

func TestAFinishedPlanNeverChanges(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		var log bytes.Buffer
		config.Logger = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
		ctx, s := plans.WithCall(t.Context(), plans.Call{Actor: "ann"}), open(t, config)
		rs, rp := smallPhantom(1)
		study := upload(t, s, rs, rp)
		plan := finish(t, s, quick(plans.Request{StudyID: study.ID, Protocol: protocol}))
		snapshot := func() []byte {
			return must(json.Marshal([]any{must(s.Plan(ctx, plan.ID)), must(s.DVH(ctx, plan.ID, plans.DVHQuery{})),
				must(s.Slice(ctx, plan.ID, plans.SliceQuery{})), must(s.RTPlan(ctx, plan.ID)), must(s.RTDose(ctx, plan.ID, plans.GridQuery{SpacingMM: 5}))}))
		}
		before := snapshot()

		// The study gains a rival plan, and a PACS sends our export back.
		stow(t, s, relabelled(rp), plans.File{Data: must(s.RTPlan(ctx, plan.ID))})
		if got := len(must(s.Study(ctx, study.ID)).Implants); got != 2 {
			t.Errorf("the study has %d implants, want 2", got)
		}
		must(s.CancelPlan(ctx, plan.ID))
		closeNow(t, s)
		s = open(t, config)
		edit := finish(t, s, plans.Request{ParentID: plan.ID, Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 1}}})
		if edit.ParentID != plan.ID || edit.StudyID != study.ID || edit.TotalTimeS >= plan.TotalTimeS {
			t.Errorf("the edit of %s has %g s, its parent %g s", edit.ParentID, edit.TotalTimeS, plan.TotalTimeS)
		}
		must(s.Compare(ctx, edit.ID, plan.ID))
		if !bytes.Equal(before, snapshot()) {
			t.Error("the plan or one of its views has changed")
		}
		if got := len(must(s.Instances(ctx, plans.InstanceFilter{}))); got != 6 {
			t.Errorf("%d instances, want three inputs, two plans and a dose", got)
		}

		if err := s.DeleteStudy(ctx, study.ID); err != nil {
			t.Fatal(err)
		}
		wantCode(t, errorOf(s.Slice(ctx, plan.ID, plans.SliceQuery{})), "plan_not_found")
		if stats := must(s.Stats(ctx)); stats.StoredBytes != 0 || len(stats.Jobs) != 0 {
			t.Errorf("after deleting: %+v", stats)
		}
		record := must(s.Audit(ctx, plans.AuditFilter{StudyID: study.ID}, plans.PageRequest{Limit: 200})).Items
		for _, want := range []string{"local store", "local plan", "ann read", "ann export", "ann delete"} {
			if !slices.ContainsFunc(record, func(e plans.AuditEntry) bool { return e.Actor+" "+e.Action == want }) {
				t.Errorf("the audit record lacks %q", want)
			}
		}
		closeNow(t, s)
		for _, private := range []string{"PHANTOM", "Prostate", "RS.dcm", study.StudyInstanceUID} {
			if kept := log.String() + string(must(json.Marshal(record))); strings.Contains(kept, private) {
				t.Errorf("the log or the audit record holds %q", private)
			}
		}
	})
}

func TestRetriesQueueLimitAndPages(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		config.Workers, config.MaxQueue = -1, 3
		s := open(t, config)
		rs, rp := smallPhantom(1)
		request := quick(plans.Request{StudyID: upload(t, s, rs, rp).ID, Protocol: protocol})
		keyed := plans.WithCall(t.Context(), plans.Call{Actor: "ann", IdempotencyKey: "k"})
		var clients sync.WaitGroup
		for range 8 {
			clients.Go(func() { must(s.CreatePlan(keyed, request)) })
		}
		clients.Wait()
		if got := len(allPlans(t, s)); got != 1 {
			t.Fatalf("one key made %d plans", got)
		}
		first := allPlans(t, s)[0]
		wantCode(t, errorOf(s.RTPlan(keyed, first.ID)), "plan_not_finished")
		wantCode(t, errorOf(s.CreatePlan(keyed, plans.Request{StudyID: request.StudyID, Kind: plans.KindCheck})), "idempotency_key_reused")
		second := must(s.CreatePlan(plans.WithCall(t.Context(), plans.Call{Actor: "bob", IdempotencyKey: "k"}), request))
		third := must(s.CreatePlan(t.Context(), request))
		wantCode(t, errorOf(s.CreatePlan(t.Context(), request)), "queue_full")
		if must(s.CreatePlan(keyed, request)).ID != first.ID {
			t.Error("a retry got another plan")
		}

		page := must(s.Plans(t.Context(), plans.PlanFilter{}, plans.PageRequest{Limit: 2}))
		if status := must(s.CancelPlan(t.Context(), third.ID)).Status; status != plans.StatusCancelled {
			t.Errorf("a cancelled plan is %s", status)
		}
		must(s.CreatePlan(t.Context(), request)) // there is room again, and the pages do not shift
		last := must(s.Plans(t.Context(), plans.PlanFilter{}, plans.PageRequest{Limit: 2, Cursor: page.NextCursor}))
		if page.Items[1].ID != second.ID || len(last.Items) != 1 || last.Items[0].ID != first.ID || last.NextCursor != "" {
			t.Errorf("pages of %d and %d plans, then the cursor %q", len(page.Items), len(last.Items), last.NextCursor)
		}

		keyed = plans.WithCall(t.Context(), plans.Call{IdempotencyKey: "template"})
		one, _, _ := s.CreateStudy(keyed, stream(catheters("5")))
		if other, created, err := s.CreateStudy(keyed, stream(catheters("5"))); err != nil || created || other.ID != one.ID {
			t.Errorf("a retried upload: created %v, %v", created, err)
		}
	})
}

func awaitAnalysis(t *testing.T, s *plans.Service, id string) (analysis *plans.Analysis) {
	t.Helper()
	testenv.Eventually(t, "the analysis has ended", func() bool {
		analysis = must(s.Analysis(t.Context(), id))
		return !analysis.FinishedAt.IsZero()
	})
	if analysis.Status != plans.StatusSucceeded {
		t.Fatalf("the analysis ended as %s: %v", analysis.Status, analysis.Error)
	}
	return analysis
}

var smallFront = plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: &plans.FrontOptions{Plans: 3}}

func TestAPointOfAFrontBecomesAPlan(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s := t.Context(), open(t, config)
		rs, rp := smallPhantom(1)
		plan := finish(t, s, quick(plans.Request{StudyID: upload(t, s, rs, rp).ID, Protocol: protocol}))
		analysis := awaitAnalysis(t, s, must(s.CreateAnalysis(ctx, plan.ID, smallFront)).ID)
		must(s.PointSlice(ctx, analysis.ID, 1, plans.SliceQuery{}))
		picked := awaitPlan(t, s, must(s.PlanFromPoint(ctx, analysis.ID, 1)).ID)
		if point := analysis.Front.Points[0]; picked.ParentID != plan.ID || picked.TotalTimeS != point.TotalTimeS {
			t.Errorf("the point has %g s and its plan %g s", point.TotalTimeS, picked.TotalTimeS)
		}
		if listed := must(s.Analyses(ctx, plan.ID, plans.PageRequest{})).Items; len(listed) != 1 || listed[0].Front != nil {
			t.Errorf("the list is %v", listed)
		}
		must(0, s.DeleteStudy(ctx, plan.StudyID))
		wantCode(t, errorOf(s.Analysis(ctx, analysis.ID)), "analysis_not_found")
		wantCode(t, errorOf(s.PointSlice(ctx, analysis.ID, 1, plans.SliceQuery{})), "plan_not_found")
	})
}

func TestStopKeepsTheBestOnAnotherNode(t *testing.T) {
	t.Parallel()
	url := postgres.NewDatabase(t)
	front := open(t, plans.ServiceConfig{DatabaseURL: url, Workers: -1})
	open(t, plans.ServiceConfig{DatabaseURL: url})
	files := must(phantom.Files(phantom.Options{Needles: 20, Scale: 1.3, StepMM: 1.5})) // which keeps DOPSA busy for many seconds
	study := upload(t, front, plans.File(files[0]), plans.File(files[1]))
	id := must(front.CreatePlan(t.Context(), plans.Request{StudyID: study.ID, Protocol: protocol, Optimizer: "dopsa"})).ID
	testenv.Eventually(t, "the search is under way", func() bool { return must(front.Plan(t.Context(), id)).Progress.Iterations > 100 })
	must(front.StopPlan(t.Context(), id))
	if plan := awaitPlan(t, front, id); plan.TotalTimeS == 0 || !plan.LimitsMet || plan.Optimization.StopReason != "stopped" {
		t.Errorf("the plan has %g s and ended as %s; limits met: %v", plan.TotalTimeS, plan.Optimization.StopReason, plan.LimitsMet)
	}
}

func TestPlansShareTheMemoryBudget(t *testing.T) {
	t.Parallel()
	config := plans.ServiceConfig{DataDir: t.TempDir(), Workers: -1}
	s := open(t, config)
	rs, rp := smallPhantom(1)
	request := quick(plans.Request{StudyID: upload(t, s, rs, rp).ID, Protocol: protocol})
	ids := []string{must(s.CreatePlan(t.Context(), request)).ID, must(s.CreatePlan(t.Context(), request)).ID}
	need := must(s.Plan(t.Context(), ids[0])).MemoryBytes()
	closeNow(t, s)

	config.Workers, config.MemoryBytes = 2, 2*need-1
	s = open(t, config)
	a, b := awaitPlan(t, s, ids[0]), awaitPlan(t, s, ids[1])
	if a.StartedAt.Before(b.FinishedAt) && b.StartedAt.Before(a.FinishedAt) {
		t.Error("both ran at once in the memory of one")
	}
	closeNow(t, s)

	config.MemoryBytes = need - 1
	wantCode(t, errorOf(open(t, config).CreatePlan(t.Context(), request)), "over_memory_budget")
}

func TestDeliveriesOutlastAnOutageAndARestart(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		var up atomic.Bool
		received := make(chan []byte, 10)
		pacs := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch body, _ := io.ReadAll(r.Body); {
			case strings.HasPrefix(r.URL.Path, "/picky"):
				w.WriteHeader(http.StatusConflict)
			case up.Load():
				received <- body
			default:
				w.WriteHeader(http.StatusServiceUnavailable)
			}
		}))
		defer pacs.Close()
		config.Destinations = []plans.Destination{{Name: "pacs", URL: pacs.URL}, {Name: "picky", URL: pacs.URL + "/picky"}}
		config.AutoPlan = &plans.AutoPlan{Request: unattendedRequest, DeliverTo: []string{"pacs"}, QuietTime: -1}
		ctx, s := t.Context(), open(t, config)
		rs, rp := smallPhantom(1)
		stow(t, s, rs, rp)
		plan := awaitPlan(t, s, allPlans(t, s)[0].ID)
		id := must(s.Deliveries(ctx, plan.ID, plans.PageRequest{})).Items[0].ID
		testenv.Eventually(t, "the failure shows", func() bool {
			delivery := must(s.Delivery(ctx, id))
			return delivery.LastError != nil && delivery.Attempts > 0 && !delivery.NextAttemptAt.IsZero()
		})
		closeNow(t, s)

		up.Store(true)
		s = open(t, config)
		testenv.Eventually(t, "it is delivered", func() bool { return must(s.Delivery(ctx, id)).Status == plans.StatusSucceeded })
		if !bytes.Contains(<-received, must(s.RTPlan(ctx, plan.ID))) || !bytes.Contains(<-received, must(s.RTDose(ctx, plan.ID, plans.GridQuery{}))) {
			t.Error("the destination did not get the plan and its dose")
		}
		wantCode(t, errorOf(s.Deliver(ctx, plan.ID, pacs.URL)), "unknown_destination")
		refused := must(s.Deliver(ctx, plan.ID, "picky")).ID
		testenv.Eventually(t, "the refusal is final", func() bool { return must(s.Delivery(ctx, refused)).Status == plans.StatusFailed })
	})
}

func TestTokens(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s := t.Context(), open(t, config)
		admin := must(plans.OpenAdmin(ctx, config.DataDir, config.DatabaseURL))
		defer admin.Close()
		if must(s.TokensRequired(ctx)) {
			t.Error("a new server requires tokens")
		}
		secret := must(admin.CreateToken(ctx, "ann", []plans.Scope{plans.ScopeRead, plans.ScopeStore}))
		wantCode(t, errorOf(admin.CreateToken(ctx, "ann", []plans.Scope{plans.ScopeRead})), "token_exists")
		wantCode(t, errorOf(admin.CreateToken(ctx, "bob", []plans.Scope{"root"})), "invalid_scope")
		wantCode(t, errorOf(admin.CreateToken(ctx, "local", []plans.Scope{plans.ScopeRead})), "invalid_token_name")
		session, _, err := s.SignIn(ctx, secret)
		if actor := must(s.Authenticate(ctx, must(session, err))); actor.Name != "ann" || len(actor.Scopes) != 2 {
			t.Errorf("the session stands for %v", actor)
		}
		_, _, err = s.SignIn(ctx, session) // or a session could be renewed for ever
		wantCode(t, err, "invalid_token")

		if err := admin.RevokeToken(ctx, "ann"); err != nil {
			t.Fatal(err)
		}
		for _, stale := range []string{secret, session, ""} {
			wantCode(t, errorOf(s.Authenticate(ctx, stale)), "invalid_token")
		}
		if !must(s.TokensRequired(ctx)) {
			t.Error("revoking the last token opened the server")
		}
		backup := filepath.Join(t.TempDir(), "backup")
		must(admin.Backup(ctx, backup))
		if data := must(os.ReadFile(backup)); bytes.Contains(data, []byte(secret)) || !bytes.Contains(data, []byte("store,read")) {
			t.Error("the token is not stored, or not as a hash")
		}
	})
}

func TestMistakesInTheConfigurationShowAtTheStart(t *testing.T) {
	t.Parallel()
	for code, config := range map[string]plans.ServiceConfig{
		"unknown_protocol":      {AutoPlan: &plans.AutoPlan{Request: plans.Request{Protocol: plans.ProtocolChoice{Name: "gec"}}}},
		"unknown_destination":   {AutoPlan: &plans.AutoPlan{Request: plans.Request{Protocol: protocol}, DeliverTo: []string{"pacs"}}},
		"invalid_configuration": {Destinations: []plans.Destination{{Name: "pacs", URL: "no-scheme"}}},
		"invalid_database_url":  {DatabaseURL: "dopsa.db"},
		"no_data_folder":        {},
	} {
		wantCode(t, errorOf(plans.OpenService(t.Context(), config)), code)
	}
}
