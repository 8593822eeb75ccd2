package servicetest

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"dopsa/internal/phantom/revised"
	"dopsa/plans"
)

func named(contents ...[]byte) (files []plans.File) {
	for i, data := range contents {
		files = append(files, plans.File{Name: fmt.Sprint("file ", i), Data: data})
	}
	return files
}

// oneByOne sends each instance in a request of its own, and returns the results.
func oneByOne(t *testing.T, s *plans.Service, contents ...[]byte) (results []plans.StoreResult) {
	for _, file := range named(contents...) {
		results = append(results, s.StoreInstances(t.Context(), "", stream(file))...)
	}
	return results
}

func hashOf(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func madeFrom(plan *plans.Plan, contents ...[]byte) bool {
	return slices.EqualFunc(plan.Inputs, contents, func(input plans.StudyFile, data []byte) bool { return input.SHA256 == hashOf(data) })
}

func codesOf(notices []plans.Notice) (codes []string) {
	for _, notice := range notices {
		codes = append(codes, notice.Code)
	}
	return codes
}

func studyOf(t *testing.T, s *plans.Service, files revised.Study) *plans.Study {
	filter := plans.StudyFilter{StudyInstanceUID: files.Identity.StudyInstanceUID}
	return must(s.FindStudies(t.Context(), filter, plans.PageRequest{})).Items[0]
}

// plansOf returns a study's plans, newest first.
func plansOf(t *testing.T, s *plans.Service, files revised.Study) []*plans.Plan {
	return must(s.Plans(t.Context(), plans.PlanFilter{StudyID: studyOf(t, s, files).ID}, plans.PageRequest{})).Items
}

// unattended opens a service that prepares hands-free plans, but runs none.
func unattended(t *testing.T, config plans.ServiceConfig, kind plans.Kind) *plans.Service {
	config.Workers = -1
	config.AutoPlan = &plans.AutoPlan{Request: plans.Request{Kind: kind, Protocol: protocol}}
	return open(t, config)
}

func TestTheLastResultIsThatOfTheFinalFilesInAnyOrder(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s := unattended(t, config, plans.KindCheck)
		for seed := range 6 {
			f, random := revised.New(seed), rand.New(rand.NewPCG(uint64(seed), 0))
			order := [][]byte{f.Set, f.Plan, f.Dose, f.DraftSet, f.DraftPlan, f.TwinSet, f.DamagedSet, f.MisspeltSet, f.Plan}
			random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
			oneByOne(t, s, order...)

			made := plansOf(t, s, f)
			if !madeFrom(made[0], f.Set, f.Plan, f.Dose) || made[0].Superseded != nil || made[0].Status != plans.StatusQueued {
				t.Errorf("seed %d: the last check is %s, of %v", seed, made[0].Status, made[0].Inputs)
			}
			for i, earlier := range made[1:] {
				if earlier.Superseded == nil || earlier.Superseded.ByPlanID != made[i].ID || earlier.Status != plans.StatusCancelled {
					t.Errorf("seed %d: an earlier check is %s, and superseded by %+v", seed, earlier.Status, earlier.Superseded)
				}
				if uses := func(data []byte) bool { return earlier.Inputs[0].SHA256 == hashOf(data) }; uses(f.TwinSet) || uses(f.MisspeltSet) {
					t.Errorf("seed %d: a check was made on contours that no plan names", seed)
				}
			}
		}
	})
}

func TestHandsFreePlanningWaitsAndDoubts(t *testing.T) {
	t.Parallel()
	s := unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindOptimize)
	want := func(f revised.Study, planCount int, studyWarnings, planWarnings []string) {
		t.Helper()
		made, got := plansOf(t, s, f), codesOf(studyOf(t, s, f).Warnings)
		if len(made) != planCount || !slices.Equal(got, studyWarnings) {
			t.Fatalf("%d plans, and the study's warnings %v", len(made), got)
		}
		if planCount > 0 && !slices.Equal(codesOf(made[0].Warnings), planWarnings) {
			t.Errorf("the last plan's warnings are %v", made[0].Warnings)
		}
	}
	waiting, unused := []string{"auto_plan_waiting"}, []string{"auto_plan_unused_files"}

	f := revised.New(1)
	oneByOne(t, s, f.TwinSet, f.Plan)
	want(f, 0, waiting, nil)
	oneByOne(t, s, f.Set)
	want(f, 1, unused, nil)
	oneByOne(t, s, f.Dose, f.DraftPlan, f.Plan) // none of these changes the answer
	want(f, 1, unused, nil)
	oneByOne(t, s, f.TwinPlan)
	want(f, 2, unused, []string{"chosen_by_arrival"})

	f = revised.New(2)
	stow(t, s, named(f.Set, f.Plan, f.TwinPlan)...)
	want(f, 0, waiting, nil)
	must(s.WithdrawFile(t.Context(), studyOf(t, s, f).ID, hashOf(f.TwinPlan)))
	want(f, 1, nil, nil)

	f = revised.New(3)
	oneByOne(t, s, f.DraftSet, f.DraftPlan, f.Plan) // whose contours have yet to come
	want(f, 1, waiting, []string{"superseded"})

	f = revised.New(4)
	oneByOne(t, s, f.DraftSet, f.DraftPlan, f.Set)
	want(f, 2, unused, []string{"newer_structure_set"})

	f = revised.New(5)
	oneByOne(t, s, f.Set, f.Plan, bytes.ReplaceAll(f.TwinPlan, []byte("Phantom^"), []byte("Fantoum^")))
	want(f, 2, []string{"file_set_aside"}, []string{"newer_file_set_aside"})
}

