// Package record holds what is sent and stored: studies, requests, protocols, plans, views and analyses.
// The JSON form of its types is the API's. Package plans offers the same types under the same names.
package record

import (
	"time"
)

// Status is where a plan or another job stands.
type Status string

// The states of a job. The last three are final.
const (
	StatusQueued    Status = "queued"
	StatusRunning   Status = "running"
	StatusSucceeded Status = "succeeded"
	StatusFailed    Status = "failed"
	StatusCancelled Status = "cancelled"
)

// Plan is a set of dwell times with its verified figures and all that is needed to reproduce it.
type Plan struct {
	ID         string        `json:"id"` // names the plan in paths, and as `parent_id` in a request
	StudyID    string        `json:"study_id,omitempty"`
	ParentID   string        `json:"parent_id,omitempty"` // the plan that this one was made from
	Kind       Kind          `json:"kind"`                // where its dwell times come from
	Label      string        `json:"label"`
	Status     Status        `json:"status"`
	Progress   Progress      `json:"progress"`
	Error      *Notice       `json:"error,omitempty"` // why the job failed or was cancelled
	CreatedAt  time.Time     `json:"created_at"`
	StartedAt  time.Time     `json:"started_at,omitzero"`
	FinishedAt time.Time     `json:"finished_at,omitzero"`
	Superseded *Supersession `json:"superseded,omitempty"` // present once a later or a withdrawn file has outdated the plan
	// Readiness says whether anything speaks against treating with the plan, as far as is known when it is read.
	Readiness Readiness `json:"readiness,omitzero"`
	// DeliveryHeld says why a hands-free plan was not sent to its destinations. A person may still send it.
	DeliveryHeld []Notice `json:"delivery_held,omitempty"`

	Patient          Patient     `json:"patient"`
	StudyInstanceUID string      `json:"study_instance_uid,omitempty"`
	Inputs           []StudyFile `json:"inputs"`
	Importer         string      `json:"importer"` // the name of the importer that read the catheters
	Assumptions      []string    `json:"assumptions"`
	Warnings         []Notice    `json:"warnings"`

	// The prescription and limits that it is judged by. Absent from a check that was given none.
	Protocol *Protocol `json:"protocol,omitempty"`
	// The dose prescribed for one fraction. It is 0 only in a check that knows none.
	PrescriptionGy float64 `json:"prescription_gy"`
	Fractions      int     `json:"fractions"`
	// Its place in the whole treatment, if it has bounds in EQD2 or earlier plans.
	Course     *Course     `json:"course,omitempty"`
	Structures []Structure `json:"structures"`      // the structures that have a role or lie near the implant; in a check, all
	Source     PlanSource  `json:"source"`          // the source that its times hold for
	Dates      *Dates      `json:"dates,omitempty"` // the dates of the treatment and of the imported plan
	// The limits of the unit that it is made for. Absent from a check that was given none.
	Afterloader *Afterloader `json:"afterloader,omitempty"`
	Settings    Settings     `json:"settings"` // the options that it was made with
	// Request has the options and aims that were asked of this plan and of those that it comes from. A plan that is
	// made from this one repeats them. Plans of earlier releases lack it.
	Request *Request `json:"request,omitempty"`

	// CoveragePercent is the verified value of what the protocol maximises, by default the target's V100.
	CoveragePercent *float64 `json:"coverage_percent,omitempty"`
	// True when the plan has succeeded and no hard limit is breached or unmet. It is false until then, so read `status` first.
	LimitsMet bool     `json:"limits_met"`
	Metrics   []Metric `json:"metrics"`

	// The figures that a physicist looks at, whether or not the protocol names them.
	Scorecard *Scorecard `json:"scorecard,omitempty"`
	// What dopsa's own ceilings cost in coverage, if the plan was optimized under them.
	Ceilings    *Ceilings    `json:"ceilings,omitempty"`
	Sparing     *Sparing     `json:"sparing,omitempty"`     // what coverage was spent on lowering the dose, if the plan was spared
	Improvement *Improvement `json:"improvement,omitempty"` // the gain over the imported plan, if the request had `improve`
	Robust      *Robust      `json:"robust,omitempty"`      // how it fares under errors, if it was optimized with `robust_percent`

	Channels                  []Channel `json:"channels"` // its catheters, with their dwell positions and times
	TotalTimeS                float64   `json:"total_time_s"`
	TotalReferenceAirKermaUGy float64   `json:"total_reference_air_kerma_ugy"`

	Optimization *Optimization `json:"optimization,omitempty"` // how the optimizer ran, in an optimized plan
	Check        *Check        `json:"check,omitempty"`        // the comparison with the planning system's doses, in a check
	// Sampling names the points that an edit is verified on. They are its parent's, so that only the edit moves a figure.
	Sampling *Sampling `json:"sampling,omitempty"`
	// RTPlanUID is the SOP Instance UID of the exported RT Plan or, in a check, of the imported one.
	RTPlanUID string   `json:"rtplan_uid,omitempty"`
	Software  Software `json:"software"`
}

