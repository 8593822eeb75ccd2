package record

import (
	"encoding/json"
)

// Protocol is a prescription with its limits and goals, as a protocol file states them.
// A line is "ROLE METRIC <=|>= VALUE UNIT", such as "rectum D2cc <= 10 Gy".
type Protocol struct {
	Name           string  `json:"name"`                   // what a request calls it by, and the default label of its plans
	Description    string  `json:"description,omitempty"`  // what it is for
	Citation       string  `json:"citation,omitempty"`     // where its figures were published
	Confirmation   string  `json:"confirmation,omitempty"` // how well the figures are confirmed
	PrescriptionGy float64 `json:"prescription_gy"`        // the dose prescribed for one fraction
	// How many fractions are prescribed. The default is 1.
	Fractions int `json:"fractions"`
	// The share of the target's volume to maximise, by default "target V100%". Empty beside `priorities`.
	Maximize string   `json:"maximize"`
	Limits   []string `json:"limits"` // lines that a plan must meet, such as "rectum D2cc <= 10 Gy"
	// Priorities are aims in their order. Each is reached, or approached as far as the limits and the earlier ones
	// allow, and then held.
	Priorities []string `json:"priorities,omitempty"`
	Goals      []string `json:"goals"` // lines that are reported, and never enforced
	// The largest ratio of two neighbouring dwell times. By default there is no bound.
	MaxDwellRatio float64 `json:"max_dwell_ratio,omitempty"`
	// DwellMarginMM is how far outside the target positions along a path are active too, from 0 to 10. The default is 3.
	DwellMarginMM *float64 `json:"dwell_margin_mm,omitempty"`
	// How far positions outside the target keep from the urethra, the rectum and the bladder. The default is 3.
	DwellClearanceMM *float64 `json:"dwell_clearance_mm,omitempty"`
	// Whether to hold dopsa's own bounds on what the protocol leaves unsaid. By default a plan with sparing does.
	Ceilings *bool `json:"ceilings,omitempty"`
	// Structures derives roles from others, from left to right, as in "ctv": "target + 3 mm - rectum".
	Structures map[string]string `json:"structures,omitempty"`
	// EarlierCourse counts towards each bound in "Gy EQD2".
	EarlierCourse *EarlierCourse `json:"earlier_course,omitempty"`
	// AlphaBetaGy is the α/β of each role. The default is 1.5 for the target and 3 for an organ.
	AlphaBetaGy map[string]float64 `json:"alpha_beta_gy,omitempty"`
	// Sparing lowers the dose that coverage does not need. Unless it is false, the hybrid optimizer does so.
	Sparing *bool `json:"sparing,omitempty"`
	// SparingPoints is the coverage that sparing may spend, in percentage points. The default is 0.3.
	SparingPoints *float64 `json:"sparing_points,omitempty"`
	// SparingAbovePercent is the coverage above which sparing may spend all. The default is 99.
	SparingAbovePercent *float64 `json:"sparing_above_percent,omitempty"`
	// RobustPercent is the share of the error scenarios in which each upper limit must hold, from 50 to 99.
	RobustPercent float64 `json:"robust_percent,omitempty"`
	// OptionalRoles may be absent from a study, with a warning, as the bladder and other minor organs may.
	OptionalRoles []string `json:"optional_roles,omitempty"`
	// How many points each role is calculated on, when a request has `paper_model`.
	PaperPoints map[string]int `json:"paper_points,omitempty"`
	// FileLines says where a file has its derived roles and its bounds in EQD2, which only a study can prove wrong.
	// It serves messages, and is not stored.
	FileLines map[string]int `json:"-"`
	// BlankFields are the numbers that a file names and leaves empty. They give a warning, and are not stored.
	BlankFields []string `json:"-"`
}

// ProtocolChoice is a protocol's name or the protocol itself. Its JSON is a name, an object, or a
// string of several lines that holds the text of a protocol file.
type ProtocolChoice struct {
	Name   string
	Inline *Protocol
}

// MarshalJSON writes the inline protocol, or else the name.
func (c ProtocolChoice) MarshalJSON() ([]byte, error) {
	if c.Inline != nil {
		return json.Marshal(c.Inline)
	}
	return json.Marshal(c.Name)
}
