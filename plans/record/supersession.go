package record

import "time"

// Supersession says why a plan is no longer the answer for its study.
type Supersession struct {
	At time.Time `json:"at"` // when the plan was outdated
	// The plan that has taken its place. Absent while there is none.
	ByPlanID string `json:"by_plan_id,omitempty"`
	Reason   string `json:"reason"` // what outdated it, for people
}