// Progress is a snapshot of a running job.
type Progress struct {
	Stage    string  `json:"stage"`    // what the job is doing, in a word or two for people
	Fraction float64 `json:"fraction"` // an estimate of how much is done, from 0 to 1
	// CoveragePercent is the best so far on the optimizer's own points. It is not a verified figure.
	CoveragePercent float64 `json:"coverage_percent"`
	Iterations      int     `json:"iterations"` // the optimizer's iterations so far
	ElapsedS        float64 `json:"elapsed_s"`  // how long the job has run
}

// PlanSource is the source that a plan's times hold for.
type PlanSource struct {
	ID           string  `json:"id"`   // the ID of its model, as /v1/sources lists them
	Name         string  `json:"name"` // the name of its model
	Isotope      string  `json:"isotope"`
	HalfLifeDays float64 `json:"half_life_days"`
	Verified     bool    `json:"verified"` // true if the model's data were compared with a published QA table
	// True if the model was told from a name in the imported plan, and not by the request.
	Inferred bool `json:"inferred"`
	// DataSHA256 identifies the numbers of a site's source, so that the plan is never recalculated with others.
	DataSHA256         string    `json:"data_sha256,omitempty"`
	AirKermaStrengthU  float64   `json:"air_kerma_strength_u"` // the strength that the dwell times hold for, in U (µGy m²/h)
	Date               time.Time `json:"date"`                 // when the source has that strength
	ReferenceStrengthU float64   `json:"reference_strength_u"` // the strength as it was given, before decay to a treatment date
	ReferenceDate      time.Time `json:"reference_date"`       // when the source had `reference_strength_u`
}

// Settings are the options that a plan was made with, defaults filled in.
type Settings struct {
	EndCaps       string  `json:"end_caps"`
	StepMM        float64 `json:"step_mm,omitempty"`        // the step between dwell positions, where they were placed along paths
	TipLast       bool    `json:"tip_last,omitempty"`       // true if the catheter paths were read as ending at their tips
	Optimizer     string  `json:"optimizer,omitempty"`      // the optimizer that found the times; absent from a check and an edit
	Seed          int64   `json:"seed"`                     // the start of the optimizer's random numbers
	TimeLimitS    float64 `json:"time_limit_s,omitempty"`   // the longest that the search was allowed, if that was limited
	MaxIterations int     `json:"max_iterations,omitempty"` // the most iterations that the search was allowed, if they were limited
	// True if it was optimized on the protocol's own point counts with no repair, so that limits may break.
	PaperModel    bool    `json:"paper_model"`
	DwellMarginMM float64 `json:"dwell_margin_mm,omitempty"` // how far outside the target positions along a path are active too
	// How far positions outside the target keep from the urethra, the rectum and the bladder.
	DwellClearanceMM float64 `json:"dwell_clearance_mm,omitempty"`
	// Ceilings says that the optimizer held dopsa's ceilings, as far as the limits and priorities allowed.
	Ceilings bool `json:"ceilings,omitempty"`
	// Sparing says that the optimizer lowered the dose that coverage did not need.
	Sparing bool `json:"sparing,omitempty"`
	// Improve says that the imported plan's scorecard bounds this plan.
	Improve bool `json:"improve,omitempty"`
	// RobustPercent is the share of the error scenarios in which each upper limit is to hold.
	RobustPercent float64 `json:"robust_percent,omitempty"`
	RobustErrors  string  `json:"robust_errors,omitempty"` // the sizes of the errors in the scenarios of `robust_percent`
	// ImportedTimes says that an edit's times come from the imported plan, and not from our optimizer.
	ImportedTimes bool `json:"imported_times,omitempty"`
	// OmittedRoles are the roles that the request set to "none". A plan made from this one omits them too.
	OmittedRoles []string `json:"omitted_roles,omitempty"`
	// DerivedFrom keeps the choice behind a role whose structure is derived: the ROI that its formula starts
	// from, or what the request gave it in place of that.
	DerivedFrom map[string]string `json:"derived_from,omitempty"`
}

// Optimization says how the optimizer ran.
type Optimization struct {
	Iterations int    `json:"iterations"`  // how many iterations the search took
	StopReason string `json:"stop_reason"` // why the search ended
	// How often it went on with tighter limits, after verification had found a breach.
	Repairs  int            `json:"repairs"`
	ElapsedS float64        `json:"elapsed_s"` // how long it took
	Points   map[string]int `json:"points"`    // how many points the optimizer saw, by role
	// VerificationStream selects the Sobol points that verified the plan, and that its views use again.
	VerificationStream uint64 `json:"verification_stream"`
	VerificationPoints int    `json:"verification_points"` // how many points verified the plan in each structure
	// Live marks a plan made by live replanning. Its times depend on the changes that were tried before, so its seed
	// alone does not repeat them.
	Live bool `json:"live,omitempty"`
	// FarField says that verification summed distant sources on a coarse grid, as the plan's views then do.
	FarField bool `json:"far_field,omitempty"`
}

// Sampling selects verification points.
type Sampling struct {
	Points   int    `json:"points"`              // how many points lie in each structure
	Stream   uint64 `json:"stream"`              // selects the Sobol points
	FarField bool   `json:"far_field,omitempty"` // true if distant sources are summed on a coarse grid
}

// Software identifies the build that made a plan.
type Software struct {
	Version string `json:"version"` // the version of dopsa
	// The instruction set that it calculated with; a seed repeats a plan only on the same.
	Kernels string `json:"kernels"`
}
