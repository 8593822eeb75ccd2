package web_test

import (
	"fmt"
	"slices"

	"github.com/chromedp/chromedp/kb"

	"dopsa/plans"
)

// analyse fills in an analysis's options, waits for its result to show, and returns it as stored.
func (v visitor) analyse(plan *plans.Plan, kind, heading string, options map[string]string) *plans.Analysis {
	v.t.Helper()
	address := "#/plans/" + plan.ID + "/" + kind
	v.wait(fmt.Sprintf("location.hash = %q", address)) // as a link does, which keeps the pictures
	v.see(fmt.Sprintf(".panel a[aria-current][href=%q]", address), "")
	for name, keys := range options {
		v.press("[name="+name+"]", keys)
	}
	v.submit("analyse")
	v.see("h2", heading)
	v.checkAccessible("the analysis "+kind, panel)
	analysis, err := v.service.Analysis(v.t.Context(), value[string](v, "location.hash.split('/')[4]"))
	v.must(err)
	return analysis
}

func (v visitor) count(selector string) int {
	return value[int](v, fmt.Sprintf("document.querySelectorAll(%q).length", selector))
}

func checkAnalyses(v visitor, plan *plans.Plan) {
	v.step("front", func(v visitor) { checkFront(v, plan) })

	v.step("robustness", func(v visitor) {
		options := map[string]string{"scenarios": "20", "strength_deviation_percent": "0", "shift_mm": "-2"}
		analysis := v.analyse(plan, "robustness", "Over 20 scenarios", options)
		if asked := analysis.Request.Robustness; *asked.StrengthDeviationPercent != 0 || asked.ShiftMM != -2 {
			v.t.Errorf("the options became %+v", asked)
		}
		v.see(".headline", fmt.Sprintf("%.1f %%", analysis.Robustness.LimitsMetPercent))
		if drawn := v.count(".band"); drawn != len(analysis.Robustness.Bands) {
			v.t.Errorf("%d bands are drawn of %d", drawn, len(analysis.Robustness.Bands))
		}
		v.seeMarkupAsText()
	})

	v.step("shortfall", func(v visitor) {
		regions := v.analyse(plan, "shortfall", "What each limit costs", nil).Shortfall.ColdRegions
		v.press("tr:last-child button[value=show]", kb.Enter)
		for _, plane := range []string{"axial", "coronal", "sagittal"} {
			v.see("[data-plane="+plane+"] canvas", fmt.Sprintf("Cold %d", len(regions)))
		}
	})

	v.step("needles", func(v visitor) {
		v.analyse(plan, "needles", "What each needle is worth", map[string]string{"proposals": kb.ArrowUp})
		v.see(".banner", "Advice only")
		v.see(axialCanvas, "New 1, advice only")
	})
}

func checkFront(v visitor, plan *plans.Plan) {
	points := v.analyse(plan, "front", "Coverage against organ dose", map[string]string{"plans": "4"}).Front.Points
	breaking := slices.DeleteFunc(slices.Clone(points), func(point plans.FrontPoint) bool { return point.LimitsMet })
	if marked := v.count(".breaks"); marked != len(breaking) || marked == 0 {
		v.t.Errorf("%d points are marked, and %d break the protocol", marked, len(breaking))
	}

	v.redraws(axialCanvas, func() { v.press("input[name=point]", kb.Home+kb.End) })
	v.see(".chosen-point", "Breaks the protocol")
	v.verified()
	want := points[len(points)-1]
	v.see(".coverage > b", fmt.Sprintf("%.2f", want.CoveragePercent))
	v.see(".readiness", "Not for treatment")
	v.submit("keep")
	if adopted := v.newPlan(plan); !slices.Equal(timesOf(adopted), want.DwellTimesS) {
		v.t.Errorf("the plan has %v, and the point had %v", timesOf(adopted), want.DwellTimesS)
	}
}
