package plans_test

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dopsa/plans"
)

func TestTheReportShowsAPlansQuality(t *testing.T) {
	r := phantomRig(t)
	plan := r.run(plans.Request{Protocol: plans.ProtocolChoice{Inline: &plans.Protocol{
		PrescriptionGy: 15, Structures: map[string]string{"rim": "target - (target - 2 mm)"},
		EarlierCourse: &plans.EarlierCourse{DoseGy: 50, Fractions: 25},
		Limits:        []string{"urethra D10% <= 110 %", "rectum D2cc <= 75 Gy EQD2"},
		Priorities:    []string{"target V100% >= 80 %", "rim D90% >= 200 %"},
	}}}, nil).Plan
	words := func() string {
		page := got(r.Report(t.Context(), r.study, plan))(t)
		return html.UnescapeString(regexp.MustCompile(`(\s|<[^>]*>)+`).ReplaceAllString(string(page), " "))
	}
	for i, line := range plan.Scorecard.Lines {
		plan.Scorecard.Lines[i].HoldsSource = line.Role == "urethra" && line.Name == "Max"
	}
	hot := &plan.Scorecard.Lines[2]
	hot.Value = 51
	hot.Unspared = new(60.0)
	hot.Imported = new(70.0)
	plan.Sparing = &plans.Sparing{UnsparedCoveragePercent: 99.5, SpentPoints: 0.5}
	plan.Improvement = &plans.Improvement{ImportedCoveragePercent: 97, GainPoints: 2}
	plan.Robust = &plans.Robust{Scenarios: 400, Limits: []plans.RobustLimit{{Limit: "rectum D2cc <= 10 Gy", HeldPercent: 92.5}}}
	rectum := metricOf(t, plan.Metrics, "Rectum", "D2cc")
	urethra := plan.Scorecard.Lines[slices.IndexFunc(plan.Scorecard.Lines, func(l plans.ScorecardLine) bool { return l.Role == "urethra" && l.Name == "D10%" })]

	text := words()
	for _, wanted := range []string{
		"1 Prostate V100% ≥ 80 %", `▲ falls short, stopped by the limit "urethra D10%`, "50 Gy in 25 fractions",
		fmt.Sprintf("Rectum D2cc 3 50.00 %.2f ≤ 75 %.2f ≤ 9.7805", *rectum.EQD2.ValueGy, *rectum.Value),
		"Prostate V150% 51.00 % 60.00 % 70.00 % ▲ over usual 50 %", "would be 99.50 %", "imported plan's 97.00 %",
		"10 Gy 92.5 %", "#1 - (#1 - 2 mm)", "Total time at 40700 U",
		fmt.Sprintf("Urethra D10%% %.2f Gy", urethra.Value*plan.PrescriptionGy/100),
	} {
		if !strings.Contains(text, wanted) {
			t.Errorf("the report lacks %q", wanted)
		}
	}
	if count := strings.Count(text, "Max holds a source"); count != 1 {
		t.Errorf("%d maxima say that they hold a source, want the scorecard's line alone", count)
	}
	plan.Scorecard = nil // as an earlier release stored it
	if strings.Contains(words(), "Scorecard") {
		t.Error("a plan with no scorecard has its heading")
	}
}
