package servicetest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/codec/tag"
	"dopsa/internal/phantom/revised"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func deliveringTo(archive *pacs, config plans.ServiceConfig, quietTime time.Duration) plans.ServiceConfig {
	config.Destinations = archive.destinations()
	config.AutoPlan = &plans.AutoPlan{Request: unattendedRequest, DeliverTo: []string{"pacs"}, QuietTime: quietTime}
	return config
}

// lastDelivery waits for a study's last plan, and returns its delivery.
func lastDelivery(t *testing.T, s *plans.Service, f revised.Study) *plans.Delivery {
	t.Helper()
	plan := awaitPlan(t, s, plansOf(t, s, f)[0].ID)
	deliveries := must(s.Deliveries(t.Context(), plan.ID, plans.PageRequest{})).Items
	if len(deliveries) != 1 {
		t.Fatalf("the plan has %d deliveries, and is held for %v", len(deliveries), plan.DeliveryHeld)
	}
	return deliveries[0]
}

func wantWaiting(t *testing.T, s *plans.Service, f revised.Study, code string) {
	t.Helper()
	testenv.Eventually(t, "the delivery waits with "+code, func() bool {
		got := lastDelivery(t, s, f)
		if !got.FinishedAt.IsZero() {
			t.Fatalf("the delivery is %s, and should wait with %s", got.Status, code)
		}
		return got.LastError != nil && got.LastError.Code == code
	})
}

func TestNothingLeavesInTheQuietTimeUnlessAPersonSendsIt(t *testing.T) {
	t.Parallel()
	archive, f := newPACS(t), revised.New(1)
	config := deliveringTo(archive, plans.ServiceConfig{DataDir: t.TempDir()}, time.Hour)
	ctx, s := t.Context(), open(t, config)
	oneByOne(t, s, f.Set, f.Plan)
	closeNow(t, s)
	s = open(t, deliveringTo(archive, config, -1)) // the time is that of the node which took the files
	wantWaiting(t, s, f, "sender_not_finished")
	waiting := must(s.CancelDelivery(ctx, lastDelivery(t, s, f).ID))
	if got := must(s.AwaitDelivery(ctx, must(s.Deliver(ctx, waiting.PlanID, "pacs")).ID)); got.Status != plans.StatusSucceeded {
		t.Errorf("a person's delivery is %s", got.Status)
	}
}

func TestAnUploadHoldsUpItsOwnStudyFromItsFirstBytesUntilItIsWhole(t *testing.T) {
	t.Parallel()
	archive, f, other := newPACS(t), revised.New(1), revised.New(2)
	archive.setDown(true)
	ctx, s := t.Context(), open(t, deliveringTo(archive, plans.ServiceConfig{DataDir: t.TempDir()}, -1))
	stow(t, s, named(f.Set, f.Plan, other.Set, other.Plan)...)

	body, link := io.Pipe()
	results := make(chan []plans.StoreResult)
	go func() {
		results <- s.StoreInstancesFrom(ctx, "", func(yield func(plans.Stream, error) bool) { yield(plans.Stream{Content: body}, nil) })
	}()
	must(io.Copy(link, bytes.NewReader(f.Set[:len(f.Set)/2])))
	wantWaiting(t, s, f, "sender_not_finished")
	archive.setDown(false)
	must(s.AwaitDelivery(ctx, lastDelivery(t, s, other).ID))

	link.CloseWithError(io.ErrUnexpectedEOF)
	<-results
	wantWaiting(t, s, f, "sender_cut_off")
	stow(t, s, named(f.Set, f.Plan)...)
	if got := must(s.AwaitDelivery(ctx, lastDelivery(t, s, f).ID)); got.Status != plans.StatusSucceeded {
		t.Errorf("after the study has come again, its delivery is %s", got.Status)
	}
}

// export is the contours and the plan of a study, each with a label of its own.
type export struct{ set, plan []byte }

func (e export) labels() [2]string {
	return [2]string{must(dicom.Parse(e.set)).Label, must(dicom.Parse(e.plan)).Label}
}

// next returns the nth export, with one of the edits of a planner's day, or none.
func (e export) next(n int, random *rand.Rand) export {
	label, now := fmt.Sprint("edit ", n), fmt.Sprintf("10%02d00", n)
	switch random.IntN(6) {
	case 0: // unchanged
	case 1:
		e.set = revised.Edited(e.set, label, now)
	case 2:
		e.plan = revised.With(e.plan, map[tag.Tag]string{tag.RTPlanLabel: label}) // which only the time of the export dates
	case 3:
		uid := identityOf(plans.File{Data: e.plan}).SOPInstanceUID
		e.plan = revised.With(revised.Edited(e.plan, label, now), map[tag.Tag]string{tag.SOPInstanceUID: uid + ".1"})
	default:
		e = export{revised.Edited(e.set, label, now), revised.Edited(e.plan, label, now)}
	}
	return export{revised.ExportedAt(e.set, now), revised.ExportedAt(e.plan, now)}
}

// day is a planner who exports one study again and again, and the archive that gets the plans.
type day struct {
	t       *testing.T
	random  *rand.Rand
	nodes   []*plans.Service
	archive *pacs
	study   revised.Study

	complete atomic.Pointer[export] // the newest that has arrived whole
	newestAt map[string][]*export   // what that was whenever a plan left; under the archive's lock
}

