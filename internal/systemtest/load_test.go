//go:build linux

package systemtest

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

var (
	loadPlans = flag.Int("load-plans", 200, "how many plans BenchmarkLoad posts at once")
	loadStudy = flag.String("load-study", "", "absolute path of a folder with RS.dcm and RP.dcm, in place of the phantom")
)

const (
	loadBudgetMiB = 512
	idleProbes    = 500
	probeInterval = 10 * time.Millisecond
)

func loadFiles() []phantom.File {
	if *loadStudy == "" {
		return must(phantom.Files(phantom.Options{Seed: 1}))
	}
	var files []phantom.File
	for _, name := range []string{"RS.dcm", "RP.dcm"} {
		files = append(files, phantom.File{Name: name, Data: must(os.ReadFile(filepath.Join(*loadStudy, name)))})
	}
	return files
}

func (n *node) postAtOnce(studyID string, count int) []string {
	ids := make([]string, count)
	var clients sync.WaitGroup
	for i := range ids {
		clients.Go(func() { ids[i] = n.create(planRequest(plans.Request{StudyID: studyID, Seed: new(int64(i))})) })
	}
	clients.Wait()
	return ids
}

// probe times one status request, without the client's decoding.
func (n *node) probe(id string) (time.Duration, plans.Status) {
	time.Sleep(probeInterval)
	began := time.Now()
	body := n.get("/v1/plans/" + id)
	return time.Since(began), decode[struct{ Status plans.Status }](body).Status
}

func p99MS(samples []time.Duration) float64 {
	slices.Sort(samples)
	return samples[len(samples)*99/100].Seconds() * 1000
}

// BenchmarkLoad posts many plans at once to one server, and follows them one by one as a client would.
// It fails if the server passes its memory budget, or if the 99th percentile of a status request is
// above both ten times its idle value and 50 ms.
func BenchmarkLoad(b *testing.B) {
	for b.Loop() {
		n := serve(b, storage(b.TempDir(), ""), fmt.Sprint("--memory-mib=", loadBudgetMiB), "--log-level=warn")
		study := n.create(upload(loadFiles(), false))
		first := n.await(b, n.create(planRequest(plans.Request{StudyID: study})), plans.StatusSucceeded)
		var idle, loaded []time.Duration
		for range idleProbes {
			took, _ := n.probe(first.ID)
			idle = append(idle, took)
		}

		began := time.Now()
		for ids := n.postAtOnce(study, *loadPlans); len(ids) > 0; {
			took, status := n.probe(ids[0])
			if loaded = append(loaded, took); status == plans.StatusSucceeded {
				ids = ids[1:]
			} else if status == plans.StatusFailed || time.Since(began) > 30*time.Minute {
				b.Fatalf("a plan is %s after %v", status, time.Since(began))
			}
		}
		span := spanOf(list[plans.Plan](n, "/v1/plans")[:*loadPlans])
		n.shutDown(b)

		peakMiB := float64(n.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
		idleMS, loadedMS := p99MS(idle), p99MS(loaded)
		b.ReportMetric(float64(*loadPlans)/span.Minutes(), "plans/min")
		b.ReportMetric(peakMiB, "peak-MiB")
		b.ReportMetric(peakMiB/loadBudgetMiB, "peak/budget")
		b.ReportMetric(idleMS, "idle-p99-ms")
		b.ReportMetric(loadedMS, "loaded-p99-ms")
		b.ReportMetric(loadedMS/idleMS, "loaded/idle")
		if !(peakMiB <= loadBudgetMiB && loadedMS <= max(10*idleMS, 50)) {
			b.Errorf("the peak is %.0f MiB, and the p99 rose from %.1f ms to %.1f ms", peakMiB, idleMS, loadedMS)
		}
	}
}

// spanOf is the time from the first start to the last end.
func spanOf(all []plans.Plan) time.Duration {
	first := slices.MinFunc(all, func(a, b plans.Plan) int { return a.StartedAt.Compare(b.StartedAt) })
	last := slices.MaxFunc(all, func(a, b plans.Plan) int { return a.FinishedAt.Compare(b.FinishedAt) })
	return last.FinishedAt.Sub(first.StartedAt)
}

// BenchmarkWorkers gives the plans a minute of one and of two single-core workers on PostgreSQL.
func BenchmarkWorkers(b *testing.B) {
	const plansEach = 20
	rate := func(workers int) float64 {
		database := storage("", postgres.NewDatabase(b))
		front := serve(b, database, "--workers=0")
		defer front.kill()
		ids := front.postAtOnce(front.create(upload(loadFiles(), false)), plansEach*workers)
		for range workers {
			defer start(b, command("worker", database, "--workers=1", "--cores=1")).kill()
		}
		for _, id := range ids {
			for front.plan(id).FinishedAt.IsZero() && b.Elapsed() < 30*time.Minute {
				time.Sleep(time.Second) // the client must not take the workers' cores
			}
			front.await(b, id, plans.StatusSucceeded)
		}
		return float64(len(ids)) / spanOf(list[plans.Plan](front, "/v1/plans")).Minutes()
	}
	for b.Loop() {
		one, two := rate(1), rate(2)
		b.ReportMetric(one, "one-plans/min")
		b.ReportMetric(two, "two-plans/min")
		b.ReportMetric(two/one, "two/one")
	}
}
