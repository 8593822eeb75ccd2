package web_test

import (
	"fmt"
	"os"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"dopsa/internal/testenv"
)

// The parts of the screen. Checking all of it takes seconds, so each part is checked where it is new.
const (
	wholePage = "html"
	panel     = ".panel"
	ofDraft   = ".head, .lines, .panel"
)

const seriousFindings = `axe.run(%q, {resultTypes: ['violations'], runOnly: matchMedia('(prefers-color-scheme: dark)').matches ?
	['color-contrast', 'link-in-text-block'] : undefined}).then(({violations}) => violations
	.filter(({impact}) => impact === 'serious' || impact === 'critical')
	.map(({id, nodes}) => id + ' at ' + nodes[0].target + ': ' + nodes[0].failureSummary))`

// schemes ends with the one that tests run in. The dark one differs only in colours, so it is left to long tests and pictures.
func schemes() []string {
	if os.Getenv("DOPSA_LONG_TESTS") == "" && os.Getenv("DOPSA_PICTURES") == "" {
		return []string{"light"}
	}
	return []string{"dark", "light"}
}

// checkAccessible holds the parts of the screen that a state brings to axe-core, and keeps its pictures.
func (v visitor) checkAccessible(state, parts string) {
	v.t.Helper()
	v.step("axe on "+state, func(v visitor) {
		axe, err := os.ReadFile("node_modules/axe-core/axe.min.js")
		if err != nil {
			testenv.Missing(v.t, `axe-core, which "npm ci" installs here`)
		}
		if !value[bool](v, "'axe' in window") {
			value[bool](v, string(axe)+";true")
		}
		v.unveil() // axe-core passes over what is transparent
		defer v.veil()
		for _, scheme := range schemes() {
			_, err := chromedp.Call(v.tab, emulation.SetEmulatedMedia,
				emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
			v.must(err)
			for _, finding := range value[[]string](v, fmt.Sprintf(seriousFindings, parts)) {
				v.t.Errorf("%s: %s", scheme, finding)
			}
			if os.Getenv("DOPSA_PICTURES") != "" {
				v.picture(strings.ReplaceAll(state, " ", "-")+"-"+scheme+".png", chromedp.CaptureScreenshot())
			}
		}
	})
}
