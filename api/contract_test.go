package api

import (
	"cmp"
	"encoding/base64"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dopsa/api/internal/related"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

var allScopes = localActor.Scopes

type operation struct{ method, path, scope string }

func (o operation) String() string { return o.method + " " + o.path + " " + o.scope }

// operations lists those of openapi.yaml, with deletions last.
func operations() []operation {
	document, _ := loadContract()
	var all []operation
	for path, item := range document.Paths.Map() {
		for method, described := range item.Operations() {
			scope, _ := described.Extensions["x-scope"].(string)
			all = append(all, operation{method, path, scope})
		}
	}
	slices.SortFunc(all, func(a, b operation) int { return cmp.Compare(b.String(), a.String()) })
	return all
}

var pathParameter = regexp.MustCompile(`\{(\w+)\}`)

func TestRoutesAndContractListTheSameOperations(t *testing.T) {
	unrouted := map[string]bool{}
	for _, o := range operations() {
		o.path = pathParameter.ReplaceAllString(o.path, ":$1")
		unrouted[o.String()] = true
	}
	for _, route := range (&handlers{service: idleSite(t).service}).routes() {
		scope := cmp.Or(map[plans.Scope]string{anyone: "none", anyToken: "any"}[route.needs], string(route.needs))
		name := operation{route.method, route.path, scope}.String()
		if !unrouted[name] {
			t.Errorf("%s is not in openapi.yaml", name)
		}
		delete(unrouted, name)
	}
	if len(unrouted) > 0 {
		t.Errorf("these have no route: %v", slices.Sorted(maps.Keys(unrouted)))
	}
}

// Each operation is tried with no token, a revoked one and each wrong scope. With its own scope and
// no other it must succeed on real data, so every kind of reply is checked against openapi.yaml.
func TestEveryOperationNeedsItsScopeAndNoOther(t *testing.T) {
	t.Parallel()
	archive := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(http.StatusServiceUnavailable)
	}))
	t.Cleanup(archive.Close)
	s := newSite(t, plans.ServiceConfig{Destinations: []plans.Destination{{Name: "pacs", URL: archive.URL}}}, Config{})
	structureSet, template := phantomFiles(t, phantom.Options{})
	study := s.upload(structureSet, template, phantomImages(t, phantom.Options{})[0])
	plan := run[plans.Plan](s, "/v1/plans", quickPlan(study.ID))
	front := run[plans.Analysis](s, "/v1/plans/"+plan.ID+"/analyses", asJSON(object{"kind": "front", "front": object{"plans": 2}}))
	delivery := decode[plans.Delivery](s.post("/v1/plans/"+plan.ID+"/deliveries", asJSON(object{"destination": "pacs"})), http.StatusAccepted)
	patternRequest := asJSON(object{"study_id": study.ID, "protocol": "gec-estro-2022", "needles": 2, "implant": "none",
		"source": "flexisource", "air_kerma_strength_u": 40700, "no_sparing": true, "step_mm": 10})
	pattern := run[plans.Pattern](s, "/v1/patterns", patternRequest)
	replan := func() string {
		return decode[plans.Replan](s.post("/v1/plans/"+plan.ID+"/replans", asJSON(object{})), http.StatusOK).ID
	}
	identity := identityOf(t, structureSet)
	fill := strings.NewReplacer(
		"studies/{id}", "studies/"+study.ID, "plans/{id}/comparison", "plans/"+plan.ID+"/comparison?with="+plan.ID,
		"plans/{id}/rtdose", "plans/"+plan.ID+"/rtdose?spacing_mm=4",
		"plans/{id}", "plans/"+plan.ID, "analyses/{id}", "analyses/"+front.ID, "deliveries/{id}", "deliveries/"+delivery.ID,
		"patterns/{id}", "patterns/"+pattern.ID, "replans/{id}/slice", "replans/"+replan()+"/slice",
		"replans/{id}/plan", "replans/"+replan()+"/plan", "replans/{id}", "replans/"+replan(), "{source}", "flexisource",
		"{file}", study.Files[0].ID, "{point}", "1", "{name}", "dopsa-2016", "{study}", identity.StudyInstanceUID,
		"{series}", identity.SeriesInstanceUID, "{instance}", identity.SOPInstanceUID)

	tokens := map[string]string{"revoked": s.token("revoked", allScopes...)}
	must(t, s.service.RevokeToken(t.Context(), "revoked"))
	for _, scope := range allScopes {
		tokens[string(scope)] = s.token(string(scope), scope)
	}
	bodies := map[string]payload{
		"/v1/session":               asJSON(object{"token": tokens["read"]}),
		"/v1/studies":               asForm(structureSet, template),
		"/v1/studies/{id}/files":    {related.DICOM, template.Data},
		"/v1/plans":                 quickPlan(study.ID),
		"/v1/patterns":              patternRequest,
		"/v1/plans/{id}/analyses":   asJSON(object{"kind": "shortfall"}),
		"/v1/plans/{id}/replans":    asJSON(object{"preview": true, "switch_off": []object{{"channel": 2}}, "slices": []object{{}}}),
		"/v1/studies/{id}/choice":   asJSON(object{"plan_id": plan.ID}),
		"/v1/protocol-terms":        asJSON(object{"protocol": "gec-estro-2022"}),
		"/v1/replans/{id}/plan":     asJSON(object{"label": "kept"}),
		"/v1/plans/{id}/deliveries": asJSON(object{"destination": "pacs"}),
		"/dicomweb/studies":         asOrthancSends(template.Data),
		"/dicomweb/studies/{study}": asOrthancSends(template.Data),
	}
	var open []string
	for _, o := range operations() {
		try := func(client site) response {
			if o.method != http.MethodPost {
				return client.send(o.method, fill.Replace(o.path), payload{})
			}
			return client.post(fill.Replace(o.path), bodies[o.path])
		}
		allowed := s
		if o.scope == "none" {
			open = append(open, o.method+" "+o.path)
		} else {
			try(s).refused(http.StatusUnauthorized, "token_required")
			try(s.bearing(tokens["revoked"])).refused(http.StatusUnauthorized, "invalid_token")
			for _, scope := range allScopes {
				if o.scope != "any" && o.scope != string(scope) {
					try(s.bearing(tokens[string(scope)])).refused(http.StatusForbidden, "scope_required", o.scope)
				}
			}
			allowed = s.bearing(cmp.Or(tokens[o.scope], tokens["store"]))
		}
		if got := try(allowed); got.status/100 != 2 {
			t.Errorf("%s: status %d: %s", o, got.status, got.body)
		}
	}
	want := []string{"POST /v1/session", "HEAD /readyz", "HEAD /healthz", "GET /readyz", "GET /healthz", "DELETE /v1/session"}
	if !slices.Equal(open, want) {
		t.Errorf("open to anyone: %v", open)
	}

	basic := "Basic " + base64.StdEncoding.EncodeToString([]byte("whoever:"+tokens["read"]))
	s.with("Authorization", basic).get("/v1/plans/"+plan.ID).refused(http.StatusNotFound, "plan_not_found") // gone with its study
	s.get("/v2/anything").refused(http.StatusUnauthorized, "token_required")
	s.send(http.MethodOptions, "/v1/studies", payload{}).refused(http.StatusUnauthorized, "token_required")

	log := s.log.String()
	for _, secret := range []string{identity.PatientID, identity.PatientName, identity.StudyInstanceUID,
		identity.SOPInstanceUID, structureSet.Name, "Urethra", "with=", tokens["read"], tokens["revoked"]} {
		if strings.Contains(log, secret) {
			t.Errorf("the log holds %q", secret)
		}
	}
	if !strings.Contains(log, `"route":"GET /dicomweb/studies/:study","status":200`) {
		t.Error("the log lacks the requests")
	}
}
