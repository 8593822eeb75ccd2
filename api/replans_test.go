package api

import (
	"net/http"
	"slices"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

func TestOnlyAKeptReplanCanBeExported(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	structureSet, template := phantomFiles(t, phantom.Options{Scale: 0.7})
	parent := run[plans.Plan](s, "/v1/plans", quickPlan(s.upload(structureSet, template).ID))
	path := "/v1/plans/" + parent.ID + "/replans"
	s.post(path, asJSON(object{"limits": []string{"urethra D10% <= much"}})).
		refused(http.StatusUnprocessableEntity, "invalid_protocol", "urethra D10% <= much")

	replan := decode[plans.Replan](s.post(path, asJSON(object{"priorities": []string{"target V100% >= 60 %"}})), http.StatusOK)
	for _, export := range []string{"rtplan", "rtdose", "report", "dwell-table"} {
		s.get("/v1/plans/"+replan.ID+"/"+export).refused(http.StatusNotFound, "plan_not_found")
	}
	location := s.post("/v1/replans/"+replan.ID+"/plan", asJSON(object{})).want(http.StatusCreated).header.Get("Location")
	for _, export := range []string{"", "/rtplan", "/rtdose?spacing_mm=4", "/report", "/dwell-table"} {
		s.get(location + export).want(http.StatusOK)
	}
}

func timesOf(plan plans.Plan) (timesS []float64) {
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			timesS = append(timesS, dwell.TimeS)
		}
	}
	return timesS
}

func TestEveryKindOfChangeIsKeptAsItWasVerified(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	parent := run[plans.Plan](s, "/v1/plans", quickPlan(s.upload(phantomFiles(t, phantom.Options{Scale: 0.7, StepMM: 5})).ID))
	path := "/v1/plans/" + parent.ID
	keep := func(request object) plans.Plan {
		id := decode[plans.Replan](s.post(path+"/replans", asJSON(request)), http.StatusOK).ID
		again := decode[plans.Replan](s.get("/v1/replans/"+id), http.StatusOK)
		s.post("/v1/replans/"+id+"/plan", asJSON(object{"label": "mine"})).want(http.StatusCreated)
		kept := decode[plans.Plan](s.post("/v1/replans/"+id+"/plan", asJSON(object{})), http.StatusCreated)
		if !slices.Equal(timesOf(kept), again.DwellTimesS) || *kept.CoveragePercent != *again.Plan.CoveragePercent || kept.Label != "mine" {
			t.Errorf("%v was verified as %v, and kept as %q with %v", request, again.DwellTimesS, kept.Label, timesOf(kept))
		}
		return kept
	}

	byHand := timesOf(parent)
	byHand[1] = 200
	if kept := keep(object{"dwell_times_s": byHand}); !slices.Equal(timesOf(kept), byHand) || kept.LimitsMet || kept.Kind != plans.KindEdit {
		t.Errorf("the times by hand became %v, of the kind %s, with limits_met %v", timesOf(kept), kept.Kind, kept.LimitsMet)
	}
	preview := decode[plans.Replan](s.post(path+"/replans", asJSON(object{"dwell_times_s": byHand, "preview": true})), http.StatusOK)
	if preview.ID != "" || preview.Plan != nil || *preview.CoveragePercent <= *parent.CoveragePercent {
		t.Errorf("the preview has the id %q, and covers %v %%", preview.ID, *preview.CoveragePercent)
	}
	s.post(path+"/replans", asJSON(object{"dwell_times_s": byHand[1:]})).refused(http.StatusUnprocessableEntity, "invalid_option", "one for each")

	stronger := *parent.Protocol
	stronger.PrescriptionGy++
	for name, protocol := range map[string]any{
		parent.Protocol.Name: parent.Protocol, parent.Protocol.Name + "-changed": stronger, "rtog-0321": "rtog-0321",
	} {
		if kept := keep(object{"protocol": protocol, "dwell_times_s": timesOf(parent)}); kept.Protocol.Name != name {
			t.Errorf("the protocol is called %s, want %s", kept.Protocol.Name, name)
		}
	}

	front := run[plans.Analysis](s, path+"/analyses", asJSON(object{"kind": "front", "front": object{"plans": 2}}))
	point := object{"analysis_id": front.ID, "number": 1}
	if kept := keep(object{"front_point": point}); *kept.CoveragePercent != front.Front.Points[0].CoveragePercent {
		t.Errorf("the point covers %v %%, and its plan %v", front.Front.Points[0].CoveragePercent, *kept.CoveragePercent)
	}
	s.post(path+"/replans", asJSON(object{"front_point": point, "limits": []string{}})).
		refused(http.StatusUnprocessableEntity, "invalid_option", "taken as it is")
}
