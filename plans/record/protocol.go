package record

import (
	"encoding/json"
)

// Protocol is a prescription with its limits and goals, as a protocol file states them.
// A line is "ROLE METRIC <=|>= VALUE UNIT", such as "rectum D2cc <= 10 Gy".
type Protocol struct {
	Name           string   `json:"name"`
	Description    string   `json:"description,omitempty"`
	Citation       string   `json:"citation,omitempty"`
	Confirmation   string   `json:"confirmation,omitempty"` // how well the figures are confirmed
	PrescriptionGy float64  `json:"prescription_gy"`        // for one fraction
	Fractions      int      `json:"fractions"`
	Maximize       string   `json:"maximize"`
	Limits         []string `json:"limits"` // hard
	Goals          []string `json:"goals"`  // reported, never enforced
	MaxDwellRatio  float64  `json:"max_dwell_ratio,omitempty"`
	// OptionalRoles may be absent from a study, with a warning, as the bladder and other minor organs may.
	OptionalRoles []string `json:"optional_roles,omitempty"`
	// PaperPoints are the calculation points of each role under Request.PaperModel.
	PaperPoints map[string]int `json:"paper_points,omitempty"`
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
