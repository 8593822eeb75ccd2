package pattern

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"sync"

	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

//go:embed sheet.html
var sheetText string

var sheetTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("sheet").Funcs(template.FuncMap{
		"depth":  depthText,
		"person": func(name string) string { return strings.Join(strings.Fields(strings.ReplaceAll(name, "^", " ")), " ") },
		"amount": func(value *float64) string { return fmt.Sprintf("%.2f", *value) },
		"words":  func(text any) string { return strings.ReplaceAll(fmt.Sprint(text), "_", " ") },
	}).Parse(sheetText))
})

// sheet is what the template of the sheet shows. The drawing is in pitches, with y downwards.
type sheet struct {
	*record.Pattern
	Layout   *record.NeedleLayout
	Warnings []record.Notice
	Bounded  []record.Metric
	Scored   [][]record.ScorecardLine // by structure, so that the sheet stays on two pages

	Landmark  string // what depths count from
	HasGland  bool   // it is drawn beside the target
	Stops     []stop
	StopMarks map[string]string // by what stops a needle

	Left, Top, Width, Height float64
	Labels, Holes, Needles   []mark
	Paths                    []path
}

// mark is a hole, a needle or a label in the drawing.
type mark struct {
	X, Y              float64
	Class, Text, Note string
}

// stop is a footnote that says why some needles go no deeper.
type stop struct{ Mark, Words string }

type path struct{ Class, Data string }

// depthText writes a depth with its sign, since 0 is a plane and no extreme.
func depthText(mm float64) string {
	if mm == 0 {
		return "0"
	}
	return strings.Replace(fmt.Sprintf("%+g", mm), "-", "−", 1)
}

// Sheet returns a layout as a page for the theatre, which needs no other file and runs no script.
func Sheet(p *record.Pattern, query record.PatternQuery) ([]byte, error) {
	layout, err := layoutOf(p, query)
	if err != nil {
		return nil, err
	}
	s := &sheet{Pattern: p, Layout: layout, Warnings: slices.Concat(p.Warnings, layout.Warnings)}
	for _, metric := range layout.Metrics {
		if metric.Value != nil && metric.Purpose != record.PurposeReport {
			s.Bounded = append(s.Bounded, metric)
		}
	}
	s.groupScorecard()
	s.explainDepths()
	s.drawFrame()
	s.drawHoles()
	var page bytes.Buffer
	err = sheetTemplate().Execute(&page, s)
	return page.Bytes(), err
}

func (s *sheet) groupScorecard() {
	if s.Layout.Scorecard == nil {
		return
	}
	for _, line := range s.Layout.Scorecard.Lines {
		last := len(s.Scored) - 1
		if last >= 0 && s.Scored[last][0].Structure == line.Structure {
			s.Scored[last] = append(s.Scored[last], line)
		} else {
			s.Scored = append(s.Scored, []record.ScorecardLine{line})
		}
	}
}

func (s *sheet) explainDepths() {
	s.Landmark = cmp.Or(s.Placement.BaseOf, roles.Target)
	s.HasGland = slices.ContainsFunc(s.Outlines, func(o record.TemplateOutline) bool { return o.Role == roles.Gland })
	s.StopMarks = map[string]string{}
	for _, needle := range s.Layout.Needles {
		cause := needle.StoppedBy
		if cause == "" || s.StopMarks[cause] != "" {
			continue
		}
		words := "Any deeper, it would come too near the " + strings.ReplaceAll(cause, "_", " ") + "."
		switch cause {
		case roles.Target:
			words = "The target ends earlier along this hole."
		case anotherNeedle:
			words = "Any deeper, it would come too near a needle that is in."
		}
		s.StopMarks[cause] = string(rune('a' + len(s.Stops)))
		s.Stops = append(s.Stops, stop{s.StopMarks[cause], words})
	}
}

func (s *sheet) place(atMM [2]float64) (x, y float64) {
	return atMM[0] / s.Template.PitchMM, -atMM[1] / s.Template.PitchMM
}

// drawFrame sizes the drawing, and adds the labels on its four sides and the outlines.
func (s *sheet) drawFrame() {
	const labelGap, margin = 0.9, 1.4
	right := float64(len(s.Template.Columns)-1) / 2
	bottom := float64(len(s.Template.Rows)-1) / 2
	s.Left, s.Top = -right-margin, -bottom-margin
	s.Width, s.Height = -2*s.Left, -2*s.Top
	for _, side := range []float64{-1, 1} {
		for i, label := range s.Template.Columns {
			s.Labels = append(s.Labels, mark{X: float64(i) - right, Y: side * (bottom + labelGap), Text: label})
		}
		for i, label := range s.Template.Rows {
			s.Labels = append(s.Labels, mark{X: side * (right + labelGap), Y: bottom - float64(i), Text: label})
		}
	}
	for _, outline := range s.Outlines {
		var data strings.Builder
		var end [2]float64
		for i, segment := range outline.SegmentsMM {
			if start := [2]float64(segment[:2]); i == 0 || start != end {
				x, y := s.place(start)
				fmt.Fprintf(&data, "M%.3f %.3f", x, y)
			}
			end = [2]float64(segment[2:])
			x, y := s.place(end)
			fmt.Fprintf(&data, "L%.3f %.3f", x, y)
		}
		s.Paths = append(s.Paths, path{outline.Role + " " + outline.Level, data.String()})
	}
}

func (s *sheet) drawHoles() {
	for _, hole := range s.Pattern.Holes {
		drawn := mark{Class: "unusable"}
		if hole.State == placement.Free || hole.State == blockedState {
			drawn.Class = hole.State
		}
		drawn.X, drawn.Y = s.place(hole.AtMM)
		s.Holes = append(s.Holes, drawn)
	}
	for _, needle := range s.Layout.Needles {
		drawn := mark{Class: "needle", Text: needle.Hole, Note: depthText(needle.DepthMM)}
		if needle.Inserted {
			drawn.Class = "needle inserted"
		}
		drawn.X, drawn.Y = s.place(needle.AtMM)
		s.Needles = append(s.Needles, drawn)
	}
}
