//go:build linux

package systemtest

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

var (
	kills     = flag.Int("kills", 6, "how often TestCrashes kills the server, on each database")
	crashSeed = flag.Uint64("crash-seed", 1, "seeds the moments of those kills")
)

// spareKills are made only while no kill has yet hit an upload, or none a job.
const spareKills = 30

// errand is one patient's study, which a client keeps sending until each step is acknowledged.
type errand struct {
	number          int
	files           []phantom.File
	stored          bool
	studyID, planID string
	rtPlan          []byte // as first downloaded
}

// advance does the steps that are left, and returns the first error.
func (e *errand) advance(n *node, uploading *atomic.Bool) error {
	if !e.stored {
		uploading.Store(true)
		_, err := n.send(upload(e.files, e.number%2 == 0))
		uploading.Store(false)
		if err != nil {
			return err
		}
		e.stored = true
	}
	if e.studyID == "" {
		body, err := n.send(request{path: "/v1/studies?limit=1"})
		if err != nil {
			return err
		}
		newest := decode[plans.Page[plans.Study]](body).Items
		if len(newest) == 0 || newest[0].Patient.ID != fmt.Sprint("PHANTOM-", e.number) {
			return refusal{body: "an acknowledged study is lost"}
		}
		e.studyID = newest[0].ID
	}
	if e.planID == "" {
		body, err := n.send(planRequest(plans.Request{StudyID: e.studyID, Label: fmt.Sprint("errand-", e.number)}))
		if err != nil {
			return err
		}
		e.planID = decode[plans.Plan](body).ID
	}
	return nil
}

// Each life of the server brings a new study, which is planned hands-free and on request. Half of the
// kills are aimed at the upload, and half at the planning that follows it. The test fails unless both are hit.
func TestCrashes(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		random := rand.New(rand.NewPCG(*crashSeed, 0))
		args := []string{storage(dir, url), "--auto-plan=" + protocol}
		var uploading atomic.Bool

		// The first study is left in peace, to learn how long the two phases take on this machine.
		n, errands := serve(t, args...), []*errand{{files: smallPhantom(0)}}
		began := time.Now()
		must(0, errands[0].advance(n, &uploading))
		uploadTime := time.Since(began)
		n.await(t, errands[0].planID, plans.StatusSucceeded)
		phases := []time.Duration{uploadTime, 2 * time.Since(began)}

		lives := []*node{n}
		duringUploads := 0
		hitAJob := false
		for life := range *kills + spareKills {
			if life >= *kills && duringUploads > 0 && hitAJob {
				break
			}
			newest := &errand{number: life + 1, files: smallPhantom(life + 1)}
			errands = append(errands, newest)
			for _, e := range errands {
				if e.planID != "" && e.rtPlan == nil && n.plan(e.planID).Status == plans.StatusSucceeded {
					e.rtPlan = n.get("/v1/plans/" + e.planID + "/rtplan")
				}
			}
			outcome := make(chan error)
			go func() { outcome <- advanceAll(errands, n, &uploading) }()
			time.Sleep(time.Duration(random.Float64() * float64(phases[life%2])))
			wasUploading := uploading.Load()
			n.kill()
			killed := time.Now()
			if err := <-outcome; errors.As(err, new(refusal)) {
				t.Fatalf("in life %d: %v", life, err)
			}
			if wasUploading && !newest.stored {
				duringUploads++
			}
			n = serve(t, args...)
			lives = append(lives, n)
			hitAJob = hitAJob || inheritedAJob(n, killed)
		}
		must(0, advanceAll(errands, n, &uploading))
		checkErrands(t, n, errands)
		n.shutDown(t)
		interrupted := 0
		for _, life := range lives {
			interrupted += life.log.count("job was interrupted")
		}
		t.Logf("%d kills, %d of them during an upload; %d plans were taken up again; %d studies and %d plans are whole",
			len(lives)-1, duringUploads, interrupted, len(errands), 2*len(errands))
		if duringUploads == 0 || interrupted == 0 {
			t.Error("the kills must cut off an upload and a job, or they show nothing")
		}
	})
}

// inheritedAJob reports whether a new server has found a job that the kill cut off, or has yet to find one.
func inheritedAJob(n *node, killed time.Time) bool {
	cutOff := func(plan plans.Plan) bool { return plan.Status == plans.StatusRunning && plan.StartedAt.Before(killed) }
	return slices.ContainsFunc(list[plans.Plan](n, "/v1/plans"), cutOff) || n.log.count("job was interrupted") > 0
}

