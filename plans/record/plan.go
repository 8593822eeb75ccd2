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
	ID         string    `json:"id"`
	StudyID    string    `json:"study_id,omitempty"`
	ParentID   string    `json:"parent_id,omitempty"`
	Kind       Kind      `json:"kind"`
	Label      string    `json:"label"`
	Status     Status    `json:"status"`
	Progress   Progress  `json:"progress"`
	Error      *Notice   `json:"error,omitempty"` // why it failed
	CreatedAt  time.Time `json:"created_at"`
	StartedAt  time.Time `json:"started_at,omitzero"`
	FinishedAt time.Time `json:"finished_at,omitzero"`
	// Superseded is set by a Service once a later or a withdrawn file has outdated the plan.
	Superseded *Supersession `json:"superseded,omitempty"`
	// Readiness says whether anything speaks against treating with the plan, as far as is known when it is read.
	Readiness Readiness `json:"readiness,omitzero"`
	// DeliveryHeld says why a hands-free plan was not sent to its destinations. A person may still send it.
	DeliveryHeld []Notice `json:"delivery_held,omitempty"`

	Patient          Patient     `json:"patient"`
	StudyInstanceUID string      `json:"study_instance_uid,omitempty"`
	Inputs           []StudyFile `json:"inputs"`
	Importer         string      `json:"importer"`
	Assumptions      []string    `json:"assumptions"`
	Warnings         []Notice    `json:"warnings"`

	Protocol       *Protocol    `json:"protocol,omitempty"` // absent from a check that was given none
	PrescriptionGy float64      `json:"prescription_gy"`    // 0 only in a check that knows none
	Fractions      int          `json:"fractions"`
	Course         *Course      `json:"course,omitempty"` // with bounds in EQD2 or earlier plans
	Structures     []Structure  `json:"structures"`       // those with a role or near the implant; in a check, all
	Source         PlanSource   `json:"source"`
	Dates          *Dates       `json:"dates,omitempty"`
	Afterloader    *Afterloader `json:"afterloader,omitempty"` // absent from a check that was given none
	Settings       Settings     `json:"settings"`
	// Request has the options and aims that were asked of this plan and of those that it comes from. A plan that is
	// made from this one repeats them. Plans of earlier releases lack it.
	Request *Request `json:"request,omitempty"`

	// CoveragePercent is the verified value of what the protocol maximises, by default the target's V100.
	CoveragePercent *float64 `json:"coverage_percent,omitempty"`
	// LimitsMet is true when the plan has succeeded and no hard limit is breached or unmet.
	LimitsMet bool     `json:"limits_met"`
	Metrics   []Metric `json:"metrics"`

	Scorecard   *Scorecard   `json:"scorecard,omitempty"`
	Ceilings    *Ceilings    `json:"ceilings,omitempty"` // of a plan that was optimized under them
	Sparing     *Sparing     `json:"sparing,omitempty"`
	Improvement *Improvement `json:"improvement,omitempty"`
	Robust      *Robust      `json:"robust,omitempty"`

	Channels                  []Channel `json:"channels"`
	TotalTimeS                float64   `json:"total_time_s"`
	TotalReferenceAirKermaUGy float64   `json:"total_reference_air_kerma_ugy"`

	Optimization *Optimization `json:"optimization,omitempty"`
	Check        *Check        `json:"check,omitempty"`
	// Sampling names the points that an edit is verified on. They are its parent's, so that only the edit moves a figure.
	Sampling *Sampling `json:"sampling,omitempty"`
	// RTPlanUID is the SOP Instance UID of the exported RT Plan or, in a check, of the imported one.
	RTPlanUID string   `json:"rtplan_uid,omitempty"`
	Software  Software `json:"software"`
}

// Progress is a snapshot of a running job.
type Progress struct {
	Stage    string  `json:"stage"`
	Fraction float64 `json:"fraction"` // an estimate, from 0 to 1
	// CoveragePercent is the best so far on the optimizer's own points. It is not a verified figure.
	CoveragePercent float64 `json:"coverage_percent"`
	Iterations      int     `json:"iterations"`
	ElapsedS        float64 `json:"elapsed_s"`
}

// PlanSource is the source that a plan's times hold for.
type PlanSource struct {
	ID           string  `json:"id"`
	Name         string  `json:"name"`
	Isotope      string  `json:"isotope"`
	HalfLifeDays float64 `json:"half_life_days"`
	Verified     bool    `json:"verified"` // its data was compared with a published QA table
	Inferred     bool    `json:"inferred"` // from a name in the imported plan
	// DataSHA256 identifies the numbers of a site's source, so that the plan is never recalculated with others.
	DataSHA256 string `json:"data_sha256,omitempty"`
	// The dwell times hold for this strength, which the source has at this instant.
	AirKermaStrengthU float64   `json:"air_kerma_strength_u"`
	Date              time.Time `json:"date"`
	// The strength and date as given, before decay to a treatment date.
	ReferenceStrengthU float64   `json:"reference_strength_u"`
	ReferenceDate      time.Time `json:"reference_date"`
}

// Settings are the options that a plan was made with, defaults filled in.
type Settings struct {
	EndCaps       string  `json:"end_caps"`
	StepMM        float64 `json:"step_mm,omitempty"` // where positions were stepped along paths
	TipLast       bool    `json:"tip_last,omitempty"`
	Optimizer     string  `json:"optimizer,omitempty"`
	Seed          int64   `json:"seed"`
	TimeLimitS    float64 `json:"time_limit_s,omitempty"`
	MaxIterations int     `json:"max_iterations,omitempty"`
	PaperModel    bool    `json:"paper_model"`
	// Positions this far outside the target are active too, unless they are within the clearance of an organ.
	DwellMarginMM    float64 `json:"dwell_margin_mm,omitempty"`
	DwellClearanceMM float64 `json:"dwell_clearance_mm,omitempty"`
	// Ceilings says that the optimizer held dopsa's ceilings, as far as the limits and priorities allowed.
	Ceilings bool `json:"ceilings,omitempty"`
	// Sparing says that the optimizer lowered the dose that coverage did not need.
	Sparing bool `json:"sparing,omitempty"`
	// Improve says that the imported plan's scorecard bounds this plan.
	Improve bool `json:"improve,omitempty"`
	// RobustPercent is the share of the error scenarios in which each upper limit is to hold.
	RobustPercent float64 `json:"robust_percent,omitempty"`
	RobustErrors  string  `json:"robust_errors,omitempty"` // the set of errors in those scenarios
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
	Iterations int            `json:"iterations"`
	StopReason string         `json:"stop_reason"`
	Repairs    int            `json:"repairs"`
	ElapsedS   float64        `json:"elapsed_s"`
	Points     map[string]int `json:"points"` // that the optimizer saw, by role
	// VerificationStream selects the Sobol points that verified the plan, and that its views use again.
	VerificationStream uint64 `json:"verification_stream"`
	VerificationPoints int    `json:"verification_points"` // in each structure
	// Live marks a plan made by live replanning. Its times depend on the changes that were tried before, so its seed
	// alone does not repeat them.
	Live bool `json:"live,omitempty"`
	// FarField says that verification summed distant sources on a coarse grid, as the plan's views then do.
	FarField bool `json:"far_field,omitempty"`
}

// Sampling selects verification points.
type Sampling struct {
	Points   int    `json:"points"`              // in each structure
	Stream   uint64 `json:"stream"`              // which Sobol points
	FarField bool   `json:"far_field,omitempty"` // distant sources are summed on a coarse grid
}

// Software identifies the build that made a plan.
type Software struct {
	Version string `json:"version"`
	Kernels string `json:"kernels"`
}
