package draft

import "dopsa/plans/record"

// Doubt adds warnings to the plan, each unless it has that one already.
func Doubt(plan *record.Plan, doubts []record.Notice) {
	for _, doubt := range doubts {
		Warn(plan, doubt.Code, "%s", doubt.Message)
	}
}
