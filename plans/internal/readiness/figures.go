package readiness

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// How far a figure may miss its aim, as a share of that aim. Both are our assumptions. The first follows RTOG 0321,
// which calls a V100 of 80 to 90 % a minor variation from its aim of 90 %.
const (
	farMissed    = 1.0 / 10
	targetMissed = 1.0 / 3
)

// customaryCoveragePercent stands in where nobody has said how much of the target is to be covered. It is the
// V100 that RTOG 0321 asks for.
const customaryCoveragePercent = 90.0

// limitFindings speaks up for a limit that has failed or was not evaluated, unless a warning has said why.
func limitFindings(plan *record.Plan) (findings []record.Notice) {
	warned := func(codes ...string) bool { return hasAnyWarning(plan, codes...) }
	for _, figure := range plan.Metrics {
		switch {
		case figure.Purpose != record.PurposeLimit:
		case figure.Verdict == record.VerdictBreached && !warned("limit_breached"):
			findings = append(findings, draft.Notice("limit_breached", "%s is breached", lineOf(figure)))
		case figure.Verdict == record.VerdictUnmet && !warned("limit_unmet"):
			findings = append(findings, draft.Notice("limit_unmet", "%s is unmet", lineOf(figure)))
		case figure.Verdict == record.VerdictNotEvaluated && !isSaidUnevaluated(plan, figure):
			findings = append(findings, draft.Notice("limit_not_evaluated", "the limit %s was not evaluated", lineOf(figure)))
		}
	}
	isExplained := warned("limit_breached", "limit_unmet", "no_structure_set") || slices.ContainsFunc(plan.Metrics, isFailedOrOpenLimit)
	if !plan.LimitsMet && !isExplained {
		findings = append(findings, draft.Notice("limit_unmet", "the plan does not meet all its limits"))
	}
	if plan.Protocol != nil && plan.Fractions > plan.Protocol.Fractions {
		findings = append(findings, draft.Notice("too_many_fractions", "the plan is for %d fractions, and its protocol prescribes %d",
			plan.Fractions, plan.Protocol.Fractions))
	}
	return findings
}

func isFailedOrOpenLimit(figure record.Metric) bool {
	return figure.Purpose == record.PurposeLimit && figure.Verdict != record.VerdictMet
}

// isSaidUnevaluated reports whether a warning tells why a limit was not evaluated.
func isSaidUnevaluated(plan *record.Plan, figure record.Metric) bool {
	return draft.HasWarning(plan, "no_structure_set") || isSaidMissing(plan, figure.Role) ||
		warnsOf(plan, "volume_exceeds_structure", lineOf(figure))
}

func isSaidMissing(plan *record.Plan, role string) bool {
	return warnsOf(plan, "missing_structure", strconv.Quote(role))
}

// warnsOf reports whether a warning with that code names the subject. If its words change, a reason is only said twice.
func warnsOf(plan *record.Plan, code, subject string) bool {
	return slices.ContainsFunc(plan.Warnings, func(warning record.Notice) bool {
		return warning.Code == code && strings.Contains(warning.Message, subject)
	})
}

// aimFindings weighs each goal and priority that is missed, by how far.
func aimFindings(plan *record.Plan) (findings []record.Notice) {
	for _, figure := range plan.Metrics {
		isAim := figure.Purpose == record.PurposeGoal || figure.Purpose == record.PurposePriority
		if !isAim || figure.Verdict != record.VerdictUnmet || figure.Value == nil || figure.Limit == nil {
			continue
		}
		what := fmt.Sprintf("the %s %s", figure.Purpose, lineOf(figure))
		switch miss := missOf(figure); {
		case miss > targetMissed && asksForCoverage(figure):
			findings = append(findings, draft.Notice("target_missed", "%s is missed by over a third, at %s", what, valueOf(figure)))
		case figure.Purpose == record.PurposePriority && draft.HasWarning(plan, "priority_short"):
		case figure.Purpose == record.PurposePriority:
			findings = append(findings, draft.Notice("priority_short", "%s falls short, at %s", what, valueOf(figure)))
		case miss > farMissed:
			findings = append(findings, draft.Notice("goal_far_missed", "%s is far missed, at %s", what, valueOf(figure)))
		default:
			findings = append(findings, draft.Notice("goal_missed", "%s is missed, at %s", what, valueOf(figure)))
		}
	}
	return append(findings, customaryFindings(plan)...)
}

