package record

import "time"

// Supersession says why a plan is no longer the answer for its study.
type Supersession struct {
	At       time.Time `json:"at"`
	ByPlanID string    `json:"by_plan_id,omitempty"` // absent while no plan has taken its place
	Reason   string    `json:"reason"`
}
