package plans_test

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// quick asks for a plan that is the same on any machine, and soon made.
func quick(request plans.Request) plans.Request {
	request.Optimizer, request.MaxIterations = "dopsa", 1500
	return request
}

func TestPlanIsExportedAsReported(t *testing.T) {
	set, file := smallPhantom(t, 1)
	r := siteRig(t, plans.Site{AfterloadersDir: afterloaderFolder(t, 20, 48, 0.25, 1, 7)}, set, catheterJSON(t, file))
	request := builtIn("rtog-0321")
	request.Source, request.AirKermaStrengthU, request.TreatmentDate, request.Afterloader, request.StepMM = "mhdr-v2", 40000, "2026-04-01T10:00", "unit", 4
	prepared := r.prepare(request, nil)
	before := viaJSON(t, prepared)
	var seen []plans.Progress
	result := got(r.Run(t.Context(), r.study, prepared, plans.Control{Progress: func(p plans.Progress) { seen = append(seen, p) }}))(t)
	plan := result.Plan
	if !reflect.DeepEqual(viaJSON(t, prepared), before) {
		t.Error("Run changed its argument")
	}
	if plan.Status != plans.StatusSucceeded || !plan.LimitsMet || *plan.CoveragePercent < 85 || len(seen) < 3 || prepared.MemoryBytes() < 1<<20 {
		t.Errorf("%s, limits met %t, coverage %g, %d reports", plan.Status, plan.LimitsMet, *plan.CoveragePercent, len(seen))
	}
	wantNotices(t, plan.Warnings, "channel_length_unknown")
	exported := importedImplant(t, result.RTPlan)
	var timesS []float64
	for _, channel := range exported.Channels {
		timesS = append(timesS, channel.TimesS...)
		for j, timeS := range channel.TimesS {
			if !testenv.Near(math.Remainder(timeS, 0.25), 0, 1e-6) || timeS > 7+1e-6 || timeS > 0 && timeS < 1-1e-6 ||
				j > 0 && max(timeS, channel.TimesS[j-1]) > 2*min(timeS, channel.TimesS[j-1])+1e-6 {
				t.Errorf("channel %d breaks the afterloader or the ratio: %v", channel.Channel, channel.TimesS)
			}
		}
	}
	if !slices.EqualFunc(timesS, dwellTimes(plan), func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Error("the exported times are not the plan's")
	}
	wantNear(t, "the exported strength", exported.Source.StrengthU, 40000*math.Exp2(-(30+0.5/24)/73.827), 0.01)
	if !exported.Source.ReferenceTime.Equal(time.Date(2026, 4, 1, 10, 0, 0, 0, time.UTC)) || exported.Fractions != 2 || exported.PrescriptionGy != 9.5 {
		t.Errorf("%d x %g Gy at %v", exported.Fractions, exported.PrescriptionGy, exported.Source.ReferenceTime)
	}
	if again := got(r.DVH(t.Context(), r.study, viaJSON(t, plan), plans.DVHQuery{}))(t); !reflect.DeepEqual(again, result.DVH) {
		t.Error("the recalculated DVH differs from the plan's")
	}
	_, err := r.Compare(t.Context(), r.study, plan, nil)
	wantRefusal(t, err, "no_imported_plan")
}

func TestOptimizeAgainFromAParent(t *testing.T) {
	r := phantomRig(t)
	request := quick(builtIn("gec-estro-2022"))
	request.Seed, request.SwitchOff = new(int64(7)), []plans.DwellRef{{Channel: 1, Position: 2}}
	parent := r.run(request, nil).Plan
	if twin := r.run(plans.Request{}, parent).Plan; !slices.Equal(dwellTimes(twin), dwellTimes(parent)) || twin.ParentID != parent.ID {
		t.Error("a plan does not hold all that is needed to make it again")
	}
	request = withLimits("rectum D2cc <= 5 Gy", "target V150% <= 40 %")
	request.SwitchOff = []plans.DwellRef{{Channel: 5}}
	child := r.run(request, parent).Plan
	if rectum := metricOf(t, child.Metrics, "rectum", "D2cc"); *rectum.Value > 5 || child.Channels[4].TotalTimeS != 0 || child.Channels[0].Dwells[1].TimeS != 0 {
		t.Errorf("rectum %g Gy, channels %+v", *rectum.Value, child.Channels[:5])
	}
}

func TestLowerLimitOutOfReachIsUnmet(t *testing.T) {
	set, file := smallPhantom(t, 1)
	r := newRig(t, file, redrawn(t, set, "RS", func(s *dicom.StructureSet) {
		s.ROIs = append(s.ROIs, boxROI(50, "DIL", importedImplant(t, file.Data).Channels[0].Dwells[2].PositionMM.Add(geom.Vec{1, 1, 0}), 4))
	}))
	plan := r.run(withLimits("urethra D10% <= 17 Gy", "dil D90% >= 900 Gy", "bladder D900cc <= 1 Gy"), nil).Plan
	boost := metricOf(t, plan.Metrics, "dil", "D90%")
	if wantNotices(t, plan.Warnings, "limit_unmet"); boost.Verdict != plans.VerdictUnmet || *boost.Value < 15 || plan.LimitsMet {
		t.Errorf("the boost is %s at %g Gy", boost.Verdict, *boost.Value)
	}
	if metricOf(t, plan.Metrics, "urethra", "D10%").Verdict != plans.VerdictMet || metricOf(t, plan.Metrics, "bladder", "D900cc").Verdict != plans.VerdictNotEvaluated {
		t.Errorf("%+v", plan.Metrics)
	}
}

