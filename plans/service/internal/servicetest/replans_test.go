package servicetest

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"dopsa/dicom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func tighter(percent int) plans.ReplanRequest {
	return plans.ReplanRequest{Limits: []string{fmt.Sprintf("target V150%% <= %d %%", percent), "urethra D10% <= 16 Gy"}}
}

func previewOf(request plans.ReplanRequest) plans.ReplanRequest {
	request.Preview = true
	return request
}

func awaitNoMemoryInUse(t *testing.T, s *plans.Service) {
	t.Helper()
	testenv.Eventually(t, "the memory is free", func() bool { return must(s.Stats(t.Context())).MemoryInUseBytes == 0 })
}

func TestAVerifiedReplanIsKeptAsItWasShownEvenAfterARestart(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		ctx, s := t.Context(), open(t, config)
		parent, _ := checked(t, s)
		request := tighter(30)
		request.SwitchOff = []plans.DwellRef{{Channel: 2}}
		request.Slices = []plans.SliceQuery{{Plane: "coronal"}}
		must(s.Replan(ctx, parent.ID, previewOf(tighter(35))))
		shown := must(s.Replan(ctx, parent.ID, request))
		if !shown.Verified || !shown.LimitsMet || len(allPlans(t, s)) != 1 {
			t.Fatalf("the replan is not verified within its limits, or is a plan already: %+v", shown.Metrics)
		}
		wantCode(t, errorOf(s.RTPlan(ctx, shown.ID)), "plan_not_found")
		closeNow(t, s)

		s = open(t, config)
		if slice := must(s.ReplanSlice(ctx, shown.ID, request.Slices[0])); !reflect.DeepEqual(slice.Isodoses, shown.Slices[0].Isodoses) {
			t.Error("the replan's slice has other isodoses than came with it")
		}
		wantCode(t, errorOf(s.KeepReplan(ctx, shown.ID, plans.KeepRequest{Label: "two\nlines"})), "invalid_option")
		kept := must(s.KeepReplan(ctx, shown.ID, plans.KeepRequest{Label: "by hand"}))
		var timesS []float64
		for _, channel := range kept.Channels {
			for _, dwell := range channel.Dwells {
				timesS = append(timesS, dwell.TimeS)
			}
		}
		if !slices.Equal(timesS, shown.DwellTimesS) || !reflect.DeepEqual(kept.Metrics, shown.Metrics) ||
			!reflect.DeepEqual(kept.Scorecard, shown.Scorecard) || kept.Channels[1].TotalTimeS != 0 {
			t.Error("the plan's times or figures are not those that were shown")
		}
		if kept.Status != plans.StatusSucceeded || kept.ParentID != parent.ID || kept.Label != "by hand" || !kept.Optimization.Live ||
			kept.Protocol.Name != "gec-estro-2022-changed" || kept.Protocol.Citation != "" || !slices.Equal(kept.Protocol.Limits, request.Limits) {
			t.Errorf("the plan is %s, of %s, as %q, under %+v", kept.Status, kept.ParentID, kept.Label, kept.Protocol)
		}
		for _, query := range []plans.DVHQuery{{}, {Structures: []string{"target"}}} { // stored, and calculated again
			if target := must(s.DVH(ctx, kept.ID, query)).Structures[0]; !slices.Equal(target.VolumePercent, shown.Structures[0].VolumePercent) {
				t.Errorf("the DVH for %+v is not the one that was shown", query)
			}
		}
		exported := plans.File{Name: "rtplan", Data: must(s.RTPlan(ctx, kept.ID))}
		totalS := 0.0
		for _, channel := range must(dicom.Import(ctx, dicom.Input{Data: exported.Data, Object: must(dicom.Parse(exported.Data))})).Channels {
			for _, timeS := range channel.TimesS {
				totalS += timeS
			}
		}
		if !(math.Abs(totalS-shown.TotalTimeS) <= 0.01) || identityOf(exported).SOPInstanceUID != kept.RTPlanUID {
			t.Errorf("the RT Plan has %g s for %g s, or another UID", totalS, shown.TotalTimeS)
		}
		if !strings.Contains(string(must(s.Report(ctx, kept.ID))), "made by live replanning") {
			t.Error("the report does not say how the plan was made")
		}
		if again := must(s.KeepReplan(ctx, shown.ID, plans.KeepRequest{})); !reflect.DeepEqual(again, kept) || len(allPlans(t, s)) != 2 {
			t.Error("keeping it again has made another plan")
		}
		for _, action := range []string{"replan", "plan"} {
			entries := must(s.Audit(ctx, plans.AuditFilter{StudyID: parent.StudyID, Action: action}, plans.PageRequest{})).Items
			if want := map[string]int{"replan": 1, "plan": 2}[action]; len(entries) != want {
				t.Errorf("the audit record has %d of %s, want %d", len(entries), action, want)
			}
		}
	})
}

