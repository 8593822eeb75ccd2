package record

import "time"

// WorklistQuery narrows the worklist.
type WorklistQuery struct {
	// Search has words that must each be a part of the patient's name or ID, in any letter case.
	Search string `json:"search,omitempty"`
}

// WorklistEntry says where the work on one study stands.
type WorklistEntry struct {
	StudyID    string    `json:"study_id"` // the study that the entry is about
	Patient    Patient   `json:"patient"`
	ReceivedAt time.Time `json:"received_at"` // when the server received its first file
	// What another file or the request must supply before a plan can be optimized.
	Missing []Notice   `json:"missing"`
	Plans   int        `json:"plans"`            // how many plans it has
	Latest  *PlanBrief `json:"latest,omitempty"` // its newest plan
	Chosen  *PlanBrief `json:"chosen,omitempty"` // the plan that is marked as chosen
}

// PlanBrief is what a list needs of a plan.
type PlanBrief struct {
	ID              string    `json:"id"` // names the plan in paths
	StudyID         string    `json:"study_id,omitempty"`
	ParentID        string    `json:"parent_id,omitempty"` // the plan that this one was made from
	Patient         Patient   `json:"patient,omitzero"`
	Kind            Kind      `json:"kind"` // where its dwell times come from
	Label           string    `json:"label"`
	Status          Status    `json:"status"`
	CreatedAt       time.Time `json:"created_at"`
	CoveragePercent *float64  `json:"coverage_percent,omitempty"`
	Superseded      bool      `json:"superseded"`         // true once a later or a withdrawn file has outdated the plan
	Readiness       Readiness `json:"readiness,omitzero"` // whether anything speaks against treating with it
}

// Choice marks one plan of a study as the one to go on with. It is no approval.
type Choice struct {
	PlanID string `json:"plan_id"` // the chosen plan, or empty if there is none
}
