package record

import (
	"cmp"
	"regexp"
	"strconv"

	"dopsa/dose/geom"
	"dopsa/plans/internal/sitefile"
)

// Template is a grid of holes that guides parallel needles. It is described as the physician sees it, looking towards
// the head of a patient who lies on the back.
type Template struct {
	Name        string   `json:"name,omitempty"`
	Description string   `json:"description,omitempty"`
	PitchMM     float64  `json:"pitch_mm"`
	Columns     []string `json:"columns"` // their labels, from the patient's right to the left
	Rows        []string `json:"rows"`    // their labels, from posterior to anterior
	// TipOffsetMM is the distance from a needle's tip to its first dwell position.
	TipOffsetMM float64 `json:"tip_offset_mm"`
}

// TemplateChoice says which template is used, and where it lies. What it leaves open is fitted to the needles that
// are in already or, if there are none, assumed.
type TemplateChoice struct {
	Name   string    `json:"name,omitempty"`   // of a built-in or a site's template; the default is "standard"
	Inline *Template `json:"inline,omitempty"` // in place of a name
	// OriginMM has the x and y at which the middle hole's line crosses the axial plane through the middle of the target.
	OriginMM *[2]float64 `json:"origin_mm,omitempty"`
	// Direction is that in which the needles go in. With an origin, the default is 0, 0, 1: towards the head.
	Direction *geom.Vec `json:"direction,omitempty"`
	// RotationDegrees turns the template clockwise, as the physician sees it.
	RotationDegrees *float64 `json:"rotation_degrees,omitempty"`
}

// TemplatePlacement is where a template lies in the patient. The template's coordinates count from its middle hole,
// along Across and Up.
type TemplatePlacement struct {
	Basis           string   `json:"basis"`     // "given", "fitted" or "assumed"
	OriginMM        geom.Vec `json:"origin_mm"` // on the middle hole's line, at the middle of the target
	Direction       geom.Vec `json:"direction"` // towards the needles' tips
	Across          geom.Vec `json:"across"`    // along a row, towards the last column
	Up              geom.Vec `json:"up"`        // along a column, towards the last row
	RotationDegrees float64  `json:"rotation_degrees"`
	// BaseMM is the point of the middle hole's line that has a depth of 0.
	BaseMM geom.Vec `json:"base_mm"`
}

// Hole is one hole of a placed template.
type Hole struct {
	Label string     `json:"label"`
	AtMM  [2]float64 `json:"at_mm"` // in the template's coordinates
	// State is "free", or says why the hole can get no new needle: "blocked", "taken" by a needle that is in or in its
	// way, "outside" the target, or the role of the structure in its way.
	State string `json:"state"`
}

// TemplateOutline is a structure's outline in one axial plane, seen along the needles.
type TemplateOutline struct {
	Role  string `json:"role"`
	Level string `json:"level"` // "apex", "middle" or "base": a quarter, half or three quarters along the structure
	// SegmentsMM has the two ends of each piece, in the template's coordinates.
	SegmentsMM [][4]float64 `json:"segments_mm"`
}

var (
	templateLabel = regexp.MustCompile(`^[\pL\pN.+-]{1,4}$`)
	labelRange    = regexp.MustCompile(`^(-?[\pL\pN][\pL\pN.]*?)\s*(?:-|–|\.\.+)\s*(-?[\pL\pN.]+)$`)
	letterRange   = regexp.MustCompile(`^([A-Z]{2}|[a-z]{2})$`)
)

// labelsBetween writes out a range of whole numbers or of letters, which may run either way.
func labelsBetween(f *sitefile.Form, line int, from, to string) (labels []string) {
	spell := strconv.Itoa
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	switch {
	case letterRange.MatchString(from + to):
		first, last = int(from[0]), int(to[0])
		spell = func(letter int) string { return string(rune(letter)) }
	case firstErr != nil || lastErr != nil || max(len(from), len(to)) > 3:
		f.Fail(line, "the range from %.20q to %.20q is unclear; write it as A-M or 1-13, or list each label", from, to)
		return nil
	}
	for i := first; i != last; i += cmp.Compare(last, first) {
		labels = append(labels, spell(i))
	}
	return append(labels, spell(last))
}

// ParseTemplate reads and validates a template file, in YAML or JSON.
func ParseTemplate(data []byte) (*Template, error) {
	const mostLabels = 41
	required := []string{"pitch_mm", "columns", "rows", "tip_offset_mm"}
	f, err := sitefile.Read(data, "invalid_template", append([]string{"name", "description"}, required...)...)
	if err != nil {
		return nil, err
	}
	f.Require(required...)
	labelsOf := func(key string) (labels []string) {
		for _, item := range f.List(key) {
			if span := labelRange.FindStringSubmatch(item.Text); span != nil {
				labels = append(labels, labelsBetween(f, item.Line, span[1], span[2])...)
				continue
			}
			if !templateLabel.MatchString(item.Text) {
				f.Fail(item.Line, "%.20q is no label; list the %s as in [A, B, C], with up to 4 letters or digits each",
					item.Text, key)
			}
			labels = append(labels, item.Text)
		}
		if len(labels) == 0 || len(labels) > mostLabels {
			f.Fail(0, "%s must list from 1 to %d labels", key, mostLabels)
			return nil
		}
		return labels
	}
	t := &Template{
		Name: f.Item("name").Text, Description: f.Item("description").Text,
		PitchMM: f.Number("pitch_mm", "mm", 2, 20), TipOffsetMM: f.Number("tip_offset_mm", "mm", 0, 20),
		Columns: labelsOf("columns"), Rows: labelsOf("rows"),
	}
	seen := map[string]bool{}
	for _, column := range t.Columns {
		for _, row := range t.Rows {
			if seen[column+row] {
				f.Fail(0, "two holes would be named %q; give each column and each row a label of its own", column+row)
			}
			seen[column+row] = true
		}
	}
	return t, f.Err()
}
