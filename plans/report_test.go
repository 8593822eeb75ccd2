package plans_test

import (
	"html"
	"regexp"
	"strings"
	"testing"

	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

func checkedPhantomForReport(t *testing.T, request plans.Request) (*plans.Planner, *plans.LoadedStudy, *plans.Plan) {
	t.Helper()
	planner, err := plans.NewPlanner(plans.Site{})
	if err != nil {
		t.Fatal(err)
	}
	made, err := phantom.Files(phantom.Options{Needles: 6, Scale: 0.7})
	if err != nil {
		t.Fatal(err)
	}
	study, err := planner.ReadStudy(t.Context(), []plans.File{plans.File(made[0]), plans.File(made[1])})
	if err != nil {
		t.Fatal(err)
	}
	request.Kind = plans.KindCheck
	plan, err := planner.Prepare(t.Context(), study, request, nil)
	if err != nil {
		t.Fatal(err)
	}
	result, err := planner.Run(t.Context(), study, plan, plans.Control{})
	if err != nil {
		t.Fatal(err)
	}
	return planner, study, result.Plan
}

func TestReportIsCompleteAndSelfContained(t *testing.T) {
	planner, study, plan := checkedPhantomForReport(t, plans.Request{Protocol: plans.ProtocolChoice{Inline: &plans.Protocol{
		Name: "strict", PrescriptionGy: 15, Fractions: 1, Limits: []string{"urethra D10% <= 0.1 Gy", "rectum D2cc <= 90 Gy"},
	}}})
	const markup = `</style></title><script src="x">'`
	plan.Patient.ID, plan.Label = markup, markup
	plan.Metrics[1].Value = plan.Metrics[1].Limit // as rounding leaves a breach by a hair
	plan.Warnings = append(plan.Warnings, plans.Notice{Code: "test", Message: markup},
		plans.Notice{Code: "test", Message: "choose " + fault.Field("source") + ", or do not"})
	page, err := planner.Report(t.Context(), study, plan)
	if err != nil {
		t.Fatal(err)
	}

	text := html.UnescapeString(string(page))
	for _, wanted := range []string{
		"Phantom, Prostate", markup, plan.ID, plan.Inputs[0].SHA256, plan.Inputs[1].SHA256, plan.Source.Name, "dopsa " + plans.Version(),
		plan.Source.Date.Format("2006-01-02 15:04"), "✕ 1 hard limit not met", "≤ 0.1 Gy", "> 0.10 Gy", "✕ breached", "✓ met", "choose, or do not", "axial, z", "coronal, y", "sagittal, x",
	} {
		if !strings.Contains(text, wanted) {
			t.Errorf("the report lacks %q", wanted)
		}
	}
	if count := strings.Count(text, "not a certified medical device"); count != 1 {
		t.Errorf("the disclaimer stands %d times", count)
	}
	if found := regexp.MustCompile(`<(script|link|img|iframe|a)\b|url\(|@import|ZgotmplZ`).Find(page); found != nil {
		t.Errorf("the report holds %q", found)
	}
	dwells := len(dwellTimes(plan))
	_, table, _ := strings.Cut(text, "<h2>Times at the console")
	table, _, _ = strings.Cut(table, "</section>")
	if listed := strings.Count(table, "<span><small>"); listed != dwells {
		t.Errorf("the dwell table has %d positions of %d", listed, dwells)
	}
}

func TestReportClaimsNoLimitsWithoutAProtocol(t *testing.T) {
	planner, study, plan := checkedPhantomForReport(t, plans.Request{})
	page, err := planner.Report(t.Context(), study, plan)
	if err != nil {
		t.Fatal(err)
	}
	if text := string(page); strings.Contains(text, "limits met") || !strings.Contains(text, "No limits to judge") {
		t.Error("a plan with no limits is not said to have none")
	}
}