func advanceAll(errands []*errand, n *node, uploading *atomic.Bool) error {
	for _, e := range errands {
		if err := e.advance(n, uploading); err != nil {
			return err
		}
	}
	return nil
}

func checkErrands(t *testing.T, n *node, errands []*errand) {
	all := list[plans.Plan](n, "/v1/plans")
	if studies := list[plans.Study](n, "/v1/studies"); len(studies) != len(errands) || len(all) != 2*len(errands) {
		t.Fatalf("%d errands made %d studies and %d plans", len(errands), len(studies), len(all))
	}
	for _, plan := range all {
		n.await(t, plan.ID, plans.StatusSucceeded)
	}
	for _, e := range errands {
		ofStudy := slices.DeleteFunc(slices.Clone(all), func(plan plans.Plan) bool { return plan.StudyID != e.studyID })
		if rtPlan := n.get("/v1/plans/" + e.planID + "/rtplan"); len(ofStudy) != 2 || e.rtPlan != nil && !bytes.Equal(rtPlan, e.rtPlan) {
			t.Errorf("study %d has %d plans, or its RT Plan has changed", e.number, len(ofStudy))
		}
		for _, file := range e.files {
			id := must(dicom.Parse(file.Data)).Identity
			study := "/dicomweb/studies/" + id.StudyInstanceUID
			if !bytes.Contains(n.get(study+"/series/"+id.SeriesInstanceUID+"/instances/"+id.SOPInstanceUID), file.Data) {
				t.Errorf("study %d has lost %s", e.number, file.Name)
			}
			if instances := decode[[]any](n.get(study + "/instances")); len(instances) != 4 {
				t.Errorf("study %d has %d instances, want two inputs and two exports", e.number, len(instances))
			}
		}
	}
}

// beginLongPlan returns a plan that is running, and will be for many seconds unless it is stopped.
func beginLongPlan(t *testing.T, n *node) plans.Plan {
	study := n.create(upload(must(phantom.Files(phantom.Options{Needles: 20, Scale: 1.3, StepMM: 1.5})), false))
	return n.await(t, n.create(planRequest(plans.Request{StudyID: study, Optimizer: "dopsa"})), plans.StatusRunning)
}

// awaitRestart waits until a plan runs for a second time, and then lets it end.
func awaitRestart(t *testing.T, n *node, first plans.Plan, since time.Time) {
	eventually(t, "the plan starts again", func() bool { return n.plan(first.ID).StartedAt.After(first.StartedAt) })
	t.Logf("the plan ran again %.2f s after the kill", n.plan(first.ID).StartedAt.Sub(since).Seconds())
	eventually(t, "it has found something to keep", func() bool { return n.plan(first.ID).Progress.Iterations > 100 })
	must(n.send(request{path: "/v1/plans/" + first.ID + "/stop", contentType: "application/json", body: []byte{}}))
	n.await(t, first.ID, plans.StatusSucceeded)
}

func TestARunningPlanStartsAgainAfterAKill(t *testing.T) {
	t.Parallel()
	data := storage(t.TempDir(), "")
	n := serve(t, data)
	running := beginLongPlan(t, n)
	n.kill()
	killed := time.Now()
	awaitRestart(t, serve(t, data), running, killed)
}

func TestKillingOneOfTwoWorkersLosesNothing(t *testing.T) {
	t.Parallel()
	database := storage("", postgres.NewDatabase(t))
	front, victim := serve(t, database, "--workers=0"), start(t, command("worker", database, "--workers=1", "--cores=1"))
	study := front.create(upload(smallPhantom(1), false))
	running := beginLongPlan(t, front)
	start(t, command("worker", database, "--workers=1", "--cores=1"))
	others := []string{front.create(planRequest(plans.Request{StudyID: study})), front.create(planRequest(plans.Request{StudyID: study}))}
	victim.kill()
	awaitRestart(t, front, running, time.Now())
	for _, id := range others {
		front.await(t, id, plans.StatusSucceeded)
	}
	if instances := decode[[]any](front.get("/dicomweb/instances")); len(instances) != 7 {
		t.Errorf("%d instances, want four inputs and one export for each of three plans", len(instances))
	}
}
