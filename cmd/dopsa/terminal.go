package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"dopsa/internal/notice"
	"dopsa/plans"
)

// terminal takes results on stdout, and progress and warnings on stderr.
type terminal struct {
	stdout, stderr io.Writer
	err            error // the first failure to write a result
}

// printable replaces whatever in a user's text could move the cursor, restyle the terminal or reorder a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func (t *terminal) write(data []byte) {
	_, err := t.stdout.Write(data)
	t.err = cmp.Or(t.err, err)
}

// linef prints one line of a result.
func (t *terminal) linef(format string, args ...any) {
	t.write([]byte(printable(withFlags(fmt.Sprintf(format, args...))) + "\n"))
}

// notef prints one line beside the results.
func (t *terminal) notef(format string, args ...any) {
	fmt.Fprintln(t.stderr, printable(withFlags(fmt.Sprintf(format, args...))))
}

func (t *terminal) warn(warnings []plans.Notice) {
	for _, warning := range warnings {
		kind := "warning"
		if notice.LevelOf(warning.Code) == notice.Note {
			kind = "note"
		}
		t.notef("%s: %s", kind, warning.Message)
	}
}

// table prints rows in columns, under the first as their heading, with a blank line after.
func (t *terminal) table(rows [][]string) {
	var text bytes.Buffer
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(columns, printable(cell), "\t")
		}
		fmt.Fprintln(columns)
	}
	columns.Flush()
	for line := range strings.Lines(text.String()) {
		t.linef("%s", strings.TrimRight(line, " \n"))
	}
	t.linef("")
}

func (t *terminal) json(value any) error {
	data, err := indented(value)
	t.write(data)
	return err
}

func indented(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // limits are full of <=
	err := encoder.Encode(value)
	return text.Bytes(), err
}

// progress is a bar on a terminal, and elsewhere a line for each stage.
type progress struct {
	term  *terminal
	bar   *progressbar.ProgressBar
	stage string
}

const barSteps = 1000

func (t *terminal) progress() *progress {
	p := &progress{term: t}
	if file, ok := t.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(file), progressbar.OptionSetWidth(25),
			progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish(),
			progressbar.OptionSetPredictTime(false), progressbar.OptionShowDescriptionAtLineEnd())
	}
	return p
}

func (p *progress) show(fraction float64, stage, detail string) {
	if p.bar != nil {
		p.bar.Describe(printable(stage + detail))
		_ = p.bar.Set(min(int(fraction*barSteps), barSteps-1)) // a bar that fails to draw harms no plan
	} else if stage != p.stage {
		p.term.notef("%3.0f%% %s", 100*fraction, stage)
	}
	p.stage = stage
}

func (p *progress) follow(state plans.Progress) {
	detail := ""
	if state.CoveragePercent > 0 {
		detail = fmt.Sprintf(", coverage %.1f %%", state.CoveragePercent)
	}
	p.show(state.Fraction, state.Stage, detail)
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
