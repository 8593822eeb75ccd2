package record

// Kind says where a plan's dwell times come from.
type Kind string

// The kinds of plan.
const (
	KindOptimize Kind = "optimize" // from the optimizer
	KindCheck    Kind = "check"    // from the imported plan, as they are
	KindEdit     Kind = "edit"     // from the parent plan, with the request's changes
)

// Request asks for a plan. With a parent, whatever it leaves empty is taken from the parent.
type Request struct {
	// The study to plan. A request with `parent_id` needs none.
	StudyID  string `json:"study_id,omitempty"`
	ParentID string `json:"parent_id,omitempty"` // a finished plan to start from, which itself never changes
	// Where the dwell times come from. The default is "edit" if `dwell_times` are given, and "optimize" otherwise.
	Kind Kind `json:"kind,omitempty"`
	// A name for the plan, on one line. The default is the protocol's name.
	Label string `json:"label,omitempty"`

	// The prescription and the limits. A check, and a request with `improve`, need none.
	Protocol ProtocolChoice `json:"protocol,omitzero"`
	// The dose of one fraction, for a check or an improvement with no protocol, where the imported plan states none.
	PrescriptionGy float64 `json:"prescription_gy,omitempty"`
	// Structures maps a role to an ROI's name, to "#" and its number, to a role that the protocol derives,
	// or to "none".
	Structures map[string]string `json:"structures,omitempty"`
	// How far structures reach past their outer contours. The default is "none".
	EndCaps string `json:"end_caps,omitempty"`

	// EarlierPlanIDs name a finished plan for each fraction that the patient has had. Their doses count towards
	// the protocol's bounds in EQD2, metric by metric.
	EarlierPlanIDs []string `json:"earlier_plan_ids,omitempty"`
	// EarlierPlans are those plans themselves. A Service looks them up; a Planner must be given them.
	EarlierPlans []EarlierPlan `json:"-"`

	// Chooses among several structure sets, by the file's ID, SOP Instance UID, name or label.
	StructureSet string `json:"structure_set,omitempty"`
	// Chooses among several RT Plans or catheter files, by the file's ID, SOP Instance UID, name or label.
	Implant string `json:"implant,omitempty"`
	// Chooses the RT Dose that a check compares with, by the file's ID, SOP Instance UID, name or label, or "none".
	ReferenceDose string `json:"reference_dose,omitempty"`

	// The ID of a source model, as /v1/sources lists them. It is needed unless the files name the model beyond doubt.
	Source string `json:"source,omitempty"`
	// The strength of the source, in U (µGy m²/h). The default is the imported plan's.
	AirKermaStrengthU float64 `json:"air_kerma_strength_u,omitempty"`
	// When the source has that strength: RFC 3339, or a date with an optional time by the site's clock, such as
	// 2026-03-31T09:30.
	SourceDate string `json:"source_date,omitempty"`
	// The time to which the source is decayed before the dwell times are found, written like `source_date`.
	TreatmentDate string `json:"treatment_date,omitempty"`
	// The name of a profile, as /v1/afterloaders lists them. The default is the site's.
	Afterloader string `json:"afterloader,omitempty"`

	// The step between dwell positions along catheter paths, from 0.5 to 50; default 2.5. Positions that an RT Plan lists are
	// kept.
	StepMM float64 `json:"step_mm,omitempty"`
	// Says that each catheter path ends at its tip. By default it starts there.
	TipLast bool `json:"tip_last,omitempty"`
	// How far outside the target positions along a path are active too, from 0 to 10. The default is the protocol's, or else 3;
	// it is 0 with `paper_model`, and where `switch_off` has the number of a position.
	DwellMarginMM *float64 `json:"dwell_margin_mm,omitempty"`
	// How far positions outside the target keep from the urethra, the rectum and the bladder. The default is the protocol's, or
	// else 3.
	DwellClearanceMM *float64 `json:"dwell_clearance_mm,omitempty"`

	// Which optimizer finds the times. The default is "hybrid".
	Optimizer string `json:"optimizer,omitempty"`
	// Starts the optimizer's random numbers, so that a plan can be repeated. The default is 1.
	Seed       *int64  `json:"seed,omitempty"`
	TimeLimitS float64 `json:"time_limit_s,omitempty"` // ends the search after this many seconds, and keeps the best plan so far
	// Ends the search after this many iterations, and keeps the best plan so far.
	MaxIterations int `json:"max_iterations,omitempty"`
	// PaperModel optimizes on the protocol's own point counts with no repair, so limits may break.
	PaperModel bool `json:"paper_model,omitempty"`
	// NoSparing optimizes coverage alone, and leaves the dose that no limit names as it falls.
	NoSparing bool `json:"no_sparing,omitempty"`
	// NoCeilings lets the optimizer pass dopsa's ceilings. A plan that does so still needs review.
	NoCeilings bool `json:"no_ceilings,omitempty"`
	// Improve asks for more coverage than the imported plan has, with no line of its scorecard worse.
	// It needs no protocol; one that is given adds its limits.
	Improve bool `json:"improve,omitempty"`
	// RobustPercent is the share of the error scenarios in which each upper limit must hold, from 50 to 99.
	// It takes the place of the protocol's.
	RobustPercent float64 `json:"robust_percent,omitempty"`
	// The sizes of the errors in the scenarios of `robust_percent`. The default is "default".
	RobustErrors string `json:"robust_errors,omitempty"`

	// The times that an edit sets by hand. The other positions keep the parent's.
	DwellTimes []DwellTime `json:"dwell_times,omitempty"`
	SwitchOff  []DwellRef  `json:"switch_off,omitempty"` // channels or dwell positions that get no time
	// Channels or dwell positions to use again, of those that the parent has switched off.
	SwitchOn []DwellRef `json:"switch_on,omitempty"`

	Gamma GammaCriteria `json:"gamma,omitzero"` // the tolerances of a check's comparison with the RT Dose
}

// DwellRef names a dwell position of a plan or, with no position, a whole channel.
type DwellRef struct {
	Channel int `json:"channel"`
	// Counts from 1 within the channel, tip first. Without it, the whole channel is meant.
	Position int `json:"position,omitempty"`
}

// DwellTime sets the time of one dwell position.
type DwellTime struct {
	Channel  int     `json:"channel"`
	Position int     `json:"position"`
	TimeS    float64 `json:"time_s"`
}

// GammaCriteria are the tolerances of a check's local gamma test. The defaults are 2 % and 1 mm.
type GammaCriteria struct {
	DosePercent float64 `json:"dose_percent,omitempty"` // the tolerance in dose, in percent of the local dose
	DistanceMM  float64 `json:"distance_mm,omitempty"`  // the tolerance in distance
}
