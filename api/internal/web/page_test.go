package web_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"dopsa/api/internal/web"
	"dopsa/dicom"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

// Each is as long as the name that it replaces in the files.
const (
	patientMarkup = "<dialog><iframe>"
	roiMarkup     = "<b id=r>"
)

// small is quick to plan, for the tests whose subject is not the plan.
var small = phantom.Options{Needles: 7, Scale: 0.65, StepMM: 5}

func (v visitor) writePhantom(options phantom.Options) (paths []string) {
	files, err := phantom.Files(options)
	v.must(err)
	folder := v.t.TempDir()
	for _, file := range files {
		data := bytes.ReplaceAll(file.Data, []byte("Phantom^Prostate"), []byte(patientMarkup))
		paths = append(paths, filepath.Join(folder, file.Name))
		v.must(os.WriteFile(paths[len(paths)-1], bytes.ReplaceAll(data, []byte("Bladder "), []byte(roiMarkup)), 0o600))
	}
	return paths
}

func (v visitor) seeMarkupAsText() {
	v.t.Helper()
	v.see("body", patientMarkup)
	v.see("body", roiMarkup)
	if value[bool](v, element("dialog, iframe, #r")+" !== null") {
		v.t.Error("a name became an element")
	}
}

func TestFromUploadToDownload(t *testing.T) {
	v := newVisitor(t)
	files := v.writePhantom(small)
	var plan *plans.Plan

	v.step("sign in", func(v visitor) {
		token, err := v.service.CreateToken(t.Context(), "physicist", []plans.Scope{plans.ScopeStore, plans.ScopePlan, plans.ScopeRead})
		v.must(err)
		v.visit("/")
		v.press("input[name=token]", "wrong"+kb.Enter)
		v.see("[role=alert]", "token")
		v.press("input[name=token]", token+kb.Enter)
		v.see("#account", "physicist")
		v.see("footer", "not a certified medical device")
	})

	v.step("a damaged file is refused by name", func(v visitor) {
		whole, err := os.ReadFile(files[0])
		v.must(err)
		cut := filepath.Join(t.TempDir(), "cut.dcm")
		v.must(os.WriteFile(cut, whole[:len(whole)/2], 0o600))
		v.upload(cut)
		v.see("[role=alert]", "cut.dcm")
	})

	v.step("optimize", func(v visitor) {
		v.upload(files...)
		v.submit("optimize")
		v.see("[role=alert]", "Choose the protocol")
		v.seeMarkupAsText()
		v.choose("protocol", "gec-estro-2022")
		v.choose("role-bladder", roiMarkup)
		v.spareNothing()
		v.checkAccessible("a study", wholePage)
		v.submit("optimize")
		plan = v.newPlan()
		v.see(".coverage", fmt.Sprintf("%.2f %%", *plan.CoveragePercent))
		v.see(".line", "Rectum D2cc")
		v.seeMarkupAsText()
	})

	v.step("panels", func(v visitor) {
		v.open("dwells")
		if shown, want := value[int](v, "document.querySelectorAll('.dwells li').length"), len(timesOf(plan)); shown != want {
			v.t.Errorf("the table shows %d positions of %d", shown, want)
		}
		v.checkAccessible("the dwell table", panel)
		v.open("scorecard")
		v.see("small", "at 40,700 U")
		binding := value[string](v, element(".line:has([name=limit-3]) .reading")+".firstChild.data")
		v.see(".panel tr", "Urethra D30%"+binding) // with the decimals that tell it from its limit
		v.checkAccessible("the scorecard", panel)
		v.open("compare")
		v.see("thead", "This − other")
		v.see("[data-side=difference] canvas", " Gy")
		v.see(".top-mark", "the other plan")
		v.checkAccessible("a comparison", panel+", .pane")
		v.seeMarkupAsText()
		v.press("[data-side=difference] canvas", "f")
		v.hover(spot{1, 1})
		v.wait(`/^≈ [+−]/.test(` + element(".readout") + ".textContent)") // the difference, and not the hidden plan's dose
		v.open("details")
		v.spotIn(panel, 0.5, 0.5)
		v.see("code", plan.Inputs[0].SHA256)
		v.press("input[name=metric]", "D0.5cc"+kb.Enter)
		v.see("tbody", "Rectum D0.5cc")
		v.checkAccessible("the details", panel)
		v.seeMarkupAsText()
	})

	v.step("download", func(v visitor) {
		v.open("downloads")
		v.checkAccessible("the files", panel)
		v.agree()
		object, err := dicom.Parse(v.download("rtplan", ".dcm"))
		v.must(err)
		if object.SOPInstanceUID != plan.RTPlanUID {
			v.t.Errorf("downloaded the RT Plan %s, want %s", object.SOPInstanceUID, plan.RTPlanUID)
		}
		if csv := v.download("dvh", ".csv"); !bytes.Contains(csv, []byte("Urethra")) {
			v.t.Errorf("the DVH is %.100q", csv)
		}
	})

	v.step("the worklist", func(v visitor) {
		v.visit("/#/plans/" + plan.ID)
		v.wait(element("input[name=chosen]:enabled") + " && (performance.clearResourceTimings(), true)")
		v.press("input[name=chosen]", " ")
		v.wait("performance.getEntriesByType('resource').some(({name}) => name.endsWith('/choice'))")
		v.visit("/")
		v.press("input[name=search]", "IFRAME")
		v.see("td", "★ Chosen "+plan.Label)
		v.see("th", patientMarkup)
		v.checkAccessible("the worklist", wholePage)
	})
	v.step("stop early", checkStop)
	v.step("analyses", func(v visitor) { checkAnalyses(v, plan) })

	v.step("second check", func(v visitor) {
		v.visit("/#/studies/" + plan.StudyID)
		v.choose("protocol", "None")
		v.submit("check")
		v.newPlan()
		v.see(".panel", "Not compared")
		v.see(".lines", "There is no protocol")
		v.submit("export")
		v.see("[role=alert]", "no RT Plan of its own")
		v.checkAccessible("a second check", panel)
	})

	v.step("the report", func(v visitor) {
		v.visit("/v1/plans/" + plan.ID + "/report")
		v.seeMarkupAsText()
	})

	v.step("a superseded plan can only lose the mark of the chosen one", func(v visitor) {
		v.visit("/#/studies/" + plan.StudyID)
		v.agree()
		v.unfold("Withdraw or delete")
		v.submit("withdraw-" + plan.Inputs[1].ID)
		v.see("td", "Superseded")
		v.visit("/#/plans/" + plan.ID)
		v.press("input[name=chosen]:checked:enabled", " ")
		v.wait(element("input[name=chosen]:disabled:not(:checked)"))
		if _, err := v.service.Choose(t.Context(), plan.StudyID, plans.Choice{PlanID: plan.ID}); err == nil {
			v.t.Error("the service chose a superseded plan")
		}
	})

	v.step("a revoked token loses the page", func(v visitor) {
		v.must(v.service.RevokeToken(t.Context(), "physicist"))
		v.press(`a[href="#/"]`, kb.Enter)
		v.see("h1", "Sign in")
	})
}

