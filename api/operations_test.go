package api

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func TestPagesHoldEachItemOnce(t *testing.T) {
	s := idleSite(t)
	study := s.upload(phantomFiles(t, phantom.Options{}))
	for range 8 {
		s.post("/v1/plans", quickPlan(study.ID)).want(http.StatusAccepted)
	}
	type page = plans.Page[struct{ ID string }]
	for _, list := range []string{"/v1/sources?", "/v1/plans?status=queued&study_id=" + study.ID + "&"} {
		walked := decode[page](s.get(list+"limit=3"), http.StatusOK)
		for cursor := walked.NextCursor; cursor != ""; {
			next := decode[page](s.get(list+"limit=3&cursor="+cursor), http.StatusOK)
			walked.Items, cursor = append(walked.Items, next.Items...), next.NextCursor
		}
		if whole := decode[page](s.get(list), http.StatusOK); len(whole.Items) != 8 || !slices.Equal(walked.Items, whole.Items) {
			t.Errorf("%s: %v in pages, and %v at once", list, walked.Items, whole.Items)
		}
	}
}

func TestAuditSaysWhoDidWhat(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	pacs, planner := s.bearing(s.token("pacs", plans.ScopeStore)), s.bearing(s.token("planner", plans.ScopePlan, plans.ScopeRead))
	qa, admin := s.bearing(s.token("qa", plans.ScopeRead)), s.bearing(s.token("admin", plans.ScopeAdmin))
	study := pacs.upload(phantomFiles(t, phantom.Options{}))
	plan := run[plans.Plan](planner, "/v1/plans", quickPlan(study.ID))
	qa.get("/v1/studies/" + study.ID).want(http.StatusOK)
	qa.with("X-Request-Id", "from-the-qa-tool").get("/v1/plans/" + plan.ID + "/rtplan").want(http.StatusOK)
	admin.send(http.MethodDelete, "/v1/studies/"+study.ID, payload{}).want(http.StatusNoContent)

	var record []string
	for _, entry := range decode[plans.Page[plans.AuditEntry]](admin.get("/v1/audit?study_id="+study.ID), http.StatusOK).Items {
		record = append(record, entry.Actor+" "+entry.Action)
	}
	// A download reads its plan too, for the name of the file.
	if want := []string{"admin delete", "qa read", "qa export", "qa read", "planner read", "planner plan", "pacs store"}; !slices.Equal(slices.Compact(record), want) {
		t.Errorf("the record is %v, want %v", record, want)
	}
	exports := decode[plans.Page[plans.AuditEntry]](admin.get("/v1/audit?actor=qa&action=export"), http.StatusOK).Items
	if len(exports) != 1 || exports[0].RequestID != "from-the-qa-tool" || exports[0].ObjectID != plan.ID {
		t.Errorf("the exports are %+v", exports)
	}
}

func TestMetricsAndProbes(t *testing.T) {
	s := idleSite(t)
	s.post("/v1/plans", quickPlan(s.upload(phantomFiles(t, phantom.Options{})).ID)).want(http.StatusAccepted)
	s.get("/v1/plans/1.2.840.99")
	if id := s.with("X-Request-Id", "1.2.840.99").send("INVENTED", "/1.2.840.99", payload{}).header.Get("X-Request-Id"); len(id) != 36 {
		t.Errorf("the request id is %q", id)
	}
	text := string(s.get("/metrics").want(http.StatusOK).body)
	for _, line := range []string{
		"dopsa_studies 1", `dopsa_jobs{kind="plan",status="queued"} 1`, "go_goroutines",
		fmt.Sprintf(`dopsa_http_requests_total{route="GET /v1/plans/:id",status="%d"} 1`, http.StatusNotFound),
	} {
		if !strings.Contains(text, "\n"+line) {
			t.Errorf("the metrics lack %s", line)
		}
	}
	if all := text + s.log.String(); strings.Contains(all, "1.2.840.99") || strings.Contains(all, "INVENTED") {
		t.Error("a caller's text reached the metrics or the log")
	}

	testenv.Eventually(t, "the server is ready", func() bool { return s.get("/readyz").status == http.StatusOK })
	must(t, s.service.Close(context.Background()))
	s.get("/readyz").refused(http.StatusServiceUnavailable, "not_ready")
	s.get("/healthz").want(http.StatusOK)
}

func TestThePageIsOpenAndTheReferenceIsNot(t *testing.T) {
	s := idleSite(t)
	reader := s.bearing(s.token("qa", plans.ScopeRead))
	if policy := s.get("/").want(http.StatusOK).header.Get("Content-Security-Policy"); policy != pagePolicy || strings.Contains(policy, "unsafe") {
		t.Errorf("the page's policy is %s", policy)
	}
	s.get("/reference").refused(http.StatusUnauthorized, "token_required")
	s.get("/reference/schemas/Plan").refused(http.StatusUnauthorized, "token_required")
	reader.get("/reference/schemas/Plan").want(http.StatusOK)
	reader.get("/reference/schemas/Absent").want(http.StatusNotFound)
	if page := reader.get("/reference").want(http.StatusOK); !strings.Contains(string(page.body), "/v1/plans/{id}/dvh") {
		t.Error("the reference lacks an operation")
	}
	if got := s.get("/assets/../v1/studies"); got.status == http.StatusOK {
		t.Errorf("an open path leads to %.80s", got.body)
	}
}
