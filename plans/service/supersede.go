package service

import (
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// showSupersession also makes it the first warning, which the report and every client show.
func showSupersession(plan *record.Plan, mark store.Supersession) {
	if !mark.At.IsZero() {
		plan.Superseded = &record.Supersession{At: mark.At.In(plan.CreatedAt.Location()), ByPlanID: mark.By, Reason: mark.Reason}
		plan.Warnings = slices.DeleteFunc(plan.Warnings, func(n record.Notice) bool { return n.Code == revision.CodeSuperseded })
		plan.Warnings = slices.Insert(plan.Warnings, 0, revision.SupersededNotice(mark))
	}
}

// withSupersession adds to a view's warnings that one of its plans is outdated.
func withSupersession(warnings []record.Notice, plans ...*record.Plan) []record.Notice {
	for _, plan := range plans {
		if plan != nil && plan.Superseded != nil {
			warnings = slices.Insert(warnings, 0,
				draft.Notice(revision.CodeSuperseded, "plan %s is SUPERSEDED: %s", plan.ID, plan.Superseded.Reason))
		}
	}
	return warnings
}
