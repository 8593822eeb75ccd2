package api

import (
	"net/http"
	"strings"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

func TestARefusalOffersCandidatesThatMendIt(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	structureSet, template := phantomFiles(t, phantom.Options{})
	catheters := plans.File{Name: "needles.csv", Data: []byte("channel,x_mm,y_mm,z_mm\n1,10,0,15\n1,10,0,-25\n2,-10,0,15\n2,-10,0,-25\n")}
	study := s.upload(structureSet, template, catheters)
	request := object{"study_id": study.ID, "protocol": "ours", "source": "theirs", "afterloader": "old",
		"structures": object{"target": "PTV"}, "air_kerma_strength_u": 40700}
	unmet := map[string]string{"protocol": "unknown_protocol", "implant": "ambiguous_implant", "source": "unknown_source",
		"afterloader": "unknown_afterloader", "structures.target": "unknown_structure"}
	for len(unmet) > 0 {
		refusal := decode[problem](s.post("/v1/plans", asJSON(request)), http.StatusUnprocessableEntity)
		if unmet[refusal.Field] != refusal.Code || len(refusal.Candidates) == 0 || strings.Contains(refusal.Detail, "--") {
			t.Fatalf("with %v still to come, the refusal is %+v", unmet, refusal)
		}
		delete(unmet, refusal.Field)
		if outer, inner, isNested := strings.Cut(refusal.Field, "."); isNested {
			request[outer] = object{inner: refusal.Candidates[0].Value}
		} else {
			request[outer] = refusal.Candidates[0].Value
		}
	}
	s.post("/v1/plans", asJSON(request)).want(http.StatusAccepted)
}

func TestEachValueOfARequestsEnumerationsIsTaken(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	study := s.upload(phantomFiles(t, phantom.Options{}))
	document, _ := loadContract()
	for _, field := range []string{"end_caps", "optimizer", "robust_errors"} {
		request := object{"study_id": study.ID, "protocol": "gec-estro-2022"}
		if field == "robust_errors" {
			request["robust_percent"] = 90
		}
		for _, value := range document.Components.Schemas["Request"].Value.Properties[field].Value.AllOf[0].Value.Enum {
			request[field] = value
			s.post("/v1/plans", asJSON(request)).want(http.StatusAccepted)
		}
		request[field] = "other"
		s.post("/v1/plans", asJSON(request)).refused(http.StatusUnprocessableEntity, "invalid_option")
	}
}
