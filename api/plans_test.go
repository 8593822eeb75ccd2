package api

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dopsa/api/internal/related"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func TestARealStudyIsPlannedThroughREST(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	study := s.upload(sharedFile(t, "prostate-oncentra", "RS.dcm"), sharedFile(t, "prostate-oncentra", "RP.dcm"))
	if len(study.Catheters) != 19 || len(study.Missing) > 0 {
		t.Fatalf("%d catheters, missing %v", len(study.Catheters), study.Missing)
	}
	plan := run[plans.Plan](s, "/v1/plans", asJSON(object{"study_id": study.ID, "protocol": "dopsa-2016"}))
	if !plan.LimitsMet || !(*plan.CoveragePercent >= 96) {
		t.Errorf("V100 is %.2f %%; limits met: %t", *plan.CoveragePercent, plan.LimitsMet)
	}
	curves := decode[plans.DVH](s.get("/v1/plans/"+plan.ID+"/dvh"), http.StatusOK).Structures
	if target := curves[0]; target.Role != "target" || !testenv.Near(target.VolumeCC, 71.6, 0.4) {
		t.Errorf("the first curve is of %s, with %.1f cc", target.Role, target.VolumeCC)
	}

	exported := filepath.Join(t.TempDir(), "rtplan.dcm")
	must(t, os.WriteFile(exported, s.get("/v1/plans/"+plan.ID+"/rtplan").want(http.StatusOK).body, 0o600))
	query := curves[0].Name + ":V100%"
	refereed := testenv.Referee(t, testenv.Shared(t, "cases", "prostate-oncentra", "RS.dcm"), exported, "flexisource", query,
		"--points=40000")[query]
	t.Logf("V100 is %.2f %% as reported, and %.2f %% by the referee", *plan.CoveragePercent, refereed)
	if !(refereed >= 96) || !testenv.Near(refereed, *plan.CoveragePercent, 0.3) {
		t.Error("the referee disagrees")
	}
}

func TestSecondCheckOfAVendorPlan(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	study := s.upload(sharedFile(t, "prostate-vitesse", "RS.dcm"), sharedFile(t, "prostate-vitesse", "RP.dcm"), sharedFile(t, "prostate-vitesse", "RD.dcm"))
	s.post("/v1/plans", quickPlan(study.ID)).refused(http.StatusUnprocessableEntity, "ambiguous_target", "Prostate", "CTV2")
	plan := run[plans.Plan](s, "/v1/plans", asJSON(object{"study_id": study.ID, "kind": "check", "structures": object{"target": "Prostate"}}))
	if plan.Check.Verdict != "agrees" || !(plan.Check.Dose.P99DifferencePercent <= 0.5) {
		t.Errorf("the check: %+v, %+v", plan.Check, plan.Check.Dose)
	}
	path := "/v1/plans/" + plan.ID
	dvh := decode[plans.DVH](s.get(path+"/dvh?structure=Prostate&metric=D90%25"), http.StatusOK)
	d90 := slices.IndexFunc(dvh.Structures[0].Metrics, func(metric plans.Metric) bool { return metric.Metric == "D90%" })
	if got := *dvh.Structures[0].Metrics[d90].Value; !testenv.Near(got/6.87, 1, 0.01) {
		t.Errorf("D90 is %.2f Gy, and 6.87 Gy in Vitesse", got)
	}
	if compared := decode[plans.Comparison](s.get(path+"/comparison"), http.StatusOK); compared.Other.ID != "imported" {
		t.Errorf("compared with %s", compared.Other.ID)
	}
	s.get(path+"/rtplan").refused(http.StatusConflict, "no_rtplan")
}

