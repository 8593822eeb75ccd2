package record

// ReadinessLevel says whether anything that we check speaks against treating with a plan.
type ReadinessLevel string

// The levels of readiness, from the mildest.
const (
	NoObjection     ReadinessLevel = "no_objection" // which is no approval
	NeedsReview     ReadinessLevel = "needs_review"
	NotForTreatment ReadinessLevel = "not_for_treatment"
)

// Readiness is the one judgement of a plan, from all that is known of it now.
type Readiness struct {
	Level ReadinessLevel `json:"level"` // the gravest level among the reasons
	// Reasons are all that speaks against the plan, the gravest first.
	Reasons []Reason `json:"reasons"`
	// Notes are worth knowing, but raise no doubt.
	Notes []Notice `json:"notes"`
	// NotChecked says what the judgement could not look at. None of it counts as passed.
	NotChecked []Notice `json:"not_checked"`
}

// Reason is one doubt about a plan.
type Reason struct {
	Level   ReadinessLevel `json:"level"`   // what this reason alone makes of the plan
	Code    string         `json:"code"`    // says which warning it is
	Message string         `json:"message"` // the cause and the mend, for people
}

// Title words the level for people. One that this release does not know is not for treatment.
func (l ReadinessLevel) Title() string {
	switch l {
	case NoObjection:
		return "No objection, which is no approval"
	case NeedsReview:
		return "NEEDS REVIEW"
	}
	return "NOT FOR TREATMENT"
}