func TestPaperModelShowsItsBreaches(t *testing.T) {
	request := builtIn("dopsa-2016")
	request.PaperModel = true
	r := newRig(t, vendorFiles(t, "prostate-oncentra")...)
	plan := r.run(request, nil).Plan
	if want := map[string]int{"target": 1750, "urethra": 500, "rectum": 250, "shell": 250}; !reflect.DeepEqual(plan.Optimization.Points, want) {
		t.Errorf("optimized on %v", plan.Optimization.Points)
	}
	wantNotices(t, plan.Warnings, "paper_model", "limit_breached", "prescription_differs")
	if shell := metricOf(t, plan.Metrics, "shell", "Max"); shell.Purpose != plans.PurposeGuide || shell.Verdict != plans.VerdictGuide || plan.LimitsMet {
		t.Errorf("the shell is %+v, and limits met is %t", shell, plan.LimitsMet)
	}
	if again := got(r.Compare(t.Context(), r.study, plan, nil))(t).Plan.Metrics; !reflect.DeepEqual(again, plan.Metrics) {
		t.Errorf("a comparison gives %+v", again)
	}
}

func TestStopKeepsTheBestAndCancelKeepsNothing(t *testing.T) {
	r := phantomRig(t)
	request := builtIn("gec-estro-2022")
	request.Optimizer, request.MaxIterations = "dopsa", 1e9
	onceCovered := func(act func()) func(plans.Progress) {
		return func(p plans.Progress) {
			if p.CoveragePercent > 20 {
				act()
			}
		}
	}
	stopping, stop := context.WithCancel(t.Context())
	plan := got(r.Run(t.Context(), r.study, r.prepare(request, nil), plans.Control{Progress: onceCovered(stop), Stop: stopping.Done()}))(t).Plan
	if wantNotices(t, plan.Warnings, "stopped_early"); !plan.LimitsMet || *plan.CoveragePercent < 15 {
		t.Errorf("limits met %t at %g %%", plan.LimitsMet, *plan.CoveragePercent)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := r.Run(ctx, r.study, r.prepare(request, nil), plans.Control{Progress: onceCovered(cancel)}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestVendorCasesPlanAndExport(t *testing.T) {
	for folder, c := range map[string]struct{ target, source string }{
		"prostate-oncentra": {"Target", "flexisource"}, "prostate-vitesse": {"Prostate", "gammamed-plus"}, "prostate-template": {"target", "flexisource"},
	} {
		t.Run(folder, func(t *testing.T) {
			request := builtIn("gec-estro-2022")
			if request.Structures = map[string]string{"target": c.target}; folder == "prostate-template" {
				request.Source, request.AirKermaStrengthU = c.source, 40700
			}
			result := newRig(t, vendorFiles(t, folder)...).run(request, nil)
			path := savedAs(t, t.TempDir(), "rtplan.dcm", result.RTPlan)
			if t.Logf("V100 is %.2f %%", *result.Plan.CoveragePercent); !result.Plan.LimitsMet {
				t.Errorf("%+v", result.Plan.Metrics)
			}
			toolOutput(t, testenv.Tool(t, "drtdump"), path)
			if said, _ := exec.Command(testenv.Tool(t, "dciodvfy"), path).CombinedOutput(); strings.Contains(string(said), "Error") || !strings.Contains(string(said), "RTPlan") {
				t.Errorf("dciodvfy: %s", said)
			}
		})
	}
}

func TestEveryTransferSyntaxGivesTheSamePlan(t *testing.T) {
	dcmconv, files := testenv.Tool(t, "dcmconv"), vendorFiles(t, "prostate-vitesse", "RP.dcm", "RS.dcm")
	request := quick(builtIn("gec-estro-2022"))
	request.Structures = map[string]string{"target": "Prostate"}
	want := newRig(t, files...).run(request, nil).Plan
	for _, options := range []string{"+ti", "+te", "+tb", "+td", "+te -e", "+ti -F"} {
		var converted []plans.File
		for _, file := range files {
			folder := t.TempDir()
			out := filepath.Join(folder, "converted")
			toolOutput(t, dcmconv, append(strings.Fields(options), savedAs(t, folder, "original", file.Data), out)...)
			converted = append(converted, plans.File{Name: "IM" + file.Name[:2], Data: got(os.ReadFile(out))(t)})
		}
		if plan := newRig(t, converted...).run(request, nil).Plan; !reflect.DeepEqual(plan.Channels, want.Channels) || !reflect.DeepEqual(plan.Metrics, want.Metrics) {
			t.Errorf("dcmconv %s gives another plan", options)
		}
		if both := newRig(t, slices.Concat(files, converted)...).study; len(both.Files) != 2 {
			t.Errorf("dcmconv %s beside the originals gives %d files", options, len(both.Files))
		}
	}
}
