package web_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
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
	files := v.writePhantom(phantom.Options{Needles: 10, Scale: 0.8, StepMM: 5})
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
		v.submit("optimize")
		plan = v.newPlan()
		v.see(".summary", "All hard limits met")
		v.see(".summary", fmt.Sprintf("%.2f %%", *plan.CoveragePercent))
		v.see("tr", "≤ 10 Gy")
		v.seeMarkupAsText()
	})

	v.step("slices", checkSlices)

	v.step("other views", func(v visitor) {
		v.open("dwells")
		if shown, want := value[int](v, "document.querySelectorAll('tr:first-child .dwells li').length"), len(plan.Channels[0].Dwells); shown != want {
			v.t.Errorf("channel 1 shows %d positions of %d", shown, want)
		}
		v.open("compare")
		v.see("thead", "This − other")
		v.seeMarkupAsText()
		v.open("details")
		v.see("code", plan.Inputs[0].SHA256)
		v.press("input[name=metric]", "D0.5cc"+kb.Enter)
		v.see("tbody", "Rectum D0.5cc")
		v.seeMarkupAsText()
	})

	v.step("download", func(v visitor) {
		v.open("downloads")
		object, err := dicom.Parse(v.download("rtplan.dcm"))
		v.must(err)
		if object.SOPInstanceUID != plan.RTPlanUID {
			v.t.Errorf("downloaded the RT Plan %s, want %s", object.SOPInstanceUID, plan.RTPlanUID)
		}
		if csv := v.download("dvh.csv"); !bytes.Contains(csv, []byte("Urethra")) {
			v.t.Errorf("the DVH is %.100q", csv)
		}
		v.visit("/v1/plans/" + plan.ID + "/report")
		v.seeMarkupAsText()
	})

	v.step("edit", func(v visitor) { checkEdits(v, plan) })
	v.step("stop early", checkStop)
	v.step("analyses", func(v visitor) { checkAnalyses(v, plan) })

	v.step("second check", func(v visitor) {
		v.visit("/#/studies/" + plan.StudyID)
		v.submit("check")
		v.newPlan()
		v.see(".summary", "Not compared")
		v.see(".summary", "No limits to judge")
	})

	v.step("a revoked token loses the page", func(v visitor) {
		v.must(v.service.RevokeToken(t.Context(), "physicist"))
		v.press(`a[href="#/plans"]`, kb.Enter)
		v.see("h1", "Sign in")
	})
}

// checkSlices holds the letters against the anatomy: the rectum lies behind the gland and the bladder above it.
func checkSlices(v visitor) {
	side := func(plane, structure, axis string) string {
		return value[string](v, fmt.Sprintf(`(() => {
			const figure = %s;
			const middle = (e) => { const box = e.getBoundingClientRect(); return {x: box.x + box.width / 2, y: box.y + box.height / 2}[%q]; };
			const contour = (name) => middle([...figure.querySelectorAll('title')].find((title) => title.textContent === name).parentNode);
			const letters = [...figure.querySelectorAll('.side')].sort((a, b) => middle(a) - middle(b));
			return letters.at(contour(%q) > contour('Prostate') ? -1 : 0).textContent;
		})()`, element("[data-plane="+plane+"]"), axis, structure))
	}
	got := []string{side("axial", "Rectum", "y"), side("sagittal", "Rectum", "x"), side("sagittal", roiMarkup, "y"), side("coronal", roiMarkup, "y")}
	if want := []string{"P", "P", "S", "S"}; !slices.Equal(got, want) {
		v.t.Errorf("the rectum and the bladder lie towards %v, want %v", got, want)
	}

	lineOf := element("[data-plane=axial] .i100") + ".getAttribute('d')"
	before := value[string](v, lineOf)
	v.press("input[name=axial]", strings.Repeat(kb.ArrowRight, 6))
	position := fmt.Sprintf("z = %.1f mm", value[float64](v, element("input[name=axial]")+".valueAsNumber"))
	v.see("[data-plane=axial]", strings.ReplaceAll(position, "-", "−"))
	if value[string](v, lineOf) == before {
		v.t.Error("the isodose is the same 3 mm further on")
	}
}

func checkEdits(v visitor, parent *plans.Plan) {
	v.visit("/#/plans/" + parent.ID + "/edit")
	v.press(".channel summary", kb.Enter)
	v.press("input[name=time-1-2]", "250")
	v.press("input[name=on-2]", " ")
	v.submit("optimize")
	v.see("[role=alert]", "would drop the 1 time that you changed")
	v.submit("edit")
	edited := v.newPlan(parent)
	if edited.ParentID != parent.ID || edited.Channels[0].Dwells[1].TimeS != 250 || edited.Channels[1].TotalTimeS != 0 ||
		edited.Channels[2].TotalTimeS != parent.Channels[2].TotalTimeS {
		v.t.Errorf("the edit gave the parent %s and channels %+v", edited.ParentID, edited.Channels[:3])
	}
	v.see(".summary", "not met")
	v.see("td", "✕ breached")

	v.open("edit")
	v.press("textarea[name=limits]", "urethra Max <= 13 Gy")
	v.submit("optimize")
	again := v.newPlan(parent, edited)
	if !slices.Equal(again.Protocol.Limits, []string{"urethra Max <= 13 Gy"}) || again.Protocol.Citation != "" || again.Channels[1].TotalTimeS != 0 {
		v.t.Errorf("optimizing again gave %+v, and %v s in the channel that is off", again.Protocol, again.Channels[1].TotalTimeS)
	}
}

// checkStop gives the slower optimizer a large implant, so that it is far from done when the page stops it.
func checkStop(v visitor) {
	v.visit("/")
	v.upload(v.writePhantom(phantom.Options{Seed: 2, Needles: 24, Scale: 1.2, StepMM: 1})...)
	v.choose("protocol", "gec-estro-2022")
	v.press("form details:last-of-type > summary", kb.Enter)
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
