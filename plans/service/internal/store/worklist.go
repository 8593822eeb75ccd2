package store

import "context"

// ActionChoose marks its object as its study's chosen plan, or with no object takes the mark away. The latest such
// event is the choice, so the record always shows who made it.
const ActionChoose = "choose"

// ChosenPlanID returns the plan that is chosen for a study, or "".
func (r reader) ChosenPlanID(ctx context.Context, studyID string) (string, error) {
	return scalar[string](ctx, r, `SELECT COALESCE((SELECT object_id FROM audit WHERE study_id = $1 AND action = $2
		ORDER BY seq DESC LIMIT 1), '')`, studyID, ActionChoose)
}

// CountPlans returns how many plans a study has, in whatever state.
func (r reader) CountPlans(ctx context.Context, studyID string) (int, error) {
	return scalar[int](ctx, r, `SELECT COUNT(*) FROM jobs WHERE study_id = $1 AND kind = $2`, studyID, KindPlan)
}
