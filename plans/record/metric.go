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
	Role      string `json:"role,omitempty"`
	Structure string `json:"structure"`
	// Such as "D2cc" or "V100%". It is no key: one structure may have it in two units, or with two bounds.
	Metric string   `json:"metric"`
	Value  *float64 `json:"value"` // the figure, in `unit`; null where it is not evaluated
	Unit   string   `json:"unit"`  // the unit of `value`, `uncertainty` and `limit`
	// An upper estimate of the standard error that sampling leaves; 0 for a maximum and a minimum.
	Uncertainty float64  `json:"uncertainty"`
	Purpose     Purpose  `json:"purpose"`            // why it is listed
	Operator    string   `json:"operator,omitempty"` // which way `limit` bounds it
	Limit       *float64 `json:"limit,omitempty"`    // the bound, if the protocol sets one
	Verdict     Verdict  `json:"verdict"`            // how `value` compares with `limit`
	// Present for a bound on the whole course. Then `value` and `limit` are the dose of one fraction.
	EQD2 *CourseDose `json:"eqd2,omitempty"`
	// StoppedBy says what kept an optimized plan from reaching a priority.
	StoppedBy string `json:"stopped_by,omitempty"`
}
