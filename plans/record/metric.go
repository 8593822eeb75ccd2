package record

// Purpose says why a metric is listed.
type Purpose string

// The purposes of a metric.
const (
	PurposeObjective Purpose = "objective" // what the protocol maximises
	PurposeLimit     Purpose = "limit"     // hard
	PurposePriority  Purpose = "priority"  // an aim that is approached as far as the limits and earlier priorities allow
	PurposeGuide     Purpose = "guide"     // a limit on the shell, which needles cross: it steers and cannot hold
	PurposeGoal      Purpose = "goal"      // reported, never enforced
	PurposeReport    Purpose = "report"    // no bound
)

// Verdict compares a metric with its bound.
type Verdict string

// The verdicts.
const (
	VerdictMet          Verdict = "met"
	VerdictBreached     Verdict = "breached"      // an upper limit is passed
	VerdictUnmet        Verdict = "unmet"         // a lower limit, a priority or a goal is not reached
	VerdictGuide        Verdict = "guide"         // not judged
	VerdictNotEvaluated Verdict = "not_evaluated" // the structure is absent, or smaller than the metric's volume
	VerdictReported     Verdict = "reported"      // there is no bound
)

// Metric is one dose-volume figure, from verification points that the optimizer never saw.
type Metric struct {
	Role        string   `json:"role,omitempty"`
	Structure   string   `json:"structure"`
	Metric      string   `json:"metric"` // such as "D2cc"
	Value       *float64 `json:"value"`  // null where it is not evaluated
	Unit        string   `json:"unit"`   // of Value, Uncertainty and Limit: "Gy", "cGy", "cc" or "%"
	Uncertainty float64  `json:"uncertainty"`
	Purpose     Purpose  `json:"purpose"`
	Operator    string   `json:"operator,omitempty"` // "<=" or ">="
	Limit       *float64 `json:"limit,omitempty"`
	Verdict     Verdict  `json:"verdict"`
	// EQD2 is given for a bound on the whole course. Value and Limit are then the dose of one fraction.
	EQD2 *CourseDose `json:"eqd2,omitempty"`
	// StoppedBy says what kept an optimized plan from reaching a priority.
	StoppedBy string `json:"stopped_by,omitempty"`
}
