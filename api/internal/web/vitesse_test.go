package web_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

const vitesseSource = "gammamed-plus"

func caseFiles(tb testing.TB, folders ...string) (paths []string) {
	for _, folder := range folders {
		found, _ := filepath.Glob(filepath.Join(testenv.Shared(tb, "cases", folder), "*.dcm"))
		paths = append(paths, found...)
	}
	return paths
}

// export presses Export, and returns the path of the RT Plan.
func (v visitor) export() string {
	v.t.Helper()
	v.click("button[value=export]")
	path := filepath.Join(v.t.TempDir(), "exported.dcm")
	v.must(os.WriteFile(path, v.downloaded(".dcm"), 0o600))
	return path
}

// refereeAt returns "gy N" and "mm N" for each point, and "s N" for each time above zero.
func (v visitor) refereeAt(rtplan, source string, pointsMM ...[3]float64) map[string]float64 {
	v.t.Helper()
	points, err := json.Marshal(pointsMM)
	v.must(err)
	return testenv.Figures(v.t, "testdata/referee_points.py", testenv.Shared(v.t, "tools"), rtplan, source, string(points))
}

func (v visitor) seeImages() {
	v.t.Helper()
	v.wait("[...document.querySelectorAll('.menu:not([hidden])')].some((menu) => menu.textContent.includes('Series')) && " +
		"![...document.querySelectorAll('figcaption')].some((caption) => caption.textContent.includes('image'))")
}

// planVitesse takes the five clicks from an empty page to the RT Plan. The file dialog is the first, and nothing scrolls.
func (v visitor) planVitesse(files []string) (plan *plans.Plan, rtplan string) {
	v.visit("/")
	v.upload(files...)
	v.click(`option[value="listed:gec-estro-2022"]`)
	v.see(".candidates button", "CTV2")
	v.see(axialCanvas, "CTV2")
	v.click(".candidates button:last-child")
	v.click("button[value=optimize]")
	plan = v.newPlan()
	if plan.Structures[0].Name != "CTV2" {
		v.t.Fatalf("the target is %s", plan.Structures[0].Name)
	}
	v.seeImages()
	return plan, v.export()
}

func (v visitor) checkOneScreen() {
	v.t.Helper()
	for _, part := range []string{"h1", ".readiness", ".line:last-child", axial, "[data-plane=coronal]", "[data-plane=sagittal]",
		"[data-plane=space]", ".dvh .plot", ".channels", ".times", "button[value=export]"} {
		v.spotIn(part, 0.5, 0.1)
		v.spotIn(part, 0.5, 0.9)
	}
	if value[bool](v, "document.documentElement.scrollHeight > innerHeight || document.documentElement.scrollWidth > innerWidth") {
		v.t.Error("the page scrolls")
	}
	isodose, _ := v.pixelsOf(axialCanvas, 70, 230, 110)
	tissue, _ := v.pixelsOf(axialCanvas, 70, 70, 70)
	if isodose < 300 || tissue < 3000 {
		v.t.Errorf("the prescription's isodose has %d pixels, and the image %d grey ones", isodose, tissue)
	}
}

// The vendor's own plan serves here, since the subject is the picture. It comes first, while the page is still loaded.
func TestTheVitesseCaseOnALargeScreenWithTiltedImages(t *testing.T) {
	folder := t.TempDir()
	testenv.Figures(t, append([]string{"testdata/tilt_images.py", folder}, caseFiles(t, "prostate-vitesse-images")...)...)
	tilted, _ := filepath.Glob(filepath.Join(folder, "*"))
	v := newVisitor(t)
	v.do(chromedp.EmulateViewport(1920, 1080))
	var files []phantom.File
	for _, path := range append(caseFiles(t, "prostate-vitesse"), tilted...) {
		data, err := os.ReadFile(path)
		v.must(err)
		files = append(files, phantom.File{Name: filepath.Base(path), Data: data})
	}
	check, err := v.service.CreatePlan(t.Context(), plans.Request{
		StudyID:       v.studyOf(files).ID,
		Kind:          plans.KindCheck,
		Protocol:      plans.ProtocolChoice{Name: "gec-estro-2022"},
		Structures:    map[string]string{"target": "CTV2"},
		ReferenceDose: "none",
	})
	v.must(err)
	v.visit("/#/plans/" + check.ID)
	v.newPlan()
	v.seeImages()
	v.checkOneScreen()
	v.checkCursor(testenv.Shared(t, "cases", "prostate-vitesse", "RP.dcm"), vitesseSource)
}

