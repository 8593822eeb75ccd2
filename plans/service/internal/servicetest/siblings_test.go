package servicetest

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/internal/codec/tag"
	"dopsa/internal/phantom"
	"dopsa/internal/phantom/revised"
	"dopsa/plans"
)

// standingPlans returns the plans that are not superseded, in all studies that share the files' Study Instance UID.
func standingPlans(t *testing.T, s *plans.Service, f revised.Study) (standing []*plans.Plan) {
	filter := plans.StudyFilter{StudyInstanceUID: f.Identity.StudyInstanceUID}
	for _, study := range must(s.FindStudies(t.Context(), filter, plans.PageRequest{})).Items {
		made := must(s.Plans(t.Context(), plans.PlanFilter{StudyID: study.ID}, plans.PageRequest{})).Items
		standing = append(standing, slices.DeleteFunc(made, func(plan *plans.Plan) bool { return plan.Superseded != nil })...)
	}
	return standing
}

func TestAnUploadThatStartsItsOwnStudyCancelsTheStaleDelivery(t *testing.T) {
	t.Parallel()
	archive, f := newPACS(t), revised.New(1)
	archive.setDown(true)
	ctx, s := t.Context(), open(t, deliveringTo(archive, plans.ServiceConfig{DataDir: t.TempDir()}, -1))
	first := upload(t, s, named(f.Set, f.Plan)...)
	stale := lastDelivery(t, s, f)
	second := upload(t, s, named(f.Set, revised.Edited(f.TwinPlan, "later", "100000"))...)
	if got := must(s.Delivery(ctx, stale.ID)); second.ID == first.ID || got.Status != plans.StatusCancelled ||
		!strings.Contains(got.LastError.Message, second.ID) {
		t.Fatalf("the first delivery is %s, with %v", got.Status, got.LastError)
	}
	archive.setDown(false)
	current := must(s.AwaitDelivery(ctx, lastDelivery(t, s, f).ID))
	if got := archive.planUIDs(); !slices.Equal(got, []string{must(s.Plan(ctx, current.PlanID)).RTPlanUID}) {
		t.Errorf("the archive has the plans %v", got)
	}
}

// Seeded exports by upload and by archive, with stale ones in between.
func TestOnePlanStandsAmongStudiesOfOneUID(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s := unattended(t, config, plans.KindOptimize)
		for seed := range 3 {
			f, random := revised.New(seed), rand.New(rand.NewPCG(uint64(seed), 1))
			send := func(e export) {
				if random.IntN(3) == 0 {
					oneByOne(t, s, e.set, e.plan)
				} else {
					upload(t, s, named(e.set, e.plan)...)
				}
			}
			sent := []export{{f.DraftSet, f.DraftPlan}, {f.Set, f.Plan}}
			send(sent[0])
			for n := range 5 {
				now := sent[len(sent)-1].next(n, random)
				sent = append(sent, now)
				send(now)
				send(sent[random.IntN(len(sent))])
				standing := standingPlans(t, s, f)
				if len(standing) != 1 {
					t.Fatalf("seed %d, export %d: %d plans stand", seed, n, len(standing))
				}
				if got := standing[0]; [2]string{got.Inputs[0].Label, got.Inputs[1].Label} != now.labels() || len(got.Warnings) > 0 {
					t.Fatalf("seed %d, export %d: the plan is of %v, with %v", seed, n, got.Inputs, got.Warnings)
				}
			}
		}
	})
}

func TestDoubtsAndWithdrawalsReachAcrossStudiesOfOneUID(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindOptimize)
	want := func(f revised.Study, set, plan []byte, warnings ...string) {
		t.Helper()
		standing := standingPlans(t, s, f)
		if len(standing) != 1 {
			t.Fatalf("%d plans stand", len(standing))
		}
		if got := standing[0]; !madeFrom(got, set, plan) || !slices.Equal(codesOf(got.Warnings), warnings) {
			t.Errorf("the plan is of %v, with %v", got.Inputs, got.Warnings)
		}
	}

	f := revised.New(1)
	upload(t, s, named(f.Set, f.Plan)...)
	twin := upload(t, s, named(f.Set, f.TwinPlan)...)
	want(f, f.Set, f.TwinPlan, "chosen_by_arrival")
	must(s.WithdrawFile(ctx, twin.ID, hashOf(f.TwinPlan)))
	want(f, f.Set, f.Plan)

	f = revised.New(2)
	upload(t, s, named(f.DraftSet, f.DraftPlan)...)
	final := upload(t, s, named(f.Set, f.Plan)...)
	oneByOne(t, s, f.Set, f.Plan) // the first study now has them too
	want(f, f.Set, f.Plan)
	must(s.WithdrawFile(ctx, final.ID, hashOf(f.Plan)))
	if standing := standingPlans(t, s, f); len(standing) > 0 {
		t.Errorf("after the withdrawal, a plan of %v stands", standing[0].Inputs)
	}
}

