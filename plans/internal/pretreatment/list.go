package pretreatment

import (
	"cmp"
	"slices"
	"strings"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/record"
)

func lineOf(code, title string, found finding) record.PretreatmentCheck {
	return record.PretreatmentCheck{Code: code, Title: title, Outcome: found.outcome, Detail: found.detail}
}

// equipmentChecks hold the plan against the site's records. The half-life is the one that an imported plan states, or 0.
func (t *Treatment) equipmentChecks(importedHalfLifeDays float64) []record.PretreatmentCheck {
	if t.plan.Check != nil {
		importedHalfLifeDays = cmp.Or(importedHalfLifeDays, t.plan.Check.ImportedHalfLifeDays)
	}
	return []record.PretreatmentCheck{
		lineOf("source_model", "Source model", t.checkModel()),
		lineOf("source_strength", "Source strength", t.checkStrength()),
		lineOf("decay", "Decay to the hour of treatment", t.checkDecay(importedHalfLifeDays)),
		lineOf("console_strength", "Strength at the console", t.checkConsole()),
		lineOf("channel_map", "Channel map", t.checkMap()),
		lineOf("channel_lengths", "Channel lengths", t.checkLengths()),
		lineOf("afterloader_limits", "Times that the afterloader can deliver", t.checkTimes()),
	}
}

// Readiness judges the plan for this treatment.
func (t *Treatment) Readiness() record.Readiness {
	return t.judge(t.equipmentChecks(0), t.doubts())
}

// judge serves the list, the table and the plan alike, and gives each cause once.
func (t *Treatment) judge(checks []record.PretreatmentCheck, doubts []record.Notice) record.Readiness {
	if t.checkStrength().outcome == record.OutcomeFailed {
		checks = slices.DeleteFunc(slices.Clone(checks), func(check record.PretreatmentCheck) bool {
			return check.Code == "decay" && check.Outcome == record.OutcomeFailed
		})
	}
	doubts = slices.DeleteFunc(slices.Clone(doubts), func(doubt record.Notice) bool {
		return doubt.Code == "unusual_strength" && draft.HasWarning(t.plan, doubt.Code)
	})
	return readiness.Of(t.plan, checks, doubts...)
}

// Checks returns the list of checks. The half-life is the one that an imported plan states, or 0.
func (t *Treatment) Checks(importedHalfLifeDays float64) *record.Pretreatment {
	checks := t.equipmentChecks(importedHalfLifeDays)
	list := &record.Pretreatment{At: t.at, Afterloader: t.profile.Name, Certificate: t.certificate,
		Readiness: t.judge(checks, t.doubts())}
	checks = append(checks, lineOf("dates_and_records", "Dates and the site's records", t.checkDoubts()))
	// The dose is judged elsewhere, but a list of passes must not stand above a plan that fails there.
	checks = append(checks, lineOf(readiness.CodeLimits, "The protocol's limits", t.checkLimits()))
	if t.plan.Check != nil {
		checks = append(checks, lineOf("second_check", "The planning system's dose", t.checkDose()))
	}
	list.Checks = append(checks, lineOf("plan", "The plan itself", t.checkPlan()))
	return list
}

func (t *Treatment) checkLimits() finding {
	isUnevaluated := func(m record.Metric) bool {
		return m.Purpose == record.PurposeLimit && m.Verdict == record.VerdictNotEvaluated
	}
	switch {
	case t.plan.Protocol == nil || len(t.plan.Protocol.Limits) == 0:
		return notChecked("The plan has no protocol with limits.")
	case !t.plan.LimitsMet:
		return failed("The plan does not meet every limit of its protocol; see its metrics.")
	case slices.ContainsFunc(t.plan.Metrics, isUnevaluated):
		return notChecked("Some limits of the plan's protocol were not evaluated. The others are met.")
	}
	return passed("No limit of the plan's protocol is breached or unmet.")
}

func (t *Treatment) checkDose() finding {
	switch t.plan.Check.Verdict {
	case draft.CheckAgrees:
		return passed("Our recalculation agrees with it.")
	case draft.CheckNotCompared:
		return notChecked("The files hold no dose of the planning system to compare with.")
	}
	return failed("The second check is flagged; see its flags.")
}

// checkPlan speaks for all that is known of the plan apart from its equipment.
func (t *Treatment) checkPlan() finding {
	judged := readiness.Of(t.plan, nil)
	var gravest []string
	for _, reason := range judged.Reasons {
		if reason.Level == judged.Level {
			gravest = append(gravest, strings.TrimSuffix(reason.Message, "."))
		}
	}
	switch judged.Level {
	case record.NoObjection:
		return passed("No warning, figure or later file speaks against it.")
	case record.NeedsReview:
		return finding{record.OutcomeNeedsReview, "A person must look at this: " + firstOf(gravest) + "."}
	}
	return failed("It is not for treatment: %s.", firstOf(gravest))
}

// withReasons puts before a table's warnings why its plan is not for treatment, for programs that read only those.
func withReasons(warnings []record.Notice, judged record.Readiness) []record.Notice {
	var first []record.Notice
	for _, reason := range judged.Reasons {
		warning := record.Notice{Code: reason.Code, Message: reason.Message}
		isSaid := slices.Contains(warnings, warning) || reason.Code == "pretreatment_failed" // see failureWarnings
		if reason.Level == record.NotForTreatment && !isSaid {
			first = append(first, warning)
		}
	}
	return draft.NotNil(append(first, warnings...))
}