// associate sends files one at a time, and leaves the service time to do the wrong thing with a part of them.
func (d *day) associate(files [][]byte, completes *export) {
	s := d.nodes[d.random.IntN(len(d.nodes))]
	ctx, end := s.OpenTransfer(d.t.Context())
	for _, data := range files {
		if err := s.StoreInstances(ctx, "", stream(named(data)...))[0].Err; err != nil {
			d.t.Fatal(err)
		}
		d.settle(ctx)
	}
	if completes != nil {
		d.complete.Store(completes)
	}
	end(completes == nil)
}

// settle waits until the last plan has left or waits for its sender, and no attempt is under way.
func (d *day) settle(ctx context.Context) {
	s := d.nodes[0]
	testenv.Eventually(d.t, "the service has done what it can", func() bool {
		isSending := slices.ContainsFunc(must(s.Stats(ctx)).Jobs, func(jobs plans.JobCount) bool {
			return jobs.Kind == "delivery" && jobs.Status == string(plans.StatusRunning)
		})
		if isSending || len(plansOf(d.t, s, d.study)) == 0 {
			return !isSending
		}
		last := lastDelivery(d.t, s, d.study)
		return !last.FinishedAt.IsZero() || last.LastError != nil
	})
}

func (d *day) send(now export, earlier []export) {
	files := [][]byte{now.set, now.plan}
	if len(earlier) > 0 && d.random.IntN(2) == 0 { // an archive that has kept an older export sends that too
		stale := earlier[d.random.IntN(len(earlier))]
		files = append(files, stale.set, stale.plan)
	}
	d.random.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
	d.archive.Lock()
	d.archive.planFailure = slices.Repeat([]int{0xA700}, d.random.IntN(3)/2)
	d.archive.doseFailure = slices.Repeat([]int{0xA700}, d.random.IntN(3)/2)
	d.archive.Unlock()
	if d.random.IntN(3) == 0 {
		d.associate(files[:1], nil) // the link breaks, and the sender starts again
		d.settle(d.t.Context())
	}
	d.associate(files, &now)
}

// noteReceipt runs under the archive's lock.
func (d *day) noteReceipt(id dicom.Identity) {
	if id.Kind == dicom.KindPlan {
		d.newestAt[id.SOPInstanceUID] = append(d.newestAt[id.SOPInstanceUID], d.complete.Load())
		return
	}
	if last := len(d.archive.received) - 1; !slices.ContainsFunc(d.archive.held, func(plan dicom.Identity) bool {
		return plan.SOPInstanceUID == d.lastPlanOffered(last)
	}) {
		d.t.Error("a dose came before its plan was taken")
	}
}

func (d *day) lastPlanOffered(before int) string {
	for _, id := range slices.Backward(d.archive.received[:before]) {
		if id.Kind == dicom.KindPlan {
			return id.SOPInstanceUID
		}
	}
	return ""
}

// Seeded days of repeats, revisions under one UID, stale copies, open and broken associations, and a failing archive.
func TestNoPlanLeavesButThatOfTheNewestCompleteExport(t *testing.T) {
	days := 1
	if os.Getenv("DOPSA_LONG_TESTS") != "" {
		days = 12
	}
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		archive := newPACS(t)
		config = deliveringTo(archive, config, -1)
		nodes := []*plans.Service{open(t, config)}
		if config.DatabaseURL != "" {
			nodes = append(nodes, open(t, config))
		}
		for seed := range days {
			d := &day{t: t, random: rand.New(rand.NewPCG(uint64(seed), uint64(len(nodes)))), nodes: nodes, archive: archive,
				study: revised.New(seed + 1), newestAt: map[string][]*export{}}
			d.live()
		}
	})
}

func (d *day) live() {
	const exports = 6
	t, s := d.t, d.nodes[0]
	d.archive.Lock()
	d.archive.onReceipt = d.noteReceipt
	d.archive.Unlock()
	now := export{d.study.Set, d.study.Plan}
	var earlier []export
	for n := range exports {
		now = now.next(n, d.random)
		d.send(now, earlier)
		earlier = append(earlier, now)
		if n == exports-1 || d.random.IntN(2) == 0 {
			if got := must(s.AwaitDelivery(t.Context(), lastDelivery(t, s, d.study).ID)); got.Status != plans.StatusSucceeded {
				t.Fatalf("the delivery of export %d is %s: %v", n, got.Status, got.LastError)
			}
		}
	}
	d.archive.Lock()
	defer d.archive.Unlock()
	made := plansOf(t, s, d.study)
	for i, plan := range made {
		from := [2]string{plan.Inputs[0].Label, plan.Inputs[1].Label}
		for _, newest := range d.newestAt[plan.RTPlanUID] {
			if newest == nil || from != newest.labels() {
				t.Errorf("a plan of %q left while that was not the newest complete export", from)
			}
		}
		if (plan.Superseded == nil) != (i == 0) || (i == 0 && from != now.labels()) {
			t.Errorf("plan %d from the last is of %q, and superseded by %v", i, from, plan.Superseded)
		}
	}
	t.Logf("%d exports gave %d plans, of which %d left", exports, len(made), len(d.newestAt))
}