func TestTheVitesseCaseOnASmallScreen(t *testing.T) { checkVitesse(t, 1366, 768) }

func TestTheVitesseCaseOnALargeScreen(t *testing.T) {
	testenv.Long(t)
	checkVitesse(t, 1920, 1080)
}

func checkVitesse(t *testing.T, width, height int64) {
	files := caseFiles(t, "prostate-vitesse", "prostate-vitesse-images")
	v := newVisitor(t)
	v.do(chromedp.EmulateViewport(width, height))
	plan, rtplan := v.planVitesse(files)
	v.step("one screen", visitor.checkOneScreen)
	v.checkAccessible("a plan", wholePage)
	v.step("the dose under the cursor", func(v visitor) { v.checkCursor(rtplan, vitesseSource) })
	v.step("change, undo, reload and export", func(v visitor) { checkUndo(v, plan) })
	v.step("drag an isodose", func(v visitor) { checkDrag(v, plan, rtplan) })
	v.step("a draft of the imported plan is judged as it will be once kept", func(v visitor) { checkImported(v, plan.StudyID) })
	v.step("the printed report", func(v visitor) {
		v.visit("/v1/plans/" + plan.ID + "/report")
		if pages := v.printedPages("report.pdf"); pages < 2 || pages > 3 {
			v.t.Errorf("it has %d pages", pages)
		}
	})
}

// checkCursor reads the dose in the three planes, at 100 places or more that are over 3 mm from a source.
func (v visitor) checkCursor(rtplan, source string) {
	const wanted, tried = 100, 140
	random := rand.New(rand.NewPCG(1, 2))
	var places []spot
	for _, plane := range []string{"axial", "coronal", "sagittal"} {
		canvas := "[data-plane=" + plane + "] canvas"
		low, high := v.spotIn(canvas, 0.2, 0.2), v.spotIn(canvas, 0.8, 0.8)
		for range tried / 3 {
			places = append(places, spot{low.X + random.Float64()*(high.X-low.X), low.Y + random.Float64()*(high.Y-low.Y)})
		}
	}
	read := v.readAll(places...)
	var pointsMM [][3]float64
	for _, one := range read {
		pointsMM = append(pointsMM, one.PointMM)
	}
	referee := v.refereeAt(rtplan, source, pointsMM...)
	compared, worst := 0, 0.0
	for i, one := range read {
		if wantGy := referee[fmt.Sprint("gy ", i)]; referee[fmt.Sprint("mm ", i)] > 3 {
			compared++
			worst = max(worst, math.Abs(one.Gy/wantGy-1))
		}
	}
	v.t.Logf("%d points are within %.2f %% of the referee", compared, 100*worst)
	if compared < wanted || !(worst < 0.01) {
		v.t.Fail()
	}
}