func TestARefusedPartOfAnExportHoldsTheDelivery(t *testing.T) {
	t.Parallel()
	archive, f := newPACS(t), revised.New(1)
	archive.setDown(true)
	ctx, s := t.Context(), open(t, deliveringTo(archive, plans.ServiceConfig{DataDir: t.TempDir()}, -1))
	stranger := revised.With(f.TwinPlan, map[tag.Tag]string{tag.PatientID: "OTHER"})
	editedSet := revised.Edited(f.Set, "later", "100000")
	for _, refused := range []func(){
		func() { s.StoreInstances(ctx, "", stream(named(stranger, f.Set)...)) },
		func() { s.StoreInstances(ctx, "", stream(named(editedSet[:len(editedSet)/2], f.Plan)...)) },
		func() { _, _, _ = s.CreateStudy(ctx, stream(named(f.DamagedSet, f.TwinPlan)...)) },
	} {
		s.StoreInstances(ctx, "", stream(named(f.DamagedSet, f.Set, f.Plan)...)) // no plan names the damaged set
		wantWaiting(t, s, f, "destination_failed")
		refused()
		wantWaiting(t, s, f, "sender_cut_off")
	}
}

func TestTheNextFileOfAnExportDoesNotMakeALostOneGood(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		archive, f := newPACS(t), revised.New(1)
		archive.setDown(true)
		s := open(t, deliveringTo(archive, config, -1))
		oneByOne(t, s, f.Set, f.Plan)
		wantWaiting(t, s, f, "destination_failed")
		oneByOne(t, s, f.Set[:len(f.Set)/2], revised.Edited(f.Plan, "later", "100000"), f.Dose)
		wantWaiting(t, s, f, "sender_cut_off")
		upload(t, s, named(f.Set)...)
		wantWaiting(t, s, f, "destination_failed")
	})
}

func TestDeletingAnEarlierStudyLiftsNoHold(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		archive, f := newPACS(t), revised.New(1)
		ctx, s := t.Context(), open(t, deliveringTo(archive, config, time.Hour))
		first := upload(t, s, named(f.DraftSet, f.DraftPlan)...)
		upload(t, s, named(f.Set, f.Plan)...)
		must(0, s.DeleteStudy(ctx, first.ID))
		wantWaiting(t, s, f, "sender_not_finished")
	})
}

func TestASecondExportIsDrawnOnTheImagesOfTheFirst(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir()})
	files := must(phantom.Files(phantom.Options{}))
	rs, rp := plans.File(files[0]), plans.File(files[1])
	first := upload(t, s, rs, rp)
	second := upload(t, s, rs, relabelled(rp))
	must(s.Images(ctx, second.ID, "")) // so that a list which is not renewed would show
	stow(t, s, plans.File(must(phantom.Images(phantom.Options{}))[0]))
	if images := must(s.Images(ctx, second.ID, "")); first.ID == second.ID || len(images.Series) != 1 {
		t.Errorf("the second study has the images %+v", images)
	}
	must(0, s.DeleteStudy(ctx, first.ID))
	if images := must(s.Images(ctx, second.ID, "")); len(images.Series) > 0 {
		t.Error("the images of a deleted study are still shown")
	}
}

func TestSlipsInTheHandsFreeSettings(t *testing.T) {
	t.Parallel()
	archive, f := newPACS(t), revised.New(1)
	config := deliveringTo(archive, plans.ServiceConfig{DataDir: t.TempDir()}, 100*time.Hour)
	wantCode(t, errorOf(plans.OpenService(t.Context(), config)), "invalid_configuration")
	config.AutoPlan.QuietTime, config.AutoPlan.DeliverTo = time.Hour, []string{"pacs", "pacs"}
	s := open(t, config)
	stow(t, s, named(f.Set, f.Plan)...)
	lastDelivery(t, s, f) // which wants just one
}