func TestViewsEditsAndAnalyses(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	study := s.upload(phantomFiles(t, phantom.Options{}))
	plan := run[plans.Plan](s, "/v1/plans", quickPlan(study.ID))
	path := "/v1/plans/" + plan.ID

	t.Run("DVH options", func(t *testing.T) {
		s := s.in(t)
		const options = "/dvh?structure=target&structure=Rectum&differential=true&absolute_volume=true&relative_dose=true&bin_width_gy=0.5&metric=V75%25%5Bcc%5D"
		dvh := decode[plans.DVH](s.get(path+options), http.StatusOK)
		if dvh.Kind != "differential" || dvh.BinWidthGy != 0.5 || len(dvh.Structures) != 2 || len(dvh.Structures[1].AbsoluteVolumeCC) == 0 || len(dvh.Structures[1].DosePercent) == 0 {
			t.Errorf("the options were not followed: %s, %g Gy, %d structures", dvh.Kind, dvh.BinWidthGy, len(dvh.Structures))
		}
		table := s.get(path + "/dvh?all_structures=true&format=csv").want(http.StatusOK)
		if rows, err := csv.NewReader(bytes.NewReader(table.body)).ReadAll(); err != nil || len(rows) < 100 {
			t.Errorf("the CSV has %d rows: %v", len(rows), err)
		}
		if got := s.with("Accept", "text/csv").get(path + "/dvh").header.Get("Content-Disposition"); !strings.HasSuffix(got, "-dvh.csv") || !strings.Contains(got, "PHANTOM-") {
			t.Errorf("Content-Disposition: %s", got)
		}
		s.get(path+"/dvh?metric=V100%").refused(http.StatusBadRequest, "invalid_parameter", "%25")
		s.get(path+"/dvh?bin_width=1").refused(http.StatusBadRequest, "unknown_parameter", "bin_width_gy")
		s.get(path+"/dvh?format=xml").refused(http.StatusBadRequest, "invalid_parameter")
	})
	t.Run("other views", func(t *testing.T) {
		s := s.in(t)
		indices := decode[plans.Indices](s.get(path+"/indices?alpha_beta_gy=urethra=10&earlier_dose_gy=46&earlier_fractions=23"), http.StatusOK)
		urethra := slices.IndexFunc(indices.Biological, func(dose plans.BiologicalDose) bool { return dose.Role == "urethra" })
		if indices.Biological[urethra].AlphaBetaGy != 10 || indices.EarlierFractions != 23 {
			t.Errorf("the assumptions were not followed: %+v", indices)
		}
		if slice := decode[plans.Slice](s.get(path+"/slice?plane=coronal&position_mm=0&pixel_mm=2"), http.StatusOK); slice.Plane != "coronal" || slice.PositionMM != 0 || slice.PixelMM != 2 {
			t.Errorf("got a %s slice at %g mm", slice.Plane, slice.PositionMM)
		}
		dose := s.get(path + "/rtdose?spacing_mm=4&margin_mm=5").want(http.StatusOK)
		s.get("/dicomweb/instances?Modality=RTDOSE&SOPInstanceUID=" + identityOf(t, plans.File{Data: dose.body}).SOPInstanceUID).want(http.StatusOK)
		if policy := s.get(path + "/report").want(http.StatusOK).header.Get("Content-Security-Policy"); policy != reportPolicy {
			t.Errorf("the report's policy is %s", policy)
		}
	})
	t.Run("values out of range", func(t *testing.T) {
		for _, view := range []string{
			"/dvh?bin_width_gy=1e-12", "/dvh?bin_width_gy=-1", "/dvh?metric=D", "/dvh?structure=liver", "/slice?plane=oblique",
			"/slice?pixel_mm=1e-9", "/slice?position_mm=1e300", "/rtdose?spacing_mm=1e-6", "/rtdose?margin_mm=1e300",
			"/indices?alpha_beta_gy=target=0", "/indices?earlier_dose_gy=46", "/comparison?with=none",
		} {
			if got := s.in(t).get(path + view); got.status/100 != 4 {
				t.Errorf("%s: status %d", view, got.status)
			}
		}
	})
	t.Run("an edit is a new plan", func(t *testing.T) {
		s, before := s.in(t), s.get(path).body
		channel := plan.Channels[0].Channel
		edited := run[plans.Plan](s, "/v1/plans", asJSON(object{"parent_id": plan.ID, "dwell_times": []object{{"channel": channel, "position": 2, "time_s": 12.3}}}))
		if edited.ParentID != plan.ID || edited.Channels[0].Dwells[1].TimeS != 12.3 || !bytes.Equal(before, s.get(path).body) {
			t.Errorf("the edit has the parent %s and the dwell %+v", edited.ParentID, edited.Channels[0].Dwells[1])
		}
	})
	t.Run("analyses", func(t *testing.T) {
		s := s.in(t)
		for _, request := range []object{{"kind": "robustness", "robustness": object{"scenarios": 5}}, {"kind": "shortfall"}, {"kind": "needles", "needles": object{"proposals": 0}}} {
			run[plans.Analysis](s, path+"/analyses", asJSON(request))
		}
		listed := decode[plans.Page[plans.Analysis]](s.get(path+"/analyses"), http.StatusOK).Items
		if len(listed) != 3 || listed[0].Kind != "needles" {
			t.Fatalf("%d analyses are listed", len(listed))
		}
		if got := s.post("/v1/analyses/"+listed[0].ID+"/points/1/plan", payload{}); got.status/100 != 4 {
			t.Errorf("needle advice became a plan: status %d", got.status)
		}
	})
}

