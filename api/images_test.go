package api

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func phantomImages(t *testing.T, options phantom.Options) (files []plans.File) {
	t.Helper()
	options.Needles, options.StepMM = 8, 5 // as in phantomFiles
	images, err := phantom.Images(options)
	must(t, err)
	for _, file := range images {
		files = append(files, plans.File(file))
	}
	return files
}

func checkOf(studyID string) payload { return asJSON(object{"study_id": studyID, "kind": "check"}) }

// greyAt reads a picture at patient coordinates, by the edges that its headers state.
func greyAt(r response, plane string) func(pointMM [2]float64) float64 {
	picture, err := png.Decode(bytes.NewReader(r.want(http.StatusOK).body))
	must(r.t, err)
	var low, high [2]float64
	_, err = fmt.Sscanf(r.header.Get("Image-Edges-Mm"), "%f,%f,%f,%f", &low[0], &low[1], &high[0], &high[1])
	must(r.t, err)
	return func(pointMM [2]float64) float64 {
		across := (pointMM[0] - low[0]) / (high[0] - low[0])
		down := (pointMM[1] - low[1]) / (high[1] - low[1])
		if plane != "axial" {
			down = 1 - down
		}
		size := picture.Bounds().Size()
		grey, _, _, _ := picture.At(int(across*float64(size.X)), int(down*float64(size.Y))).RGBA()
		return float64(grey >> 8)
	}
}

func underSlice(plan plans.Plan, slice plans.Slice) string {
	return fmt.Sprintf("/v1/studies/%s/image?plan_id=%s&plane=%s&position_mm=%v&origin_mm=%v&origin_mm=%v&pixel_mm=%v&columns=%d&rows=%d",
		plan.StudyID, plan.ID, slice.Plane, slice.PositionMM, slice.OriginMM[0], slice.OriginMM[1], slice.PixelMM, slice.Columns, slice.Rows)
}

func TestTheNeedlesOfAVendorsPlanLieOnTheirEchoes(t *testing.T) {
	t.Parallel()
	files := []plans.File{sharedFile(t, "prostate-vitesse", "RS.dcm"), sharedFile(t, "prostate-vitesse", "RP.dcm")}
	names, err := os.ReadDir(testenv.Shared(t, "cases", "prostate-vitesse-images"))
	must(t, err)
	for _, name := range names {
		files = append(files, sharedFile(t, "prostate-vitesse-images", name.Name()))
	}
	s := newSite(t, plans.ServiceConfig{}, Config{})
	plan := run[plans.Plan](s, "/v1/plans", checkOf(s.upload(files...).ID))
	series := decode[plans.ImageList](s.get("/v1/studies/"+plan.StudyID+"/images"), http.StatusOK).Series[0]
	slice := decode[plans.Slice](s.get(fmt.Sprintf("/v1/plans/%s/slice?position_mm=%v", plan.ID, (series.LowMM[2]+series.HighMM[2])/2)), http.StatusOK)
	grey := greyAt(s.get(underSlice(plan, slice)), slice.Plane)
	meanAt := func(shiftMM [2]float64) (mean float64) {
		for _, needle := range slice.Needles {
			for _, at := range needle.CrossingsMM {
				mean += grey([2]float64{at[0] + shiftMM[0], at[1] + shiftMM[1]}) / float64(len(slice.Needles))
			}
		}
		return mean
	}
	on := meanAt([2]float64{})
	for _, shiftMM := range [][2]float64{{4, 0}, {-4, 0}, {0, 4}, {0, -4}} {
		t.Logf("the mean grey is %.0f on the needles, and %.0f when they are moved by %v mm", on, meanAt(shiftMM), shiftMM)
		if !(on > meanAt(shiftMM)) {
			t.Error("the needles are not where the image is brightest")
		}
	}
}