// customaryFindings looks at the target's V100 unless a line of the protocol has said as much. A line that asks for
// little may be mistyped, and so excuses nothing.
func customaryFindings(plan *record.Plan) []record.Notice {
	at := slices.IndexFunc(plan.Metrics, func(figure record.Metric) bool {
		return figure.Role == roles.Target && figure.Metric == "V100%" && figure.Unit == "%" && figure.Value != nil
	})
	if at < 0 {
		return nil
	}
	figure := plan.Metrics[at]
	isSaid := func(beyond float64) bool {
		return slices.ContainsFunc(plan.Metrics, func(other record.Metric) bool {
			return asksForCoverage(other) && other.Verdict == record.VerdictUnmet && missOf(other) > beyond
		})
	}
	const words = "the prescription covers only %.1f %% of the target %q, where %g %% or more is customary"
	switch miss := 1 - *figure.Value/customaryCoveragePercent; {
	case miss > targetMissed && !isSaid(targetMissed) && !mayBeOtherSite(plan):
		return []record.Notice{draft.Notice("target_missed", words, *figure.Value, figure.Structure, customaryCoveragePercent)}
	case miss > farMissed && !isSaid(farMissed):
		return []record.Notice{draft.Notice("goal_far_missed", words, *figure.Value, figure.Structure, customaryCoveragePercent)}
	}
	return nil
}

func asksForCoverage(figure record.Metric) bool {
	return figure.Role == roles.Target && figure.Operator == rule.AtLeast && figure.Limit != nil && figure.Value != nil
}

// missOf returns the distance from an evaluated figure to its bound, as a share of the bound.
func missOf(figure record.Metric) float64 {
	return math.Abs(*figure.Value-*figure.Limit) / *figure.Limit
}

func lineOf(figure record.Metric) string {
	line := figure.Role + " " + figure.Metric
	switch {
	case figure.EQD2 != nil:
		line += fmt.Sprintf(" %s %g Gy EQD2", figure.Operator, figure.EQD2.LimitGy)
	case figure.Limit != nil:
		line += fmt.Sprintf(" %s %g %s", figure.Operator, *figure.Limit, figure.Unit)
	}
	return `"` + line + `"`
}

func valueOf(figure record.Metric) string {
	if figure.EQD2 != nil && figure.EQD2.ValueGy != nil {
		return fmt.Sprintf("%.4g Gy EQD2", *figure.EQD2.ValueGy)
	}
	return fmt.Sprintf("%.4g %s", *figure.Value, figure.Unit)
}

// Looser tolerances than these, which are our assumptions, would let a check agree with a wrong plan.
const loosestGammaPercent, loosestGammaMM = 5, 3

// checkFindings lets no second check pass but one that agrees, within tolerances that mean something.
func checkFindings(plan *record.Plan) []record.Notice {
	switch {
	case plan.Check == nil:
		return nil
	case plan.Check.Verdict == draft.CheckAgrees:
		if gamma := plan.Check.Gamma; gamma.DosePercent > loosestGammaPercent || gamma.DistanceMM > loosestGammaMM {
			return []record.Notice{draft.Notice("tolerance_loose", "the second check agrees within %g %% and %g mm, which a wrong "+
				"plan may do too; check again with at most %d %% and %d mm", gamma.DosePercent, gamma.DistanceMM, loosestGammaPercent, loosestGammaMM)}
		}
		return nil
	case plan.Check.Verdict == draft.CheckNotCompared:
		return []record.Notice{draft.Notice("not_compared", "the files hold no dose of the planning system, so its calculation is not checked")}
	case draft.HasWarning(plan, "check_flagged"):
		return nil
	}
	return []record.Notice{draft.Notice("check_flagged", "the second check is flagged; see its flags")}
}
