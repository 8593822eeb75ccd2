package web_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// newPattern waits for the page to show a finished pattern other than the last, and returns it as stored.
func (v visitor) newPattern(last *plans.Pattern) *plans.Pattern {
	v.t.Helper()
	id := "location.hash.split('/')[4]"
	v.wait(fmt.Sprintf(`%s && %[1]s !== %q && document.querySelector('a[href*="' + %[1]s + '/sheet"]')`, id, last.ID))
	pattern, err := v.service.Pattern(v.t.Context(), value[string](v, id))
	v.must(err)
	return pattern
}

func holesOf(layout plans.NeedleLayout) (holes []string) {
	for _, needle := range layout.Needles {
		holes = append(holes, needle.Hole)
	}
	slices.Sort(holes)
	return holes
}

func holeButton(label string) string { return fmt.Sprintf("[data-hole=%q]", label) }

// fewHoles leaves the search little to do.
const fewHoles = "{name: few, pitch_mm: 7, columns: [A, B, C], rows: [1, 2, 3], tip_offset_mm: 3.5}"

func TestFromAStructureSetToThePrintedSheet(t *testing.T) {
	site := plans.Site{TemplatesDir: t.TempDir()}
	if err := os.WriteFile(filepath.Join(site.TemplatesDir, "few.yaml"), []byte(fewHoles), 0o600); err != nil {
		t.Fatal(err)
	}
	planner, err := plans.NewPlanner(site)
	if err != nil {
		t.Fatal(err)
	}
	v := newVisitorOf(t, plans.ServiceConfig{Planner: planner})
	pattern := &plans.Pattern{}
	var holes []string

	v.step("a range of needles", func(v visitor) {
		v.visit("/")
		v.upload(v.writePhantom(phantom.Options{Scale: 0.55})[0])
		v.press(`a[href$="/patterns"]`, kb.Enter)
		v.press("input[name=needles]", "2")
		v.press("input[name=most_needles]", "3")
		v.choose("template", "few")
		v.spareNothing()
		v.choose("protocol", "gec-estro-2022")
		v.choose("role-bladder", roiMarkup)
		v.press("select[name=source]", "Flexi")
		v.press("input[name=air_kerma_strength_u]", "40700")
		v.press("input[name=miss_mm]", "1.5")
		v.press("input[name=blocked_holes]", "Z9")
		v.submit("pattern")
		v.see("[role=alert]", `no hole "Z9"`)
		v.checkAccessible("the form of a pattern", ".setup")
		v.do(chromedp.SetValue(chromedp.CSS("input[name=blocked_holes]"), "A1"))
		v.submit("pattern")
		pattern = v.newPattern(pattern)
		v.see(".banner", "place is assumed")
		v.see("li", "expected to land 1.5 mm from its hole")
		for _, layout := range pattern.Layouts {
			v.see("td", fmt.Sprintf("%.2f", layout.MeanCoveragePercent))
		}
		if pattern.ChosenNeedles != 3 {
			v.submit("show-3")
		}
		v.see("h2", "3 needles")
		holes = holesOf(pattern.Layouts[1])
	})

	v.step("a click removes a needle, and another adds it", func(v visitor) {
		v.do(chromedp.Click(chromedp.CSS(holeButton(holes[0]) + " .reach")))
		pattern = v.newPattern(pattern)
		if left := holesOf(pattern.Layouts[0]); !slices.Equal(left, holes[1:]) {
			v.t.Fatalf("without %s the holes are %v, and were %v", holes[0], left, holes)
		}
		v.press(holeButton(holes[0]), kb.Enter)
		pattern = v.newPattern(pattern)
		if back := holesOf(pattern.Layouts[0]); !slices.Equal(back, holes) {
			v.t.Fatalf("the holes are %v, and were %v", back, holes)
		}
	})

	v.step("a click blocks a hole", func(v visitor) {
		v.press("input[name=click][value=block]", " ")
		v.press(holeButton(holes[0]), kb.Enter)
		pattern = v.newPattern(pattern)
		blocked := holes[0]
		holes = holesOf(pattern.Layouts[0])
		if len(holes) != 3 || slices.Contains(holes, blocked) || v.count(".hole.blocked") != 2 || v.count(".placed") != 3 {
			v.t.Errorf("with %s blocked the holes are %v", blocked, holes)
		}
		v.see(axialCanvas, "15 Gy")
		v.see(".note", "Before your last click, 3 needles")
		v.checkAccessible("a pattern", ".holes, .panel")
	})

	v.step("the catheter file and the sheet", func(v visitor) {
		var file struct {
			Planned   bool
			Catheters []struct{ Name string }
		}
		v.press(`a[href*="/catheters"]`, kb.Enter)
		v.must(json.Unmarshal(v.downloaded(".json"), &file))
		if !file.Planned || len(file.Catheters) != 3 {
			v.t.Errorf("the catheter file is %+v", file)
		}
		v.visit(value[string](v, element(`a[href*="/sheet"]`)+".getAttribute('href')"))
		v.see("h1", "3 needles")
		v.see("b", patientMarkup)
		for _, hole := range holes {
			v.see("svg .needle", hole)
			v.see("table.needles th", hole)
		}
		if pages := v.printedPages("pattern-sheet.pdf"); pages < 1 || pages > 2 {
			v.t.Errorf("the printed sheet has %d pages", pages)
		}
	})
}

func (v visitor) printedPages(name string) int {
	return bytes.Count(v.picture(name, chromedp.PrintToPDF()), []byte("/Type /Page\n"))
}

// picture keeps what an action gives in the folder DOPSA_PICTURES, if that is set, for a person to look at.
func (v visitor) picture(name string, take chromedp.Action[[]byte]) []byte {
	v.t.Helper()
	data, err := chromedp.Run(v.tab, take)
	v.must(err)
	if folder := os.Getenv("DOPSA_PICTURES"); folder != "" {
		v.must(os.WriteFile(filepath.Join(folder, name), data, 0o600))
	}
	return data
}
