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
	StudyID  string `json:"study_id,omitempty"`
	ParentID string `json:"parent_id,omitempty"`
	// Kind defaults to KindEdit if DwellTimes are given and to KindOptimize otherwise.
	Kind  Kind   `json:"kind,omitempty"`
	Label string `json:"label,omitempty"`

	Protocol ProtocolChoice `json:"protocol,omitzero"` // optional for a check and with Improve
	// PrescriptionGy serves a check or an improvement with no protocol, where the imported plan states none.
	PrescriptionGy float64 `json:"prescription_gy,omitempty"`
	// Structures maps a role to an ROI's name, to "#" and its number, to a role that the protocol derives,
	// or to "none".
	Structures map[string]string `json:"structures,omitempty"`
	EndCaps    string            `json:"end_caps,omitempty"` // "none" (default) or "half_slice"

	// EarlierPlanIDs name a finished plan for each fraction that the patient has had. Their doses count towards
	// the protocol's bounds in EQD2, metric by metric.
	EarlierPlanIDs []string `json:"earlier_plan_ids,omitempty"`
	// EarlierPlans are those plans themselves. A Service looks them up; a Planner must be given them.
	EarlierPlans []EarlierPlan `json:"-"`

	// These choose among several files of a kind, by ID, SOP Instance UID, name or label.
	StructureSet  string `json:"structure_set,omitempty"`
	Implant       string `json:"implant,omitempty"`
	ReferenceDose string `json:"reference_dose,omitempty"` // "none" checks without an RT Dose

	Source            string  `json:"source,omitempty"`
	AirKermaStrengthU float64 `json:"air_kerma_strength_u,omitempty"`
	// Dates are RFC 3339, or 2006-01-02 with an optional time, in the site's time zone.
	SourceDate    string `json:"source_date,omitempty"`
	TreatmentDate string `json:"treatment_date,omitempty"`
	Afterloader   string `json:"afterloader,omitempty"`

	// These four apply to catheter paths; positions listed by an RT Plan are kept.
	StepMM  float64 `json:"step_mm,omitempty"`
	TipLast bool    `json:"tip_last,omitempty"` // each path ends at its tip
	// DwellMarginMM is how far outside the target positions are active too, from 0 to 10. The default is the protocol's,
	// or else 3. It is 0 with PaperModel, and where SwitchOff has the number of a position.
	DwellMarginMM *float64 `json:"dwell_margin_mm,omitempty"`
	// DwellClearanceMM is how far such positions keep from the urethra, the rectum and the bladder. The default is the
	// protocol's, or else 3.
	DwellClearanceMM *float64 `json:"dwell_clearance_mm,omitempty"`

	Optimizer     string  `json:"optimizer,omitempty"` // "hybrid" (default) or "dopsa"
	Seed          *int64  `json:"seed,omitempty"`      // default 1
	TimeLimitS    float64 `json:"time_limit_s,omitempty"`
	MaxIterations int     `json:"max_iterations,omitempty"`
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
	// RobustErrors names the sizes of the errors in those scenarios: "default" or "published".
	RobustErrors string `json:"robust_errors,omitempty"`

	DwellTimes []DwellTime `json:"dwell_times,omitempty"`
	SwitchOff  []DwellRef  `json:"switch_off,omitempty"`
	SwitchOn   []DwellRef  `json:"switch_on,omitempty"` // undoes a parent's SwitchOff

	Gamma GammaCriteria `json:"gamma,omitzero"`
}

// DwellRef names a dwell position of a plan or, with Position 0, a whole channel.
type DwellRef struct {
	Channel  int `json:"channel"`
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
	DosePercent float64 `json:"dose_percent,omitempty"`
	DistanceMM  float64 `json:"distance_mm,omitempty"`
}
