package web_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom/revised"
	"dopsa/plans"
)

func (v visitor) store(contents ...[]byte) {
	for _, data := range contents {
		v.must(v.service.StoreInstances(v.t.Context(), "", func(yield func(plans.File, error) bool) { yield(plans.File{Data: data}, nil) })[0].Err)
	}
}

func TestWhatHappenedUnattendedShows(t *testing.T) {
	down := httptest.NewServer(http.NotFoundHandler())
	defer down.Close()
	// A search that is cut short needs a person.
	request := plans.Request{Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}, TimeLimitS: 0.001}
	v := newVisitorOf(t, plans.ServiceConfig{
		AutoPlan:     &plans.AutoPlan{Request: request, DeliverTo: []string{"pacs"}, QuietTime: -1},
		Destinations: []plans.Destination{{Name: "pacs", URL: down.URL}},
	})
	files := revised.New(1)
	v.store(files.DraftSet, files.DraftPlan, files.Plan, files.Set, files.MisspeltSet, revised.New(2).Set)

	v.step("find the study", func(v visitor) {
		v.visit("/")
		v.see("tbody", "PHANTOM-2")
		v.press("input[name=search]", "1.2.3")
		v.see("p", "No study matches")
		for _, words := range []string{files.Identity.StudyInstanceUID, "antom-1"} {
			v.press("input[name=search]", words)
			v.wait("document.querySelectorAll('tbody').length === 1")
		}
		v.visit(value[string](v, "'/' + "+element("tbody a")+".hash"))
		v.see("tr", "different names")
		v.see("td", "Superseded")
	})

	v.step("withdraw a file", func(v visitor) {
		found, err := v.service.FindStudies(t.Context(), plans.StudyFilter{PatientID: files.Identity.PatientID}, plans.PageRequest{})
		v.must(err)
		v.agree()
		v.submit("withdraw-" + found.Items[0].SetAside[0].File.ID)
		v.see("tr", "withdrawn")
	})

	v.step("from the superseded plan to the held one", func(v visitor) {
		v.press(`tr:last-child a[href^="#/plans/"]`, kb.Enter)
		v.see(".banner", "Superseded.")
		v.press(".banner a", kb.Enter)
		v.see(".banner", "Held for review.")
		v.see(".banner", "cut short")
	})

	v.step("send it, and think again", func(v visitor) {
		v.open("downloads")
		v.agree()
		v.submit("send")
		v.see("td", "RT Dose: pending")
		v.submit("cancel-delivery")
		v.see("td", "cancelled")
	})
}
