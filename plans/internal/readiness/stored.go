package readiness

import (
	"math"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/record"
)

// isOfEarlierRelease is true of a plan that was stored before plans kept their requests.
func isOfEarlierRelease(plan *record.Plan) bool { return plan.Request == nil }

// olderFindings raises the doubts about a protocol and an afterloader that the plan's own release did not know of.
func olderFindings(plan *record.Plan) []record.Notice {
	if !isOfEarlierRelease(plan) {
		return nil
	}
	rules, _ := draft.RulesOf(plan) // without its lines, the rest of the protocol is still looked at
	findings := slips.InProtocol(plan.Protocol, rules)
	if plan.Afterloader != nil {
		findings = append(findings, slips.InAfterloader(plan.Afterloader)...)
	}
	return slices.DeleteFunc(findings, func(found record.Notice) bool { return draft.HasWarning(plan, found.Code) })
}

// sumFindings notices a time or a strength that was changed by hand in a plan.json. The dwell table would list it
// under the verdicts of the plan as it was.
func sumFindings(plan *record.Plan) []record.Notice {
	const slackS, slackUGy = 0.05, 1.0 // more than rounding gives, and less than a step of a timer
	summed := *plan
	summed.Channels = slices.Clone(plan.Channels)
	draft.AddUpTimes(&summed)
	addsUp := math.Abs(summed.TotalTimeS-plan.TotalTimeS) <= slackS &&
		math.Abs(summed.TotalReferenceAirKermaUGy-plan.TotalReferenceAirKermaUGy) <= slackUGy
	for i, channel := range summed.Channels {
		addsUp = addsUp && math.Abs(channel.TotalTimeS-plan.Channels[i].TotalTimeS) <= slackS
	}
	if addsUp {
		return nil
	}
	return []record.Notice{draft.Notice("plan_altered", "the dwell times and the strength do not give the plan's own totals, so it "+
		"was changed after it was verified; make it again, and change it by an edit")}
}
