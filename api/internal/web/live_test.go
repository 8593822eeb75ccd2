package web_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// watchReplans notes each replan that the page asks for, and holds back the verified ones while window.hold is set.
// A preview then stays on show for as long as the test looks at it.
const watchReplans = `(() => {
	const send = fetch;
	Object.assign(window, {asked: [], inFlight: 0, mostInFlight: 0, hold: true});
	window.fetch = async (url, options) => {
		if (!url.endsWith('/replans')) return send(url, options);
		const request = JSON.parse(options.body);
		asked.push(request);
		mostInFlight = Math.max(mostInFlight, ++inFlight);
		while (hold && !request.preview) await new Promise((resolve) => setTimeout(resolve, 20));
		return send(url, options).finally(() => inFlight--);
	};
	return true;
})()`

// drag moves a slider through some values at once, as a hand does that has not let go.
func (v visitor) drag(name string, values ...string) {
	v.t.Helper()
	slider := element("input[name=" + name + "]")
	v.wait(fmt.Sprintf("[%s].every((to) => (%[2]s.value = to, %[2]s.dispatchEvent(new Event('input'))))",
		strings.Join(values, ","), slider))
}

func TestThePageReplansAsTheHandMoves(t *testing.T) {
	v := newVisitor(t)
	var parent *plans.Plan
	keepIsOff := element("button[value=keep]") + ".disabled"
	// What follows the hand: the figures, the DVH, the isodoses and the dwell times.
	drawn := func(v visitor) (parts []string) {
		for _, selector := range []string{".live tbody", ".dvh svg", "[data-plane=axial] .isodose.i100", ".live .dwells"} {
			parts = append(parts, value[string](v, element(selector)+".outerHTML"))
		}
		return parts
	}

	v.step("open", func(v visitor) {
		v.visit("/")
		v.upload(v.writePhantom(phantom.Options{Needles: 10, Scale: 0.8, StepMM: 5})...)
		v.choose("protocol", "gec-estro-2022")
		v.press("textarea[name=priorities]", "target V100% >= 80 %\rurethra D10% <= 14 Gy")
		v.submit("optimize")
		parent = v.newPlan()
		v.wait(watchReplans)
		v.open("live")
		v.see("[role=status]", "The plan as it is")
		v.wait(keepIsOff + " && asked.length === 1 && inFlight === 0")
	})

	v.step("a drag gives previews, which cannot be kept", func(v visitor) {
		before := drawn(v)
		v.drag("limit-1", "24", "23", "22", "21")
		v.see("[role=status]", "Preview, not verified")
		v.wait("!asked.at(-1).preview")
		v.see("th", "Preview")
		for i, part := range drawn(v) {
			if part == before[i] {
				v.t.Errorf("this has not followed: %.200s", part)
			}
		}
		limits := value[[]string](v, "asked.slice(1).map((request) => request.limits[0])")
		if !value[bool](v, keepIsOff) || !slices.Equal(slices.Compact(limits), []string{"target V150% <= 24 %", "target V150% <= 21 %"}) {
			v.t.Errorf("Keep is on, or the page has asked for more than the first and the latest: %q", limits)
		}
		v.wait("!(hold = false)")
		v.see("[role=status]", "Verified")
	})

	v.step("a refusal leaves nothing to keep", func(v visitor) {
		v.press("input[name=limit-1-value]", "101"+kb.Enter)
		v.see("[role=alert]", "a volume cannot be over 100 %")
		v.wait(keepIsOff)
		v.press("input[name=limit-1-value]", "30"+kb.Enter)
		v.see("[role=status]", "Verified")
	})

	v.step("keep", func(v visitor) {
		v.press("input[name=on-3]", " ")
		v.press("button[value=earlier-2]", kb.Enter)
		v.press("input[name=priority-2]", kb.ArrowRight)
		v.see("[role=status]", "Verified")
		v.press("input[name=axial]", kb.ArrowRight)
		v.see(".live .dwells", "off")
		totals := v.text(".chosen-point b")
		timesS := value[[]float64](v, "[...document.querySelectorAll('.dwells li')].map((li) => Number(li.childNodes[1].data) || 0)")
		if most := value[int](v, "mostInFlight"); most != 1 {
			v.t.Errorf("%d requests were in flight at once", most)
		}
		v.press("input[name=label]", "by hand")
		v.submit("keep")
		kept := v.newPlan(parent)
		var keptS []float64
		for _, channel := range kept.Channels {
			for _, dwell := range channel.Dwells {
				keptS = append(keptS, dwell.TimeS)
			}
		}
		if !slices.Equal(keptS, timesS) || !strings.HasSuffix(totals, fmt.Sprintf(" in %.1f s", kept.TotalTimeS)) {
			v.t.Errorf("the page showed %s with %v, and kept %v", totals, timesS, keptS)
		}
		if kept.Label != "by hand" || kept.Protocol.Limits[0] != "target V150% <= 30 %" || !kept.Channels[2].Dwells[0].Off ||
			!slices.Equal(kept.Protocol.Priorities, []string{"urethra D10% <= 14.1 Gy", "target V100% >= 80 %"}) {
			v.t.Errorf("the plan %q has the protocol %+v", kept.Label, kept.Protocol)
		}
		v.open("details")
		v.see("dd", "made by live replanning")
	})
}
