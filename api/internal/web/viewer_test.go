package web_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

func (v visitor) studyOf(files []phantom.File) *plans.Study {
	study, _, err := v.service.CreateStudy(v.t.Context(), func(yield func(plans.File, error) bool) {
		for _, file := range files {
			if !yield(plans.File(file), nil) {
				return
			}
		}
	})
	v.must(err)
	return study
}

// checked stores the files as a study, and waits for the page to show its second check.
func (v visitor) checked(files []phantom.File) *plans.Plan {
	plan, err := v.service.CreatePlan(v.t.Context(), plans.Request{StudyID: v.studyOf(files).ID, Kind: plans.KindCheck})
	v.must(err)
	v.visit("/#/plans/" + plan.ID)
	return v.newPlan()
}

// planeError is the largest relative difference between a plane's pixels, which the isodoses are traced in, and the
// cursor's dose, from 30 to 250 % of the prescription.
const planeError = `(async (id) => {
	const [{Dose}, {loadSource}, {PLANES}] = await Promise.all(['dose/dose', 'dose/source', 'viewer/planes'].map((name) => import('/assets/' + name + '.js')));
	const plan = await (await fetch('/v1/plans/' + id)).json();
	const dose = new Dose(await loadSource(plan.source.id), plan.source.air_kerma_strength_u, plan.channels);
	let worst = 0;
	for (const axes of Object.values(PLANES)) {
		const {gy, columns, originMM, pixelMM} = dose.plane(axes, 1.3);
		for (let i = 0; i < gy.length; i += 7) {
			const exact = dose.at([1.3, 1.3, 1.3].with(axes.across, originMM[0] + i %% columns * pixelMM).with(axes.down, originMM[1] + Math.floor(i / columns) * pixelMM));
			if (exact > 0.3 * plan.prescription_gy && exact < 2.5 * plan.prescription_gy) worst = Math.max(worst, Math.abs(gy[i] / exact - 1));
		}
	}
	return worst;
})(%q)`

