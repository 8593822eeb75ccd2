//go:build linux

package systemtest

import (
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"sync"
	"testing"
	"time"

	"dopsa/plans"
)

// timePlan returns the seconds from asking for a plan to having it.
func (n *node) timePlan(b *testing.B, studyID string) (id string, seconds float64) {
	began := time.Now()
	id = n.create(planRequest(plans.Request{StudyID: studyID}))
	if plan := decode[plans.Plan](n.get("/v1/plans/" + id + "?wait_s=100")); plan.Status != plans.StatusSucceeded {
		b.Fatalf("the plan is %s", plan.Status)
	}
	return id, time.Since(began).Seconds()
}

// fill keeps the server busy with more analyses than it has workers, and with downloads of fine and of usual
// doses, until stop is called.
func (n *node) fill(b *testing.B, planID string, round int) (stop func()) {
	post := func(path, body string) request {
		return request{path: path, contentType: "application/json", body: []byte(body)}
	}
	var analyses []string
	for range 6 {
		analyses = append(analyses, n.create(post("/v1/plans/"+planID+"/analyses", `{"kind": "front", "front": {"plans": 200}}`)))
	}
	ctx, cancel := context.WithCancel(b.Context())
	var downloads sync.WaitGroup
	for client, spacingMM := range []float64{0.4, 0.45, 1, 1.1} {
		downloads.Go(func() {
			for turn := 0; ctx.Err() == nil; turn++ { // a new grid each time, so that it is calculated
				url := fmt.Sprintf("%s/v1/plans/%s/rtdose?spacing_mm=%g", n.url, planID, spacingMM+float64(1000*round+4*turn+client)*1e-6)
				if response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(ctx, http.MethodGet, url, nil))); err == nil {
					_, _ = io.Copy(io.Discard, response.Body)
					response.Body.Close()
				}
			}
		})
	}
	time.Sleep(2 * time.Second)
	return func() {
		cancel()
		downloads.Wait()
		for _, id := range analyses {
			must(n.send(post("/v1/analyses/"+id+"/cancel", "")))
		}
		time.Sleep(2 * time.Second)
	}
}

// BenchmarkPlanOnABusyServer times a plan on an idle server and on a full one, in turns. It fails if the best
// of the busy times is over three times the best of the idle ones, and also gives the worst busy time.
func BenchmarkPlanOnABusyServer(b *testing.B) {
	const rounds = 5
	for b.Loop() {
		n := serve(b, storage(b.TempDir(), ""), "--log-level=warn")
		study := n.create(upload(loadFiles(), false))
		first, _ := n.timePlan(b, study)
		idle, busy, worst := math.Inf(1), math.Inf(1), 0.0
		for round := range rounds {
			_, seconds := n.timePlan(b, study)
			idle = min(idle, seconds)
			stop := n.fill(b, first, round)
			_, seconds = n.timePlan(b, study)
			stop()
			busy = min(busy, seconds)
			worst = max(worst, seconds)
		}
		b.ReportMetric(idle, "idle-s")
		b.ReportMetric(busy/idle, "busy/idle")
		b.ReportMetric(worst/idle, "worst/idle")
		if !(busy <= 3*idle) {
			b.Errorf("a plan takes %.2f s on the idle server, and %.2f s on the busy one", idle, busy)
		}
	}
}
