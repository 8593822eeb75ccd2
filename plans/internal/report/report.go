// Package report sets a plan as one HTML file with no script and no outside reference. Its figures
// are inline SVG, and tell lines apart by dashes and labels so that they survive a grey printer.
package report

import (
	"bytes"
	"embed"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

//go:embed *.html report.css
var files embed.FS

// Document is what a report shows.
type Document struct {
	Plan        *record.Plan
	Indices     *record.Indices           // nil if the plan has no prescription
	Biological  [][]record.BiologicalDose // by structure
	DwellDigits int                       // the decimals of a dwell time
	Limits      Tally
	Histogram   Histogram
	Slices      []Slice
	Extras      Extras
	Images      ImageNotes
}

// ConsoleDigits is the decimals of a time at the console.
func (e Extras) ConsoleDigits() int { return Decimals([]float64{e.DwellTable.TimeResolutionS}) }

// TimesDiffer reports whether the planned times need a table of their own, beside that for the console.
func (e Extras) TimesDiffer() bool {
	return e.DwellTable == nil || slices.ContainsFunc(e.DwellTable.Channels, func(rows record.SocketRows) bool {
		return slices.ContainsFunc(rows.Dwells, func(d record.DecayedDwell) bool { return d.TimeS != d.PlannedTimeS })
	})
}

// Tally counts a plan's verdicts, so that its headline claims no more than was evaluated.
type Tally struct{ Met, Failed, NotEvaluated, GoalsUnmet int }

var layout = sync.OnceValues(func() (*template.Template, error) {
	return template.New("report.html").Funcs(template.FuncMap{
		"fixed":   fixed,
		"signed":  signed,
		"against": draft.Against,
		"exact":   func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) },
		"instant": func(t time.Time) string { return t.Format("2006-01-02 15:04:05 -07:00") },
		"channel": naming.Channel,
		"person":  person,
		"plain":   fault.WithoutFields,
		"plural":  plural,
		"quoted":  fault.Quoted,
		"words":   strings.NewReplacer("_", " ", "<=", "≤", ">=", "≥").Replace,
	}).ParseFS(files, "*")
})

// Render returns the report as HTML.
func Render(document Document) ([]byte, error) {
	page, err := layout()
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	if err := page.Execute(&html, document); err != nil {
		return nil, err
	}
	return html.Bytes(), nil
}

// Decimals returns how many decimals, from one to three, write all the values in full.
func Decimals(values []float64) int {
	decimals := 1
	for _, value := range values {
		for decimals < 3 && roundTo(decimals, value) != roundTo(3, value) {
			decimals++
		}
	}
	return decimals
}

func roundTo(decimals int, value float64) float64 {
	return math.Round(value*math.Pow10(decimals)) / math.Pow10(decimals)
}

func fixed(decimals int, value float64) string {
	value = roundTo(decimals, value)
	if value == 0 {
		value = 0 // not minus zero
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

func signed(decimals int, value float64) string {
	if roundTo(decimals, value) > 0 {
		return "+" + fixed(decimals, value)
	}
	return fixed(decimals, value)
}

func plural(count int) string {
	if count == 1 {
		return ""
	}
	return "s"
}

// person writes a DICOM name, "Family^Given^Middle", as "Family, Given Middle".
func person(name string) string {
	var forms []string
	for form := range strings.SplitSeq(name, "=") {
		family, rest, _ := strings.Cut(form, "^")
		rest = strings.Join(strings.Fields(strings.ReplaceAll(rest, "^", " ")), " ")
		if text := strings.Trim(family+", "+rest, ", "); text != "" {
			forms = append(forms, text)
		}
	}
	return strings.Join(forms, " = ")
}
