package api

import (
	"net/http"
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
	for _, export := range []string{"", "/rtplan", "/rtdose", "/report", "/dwell-table"} {
		s.get(location + export).want(http.StatusOK)
	}
}
