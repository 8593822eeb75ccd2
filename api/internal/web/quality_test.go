package web_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

const aimsProtocol = `name: aims
prescription_gy: 15
fractions: 2
structures:
  target: prostate + 1 mm   # the page must not put an ROI in its place
  rim: prostate - (prostate - 2 mm)
earlier_course: {dose_gy: 50, fractions: 25}
alpha_beta_gy: {rectum: 4}
sparing_points: 0.5
limits:
  - urethra D10% <= 110 %
  - rectum D2cc <= 95 Gy EQD2
priorities:
  - target V100% >= 70 %
  - rim D90% >= 200 %
`

// writeRoughPlan writes a study whose RT Plan has room for improvement. The phantom's own has none: its times
// are equal, so none can grow without passing its longest dwell.
func (v visitor) writeRoughPlan() []string {
	paths := v.writePhantom(small)
	var files []plans.File
	for _, path := range paths {
		data, err := os.ReadFile(path)
		v.must(err)
		files = append(files, plans.File{Name: filepath.Base(path), Data: data})
	}
	ctx := v.t.Context()
	planner, err := plans.NewPlanner(plans.Site{})
	v.must(err)
	study, err := planner.ReadStudy(ctx, files)
	v.must(err)
	request := plans.Request{Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}, Optimizer: "dopsa", MaxIterations: 200}
	prepared, err := planner.Prepare(ctx, study, request, nil)
	v.must(err)
	result, err := planner.Run(ctx, study, prepared, plans.Control{})
	v.must(err)
	v.must(os.WriteFile(paths[1], result.RTPlan, 0o600))
	return paths
}

func TestThePageShowsAndAsksForQuality(t *testing.T) {
	v := newVisitor(t)
	var improved, ranked *plans.Plan

	v.step("improve", func(v visitor) {
		v.visit("/")
		v.upload(v.writeRoughPlan()...)
		v.submit("improve")
		improved = v.newPlan()
		v.see(".panels a[aria-current]", "Compare")
		coverage := improved.Scorecard.Lines[0]
		v.see("tr", fmt.Sprintf("V100%%%.2f %%%.2f %%+", coverage.Value, *coverage.Imported))
		v.open("overview")
		v.see("p", fmt.Sprintf("%.2f percentage points above", improved.Improvement.GainPoints))
	})

	v.step("no better plan", func(v visitor) {
		v.visit("/")
		v.upload(v.writePhantom(phantom.Options{Seed: 1, Needles: 3, Scale: 0.5, StepMM: 8})...)
		v.unfold("More options")
		v.press("input[name=time_limit_s]", "0.05")
		v.submit("improve")
		v.see("[role=alert] .plain", "The imported plan stands")
	})

	v.step("priorities, a derived target and an earlier fraction", func(v visitor) {
		path := filepath.Join(t.TempDir(), "aims.yaml")
		v.must(os.WriteFile(path, []byte(aimsProtocol), 0o600))
		v.visit("/#/studies/" + improved.StudyID)
		v.choose("protocol", "From a file")
		v.do(chromedp.SetUploadFiles(chromedp.CSS("input[name=protocol_file]"), []string{path}, chromedp.NodeReady))
		v.see("select[name=role-target]", "Derived: prostate + 1 mm")
		v.unfold("Earlier fractions")
		v.press("input[name=earlier-"+improved.ID+"]", "1")
		v.spareNothing()
		v.submit("optimize")
		ranked = v.newPlan(improved)
		if ranked.Structures[0].Formula != "#1 + 1 mm" || ranked.Course.EarlierFractions[0].PlanID != improved.ID ||
			slices.ContainsFunc(ranked.Warnings, func(n plans.Notice) bool { return n.Code == "role_derived" }) {
			v.t.Errorf("the plan has %+v, %+v and %v", ranked.Structures[0], ranked.Course, ranked.Warnings)
		}
		v.see(".stop", "Stopped by the limit")
		v.see(".reading", "Gy EQD2")
		v.see("td", "≤ 95")
	})

	v.step("the editor keeps what it does not show", func(v visitor) {
		v.open("edit")
		v.press("textarea[name=priorities]", "target V100% >= 60 %")
		v.checkAccessible("the protocol", panel)
		v.submit("judge")
		v.verified()
		v.submit("keep")
		found, want := *v.newPlan(ranked).Protocol, *ranked.Protocol
		want.Name = "aims-changed"
		want.Priorities = []string{"target V100% >= 60 %"}
		if !reflect.DeepEqual(found, want) {
			v.t.Errorf("the protocol is %+v, want %+v", found, want)
		}
	})

	v.step("a robust plan of a lesion, with no sparing", func(v visitor) {
		v.wait("sessionStorage.clear(), true") // the form is to be a new one
		v.visit("/#/studies/" + improved.StudyID)
		v.choose("protocol", "salvage-murgic-2018")
		v.choose("role-dil", "Prostate")
		v.unfold("More options")
		v.press("input[name=no_sparing]", " ")
		v.press("input[name=robust_percent]", "80")
		v.submit("optimize")
		plan := v.newPlan()
		if plan.Settings.Sparing || plan.Settings.RobustPercent != 80 || len(plan.Settings.DerivedFrom) > 0 {
			v.t.Errorf("the settings are %+v", plan.Settings)
		}
		v.see("td", fmt.Sprintf("%.1f %%", plan.Robust.Limits[0].HeldPercent))
	})
}