// checkStop gives the slower optimizer a large implant, so that it is far from done when the page stops it.
func checkStop(v visitor) {
	v.visit("/")
	v.upload(v.writePhantom(phantom.Options{Seed: 2, Needles: 16, StepMM: 2})...)
	v.choose("protocol", "gec-estro-2022")
	v.unfold("More options")
	v.choose("optimizer", "DOPSA")
	v.press("input[name=time_limit_s]", "3600")
	v.submit("optimize")
	v.wait("parseFloat(" + element(".headline") + "?.textContent) > 0")
	v.submit("stop")
	if stopped := v.newPlan(); stopped.TotalTimeS == 0 || stopped.Optimization.StopReason != "stopped" {
		v.t.Errorf("stopping kept %v s and gave %+v", stopped.TotalTimeS, stopped.Optimization)
	}
}

func TestOnlyThePagesFilesAreServed(t *testing.T) {
	for path, want := range map[string]string{
		"/": "text/html", "/assets/main.js": "text/javascript", "/assets/page.css": "text/css",
		"/assets/": "", "/assets/../../package.json": "", "/assets/absent.js": "",
	} {
		reply := httptest.NewRecorder()
		web.Page().ServeHTTP(reply, httptest.NewRequest(http.MethodGet, path, nil))
		if found := reply.Code == http.StatusOK; found != (want != "") || !strings.HasPrefix(reply.Header().Get("Content-Type"), want) {
			t.Errorf("%s: status %d, %s", path, reply.Code, reply.Header().Get("Content-Type"))
		}
	}
}