func TestTheViewerHasTheUsualHabits(t *testing.T) {
	v := newVisitor(t)
	options := phantom.Options{Seed: 1, Needles: 8, StepMM: 5, PatientID: "ONE"}
	files, err := phantom.Files(options)
	v.must(err)
	images, err := phantom.Images(options)
	v.must(err)
	options.Seed++
	others, err := phantom.Images(options)
	v.must(err)
	others[0].Name = "<b>elsewhere.dcm"
	plan := v.checked(slices.Concat(files, images, others[:1]))
	v.seeImages()
	middle := v.spotIn(axialCanvas, 0.5, 0.5)

	v.step("images that are left out are named", func(v visitor) {
		v.see(".menu summary", "▲ Image")
		v.see(".menu bdi", "<b>elsewhere.dcm")
	})

	v.step("the rectum lies behind the gland and the bladder above it", func(v visitor) {
		const sagittal = "[data-plane=sagittal] canvas"
		_, gland := v.pixelsOf(axialCanvas, 255, 107, 107)
		_, rectum := v.pixelsOf(axialCanvas, 90, 169, 255)
		_, glandAside := v.pixelsOf(sagittal, 255, 107, 107)
		_, rectumAside := v.pixelsOf(sagittal, 90, 169, 255)
		_, bladder := v.pixelsOf(sagittal, 215, 160, 238)
		if !(rectum.Y > gland.Y && rectumAside.X > glandAside.X && bladder.Y < glandAside.Y) {
			v.t.Errorf("the gland is at %v and %v, the rectum at %v and %v, the bladder at %v", gland, glandAside, rectum, rectumAside, bladder)
		}
		v.see(axialCanvas, "R, L, A, P") // left, right, top and bottom
		v.see(sagittal, "A, P, S, I")
		if v.readAt(spot{middle.X + 50, middle.Y}).PointMM[0] <= v.readAt(middle).PointMM[0] {
			v.t.Error("the patient's left is not on the right")
		}
	})

	v.step("the isodoses are of the cursor's dose", func(v visitor) {
		worst := value[float64](v, fmt.Sprintf(planeError, plan.ID))
		v.t.Logf("the planes are within %.2f %%", 100*worst)
		if !(worst > 0 && worst < 0.01) {
			v.t.Fail()
		}
	})

	v.step("the wheel asks only for images that it has not seen", func(v visitor) {
		v.wait("window.urls = [], window.send = fetch, window.fetch = (url, options) => (urls.push(url), send(url, options))")
		for _, way := range []float64{1, 1, 1, -1, -1, -1, 1, 1} {
			v.wheel(middle, way)
			v.seeImages()
		}
		urls := value[[]string](v, "urls")
		isOther := func(url string) bool { return !strings.Contains(url, "/image?") }
		if len(urls) == 0 || slices.ContainsFunc(urls, isOther) || len(slices.Compact(slices.Sorted(slices.Values(urls)))) < len(urls) {
			v.t.Errorf("the page asked for %q", urls)
		}
	})

	v.step("a drag pans, zooms, sets the window and measures", func(v visitor) {
		aside := spot{middle.X + 60, middle.Y - 40}
		spanMM := func() float64 { return v.readAt(aside).PointMM[0] - v.readAt(middle).PointMM[0] }
		dragWith := func(tool string) {
			v.click("button[value=" + tool + "]")
			v.redraws(axialCanvas, func() { v.pull(middle, aside)() })
		}
		held, wideMM := v.readAt(middle), spanMM()
		dragWith("move")
		if now := v.readAt(aside); math.Abs(now.PointMM[0]-held.PointMM[0])+math.Abs(now.PointMM[1]-held.PointMM[1]) > 0.01 {
			v.t.Errorf("the pan took %v, and has %v under the hand", held.PointMM, now.PointMM)
		}
		dragWith("zoom")
		if spanMM() > 0.9*wideMM {
			v.t.Errorf("%v mm became %v", wideMM, spanMM())
		}
		window := element("input[name=window]") + ".value"
		before := value[string](v, window)
		dragWith("window")
		v.wait(window + " > " + before)
		dragWith("ruler")
		v.see(axialCanvas, fmt.Sprintf("%.1f mm", spanMM()*math.Hypot(60, 40)/60))
	})

	v.step("keys do the same", func(v visitor) {
		for _, key := range []string{"0", kb.PageUp, "+", "]", "w"} {
			v.redraws(axialCanvas, func() { v.press(axialCanvas, key) })
		}
		v.redraws("[data-plane=sagittal] canvas", func() { v.press(axialCanvas, kb.ArrowLeft) })
		v.press(axialCanvas, "4"+kb.Enter+strings.Repeat(kb.ArrowRight, 14)+kb.Enter+"u")
		v.see(axialCanvas, "7.0 mm")
		v.see(axialCanvas, "100 %")
		v.see(".dvh", "Dose in one fraction (%)")
		v.redraws("[data-plane=space] canvas", func() { v.press("[data-plane=space] canvas", kb.ArrowRight+"f") })
		v.wait(element("[data-plane=space]") + ".clientWidth > 0.9 * innerWidth")
		v.checkAccessible("the 3D view", ".viewer")
		v.do(chromedp.KeyEvent(kb.Escape))
	})

	v.step("levels, contours and the hottest point", func(v visitor) {
		v.unfold("Isodoses")
		v.press("input[name=levels]", "60 110"+kb.Enter+kb.Escape)
		v.see(axialCanvas, "110 %")
		v.redraws(axialCanvas, func() { v.press(".contours input", " ") })
		if count, _ := v.pixelsOf(axialCanvas, 255, 107, 107); count > 0 {
			v.t.Errorf("the target is off, and has %d pixels", count)
		}
		v.submit("gy")
		v.hover(spot{1, 1})
		v.unfold("Hottest")
		v.press("button[value=hottest]:nth-child(3)", kb.Enter)
		at := slices.IndexFunc(plan.Metrics, func(m plans.Metric) bool { return m.Role == "rectum" && m.Metric == "Max" })
		v.wait(fmt.Sprintf("Math.abs(%s.Gy / %v - 1) < 0.01", readout, *plan.Metrics[at].Value))
	})
}
