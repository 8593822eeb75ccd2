package record

import "time"

// WorklistQuery narrows the worklist.
type WorklistQuery struct {
	// Search has words that must each be a part of the patient's name or ID, in any letter case.
	Search string `json:"search,omitempty"`
}

// WorklistEntry says where the work on one study stands.
type WorklistEntry struct {
	StudyID    string     `json:"study_id"`
	Patient    Patient    `json:"patient"`
	ReceivedAt time.Time  `json:"received_at"`
	Missing    []Notice   `json:"missing"` // as in the study
	Plans      int        `json:"plans"`   // how many it has
	Latest     *PlanBrief `json:"latest,omitempty"`
	Chosen     *PlanBrief `json:"chosen,omitempty"`
}

// PlanBrief is what a list needs of a plan.
type PlanBrief struct {
	ID              string    `json:"id"`
	Kind            Kind      `json:"kind"`
	Label           string    `json:"label"`
	Status          Status    `json:"status"`
	CreatedAt       time.Time `json:"created_at"`
	CoveragePercent *float64  `json:"coverage_percent,omitempty"`
	Superseded      bool      `json:"superseded"`
	Readiness       Readiness `json:"readiness,omitzero"`
}

// Choice marks one plan of a study as the one to go on with. It is no approval.
type Choice struct {
	PlanID string `json:"plan_id"` // empty if no plan is chosen
}