func TestADamagedDoseDoesNotDisplaceASoundOne(t *testing.T) {
	t.Parallel()
	s, f := unattended(t, plans.ServiceConfig{DataDir: t.TempDir()}, plans.KindCheck), revised.New(1)
	const fourRows, manyRows = "\x28\x00\x10\x00US\x02\x00\x04\x00", "\x28\x00\x10\x00US\x02\x00\x63\x00"
	uid := identityOf(plans.File{Data: f.Dose}).SOPInstanceUID
	damaged := bytes.ReplaceAll(bytes.Replace(f.Dose, []byte(fourRows), []byte(manyRows), 1), []byte(uid), []byte("1"+uid[1:]))
	oneByOne(t, s, f.Set, f.Plan, f.Dose, damaged)
	if last := plansOf(t, s, f)[0]; !madeFrom(last, f.Set, f.Plan, f.Dose) || !slices.Contains(codesOf(last.Warnings), "newer_file_set_aside") {
		t.Errorf("the last check is of %v, with %v", last.Inputs, last.Warnings)
	}
}

func TestASupersededPlanSaysSoEverywhereAndStaysAtHome(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		pacs := newPACS(t)
		pacs.setDown(true)
		config.Destinations = pacs.destinations()
		config.AutoPlan = &plans.AutoPlan{Request: unattendedRequest, DeliverTo: []string{"pacs"}, QuietTime: -1}
		ctx, s, f := t.Context(), open(t, config), revised.New(1)
		oneByOne(t, s, f.DraftSet, f.DraftPlan)
		draft := awaitPlan(t, s, plansOf(t, s, f)[0].ID)
		edit := must(s.CreatePlan(ctx, plans.Request{ParentID: draft.ID, Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 1}}}))
		waiting := must(s.Deliveries(ctx, draft.ID, plans.PageRequest{})).Items[0]

		stow(t, s, named(f.Set, f.Plan)...)
		final := awaitPlan(t, s, plansOf(t, s, f)[0].ID)
		later := must(s.CreatePlan(ctx, plans.Request{ParentID: draft.ID, Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 2}}}))
		for _, id := range []string{draft.ID, edit.ID, later.ID} {
			if plan := awaitPlan(t, s, id); plan.Superseded == nil || plan.Superseded.ByPlanID != final.ID || plan.Warnings[0].Code != "superseded" {
				t.Errorf("a plan on the draft has %+v and %v", plan.Superseded, plan.Warnings)
			}
		}
		if !bytes.Contains(must(s.Report(ctx, draft.ID)), []byte("SUPERSEDED")) ||
			!slices.Contains(codesOf(must(s.Compare(ctx, final.ID, draft.ID)).Warnings), "superseded") {
			t.Error("the report or the comparison does not say that the plan is superseded")
		}
		if got := must(s.Delivery(ctx, waiting.ID)); got.Status != plans.StatusCancelled || got.LastError.Code != "superseded" {
			t.Errorf("the draft's delivery is %s, with %v", got.Status, got.LastError)
		}
		pacs.setDown(false)
		must(s.AwaitDelivery(ctx, must(s.Deliveries(ctx, final.ID, plans.PageRequest{})).Items[0].ID))
		if got := pacs.planUIDs(); !slices.Equal(got, []string{final.RTPlanUID}) {
			t.Errorf("the archive has the plans %v", got)
		}
	})
}

func TestAPlanThatNeedsAPersonIsHeld(t *testing.T) {
	t.Parallel()
	unreachable := must(plans.ParseProtocol([]byte("prescription_gy: 15\nlimits:\n  - urethra Max <= 2 Gy\n  - target V100% >= 99 %\n")))
	for code, request := range map[string]plans.Request{
		"limit_unmet":   {Protocol: plans.ProtocolChoice{Inline: unreachable}},
		"stopped_early": {Protocol: protocol, TimeLimitS: 0.001},
	} {
		pacs := newPACS(t)
		ctx, f := t.Context(), revised.New(1)
		s := open(t, plans.ServiceConfig{DataDir: t.TempDir(), Destinations: pacs.destinations(),
			AutoPlan: &plans.AutoPlan{Request: request, DeliverTo: []string{"pacs"}, QuietTime: -1}})
		oneByOne(t, s, f.Set, f.Plan)
		plan := awaitPlan(t, s, plansOf(t, s, f)[0].ID)
		deliveries := must(s.Deliveries(ctx, plan.ID, plans.PageRequest{})).Items
		held := must(s.Audit(ctx, plans.AuditFilter{Action: "hold"}, plans.PageRequest{})).Items
		if !slices.Contains(codesOf(plan.DeliveryHeld), code) || len(deliveries) > 0 || len(held) != 1 {
			t.Errorf("%s: held for %v, with %d deliveries and %d entries", code, plan.DeliveryHeld, len(deliveries), len(held))
		}
	}
}
