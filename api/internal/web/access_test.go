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

const seriousFindings = `axe.run(%q, {resultTypes: ['violations'], ...%s}).then(({violations}) => violations
	.filter(({impact}) => impact === 'serious' || impact === 'critical')
	.map(({id, nodes}) => id + ' at ' + nodes[0].target + ': ' + nodes[0].failureSummary))`

// The options that choose axe-core's rules. Those of colour take most of its time.
const (
	allRules      = `{}`
	colourRules   = `{runOnly: ['color-contrast', 'link-in-text-block']}`
	allButColours = `{rules: {'color-contrast': {enabled: false}, 'link-in-text-block': {enabled: false}}}`
)

type audit struct{ scheme, rules string }

// auditsOf ends in the scheme that tests run in. The dark one, and the colours of a panel, which are those of the other
// parts, are left to long tests and pictures.
func auditsOf(parts string) []audit {
	switch {
	case os.Getenv("DOPSA_LONG_TESTS") != "" || os.Getenv("DOPSA_PICTURES") != "":
		return []audit{{"dark", colourRules}, {"light", allRules}}
	case parts == panel:
		return []audit{{"light", allButColours}}
	default:
		return []audit{{"light", allRules}}
	}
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
		defer v.veil()
		for _, one := range auditsOf(parts) {
			if one.rules != allButColours {
				v.unveil() // axe-core passes over the colours of what is transparent
			}
			_, err := chromedp.Call(v.tab, emulation.SetEmulatedMedia,
				emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: one.scheme}}})
			v.must(err)
			for _, finding := range value[[]string](v, fmt.Sprintf(seriousFindings, parts, one.rules)) {
				v.t.Errorf("%s: %s", one.scheme, finding)
			}
			if os.Getenv("DOPSA_PICTURES") != "" {
				v.picture(strings.ReplaceAll(state, " ", "-")+"-"+one.scheme+".png", chromedp.CaptureScreenshot())
			}
		}
	})
}
