package record

import (
	"cmp"
	"encoding/json"
	"strings"

	"dopsa/dose"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/sitefile"
)

const (
	invalidProtocol  = "invalid_protocol"
	maxSparingPoints = 20
	maxRules         = 100
	maxPaperPoints   = 200_000
)

// ParseProtocol reads a protocol file in YAML or JSON. A mistake is refused with its line number.
// The result has its defaults filled in and its lines in their standard spelling.
func ParseProtocol(data []byte) (*Protocol, error) {
	f, err := sitefile.Read(data, invalidProtocol, "name", "description", "citation", "confirmation", "prescription_gy",
		"fractions", "maximize", "limits", "priorities", "goals", "max_dwell_ratio", "sparing", "sparing_points",
		"sparing_above_percent", "robust_percent", "structures", "earlier_course", "alpha_beta_gy",
		"optional_roles", "paper_points", "dwell_margin_mm", "dwell_clearance_mm", "ceilings")
	if err != nil {
		return nil, err
	}
	p := &Protocol{
		Name:           f.Item("name").Text,
		Description:    f.Item("description").Text,
		Citation:       f.Item("citation").Text,
		Confirmation:   f.Item("confirmation").Text,
		PrescriptionGy: f.Number("prescription_gy", "Gy", 0.1, 99),
		Fractions:      max(f.Count("fractions", 1, 99), 1),
		MaxDwellRatio:  f.Number("max_dwell_ratio", "", 1, 1000),

		DwellMarginMM:    f.OptionalNumber("dwell_margin_mm", "mm", 0, rule.MaxDwellMarginMM),
		DwellClearanceMM: f.OptionalNumber("dwell_clearance_mm", "mm", 0, rule.MaxDwellMarginMM),
		Ceilings:         f.Switch("ceilings"),

		Sparing:             f.Switch("sparing"),
		SparingPoints:       f.OptionalNumber("sparing_points", "", 0, maxSparingPoints),
		SparingAbovePercent: f.OptionalNumber("sparing_above_percent", "%", 50, 100),
		RobustPercent:       f.Number("robust_percent", "%", rule.MinRobustPercent, rule.MaxRobustPercent),
	}
	p.BlankFields = f.Blank("fractions", "earlier_course", "alpha_beta_gy", "robust_percent", "max_dwell_ratio")
	readStructures(f, p)
	readCourse(f, p)
	p.Limits = readRules(f, p, "limits", rule.Limit)
	readAims(f, p)
	p.Goals = readRules(f, p, "goals", rule.Goal)
	for _, item := range f.List("optional_roles") {
		p.OptionalRoles = append(p.OptionalRoles, readRole(f, item))
	}
	for _, pair := range f.Pairs("paper_points") {
		if p.PaperPoints == nil {
			p.PaperPoints = map[string]int{}
		}
		p.PaperPoints[readRole(f, pair[0])] = f.CountOf("paper_points", pair[1], 10, maxPaperPoints)
	}
	f.Require("prescription_gy")
	if err := f.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

func noteLine(f *sitefile.Form, p *Protocol, what string, line int) {
	if !f.CountsLines() {
		return
	}
	if p.FileLines == nil {
		p.FileLines = map[string]int{}
	}
	p.FileLines[what] = line
}

func readRole(f *sitefile.Form, item sitefile.Item) string {
	role, err := rule.ParseRole(item.Text)
	if err != nil {
		f.Fail(item.Line, "%v", err)
	}
	return role
}

// readAims reads the priorities or, where there are none, what to maximise.
func readAims(f *sitefile.Form, p *Protocol) {
	priorities := readRules(f, p, "priorities", rule.Priority)
	if len(priorities) == 0 {
		p.Maximize = readObjective(f)
		return
	}
	p.Priorities = priorities
	if item := f.Item("maximize"); item.Text != "" {
		f.Fail(item.Line, "maximize cannot stand beside priorities, which take its place; remove it, "+
			"and give coverage as a priority, such as %q", "target V100% >= 95 %")
	}
}

func readObjective(f *sitefile.Form) string {
	item := f.Item("maximize")
	r, err := rule.ParseMeasure(cmp.Or(item.Text, rule.DefaultObjective))
	if err != nil {
		f.Fail(item.Line, "maximize: %v", err)
		return ""
	}
	if r.Metric.Kind != dose.VolumeAtDose || r.Metric.Unit != dose.Percent || r.Role != roles.Target {
		f.Fail(item.Line, "maximize takes a share of the target's volume, such as %q; give other aims as priorities",
			rule.DefaultObjective)
	}
	return r.String()
}

func readRules(f *sitefile.Form, p *Protocol, key string, purpose rule.Purpose) []string {
	lines := []string{}
	for _, item := range f.List(key) {
		r, err := rule.Parse(item.Text, purpose)
		if err == nil && r.EQD2Gy > 0 {
			err = checkCourseBound(p, r)
			noteLine(f, p, r.String(), item.Line)
		}
		if err != nil {
			f.Fail(item.Line, "%q: %v", item.Text, err)
			break
		}
		lines = append(lines, r.String())
		if len(lines) > maxRules {
			f.Fail(item.Line, "there are over %d %s", maxRules, key)
			break
		}
	}
	return lines
}

// UnmarshalJSON reads a name, an object or a file's text, and refuses a mistaken protocol as ParseProtocol does.
func (c *ProtocolChoice) UnmarshalJSON(data []byte) (err error) {
	*c = ProtocolChoice{}
	var text string
	if json.Unmarshal(data, &text) == nil {
		if !strings.ContainsAny(text, "\r\n{") {
			c.Name = text
			return nil
		}
		data = []byte(text)
	}
	c.Inline, err = ParseProtocol(data)
	return err
}
