package record

import (
	"dopsa/dose/geom"
	"dopsa/plans/internal/sitefile"
)

// Template is a grid of holes that guides parallel needles. It is described as the physician sees it, looking towards
// the head of a patient who lies on the back.
type Template struct {
	Name        string   `json:"name,omitempty"`        // what a request calls it by
	Description string   `json:"description,omitempty"` // which template it stands for
	PitchMM     float64  `json:"pitch_mm"`              // the distance between neighbouring holes
	Columns     []string `json:"columns"`               // the labels of the columns, from the patient's right to the left
	Rows        []string `json:"rows"`                  // the labels of the rows, from posterior to anterior
	// TipOffsetMM is the distance from a needle's tip to its first dwell position.
	TipOffsetMM float64 `json:"tip_offset_mm"`
}

// TemplateChoice says which template is used, and where it lies. What it leaves open is fitted to the needles that
// are in already or, if there are none, assumed.
type TemplateChoice struct {
	// The name of a template, as /v1/templates lists them. The default is "standard".
	Name   string    `json:"name,omitempty"`
	Inline *Template `json:"inline,omitempty"` // a whole template, in place of a name
	// OriginMM has the x and y at which the middle hole's line crosses the axial plane through the middle of the target.
	OriginMM *[2]float64 `json:"origin_mm,omitempty"`
	// The direction in which the needles go in. With an origin, the default is 0, 0, 1: towards the head.
	Direction *geom.Vec `json:"direction,omitempty"`
	// RotationDegrees turns the template clockwise, as the physician sees it.
	RotationDegrees *float64 `json:"rotation_degrees,omitempty"`
}

// TemplatePlacement is where a template lies in the patient. The template's coordinates count from its middle hole,
// along `across` and `up`.
type TemplatePlacement struct {
	Basis string `json:"basis"` // where the placement comes from
	// The point of the middle hole's line at the middle of the gland or, if the origin was given, of the target.
	OriginMM        geom.Vec `json:"origin_mm"`
	Direction       geom.Vec `json:"direction"`        // the unit vector towards the needles' tips
	Across          geom.Vec `json:"across"`           // the unit vector along a row, towards the last column
	Up              geom.Vec `json:"up"`               // the unit vector along a column, towards the last row
	RotationDegrees float64  `json:"rotation_degrees"` // how far it is turned clockwise, as the physician sees it
	// BaseMM is the point of the middle hole's line that has a depth of 0.
	BaseMM geom.Vec `json:"base_mm"`
	// BaseOf says whose deepest point the base plane is: "prostate" or, where no ROI is known to be the gland, "target".
	// Patterns of earlier releases do not say, and have the target's.
	BaseOf string `json:"base_of,omitempty"`
}

// Hole is one hole of a placed template.
type Hole struct {
	Label string     `json:"label"` // its column and row, as in "c3.5"
	AtMM  [2]float64 `json:"at_mm"` // where it lies, in the template's coordinates
	// State is "free", or says why the hole can get no new needle: "blocked", "taken" by a needle that is in or in its
	// way, "outside" the target, or the role of the structure in its way.
	State string `json:"state"`
}

// TemplateOutline is a structure's outline in one axial plane, seen along the needles.
type TemplateOutline struct {
	Role  string `json:"role"`
	Level string `json:"level"` // where along the structure it is cut
	// SegmentsMM has the two ends of each piece, in the template's coordinates.
	SegmentsMM [][4]float64 `json:"segments_mm"`
}

// ParseTemplate reads and validates a template file, in YAML or JSON.
func ParseTemplate(data []byte) (*Template, error) {
	required := []string{"pitch_mm", "columns", "rows", "tip_offset_mm"}
	f, err := sitefile.Read(data, "invalid_template", append([]string{"name", "description"}, required...)...)
	if err != nil {
		return nil, err
	}
	f.Require(required...)
	t := &Template{
		Name: f.Item("name").Text, Description: f.Item("description").Text,
		PitchMM: f.Number("pitch_mm", "mm", 2, 20), TipOffsetMM: f.Number("tip_offset_mm", "mm", 0, 20),
	}
	readLabels(f, t)
	return t, f.Err()
}
