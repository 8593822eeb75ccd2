package api

import (
	"bufio"
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"dopsa/api/internal/dicomjson"
	"dopsa/internal/phantom"
	"dopsa/internal/phantom/revised"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func TestAPlannerWaitsOnAPlan(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{}, Config{})
	study := s.upload(phantomFiles(t, phantom.Options{}))
	path := s.post("/v1/plans", asJSON(object{"study_id": study.ID, "kind": "check"})).header.Get("Location")
	if plan := decode[plans.Plan](s.get(path+"?wait_s=600"), http.StatusOK); plan.Status != plans.StatusSucceeded {
		t.Errorf("after the wait the plan is %s", plan.Status)
	}
	s.get("/v1/plans/unknown?wait_s=600").refused(http.StatusNotFound, "plan_not_found")
	for _, wrong := range []string{"-1", "3601", "soon"} {
		s.get(path+"?wait_s="+wrong).refused(http.StatusBadRequest, "invalid_parameter", "wait_s")
	}
}

func TestAWaitEndsWithItsTimeOrAShutdown(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	path := s.post("/v1/plans", quickPlan(s.upload(phantomFiles(t, phantom.Options{})).ID)).header.Get("Location")
	if plan := decode[plans.Plan](s.get(path+"?wait_s=0.05"), http.StatusOK); plan.Status != plans.StatusQueued {
		t.Errorf("with no worker the plan is %s", plan.Status)
	}
	server, err := Listen(t.Context(), s.service, Config{Address: "127.0.0.1:0"})
	must(t, err)
	s.url = server.URL()
	ctx, shutDown := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- server.Serve(ctx) }()
	go func() {
		defer shutDown()
		testenv.Eventually(t, "the client waits", func() bool {
			return bytes.Contains(s.get("/metrics").body, []byte("dopsa_http_requests_in_flight 2"))
		})
	}()
	s.get(path + "?wait_s=3600").want(http.StatusOK)
	must(t, <-served)
}

func TestAPACSFindsItsStudyAndHearsOfABadFile(t *testing.T) {
	t.Parallel()
	s, files := idleSite(t), revised.New(1)
	s.upload(phantomFiles(t, phantom.Options{Seed: 2}))
	s.post(stowPath, asOrthancSends(files.Set, files.Plan)).want(http.StatusOK)
	aside := s.post(stowPath, asOrthancSends(files.MisspeltSet)).want(http.StatusAccepted)
	damaged := s.post(stowPath, asOrthancSends(files.DamagedSet)).want(http.StatusConflict)
	if !bytes.Contains(aside.body, []byte(`"00081196":{"vr":"US","Value":[45063]}`)) || !bytes.Contains(aside.body, []byte("mixed_patients")) ||
		!bytes.Contains(damaged.body, []byte(`"00081197":{"vr":"US","Value":[49152]}`)) {
		t.Errorf("the receipts are %s and %s", aside.body, damaged.body)
	}
	query := "/v1/studies?patient_id=" + files.Identity.PatientID + "&study_instance_uid=" + files.Identity.StudyInstanceUID
	found := decode[plans.Page[plans.Study]](s.get(query), http.StatusOK).Items
	if len(found) != 1 || len(found[0].SetAside) != 1 || len(found[0].Warnings) != 1 {
		t.Fatalf("found %+v", found)
	}
	withdrawal := s.send(http.MethodDelete, "/v1/studies/"+found[0].ID+"/files/"+found[0].SetAside[0].File.ID, payload{})
	if study := decode[plans.Study](withdrawal, http.StatusOK); len(study.Warnings) > 0 || len(study.Files) != 2 {
		t.Errorf("after the withdrawal: %v", study.Warnings)
	}
}

func TestCredentialsInOurOwnFormAreAlwaysChecked(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	basic := func(password string) string {
		return "Basic " + base64.StdEncoding.EncodeToString([]byte("user:"+password))
	}
	s.bearing("dopsa_UNKNOWN").get("/v1/audit").refused(http.StatusUnauthorized, "invalid_token")
	s.with("Authorization", basic("dopsa_UNKNOWN")).get("/dicomweb/studies").refused(http.StatusUnauthorized, "invalid_token")
	s.post("/v1/session", asJSON(object{"token": "dopsa_UNKNOWN"})).refused(http.StatusUnauthorized, "invalid_token")
	stale := s.with("Cookie", sessionCookie+"=session_STALE").get("/v1/session").want(http.StatusUnauthorized)
	if !strings.Contains(stale.header.Get("Set-Cookie"), "Max-Age=0") {
		t.Error("a stale cookie would keep the page locked")
	}
	s.with("Authorization", basic("whatever a PACS must fill in")).get("/v1/studies").want(http.StatusOK)

	token := s.token("anna", plans.ScopeRead, plans.ScopeAdmin)
	cookie, err := http.ParseSetCookie(s.post("/v1/session", asJSON(object{"token": token})).header.Get("Set-Cookie"))
	must(t, err)
	signedIn := s.with("Cookie", cookie.Name+"="+cookie.Value)
	for _, ofProxy := range []string{basic("the proxy's"), "Bearer eyJhbGciOi", "Negotiate YII="} {
		signedIn.with("Authorization", ofProxy).get("/v1/studies").want(http.StatusOK)
		s.with("Authorization", ofProxy).get("/v1/studies").want(http.StatusUnauthorized)
	}
	signedIn.bearing("dopsa_UNKNOWN").get("/v1/studies").refused(http.StatusUnauthorized, "invalid_token")
	failures := decode[plans.Page[plans.AuditEntry]](signedIn.get("/v1/audit?action=sign_in_failed"), http.StatusOK).Items
	if len(failures) < 4 || failures[0].Detail != "unknown token from 127.0.0.1" || failures[0].RequestID == "" {
		t.Errorf("the failed sign-ins are %+v", failures)
	}
}

