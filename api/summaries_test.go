package api

import (
	"net/http"
	"net/url"
	"slices"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

func TestPlansAreListedInBriefAndByPatient(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	queue := func(study plans.Study) string {
		return decode[plans.Plan](s.post("/v1/plans", quickPlan(study.ID)), http.StatusAccepted).ID
	}
	ours := s.upload(phantomFiles(t, phantom.Options{}))
	theirs := s.upload(phantomFiles(t, phantom.Options{PatientID: "OTHER 2"}))
	first, other, second := queue(ours), queue(theirs), queue(ours)
	s.post("/v1/plans/"+first+"/cancel", payload{}).want(http.StatusOK)

	ofOurs := "?patient_id=" + url.QueryEscape(ours.Patient.ID)
	for query, want := range map[string][]string{
		"":                                {second, other, first},
		ofOurs:                            {second, first},
		ofOurs + "&status=cancelled":      {first},
		ofOurs + "&study_id=" + theirs.ID: nil,
		"?patient_id=OTHER+2":             {other},
		"?patient_id=OTHER":               nil,
	} {
		for _, list := range []string{"/v1/plans", "/v1/plan-summaries"} {
			var got []string
			for _, plan := range decode[plans.Page[struct{ ID string }]](s.get(list+query), http.StatusOK).Items {
				got = append(got, plan.ID)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s%s lists %v, want %v", list, query, got, want)
			}
		}
	}

	page := decode[plans.Page[plans.PlanBrief]](s.get("/v1/plan-summaries"+ofOurs+"&limit=1"), http.StatusOK)
	page = decode[plans.Page[plans.PlanBrief]](s.get("/v1/plan-summaries"+ofOurs+"&cursor="+page.NextCursor), http.StatusOK)
	if len(page.Items) != 1 || page.Items[0].ID != first || page.Items[0].StudyID != ours.ID || page.Items[0].Patient != ours.Patient {
		t.Errorf("the second page is %+v", page)
	}
}