func TestImagesLieUnderTheSlicesAndTheOthersAreNamed(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	options := phantom.Options{Seed: 1, PatientID: "ONE"}
	structureSet, template := phantomFiles(t, options)
	images := phantomImages(t, options)

	// Images can be seen before anything else has come, and later ones join them.
	study := s.upload(images[:3]...)
	path := "/v1/studies/" + study.ID
	if list := decode[plans.ImageList](s.get(path+"/images"), http.StatusOK); list.Series[0].Frames != 3 {
		t.Fatalf("three images give %+v", list)
	}
	otherFrame := phantomImages(t, phantom.Options{Seed: 2, PatientID: "ONE"})[0]
	otherFrame.Name = "<other frame>.dcm"
	s.post(path+"/files", asForm(slices.Concat(images[3:], []plans.File{structureSet, template, otherFrame})...)).want(http.StatusOK)
	plan := run[plans.Plan](s, "/v1/plans", checkOf(study.ID))
	list := decode[plans.ImageList](s.get(path+"/images?plan_id="+plan.ID), http.StatusOK)
	if len(list.Series) != 1 || list.Series[0].Frames != len(images) || len(list.LeftOut) != 1 ||
		!slices.Equal(list.LeftOut[0].Files, []string{otherFrame.Name}) || list.LeftOut[0].Reason.Code != "image_frame_of_reference" {
		t.Fatalf("the list is %+v", list)
	}

	for _, plane := range []string{"axial", "coronal", "sagittal"} {
		slice := decode[plans.Slice](s.get("/v1/plans/"+plan.ID+"/slice?plane="+plane), http.StatusOK)
		under := greyAt(s.get(underSlice(plan, slice)), plane)
		whole := greyAt(s.get(fmt.Sprintf("%s/image?plane=%s&position_mm=%v", path, plane, slice.PositionMM)), plane)
		white := greyAt(s.get(underSlice(plan, slice)+"&level=-10&window=2"), plane)
		var difference, count float64
		for _, point := range slice.Isodoses[2].LinesMM[0] {
			difference += math.Abs(under(point) - whole(point))
			count++
		}
		centre := [2]float64{slice.OriginMM[0] + slice.PixelMM*float64(slice.Columns)/2, slice.OriginMM[1] + slice.PixelMM*float64(slice.Rows)/2}
		if !(difference/count < 12) || under(centre) == 255 || white(centre) != 255 {
			t.Errorf("%s: two grids differ by %.1f greys; the centre is %v, and %v at a low level", plane, difference/count, under(centre), white(centre))
		}
	}

	report := string(s.get("/v1/plans/" + plan.ID + "/report?window=100&level=60").want(http.StatusOK).body)
	if strings.Count(report, `<image href="data:image/png;base64,`) != 3 || !strings.Contains(report, "window 100 and level 60") ||
		!strings.Contains(report, "&lt;other frame&gt;.dcm") {
		t.Error("the report lacks an image, its window or the file that is left out")
	}

	for _, query := range []string{"window=0", "plane=oblique", "columns=5", "origin_mm=0&origin_mm=0&pixel_mm=1&columns=0&rows=1"} {
		s.get(path+"/image?"+query).refused(http.StatusUnprocessableEntity, "invalid_option")
	}
	s.get(path+"/image?origin_mm=0&origin_mm=0&pixel_mm=1&columns=90000&rows=90000").refused(http.StatusRequestEntityTooLarge, "too_many_points")
	s.get(path+"/image?series=1.2").refused(http.StatusNotFound, "series_not_found")
	s.get("/v1/plans/"+plan.ID+"/report?window=-1").refused(http.StatusUnprocessableEntity, "invalid_option")
	secondSet, secondPlan := phantomFiles(t, phantom.Options{Seed: 3})
	second := "/v1/studies/" + s.upload(secondSet, secondPlan).ID
	s.get(second+"/image").refused(http.StatusNotFound, "no_images")
	s.get(second+"/image?plan_id="+plan.ID).refused(http.StatusUnprocessableEntity, "other_study")

	s.send(http.MethodDelete, path+"/files/"+identityOf(t, images[0]).SOPInstanceUID, payload{}).want(http.StatusOK)
	if list := decode[plans.ImageList](s.get(path+"/images"), http.StatusOK); list.Series[0].Frames != len(images)-1 {
		t.Errorf("a withdrawn image is still drawn: %+v", list)
	}
	s.send(http.MethodDelete, path, payload{}).want(http.StatusNoContent)
	s.get(path+"/image").refused(http.StatusNotFound, "study_not_found")
}

