package handsfree

import (
	"os"
	"strings"
	"testing"

	"dopsa/plans/record"
)

func TestOnlyListedWarningsAreHarmless(t *testing.T) {
	for code, held := range map[string]bool{
		"source_inferred": false, "hotter_than_customary": true, "priority_short": true, "one_that_is_added_later": true,
	} {
		plan := &record.Plan{LimitsMet: true, Warnings: []record.Notice{{Code: code}}}
		if got := ReasonsToHold(plan, nil); (len(got) > 0) != held {
			t.Errorf("%s: held for %v", code, got)
		}
	}
	limits := []record.PretreatmentCheck{{Code: "protocol_limits", Outcome: record.OutcomeFailed}}
	if got := ReasonsToHold(&record.Plan{}, limits); len(got) != 1 {
		t.Errorf("a plan that does not meet its limits is held for %v", got)
	}
}

func TestTheManualListsTheHarmlessWarnings(t *testing.T) {
	manual, err := os.ReadFile("../../../../docs/operations.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, code := range harmless {
		if !strings.Contains(string(manual), "`"+code+"`") {
			t.Errorf("docs/operations.md does not list %s", code)
		}
	}
}