func TestDICOMwebTakesTheStandardsParameters(t *testing.T) {
	t.Parallel()
	s := idleSite(t)
	structureSet, _ := phantomFiles(t, phantom.Options{})
	id := identityOf(t, structureSet)
	element := func(tag, value string) string { return tag + string([]byte{byte(len(value)), 0, 0, 0}) + value }
	request := func(step, procedure string) string {
		return element("\xfe\xff\x00\xe0", element("\x40\x00\x09\x00", step)+element("\x40\x00\x01\x10", procedure))
	}
	scheduled := element("\x40\x00\x44\x02", "20250106") + element("\x40\x00\x75\x02", request("S1", "P1")+request("S2", "P2"))
	const pixels = "\xe0\x7f\x10\x00"
	s.post(stowPath, asOrthancSends(bytes.Replace(image(id, 1, 0), []byte(pixels), []byte(scheduled+pixels), 1), structureSet.Data)).want(http.StatusOK)

	for query, want := range map[string]int{
		"PerformedProcedureStepStartDate=20250101-":                            1,
		"00400275.00401001=P2":                                                 1,
		"RequestAttributesSequence.RequestedProcedureID=P*":                    1,
		"00400275.00401001=P2&00400275.ScheduledProcedureStepID=S2":            1,
		"00400275.00401001=P2&00400275.00400009=S1":                            0, // in different items
		"accept=application/dicom+json&charset=utf-8&emptyvaluematching=false": 2,
		"BodyPartExamined=PROSTATE&orderby=Modality":                           2,
	} {
		got := s.get("/dicomweb/series?" + query)
		if want == 0 {
			got.want(http.StatusNoContent)
		} else if rows := decode[[]dicomjson.Dataset](got, http.StatusOK); len(rows) != want {
			t.Errorf("%s finds %d series, want %d", query, len(rows), want)
		}
		if warned := got.header.Get("Warning") != ""; warned != strings.Contains(query, "orderby") {
			t.Errorf("%s: the warning is %q", query, got.header.Get("Warning"))
		}
	}
	for _, aboutAPatient := range []string{"patient_id=A", "OtherPatientIDs=A", "00101000=A", "accessionnumber=A"} {
		s.get("/dicomweb/studies?"+aboutAPatient).refused(http.StatusBadRequest, "unknown_parameter")
	}
	instance := "/dicomweb" + dicomjson.Path(id.StudyInstanceUID, id.SeriesInstanceUID, id.SOPInstanceUID)
	if got := s.with("Accept", "*/*").get(instance + "?accept=application/dicom&charset=utf-8"); !bytes.Equal(got.body, structureSet.Data) {
		t.Errorf("the parameter accept gives %s", got.header.Get("Content-Type"))
	}
	s.get(instance+"/metadata?accept=application/dicom%2Bxml").refused(http.StatusNotAcceptable, "not_acceptable")
}

// Such a client would see its connection break, if the server closed it upon the refusal.
func TestAClientThatSendsAllBeforeItReadsGetsItsRefusal(t *testing.T) {
	t.Parallel()
	s := newSite(t, plans.ServiceConfig{Workers: -1}, Config{MaxUploadBytes: 1 << 10})
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.url, "http://"))
	must(t, err)
	defer conn.Close()
	body := make([]byte, 32<<20)
	head := fmt.Sprintf("POST /v1/studies HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n", len(body))
	_, err = io.Copy(conn, io.MultiReader(strings.NewReader(head), bytes.NewReader(body)))
	must(t, err)
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	must(t, err)
	response{t, "a large upload", reply.StatusCode, reply.Header, text}.refused(http.StatusRequestEntityTooLarge, "body_too_large")
}

func TestAPartIsRefusedByTheLengthThatItStates(t *testing.T) {
	t.Parallel()
	body := asOrthancSends([]byte("1234567"))
	body.data = bytes.Replace(body.data, []byte("Content-Length: 7"), []byte("Content-Length: 600000000"), 1)
	idleSite(t).post(stowPath, body).refused(http.StatusRequestEntityTooLarge, "file_too_large")
}
