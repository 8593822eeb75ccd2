package web_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// checked stores the files as a study, and waits for the page to show its second check.
func (v visitor) checked(files []phantom.File) {
	ctx := v.t.Context()
	study, _, err := v.service.CreateStudy(ctx, func(yield func(plans.File, error) bool) {
		for _, file := range files {
			if !yield(plans.File(file), nil) {
				return
			}
		}
	})
	v.must(err)
	plan, err := v.service.CreatePlan(ctx, plans.Request{StudyID: study.ID, Kind: plans.KindCheck})
	v.must(err)
	v.visit("/#/plans/" + plan.ID)
	v.newPlan()
}

func TestImagesLieUnderTheSlices(t *testing.T) {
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
	v.checked(slices.Concat(files, images, others[:1]))

	const count = "document.querySelectorAll('.slice image').length"
	axial := element("[data-plane=axial] image") + "?.getAttribute('href')"
	v.wait(count + " === 3")
	v.see(".images", "1 image not drawn")
	v.see(".images bdi", "<b>elsewhere.dcm")
	for selector, keys := range map[string]string{"input[name=axial]": strings.Repeat(kb.ArrowRight, 8), "input[name=window]": "90"} {
		v.wait("window.before = " + axial)
		v.press(selector, keys)
		v.wait(axial + " && " + axial + " !== window.before")
	}
	v.press("input[name=images]", " ")
	v.wait(count + " === 0")
}