func TestAPlanIsHeldAgainstTheSitesRecords(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	// One half-life of Ir-192, 73.83 days, after this certificate the source has 20,000 U.
	certificate := "afterloader: generic\nserial_number: D85E-1\nsource: flexisource\nair_kerma_strength_u: 40000\nsource_date: 2130-01-01T00:00Z\n"
	must(t, os.WriteFile(filepath.Join(folder, "source.yaml"), []byte(certificate), 0o600))
	planner, err := plans.NewPlanner(plans.Site{EquipmentDir: folder})
	must(t, err)
	s := newSite(t, plans.ServiceConfig{Planner: planner}, Config{})
	structureSet, template := phantomFiles(t, phantom.Options{})
	request := object{"study_id": s.upload(structureSet, template).ID, "kind": "check", "source": "flexisource"}
	plan := run[plans.Plan](s, "/v1/plans", asJSON(request))
	path, hour := "/v1/plans/"+plan.ID, "?at=2130-03-15T19:55Z"

	for strengthU, want := range map[int]plans.Outcome{20100: plans.OutcomePassed, 20300: plans.OutcomeFailed} {
		list := decode[plans.Pretreatment](s.get(fmt.Sprint(path, "/pretreatment", hour, "&console_strength_u=", strengthU)), http.StatusOK)
		at := slices.IndexFunc(list.Checks, func(check plans.PretreatmentCheck) bool { return check.Code == "console_strength" })
		if list.Checks[at].Outcome != want {
			t.Errorf("at %d U: %+v", strengthU, list.Checks[at])
		}
	}
	table := decode[plans.DwellTable](s.get(path+"/dwell-table"+hour), http.StatusOK)
	if wantS := plan.TotalTimeS * plan.Source.AirKermaStrengthU / 20000; !testenv.Near(table.TotalTimeS, wantS, wantS/500) {
		t.Errorf("the table adds up to %v s, want %v", table.TotalTimeS, wantS)
	}
	if csv := s.get(path + "/dwell-table" + hour + "&format=csv").want(http.StatusOK); !bytes.Equal(csv.body, table.CSV()) {
		t.Errorf("the CSV is %s", csv.body)
	}
	report := string(s.get(path + "/report" + hour).want(http.StatusOK).body)
	opening, _, _ := strings.Cut(report, "<h2>Warnings")
	_, console, _ := strings.Cut(report, "<h2>Times at the console")
	if !strings.Contains(opening, "✕ failed") || !strings.Contains(opening, "– not checked") || !strings.Contains(opening, "D85E-1") ||
		!strings.Contains(console, fmt.Sprintf("<b>%.1f s</b>", table.TotalTimeS)) {
		t.Error("the report does not open with the list, or lacks the decayed times")
	}
	old := decode[plans.DwellTable](s.get(path+"/dwell-table"), http.StatusOK) // no certificate holds yet
	if !old.At.Equal(plan.Source.Date) || old.Warnings[len(old.Warnings)-1].Code != "no_hour_of_treatment" {
		t.Errorf("with no hour, a plan of a spent source has times for %v, and %v", old.At, old.Warnings)
	}
	s.get(path+"/report?at=2130-03-15").refused(http.StatusUnprocessableEntity, "invalid_option", "a date and a time")
}
