// Package readiness is the one judgement of whether anything speaks against treating with a plan. Whatever shows a
// plan or lets it leave asks here, and keeps no list of its own.
package readiness

import (
	"cmp"
	"slices"

	"dopsa/internal/notice"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

// Judge is Of with the checks of one site.
type Judge func(*record.Plan) record.Readiness

// Of judges a plan by its warnings, its figures and its second check, and by the checks of its equipment before
// treatment. It needs only what every release has stored.
func Of(plan *record.Plan, equipment []record.PretreatmentCheck, more ...record.Notice) record.Readiness {
	findings := slices.Concat(plan.Warnings, more)
	notChecked := []record.Notice{}
	if plan.Status == record.StatusSucceeded {
		findings = slices.Concat(sumFindings(plan), findings, olderFindings(plan), roleFindings(plan),
			limitFindings(plan), aimFindings(plan), checkFindings(plan))
		notChecked = append(notChecked, uncheckedOf(plan)...)
	} else {
		findings = slices.Insert(findings, 0, draft.Notice("not_finished", "the plan is %s, so it has no verified times", plan.Status))
	}
	for _, check := range equipment {
		switch check.Outcome {
		case record.OutcomeFailed:
			findings = append(findings, Failure(check))
		case record.OutcomeNotChecked:
			notChecked = append(notChecked, unchecked(check.Code, check.Title+". "+check.Detail))
		}
	}
	judged := weigh(findings, draft.HasImportedTimes(plan))
	judged.NotChecked = notChecked
	return judged
}

// Failure is the finding of a check before treatment that has failed.
func Failure(check record.PretreatmentCheck) record.Notice {
	return draft.Notice("pretreatment_failed", "the check %q has failed. %s", check.Title, check.Detail)
}

// uncheckedOf lists what could not be looked at in the plan itself.
func uncheckedOf(plan *record.Plan) (list []record.Notice) {
	if plan.Protocol == nil || len(plan.Protocol.Limits) == 0 {
		list = append(list, unchecked(CodeLimits, "The plan has no protocol with limits."))
	}
	if !hasRole(plan, roles.Target) {
		list = append(list, unchecked("coverage", "No ROI is the target."))
	}
	if isOfEarlierRelease(plan) {
		list = append(list, unchecked("ceilings", "The release that made the plan had no ceilings. An edit that changes nothing is held against them."))
	}
	return list
}

func hasAnyWarning(plan *record.Plan, codes ...string) bool {
	return slices.ContainsFunc(codes, func(code string) bool { return draft.HasWarning(plan, code) })
}

// OfPreview judges a plan whose figures are not verified.
func OfPreview(plan *record.Plan) record.Readiness {
	preview := draft.Notice("preview", "this is a preview, which is not verified")
	judged := weigh(slices.Concat([]record.Notice{preview}, plan.Warnings), false)
	judged.NotChecked = []record.Notice{unchecked(CodeLimits, "A preview is not held against the protocol's limits.")}
	return judged
}

// CodeLimits names the check of a protocol's limits.
const CodeLimits = "protocol_limits"

// unchecked is no warning: its code is that of the check.
func unchecked(check, why string) record.Notice { return record.Notice{Code: check, Message: why} }

// fromMildest orders the levels.
var fromMildest = []record.ReadinessLevel{record.NoObjection, record.NeedsReview, record.NotForTreatment}

// weigh gives each finding the level that its code is declared with.
func weigh(findings []record.Notice, hasImportedTimes bool) record.Readiness {
	judged := record.Readiness{Level: record.NoObjection, Reasons: []record.Reason{}, Notes: []record.Notice{}}
	for i, found := range findings {
		if slices.Contains(findings[:i], found) {
			continue
		}
		reason := record.Reason{Level: record.NeedsReview, Code: found.Code, Message: found.Message}
		switch level := notice.LevelOf(found.Code); {
		case level == notice.Note:
			judged.Notes = append(judged.Notes, found)
			continue
		case level == notice.Stop, level == notice.StopImported && hasImportedTimes:
			reason.Level = record.NotForTreatment
		}
		judged.Reasons = append(judged.Reasons, reason)
	}
	slices.SortStableFunc(judged.Reasons, func(a, b record.Reason) int {
		return cmp.Compare(slices.Index(fromMildest, b.Level), slices.Index(fromMildest, a.Level))
	})
	if len(judged.Reasons) > 0 {
		judged.Level = judged.Reasons[0].Level
	}
	return judged
}

// Codes lists the codes of the reasons, each once. They say nothing of a patient, so a log may have them.
func Codes(judged record.Readiness) (codes []string) {
	for _, reason := range judged.Reasons {
		if !slices.Contains(codes, reason.Code) {
			codes = append(codes, reason.Code)
		}
	}
	return codes
}
