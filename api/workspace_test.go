package api

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// volumeCC adds up the layers of a structure that has no holes, by the shoelace formula.
func volumeCC(structure plans.SceneStructure) (cc float64) {
	for _, layer := range structure.Layers {
		for _, line := range layer.LinesMM {
			twiceMM2 := 0.0
			for i := 1; i < len(line); i++ {
				twiceMM2 += line[i-1][0]*line[i][1] - line[i][0]*line[i-1][1]
			}
			cc += math.Abs(twiceMM2) / 2 * (layer.ToMM - layer.FromMM) / 1000
		}
	}
	return cc
}

func TestASceneHasEveryStructureWithItsVolume(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	study := s.upload(sharedFile(t, "prostate-vitesse", "RS.dcm"), sharedFile(t, "prostate-vitesse", "RP.dcm"))
	plan := run[plans.Plan](s, "/v1/plans", asJSON(object{"study_id": study.ID, "kind": "check", "structures": object{"target": "CTV2"}}))
	for _, path := range []string{"/v1/studies/" + study.ID, "/v1/plans/" + plan.ID} {
		scene := decode[plans.Scene](s.get(path+"/scene"), http.StatusOK)
		if len(scene.Structures) != len(study.Structures) {
			t.Errorf("%s has %d structures of %d", path, len(scene.Structures), len(study.Structures))
		}
		for _, structure := range scene.Structures {
			if cc := volumeCC(structure); !testenv.Near(cc, structure.VolumeCC, 0.02*structure.VolumeCC) {
				t.Errorf("the layers of %s hold %.3f cc of %.3f", structure.Name, cc, structure.VolumeCC)
			}
		}
	}
}

func TestTheServerTakesAProtocolApart(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	const file = "prescription_gy: 15\nstructures: {target: dil, ctv: rectum + 2 mm, urethra: urethra + 1 mm}\n" +
		"limits: [\"Rectum d2cc < 75,5 Gy EQD2\", shell V100% <= 5 %]\ngoals: [neck Max ≤ 9 Gy]\n"
	terms := decode[plans.ProtocolTerms](s.post("/v1/protocol-terms", asJSON(object{"protocol": file})), http.StatusOK)
	const want = "[{rectum D2cc <= 75.5 Gy EQD2} {shell V100% <= 5 %}] [{neck Max <= 9 Gy}] [{target dil false true} " +
		"{urethra urethra + 1 mm true true} {rectum  true true} {bladder  true true} {neck  true true} " +
		"{ctv rectum + 2 mm false false} {dil  true true}]"
	if got := fmt.Sprint(terms.Limits, terms.Goals, terms.Roles); got != want {
		t.Errorf("the terms are %s", got)
	}
	s.post("/v1/protocol-terms", asJSON(object{"protocol": "prescription_gy: 15\nlimits: [rectum is fine]"})).
		refused(http.StatusUnprocessableEntity, "invalid_protocol", "line 2")
}

func TestTheWorklistFindsPatientsAndMarksTheChosenPlan(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	var studies []plans.Study
	for i, id := range []string{"AB-17", "CD-18", "CD-19", "EF-20"} {
		studies = append(studies, s.upload(phantomFiles(t, phantom.Options{Seed: uint64(i + 1), Scale: 0.6, Needles: 4, PatientID: id})))
	}
	list := func(query string) plans.Page[plans.WorklistEntry] {
		return decode[plans.Page[plans.WorklistEntry]](s.get("/v1/worklist?"+query), http.StatusOK)
	}
	for query, want := range map[string][]string{
		"search=cd": {"CD-19", "CD-18"}, "search=PROST,+-17&limit=1": {"AB-17"}, "search=nobody": nil,
		"search=cd&limit=1&cursor=" + list("search=cd&limit=1").NextCursor: {"CD-18"},
	} {
		var found []string
		for _, entry := range list(query).Items {
			found = append(found, entry.Patient.ID)
		}
		if !slices.Equal(found, want) {
			t.Errorf("%s finds %v, want %v", query, found, want)
		}
	}

	check := asJSON(object{"study_id": studies[0].ID, "kind": "check"})
	first, second := run[plans.Plan](s, "/v1/plans", check), run[plans.Plan](s, "/v1/plans", check)
	choose := func(study plans.Study, planID string) response {
		return s.post("/v1/studies/"+study.ID+"/choice", asJSON(object{"plan_id": planID}))
	}
	choose(studies[1], first.ID).refused(http.StatusUnprocessableEntity, "other_study")
	choose(studies[0], second.ID).want(http.StatusOK)
	choose(studies[0], first.ID).want(http.StatusOK)
	if entry := list("search=ab").Items[0]; entry.Plans != 2 || entry.Latest.ID != second.ID || entry.Chosen.ID != first.ID {
		t.Errorf("the entry has %d plans, the latest %+v and the chosen %+v", entry.Plans, entry.Latest, entry.Chosen)
	}
	choose(studies[0], "").want(http.StatusOK)
	if chosen := list("search=ab").Items[0].Chosen; chosen != nil {
		t.Errorf("%s is still chosen", chosen.ID)
	}
}
