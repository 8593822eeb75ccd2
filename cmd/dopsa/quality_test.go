package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"dopsa/plans"
)

// squeezed makes each run of spaces one, so that a test need not know the widths of columns.
func squeezed(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestAPlanPrintsAllThatItSought(t *testing.T) {
	dir := withSmallStudy(t)
	failOn(t, os.WriteFile(filepath.Join(dir, "aims.yaml"), []byte(`
prescription_gy: 15
structures: {rim: target - (target - 2 mm)}
earlier_course: {dose_gy: 50, fractions: 25}
limits: [urethra D10% <= 110 %, rectum D2cc <= 75 Gy EQD2]
priorities: [target V100% >= 80 %, rim D90% >= 200 %]
`), 0o600))
	stdout, _ := invoke(t, dir, exitOK, "plan @/study --protocol @/aims.yaml --out @/out")
	plan := planIn(t, dir, "out")
	rectum := plan.Metrics[1]
	for _, m := range plan.Metrics {
		if m.EQD2 != nil {
			rectum = m
		}
	}
	wantWords(t, squeezed(stdout), "the priorities in their order, under dopsa's ceilings, then sparing", "Derived rim = #1 - (#1 - 2 mm)",
		"priority 1 >= 80 % met", "priority 2 >= 200 % unmet", `Priority 2, rim D90%, is stopped by the limit "urethra D10%`,
		"External beam 50 Gy in 25 fractions", "times for 40700 U",
		fmt.Sprintf("rectum D2cc 3 Gy 50.00 Gy EQD2 %.2f Gy EQD2 <= 75 %.2f Gy <= 9.7805", *rectum.EQD2.ValueGy, *rectum.Value),
		fmt.Sprintf("Prostate V150%% %.2f %%", plan.Scorecard.Lines[2].Value))
}

func printed(show func(*terminal)) string {
	var out bytes.Buffer
	show(&terminal{stdout: &out})
	return squeezed(out.String())
}

func TestTheScorecardInTheTerminal(t *testing.T) {
	plan := &plans.Plan{
		Metrics: []plans.Metric{
			{Role: "urethra", Structure: "U", Metric: "Max", Value: new(7777.0), Unit: "Gy"},
			{Role: "urethra", Structure: "U", Metric: "Max", Value: new(555.0), Unit: "%", Limit: new(125.0), Operator: "<="},
		},
		Scorecard: &plans.Scorecard{Lines: []plans.ScorecardLine{
			{Role: "target", Structure: "Gland", Name: "V150%", Unit: "%", Value: 51, Unspared: new(60.0), Customary: new(50.0)},
			{Role: "urethra", Structure: "U", Name: "Max", Unit: "%", Value: 7777, Unspared: new(7777.0), HoldsSource: true},
		}},
		Sparing:  &plans.Sparing{UnsparedCoveragePercent: 99.5, SpentPoints: 0.5},
		Settings: plans.Settings{RobustPercent: 90, RobustErrors: "published"},
		Robust: &plans.Robust{Scenarios: 400, MeanCoveragePercent: 91, P5CoveragePercent: 85,
			Limits: []plans.RobustLimit{{Limit: "rectum D2cc <= 10 Gy", HeldPercent: 92.5}}},
	}
	text := printed(func(term *terminal) { term.plan(plan) })
	wantWords(t, text, "Gland V150% 51.00 % 60.00 % ABOVE 50 %", "U Max holds a source", "555.00 % (holds a source)",
		"would be 99.50 %; sparing spent 0.50", "400 error scenarios (published sizes)", "10 Gy 92.5 % 90 %")
	if strings.Contains(text, "7777") || strings.Contains(text, "Imported") {
		t.Errorf("a meaningless maximum or an empty column is printed: %s", text)
	}
	if text := printed(func(term *terminal) { term.plan(&plans.Plan{}) }); strings.Contains(text, "Scorecard") {
		t.Errorf("a plan with no scorecard prints %s", text)
	}
}

func TestACohortsScorecards(t *testing.T) {
	scored := func(name string, coverage float64, unspared *float64, holdsSource bool) outcome {
		plan := &plans.Plan{Settings: plans.Settings{Sparing: true}, Scorecard: &plans.Scorecard{Lines: []plans.ScorecardLine{
			{Role: "target", Name: "V100%", Unit: "%", Value: coverage, Unspared: unspared, HigherIsBetter: true},
			{Role: "urethra", Name: "Max", Unit: "%", Value: coverage + 20, HoldsSource: holdsSource},
		}}}
		if unspared != nil {
			plan.Sparing = &plans.Sparing{}
		}
		return outcome{study: name, plan: plan}
	}
	outcomes := []outcome{
		scored("a", 90, new(91.0), true), {study: "bad", err: errors.New("unreadable")}, scored("b", 98, new(99.0), false),
		scored("c", 94, nil, false), scored("d", 97, new(98.0), false),
	}
	wantWords(t, printed(func(term *terminal) { term.medians(outcomes) }),
		"Studies Median Before sparing Worst", "target V100% 4 95.50 % 96.00 % 90.00 %", "urethra Max 3 117.00 %")

	data, err := resultsCSV(outcomes)
	failOn(t, err)
	rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	failOn(t, err)
	const fixedColumns = 16
	var found [][]string
	for _, row := range rows[:4] {
		found = append(found, row[fixedColumns:fixedColumns+3])
	}
	want := [][]string{
		{"scorecard: target V100% [%]", "scorecard: urethra Max [%]", "unspared: target V100% [%]"},
		{"90", "", "91"}, {"", "", ""}, {"98", "118", "99"},
	}
	if !reflect.DeepEqual(found, want) {
		t.Errorf("the columns are %q, want %q", found, want)
	}
}
