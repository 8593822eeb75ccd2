package plans_test

import (
	"slices"
	"strings"
	"testing"

	"dopsa/plans"
)

func TestALineInTheWrongUnitIsDoubted(t *testing.T) {
	r := phantomRig(t)
	for line, want := range map[string]string{
		"urethra D10% <= 115 Gy":  "weak_limit",
		"urethra D10% <= 1700 Gy": "weak_limit",
		"urethra D10% <= 1700 %":  "weak_limit",
		"rectum D2cc <= 75 Gy":    "weak_limit",
		"rectum V75Gy <= 1 cc":    "weak_limit",
		"target V150Gy <= 40 %":   "weak_limit",
		"target D90% >= 15 %":     "weak_limit",
		"target V15% >= 95 %":     "weak_limit",
		"target V100% >= 0.95 %":  "weak_limit",
		"target D90% >= 100 Gy":   "implausible_limit",
		"rectum D2cc <= 10 %":     "implausible_limit",
		"rectum D2cc <= 10 cGy":   "implausible_limit",
		"urethra Max <= 250 %":    "",
		"urethra D10% <= 17 Gy":   "",
		"target V200% <= 15 %":    "",
		"target V45Gy <= 5 %":     "",
		"rectum D2cc <= 1000 cGy": "",
	} {
		var codes []string
		for _, warning := range r.prepare(withLimits("urethra D30% <= 110 %", line), nil).Warnings {
			if strings.Contains(warning.Message, line) {
				codes = append(codes, warning.Code)
			}
		}
		if strings.Join(codes, " ") != want {
			t.Errorf("%s: got %v, want %q", line, codes, want)
		}
	}
}

func TestAnEditDoesNotRelabelItsDoseInSilence(t *testing.T) {
	r := phantomRig(t)
	check := r.check()
	says := func(plan *plans.Plan, words string) bool {
		return slices.ContainsFunc(plan.Warnings, func(n plans.Notice) bool { return strings.Contains(n.Message, words) })
	}
	relabel := builtIn("rtog-0321")
	relabel.Kind = plans.KindEdit
	edit := asFinished(r.prepare(relabel, check))
	for _, plan := range []*plans.Plan{edit, r.prepare(plans.Request{Kind: plans.KindEdit}, edit)} {
		if !says(plan, "exported as 9.5 Gy") || !says(plan, "from 1 to 2") {
			t.Errorf("got %v", plan.Warnings)
		}
	}
	if plan := r.prepare(plans.Request{Kind: plans.KindEdit, PrescriptionGy: 7}, check); !says(plan, "exported as 7 Gy") {
		t.Errorf("got %v", plan.Warnings)
	}
	for _, plan := range []*plans.Plan{r.prepare(plans.Request{Kind: plans.KindEdit}, check), r.prepare(plans.Request{}, edit)} {
		if says(plan, "exported as") || says(plan, "times are kept") {
			t.Errorf("got %v", plan.Warnings)
		}
	}
}