func TestAPreviewClaimsNothingAndLeavesNothingToKeep(t *testing.T) {
	t.Parallel()
	ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir()})
	parent, _ := checked(t, s)
	preview := must(s.Replan(ctx, parent.ID, previewOf(tighter(25))))
	if preview.ID != "" || preview.Verified || preview.LimitsMet || preview.Scorecard != nil {
		t.Errorf("the preview has the id %q, or claims what only verification can", preview.ID)
	}
	for _, figure := range slices.Concat(preview.Metrics, preview.Structures[0].Metrics, preview.Structures[1].Metrics) {
		if figure.Verdict != plans.VerdictNotEvaluated || (figure.Metric == "Max" && figure.Value != nil) {
			t.Errorf("the preview has %+v", figure)
		}
	}
	if hot := preview.Metrics[1]; hot.Metric != "V150%" || !(*hot.Value <= 27) || !(*preview.CoveragePercent > 50) {
		t.Errorf("the preview has %s at %g %%, and covers %g %%", hot.Metric, *hot.Value, *preview.CoveragePercent)
	}
	for _, id := range []string{preview.ID, parent.ID} {
		wantCode(t, errorOf(s.KeepReplan(ctx, id, plans.KeepRequest{})), "replan_not_found")
	}
}

func TestABadChangeIsRefusedAndHoldsNoMemory(t *testing.T) {
	t.Parallel()
	ctx, config := t.Context(), plans.ServiceConfig{DataDir: t.TempDir()}
	s := open(t, config)
	parent, check := checked(t, s)
	for code, request := range map[string]plans.ReplanRequest{
		"invalid_protocol": tighter(101),
		"no_limits":        {Limits: []string{}},
		"unknown_dwell":    {SwitchOff: []plans.DwellRef{{Channel: 99}}},
		"invalid_option":   {Slices: make([]plans.SliceQuery, 4)},
	} {
		wantCode(t, errorOf(s.Replan(ctx, parent.ID, request)), code)
	}
	wantCode(t, errorOf(s.Replan(ctx, "absent", tighter(30))), "plan_not_found")
	check.Protocol = plans.ProtocolChoice{}
	wantCode(t, errorOf(s.Replan(ctx, finish(t, s, check).ID, tighter(30))), "no_protocol")
	awaitNoMemoryInUse(t, s)
	closeNow(t, s)

	config.MemoryBytes = parent.MemoryBytes()
	wantCode(t, errorOf(open(t, config).Replan(ctx, parent.ID, tighter(30))), "over_memory_budget")
}

func TestSessionsGiveTheirMemoryToPlansAndToEachOther(t *testing.T) {
	t.Parallel()
	ctx, config := t.Context(), plans.ServiceConfig{DataDir: t.TempDir(), Workers: 1}
	s := open(t, config)
	first, check := checked(t, s)
	second := finish(t, s, check)
	awaitNoMemoryInUse(t, s)
	must(s.Replan(ctx, first.ID, previewOf(tighter(30))))
	config.MemoryBytes = must(s.Stats(ctx)).MemoryInUseBytes // enough for one session, and nothing beside it
	if config.MemoryBytes == 0 {
		t.Fatal("the session is not counted")
	}
	closeNow(t, s)

	s = open(t, config)
	var hands sync.WaitGroup
	for _, plan := range []*plans.Plan{first, second, first} {
		hands.Go(func() {
			if _, err := s.Replan(ctx, plan.ID, previewOf(tighter(30))); err != nil {
				t.Error(err)
			}
		})
	}
	hands.Wait()
	finish(t, s, check)
	awaitNoMemoryInUse(t, s)
}

func TestASessionEndsWithItsPlan(t *testing.T) {
	t.Parallel()
	for code, end := range map[string]func(*plans.Service, *plans.Plan) error{
		"plan_not_found": func(s *plans.Service, plan *plans.Plan) error { return s.DeleteStudy(t.Context(), plan.StudyID) },
		"plan_superseded": func(s *plans.Service, plan *plans.Plan) error {
			return errorOf(s.WithdrawFile(t.Context(), plan.StudyID, plan.Inputs[0].ID))
		},
	} {
		ctx, s := t.Context(), open(t, plans.ServiceConfig{DataDir: t.TempDir()})
		parent, _ := checked(t, s)
		verified := must(s.Replan(ctx, parent.ID, tighter(30)))
		if err := end(s, parent); err != nil {
			t.Fatal(err)
		}
		awaitNoMemoryInUse(t, s)
		wantCode(t, errorOf(s.Replan(ctx, parent.ID, tighter(30))), code)
		if code == "plan_not_found" {
			code = "replan_not_found"
		}
		wantCode(t, errorOf(s.KeepReplan(ctx, verified.ID, plans.KeepRequest{})), code)
	}
}