func checkUndo(v visitor, plan *plans.Plan) {
	v.press("input[name=limit-3-value]", "11.4"+kb.Enter)
	v.verified()
	v.see(".line", "▲")
	timesS, coverage := v.timesShown(), v.text(".coverage > b")
	v.press("input[name=time-1-2]", "40"+kb.Enter)
	v.see(".readiness", "Not for treatment")
	v.click("button[value=undo]")
	v.load(chromedp.Reload())
	v.verified()
	v.see(".coverage > b", coverage)
	v.agree()
	inFile := v.refereeAt(v.export(), vitesseSource, [3]float64{})
	usedS := slices.DeleteFunc(timesS, func(timeS float64) bool { return timeS == 0 })
	for i, timeS := range append(usedS, 0) {
		if got := inFile[fmt.Sprint("s ", i)]; math.Abs(got-timeS) > 1e-3 {
			v.t.Errorf("time %d is %v s in the file, and was shown as %v", i, got, timeS)
		}
	}
	if kept := v.newPlan(plan); kept.TotalTimeS == plan.TotalTimeS {
		v.t.Error("the plan before the change was exported")
	}
}

func checkImported(v visitor, studyID string) {
	check, err := v.service.CreatePlan(v.t.Context(),
		plans.Request{StudyID: studyID, Kind: plans.KindCheck, ReferenceDose: "none", Structures: map[string]string{"target": "CTV2"}})
	v.must(err)
	v.visit("/#/plans/" + check.ID)
	v.wait(element("input[name=time-1-1]") + ".value === '6.5'") // as the vendor's screen has it
	v.submit("channel-more")
	v.verified()
	v.see(".panel", "no valid UID") // which only writing the RT Plan finds
}

// checkDrag pulls the prescription's isodose outwards from behind the gland: first into the rectum, and then a little.
func checkDrag(v visitor, plan *plans.Plan, before string) {
	v.visit("/#/plans/" + plan.ID)
	v.newPlan()
	v.seeImages()
	v.click("button[value=reset-view]")
	v.click("button[value=isodose]")
	drag := func(byMM float64) reading {
		from := v.spotIn(axialCanvas, 0.5, 0.98)
		for v.readAll(from)[0].Gy < plan.PrescriptionGy {
			from.Y -= 3
		}
		mmPerPixel := v.readAt(spot{from.X, from.Y + 1}).PointMM[1] - v.readAt(from).PointMM[1]
		to := spot{from.X, from.Y + byMM/mmPerPixel}
		wanted := v.readAt(to)
		v.pull(from, to)()
		return wanted
	}

	drag(12)
	v.see("[role=alert]", `cannot go there: it is stopped by`)
	v.t.Log(v.text("[role=alert]"))
	v.see(".standing", "Kept")
	v.checkAccessible("a spot that a limit stops", ".trouble")
	v.submit("redo")
	v.see(".stop", "Stopped by")
	v.submit("remove-spot_1")
	v.verified()
	v.wait("!" + element("[value=remove-spot_1]"))
	v.submit("discard")
	v.see(".standing", "Kept")

	atMM := drag(2).PointMM
	v.verified()
	v.see(".contours", "spot_1")
	after := v.export()
	wasGy, nowGy := v.refereeAt(before, vitesseSource, atMM)["gy 0"], v.refereeAt(after, vitesseSource, atMM)["gy 0"]
	v.t.Logf("by the referee, the dose at %.1f went from %.2f to %.2f Gy", atMM, wasGy, nowGy)
	if wasGy > 0.92*plan.PrescriptionGy || math.Abs(nowGy/plan.PrescriptionGy-1) > 0.04 {
		v.t.Fail()
	}
	limits := map[string]float64{"CTV2:V150%": 40, "Urethra:D10%": 17, "Urethra:D30%": 15, "Rectum:D2cc": 10}
	figures := testenv.Referee(v.t, testenv.Shared(v.t, "cases", "prostate-vitesse", "RS.dcm"), after, vitesseSource,
		"--points=40000", "CTV2:V150%", "Urethra:D10%", "Urethra:D30%", "Rectum:D2cc")
	v.t.Log(figures)
	if !v.newPlan(plan).LimitsMet {
		v.t.Error("the plan says that a limit is not met")
	}
	for name, limit := range limits {
		const noise = 1.015 // of the referee's random points
		if figures[name] == 0 || figures[name] > noise*limit {
			v.t.Errorf("%s is %v, and its limit %v", name, figures[name], limit)
		}
	}
}