func TestStopKeepsTheBestAndCancelKeepsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	study := s.upload(phantomFiles(t, phantom.Options{}))
	stopped := s.post("/v1/plans", asJSON(object{"study_id": study.ID, "protocol": "gec-estro-2022", "optimizer": "dopsa"})).header.Get("Location")
	testenv.Eventually(t, "there is a plan to keep", func() bool {
		plan := decode[plans.Plan](s.get(stopped), http.StatusOK)
		return plan.Progress.CoveragePercent > 50 || !plan.FinishedAt.IsZero()
	})
	s.post(stopped+"/stop", payload{}).want(http.StatusOK)
	if plan := await[plans.Plan](s, stopped); !plan.LimitsMet {
		t.Errorf("a stopped plan breaks its limits: %+v", plan.Metrics)
	}

	idle := idleSite(t)
	queued := idle.post("/v1/plans", quickPlan(idle.upload(phantomFiles(t, phantom.Options{})).ID)).header.Get("Location")
	idle.get(queued+"/dvh").refused(http.StatusConflict, "plan_not_finished")
	if plan := decode[plans.Plan](idle.post(queued+"/cancel", payload{}), http.StatusOK); plan.Status != plans.StatusCancelled {
		t.Errorf("a cancelled plan is %s", plan.Status)
	}
	idle.get(queued+"/rtplan").refused(http.StatusConflict, "plan_not_finished")
}

func TestEachFormOfUploadGivesOneStudy(t *testing.T) {
	s := idleSite(t)
	structureSet, plan := phantomFiles(t, phantom.Options{})
	first := decode[plans.Study](s.post("/v1/studies", payload{related.DICOM, structureSet.Data}), http.StatusCreated)
	if len(first.Missing) == 0 || first.Missing[0].Code != "no_catheters" {
		t.Errorf("a structure set alone lacks %v", first.Missing)
	}
	whole := decode[plans.Study](s.post("/v1/studies/"+first.ID+"/files", asForm(plan)), http.StatusOK)
	if len(whole.Missing) > 0 {
		t.Errorf("the whole study lacks %v", whole.Missing)
	}
	var archive bytes.Buffer
	zipped := zip.NewWriter(&archive)
	for _, file := range []plans.File{plan, structureSet} {
		entry, _ := zipped.Create("export/" + file.Name)
		_, _ = entry.Write(file.Data)
	}
	must(t, zipped.Close())
	for _, body := range []payload{{"application/zip", archive.Bytes()}, {"", archive.Bytes()}, asForm(plan, structureSet)} {
		if again := decode[plans.Study](s.post("/v1/studies", body), http.StatusOK); again.ID != first.ID {
			t.Errorf("as %q it became another study", body.contentType)
		}
	}
}
