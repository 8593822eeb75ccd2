package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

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

// BenchmarkReplan drags the urethra's limit on a real implant through a warm server, and times whole HTTP round trips.
// It reports the mean over the limit's values, each at its best. Use -benchtime 5x for five turns.
func BenchmarkReplan(b *testing.B) {
	ctx := b.Context()
	s := newSite(b, plans.ServiceConfig{}, Config{})
	study := s.upload(sharedFile(b, "prostate-oncentra", "RS.dcm"), sharedFile(b, "prostate-oncentra", "RP.dcm"))
	parent := run[plans.Plan](s, "/v1/plans", asJSON(object{"study_id": study.ID, "protocol": "gec-estro-2022"}))

	roundTripMS := func(request plans.ReplanRequest, urethraGy float64) float64 {
		request.Limits = slices.Clone(parent.Protocol.Limits)
		request.Limits[2] = fmt.Sprintf("urethra D30%% <= %g Gy", urethraGy)
		post, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url+"/v1/plans/"+parent.ID+"/replans",
			bytes.NewReader(asJSON(request).data))
		must(b, err)
		post.Header.Set("Content-Type", "application/json")
		began := time.Now()
		reply, err := http.DefaultClient.Do(post)
		must(b, err)
		defer reply.Body.Close()
		body, err := io.ReadAll(reply.Body)
		elapsed := time.Since(began)
		var replan plans.Replan
		if err != nil || json.Unmarshal(body, &replan) != nil || len(replan.Metrics) == 0 || replan.LimitsMet == request.Preview {
			b.Fatalf("%v: %.600s", err, body)
		}
		return 1000 * elapsed.Seconds()
	}
	planes := []plans.SliceQuery{{Plane: "axial", PixelMM: 1}, {Plane: "coronal", PixelMM: 1}, {Plane: "sagittal", PixelMM: 1}}
	kinds := []struct {
		unit    string
		request plans.ReplanRequest
		bestMS  []float64
	}{
		{unit: "preview-ms", request: plans.ReplanRequest{Preview: true}},
		{unit: "preview-with-isodoses-ms", request: plans.ReplanRequest{Preview: true, Slices: planes}},
		{unit: "verified-ms"},
	}
	urethraGy := []float64{14.7, 14.4, 14.9, 15.3, 15}
	for k := range kinds {
		kinds[k].bestMS = slices.Repeat([]float64{math.Inf(1)}, len(urethraGy))
		roundTripMS(kinds[k].request, 15)
	}
	for b.Loop() {
		for _, kind := range kinds {
			for i, gy := range urethraGy {
				kind.bestMS[i] = min(kind.bestMS[i], roundTripMS(kind.request, gy))
			}
		}
	}
	for _, kind := range kinds {
		b.ReportMetric(floats.Sum(kind.bestMS)/float64(len(urethraGy)), kind.unit)
	}
}
