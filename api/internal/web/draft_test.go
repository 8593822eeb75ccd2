package web_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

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

// slide moves a slider through some values at once, as a hand does that has not let go.
func (v visitor) slide(name string, values ...string) {
	v.t.Helper()
	slider := element("input[name=" + name + "]")
	v.wait(fmt.Sprintf("[%s].every((to) => (%[2]s.value = to, %[2]s.dispatchEvent(new Event('input'))))",
		strings.Join(values, ","), slider))
}

func (v visitor) verified() {
	v.t.Helper()
	v.see(".standing", "Draft, verified")
}

// timesShown reads the dwell table, and goes back to the review.
func (v visitor) timesShown() []float64 {
	v.t.Helper()
	v.open("dwells")
	v.see(".dwells li", "")
	timesS := value[[]float64](v, "[...document.querySelectorAll('.dwells li')].map((li) => Number(li.lastChild.data) || 0)")
	v.open("overview")
	return timesS
}

func timesOf(plan *plans.Plan) (timesS []float64) {
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			timesS = append(timesS, dwell.TimeS)
		}
	}
	return timesS
}

func TestEveryChangeGoesIntoOneDraft(t *testing.T) {
	v := newVisitor(t)
	var parent, kept *plans.Plan

	v.step("open", func(v visitor) {
		v.visit("/")
		v.upload(v.writePhantom(small)...)
		v.choose("protocol", "gec-estro-2022")
		v.unfold("See or change")
		v.press("textarea[name=priorities]", "target V100% >= 80 %\rurethra D10% <= 14 Gy")
		v.spareNothing()
		v.submit("optimize")
		parent = v.newPlan()
		v.wait(watchReplans)
	})

	v.step("a drag gives previews, which are not judged and cannot leave", func(v visitor) {
		drawn := func() []string {
			return []string{v.text(".coverage > b"), value[string](v, element(".dvh svg")+".outerHTML + "+element(".channels")+".outerHTML")}
		}
		before := drawn()
		v.redraws(axialCanvas, func() { v.slide("limit-1", "24", "23", "22", "21") })
		v.wait("!asked.at(-1).preview")
		v.see(".standing", "Draft, preview")
		v.see(".readiness", "Not judged")
		if after := drawn(); after[0] == before[0] || after[1] == before[1] || v.count(".line .mark.good") > 0 {
			v.t.Errorf("the coverage %s, the DVH or the bars have not followed, or a line is ticked", after[0])
		}
		if limits := value[[]string](v, "asked.map((request) => request.protocol.limits[0])"); !slices.Equal(slices.Compact(limits),
			[]string{"target V150% <= 24 %", "target V150% <= 21 %"}) {
			v.t.Errorf("the page has asked for more than the first and the latest: %q", limits)
		}
		v.submit("export")
		v.see("[role=alert]", "This is a preview")
		v.wait("!(hold = false)")
		v.verified()
		v.open("downloads")
		v.see(".panel", "the screen shows a draft")
	})

	v.step("a slip of typing is named, and changes nothing", func(v visitor) {
		for _, slip := range []struct{ field, typed, fault string }{
			{"limit-2-value", "14,5", "“14,5” is not a number"},
			{"limit-2-value", "-3", "-3 is under"},
			{"time-1-2", "7,5", "“7,5” is not a number"},
			{"time-1-2", "1o", "“1o” is not a number"},
			{"time-1-2", "-2", "-2 is under"},
			{"time-1-2", "73000", "73000 is over"},
		} {
			v.submit("channel-1")
			field := "input[name=" + slip.field + "]"
			before := value[string](v, element(field)+".value")
			v.press(field, slip.typed+kb.Enter)
			v.see("[role=alert]", slip.fault)
			v.verified()
			if after := value[string](v, element(field)+".value"); after != before {
				v.t.Errorf("%q turned %s into %s", slip.typed, before, after)
			}
		}
		v.wait("window.confirm = (question) => !(window.question = question)")
		v.submit("export")
		v.wait("question.includes('was not made')")
	})

	v.step("a refusal leaves nothing to export, and is undone", func(v visitor) {
		v.press("input[name=limit-1-value]", "101"+kb.Enter)
		v.see("[role=alert]", "a volume cannot be over 100 %")
		v.wait("!" + element(axialCanvas) + ".textContent.includes('Gy')") // no isodose
		for _, down := range []float64{0.05, 0.95} {
			v.spotIn(".dvh .plot", 0.5, down) // the notice covers none of it
		}
		v.submit("export")
		v.see("[role=alert]", "was refused")
		v.do(chromedp.KeyEvent("z", chromedp.KeyModifiers(chromedp.ModifierCtrl)))
		v.verified()
		v.wait(element("input[name=limit-1-value]") + ".value === '21'")
		v.submit("undo")
		v.see(".standing", "Kept")
		v.submit("redo")
	})

	v.step("needles and priorities", func(v visitor) {
		v.submit("channel-3")
		v.press("input[name=channel-on]", " ")
		v.submit("earlier-2")
		v.press("input[name=priority-1]", kb.ArrowRight)
		v.verified()
		timesS := v.timesShown()
		if most := value[int](v, "mostInFlight"); most != 1 {
			v.t.Errorf("%d requests were in flight at once", most)
		}
		v.press("input[name=label]", "by hand")
		v.submit("keep")
		kept = v.newPlan(parent)
		if !slices.Equal(timesOf(kept), timesS) {
			v.t.Errorf("the page showed %v, and kept %v", timesS, timesOf(kept))
		}
		if kept.Label != "by hand" || kept.Protocol.Limits[0] != "target V150% <= 21 %" || !kept.Channels[2].Dwells[0].Off ||
			!slices.Equal(kept.Protocol.Priorities, []string{"urethra D10% <= 14.1 Gy", "target V100% >= 80 %"}) {
			v.t.Errorf("the plan %q has the protocol %+v", kept.Label, kept.Protocol)
		}
	})

	v.step("a dwell position and its bar select each other", func(v visitor) {
		dwell := kept.Channels[0].Dwells[1]
		v.click(".channel:first-child i:nth-child(2)")
		v.wait(element("input[name=time-1-2].selected"))
		if at := value[reading](v, readout).PointMM; at != dwell.PositionMM {
			v.t.Errorf("the planes meet at %v, and the position is at %v", at, dwell.PositionMM)
		}
		v.press("[data-plane=coronal] canvas", strings.Repeat(kb.ArrowDown, 10))
		value[float64](v, "new Promise(requestAnimationFrame)")
		v.press("[data-plane=coronal] canvas", kb.Enter)
		v.wait(element("input[name=time-1-3].selected") + " && " + element(".channel:first-child i:nth-child(3).selected"))
	})

	v.step("a bar, a channel and the whole plan are scaled by hand", func(v visitor) {
		from := v.spotIn(".channel:first-child i:nth-child(2)", 0.5, 0.9)
		var letGo func()
		v.redraws(axialCanvas, func() { letGo = v.pull(from, spot{from.X, from.Y - 30}) })
		letGo()
		v.verified()
		wantS, raisedS := timesOf(kept), v.timesShown()
		if raisedS[1] <= wantS[1] || !slices.Equal(slices.Delete(wantS, 1, 2), slices.Delete(slices.Clone(raisedS), 1, 2)) {
			v.t.Errorf("the bar made %v of %v", raisedS, timesOf(kept))
		}
		v.submit("channel-more")
		v.verified()
		if scaledS := v.timesShown(); math.Abs(scaledS[1]-1.1*raisedS[1]) > 0.051 || scaledS[len(scaledS)-2] != raisedS[len(scaledS)-2] {
			v.t.Errorf("scaling the first channel made %v of %v", scaledS, raisedS)
		}
		v.unfold("Normalise")
		v.choose("normalise-metric", "Prostate D90%")
		v.press("input[name=normalise-to]", "19"+kb.Enter)
		v.verified()
		v.see(".readiness", "Not for treatment")
		v.checkAccessible("a draft that is not for treatment", ofDraft)
	})

	v.step("what is not for treatment leaves only on a second word", func(v visitor) {
		v.wait("window.confirm = (question) => !(window.question = question)")
		v.submit("export")
		v.wait("question.includes('breached')")
		v.verified()
		v.agree()
		v.download("export", ".dcm")
		edited := v.newPlan(kept)
		if !strings.HasPrefix(edited.Label, "Edited ") {
			v.t.Errorf("times that were set by hand are kept as %q", edited.Label)
		}
		for _, metric := range edited.Metrics {
			if metric.Role == "target" && metric.Metric == "D90%" && math.Abs(*metric.Value-19) > 0.1 {
				v.t.Errorf("normalising to 19 Gy gave %v", *metric.Value)
			}
		}
	})

	v.step("the study's form is as it was left, and shows a slip in a folded part", func(v visitor) {
		v.visit("/#/studies/" + parent.StudyID)
		v.wait(element("details[open] textarea[name=priorities]") + ".value.endsWith('14 Gy')")
		v.press("input[name=air_kerma_strength_u]", "30000")
		v.unfold("More options")
		v.press("input[name=seed]", "1,5")
		v.unfold("Earlier fractions")
		v.press("input[name=earlier-"+parent.ID+"]", "2")
		v.visit("/#/studies/" + parent.StudyID)
		for name, want := range map[string]string{"air_kerma_strength_u": "30000", "seed": "1,5", "earlier-" + parent.ID: "2"} {
			v.wait(fmt.Sprintf("%[1]s.value === %q && %[1]s.checkVisibility()", element("[name="+name+"]"), want))
		}
		v.wait("!(" + element("[name=seed]") + ".closest('details').open = false)")
		v.submit("optimize")
		v.wait("document.activeElement.name === 'seed'")
	})

	v.step("a draft outlasts what the server remembers of it", func(v visitor) {
		v.visit("/#/plans/" + parent.ID + "/live")
		v.press("input[name=limit-2-value]", "30"+kb.Enter)
		v.verified()
		v.wait(element("input[name=limit-2]") + ".value === '30'") // which lay beyond the slider's end
		timesS := v.timesShown()
		v.wait("window.send = fetch, window.fetch = (url, options) => (url.endsWith('/plan') && !window.lost ? " +
			"send(window.lost = '/v1/replans/gone/plan', options) : send(url.replace(/replans\\/[^/]+$/, 'replans/gone'), options))")
		v.submit("keep")
		if again := v.newPlan(parent); !slices.Equal(timesOf(again), timesS) {
			v.t.Errorf("the page showed %v, and kept %v", timesS, timesOf(again))
		}
	})
}
