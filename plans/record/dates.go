package record

import "time"

// Dates place a plan in time. Plans of earlier releases have none.
type Dates struct {
	Treatment    time.Time `json:"treatment,omitzero"`     // the time of treatment, as the request or the parent plan gave it
	ImportedPlan time.Time `json:"imported_plan,omitzero"` // when the imported RT Plan says that it was made
	// FilesZone is the time zone that the imported files name, such as UTC+10:00.
	FilesZone string `json:"files_zone,omitempty"`
}

// AtFrom says where the time of a dwell table comes from.
type AtFrom string

// The origins of a dwell table's time, in the order in which they are tried.
const (
	AtGiven         AtFrom = "given"          // by the query
	AtTreatmentDate AtFrom = "treatment_date" // the plan's
	AtPlanning      AtFrom = "planning"       // when the plan was made
	AtSourceDate    AtFrom = "source_date"    // the date of the plan's strength, for an old case whose source is spent
)

// Words completes "The time is ...".
func (from AtFrom) Words() string {
	return map[AtFrom]string{
		AtGiven: "as given", AtTreatmentDate: "the plan's treatment date",
		AtPlanning: "when the plan was made, as none was given", AtSourceDate: "the date of the plan's strength, as none was given",
	}[from]
}
