package api

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/related"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

func TestUnusableFilesAreRefusedAndNothingIsKept(t *testing.T) {
	s := idleSite(t)
	structureSet, plan := phantomFiles(t, phantom.Options{})
	_, stranger := phantomFiles(t, phantom.Options{Seed: 2, PatientID: "OTHER"})
	frame := identityOf(t, plan).FrameOfReferenceUID
	moved := plans.File{Name: plan.Name, Data: bytes.ReplaceAll(plan.Data, []byte(frame), []byte("1"+frame[1:]))}

	cut := plans.File{Name: "cut.dcm", Data: structureSet.Data[:len(structureSet.Data)/2]}
	if got := s.post("/v1/studies", asForm(cut, plan)).refused(http.StatusUnprocessableEntity, "truncated_dicom"); got.File != cut.Name {
		t.Errorf("the file at fault is given as %q", got.File)
	}
	s.post("/v1/studies", payload{related.DICOM, []byte("a note")}).refused(http.StatusUnprocessableEntity, "no_usable_file")
	s.post("/v1/studies", asForm(structureSet, stranger)).refused(http.StatusUnprocessableEntity, "mixed_patients", "OTHER")
	s.post("/v1/studies", asForm(structureSet, moved)).refused(http.StatusUnprocessableEntity, "mixed_frames_of_reference")

	broken := asForm(structureSet, plan)
	broken.data = broken.data[:len(broken.data)-100]
	s.post("/v1/studies", broken).refused(http.StatusBadRequest, "invalid_body")
	s.post("/v1/studies", asForm()).refused(http.StatusBadRequest, "no_files")
	s.post("/v1/studies", payload{echo.MIMEApplicationForm, plan.Data}).refused(http.StatusUnsupportedMediaType, "unsupported_media_type", "curl -F")
	if kept := decode[plans.Page[plans.Study]](s.get("/v1/studies"), http.StatusOK).Items; len(kept) > 0 {
		t.Errorf("a refused upload left %+v", kept)
	}
	s.get("/dicomweb/instances").want(http.StatusNoContent)

	for name, treatment := range map[string]string{"RP_pdr.dcm": "PDR", "RP_ldr.dcm": "LDR"} {
		s.post("/v1/studies", asForm(sharedFile(t, "not-hdr", name))).refused(http.StatusUnprocessableEntity, "not_hdr", treatment)
	}
}

func TestAPlanThatLacksSomethingIsRefusedAtOnce(t *testing.T) {
	s := idleSite(t)
	structureSet, _ := phantomFiles(t, phantom.Options{})
	s.post("/v1/plans", quickPlan(s.upload(structureSet).ID)).refused(http.StatusUnprocessableEntity, "no_catheters")

	structureSet, plan := phantomFiles(t, phantom.Options{Seed: 2, PatientID: "B"})
	unnamed := strings.NewReplacer("^Prostate", "^Prostate", "Prostate", "Region 1", "PTV ", "    ") // the patient keeps his name
	structureSet.Data = []byte(unnamed.Replace(string(structureSet.Data)))
	s.post("/v1/plans", quickPlan(s.upload(structureSet, plan).ID)).refused(http.StatusUnprocessableEntity, "no_target", "Region 1")
	s.post("/v1/plans", quickPlan("unknown")).refused(http.StatusNotFound, "study_not_found")

	study := s.upload(sharedFile(t, "prostate-template", "RS.dcm"), sharedFile(t, "prostate-template", "catheters.json"))
	request := object{"study_id": study.ID, "protocol": "dopsa-2016", "source": "flexisource"}
	s.post("/v1/plans", asJSON(request)).refused(http.StatusUnprocessableEntity, "no_source_strength")
	request["air_kerma_strength_u"] = 40700
	s.post("/v1/plans", asJSON(request)).want(http.StatusAccepted)
	request["protocol"] = object{"name": "own", "prescription_gy": 15, "limits": []string{"urethra D10% <= 17 Gy"}}
	s.post("/v1/plans", asJSON(request)).want(http.StatusAccepted)
	request["protocol"] = "name: own\nprescription_gy: 15\nlimits:\n  - urethra D10% <= 17 parsecs\n"
	s.post("/v1/plans", asJSON(request)).refused(http.StatusUnprocessableEntity, "invalid_protocol", "line 4")
}

func TestMalformedRequests(t *testing.T) {
	s := idleSite(t)
	s.post("/v1/plans", asJSON(object{"study_id": "a", "optimiser": "dopsa"})).refused(http.StatusBadRequest, "unknown_field", "optimiser", "optimizer")
	s.post("/v1/plans", asJSON(object{"seed": "one"})).refused(http.StatusBadRequest, "invalid_field", "seed")
	s.post("/v1/plans", asJSON(object{"dwell_times": []object{{"channel": 1, "position": 2}}})).refused(http.StatusBadRequest, "missing_field", "time_s")
	s.post("/v1/plans", payload{"application/json", []byte("{")}).refused(http.StatusBadRequest, "invalid_json")
	s.post("/v1/plans", payload{"text/plain", []byte("{}")}).refused(http.StatusUnsupportedMediaType, "unsupported_media_type")
	s.post("/v1/plans?seed=2", quickPlan("a")).refused(http.StatusBadRequest, "unknown_parameter")
	s.post("/v1/plans", asJSON(object{"label": strings.Repeat("a", maxJSONBytes)})).refused(http.StatusRequestEntityTooLarge, "body_too_large")
	s.with("Idempotency-Key", strings.Repeat("k", 256)).post("/v1/plans", quickPlan("a")).refused(http.StatusBadRequest, "invalid_idempotency_key")
	s.get("/v1/plans?limit=0").refused(http.StatusBadRequest, "invalid_parameter")
	s.get("/v1/plans?status=done").refused(http.StatusBadRequest, "invalid_parameter")
	s.get("/v1/plans?cursor=x").refused(http.StatusBadRequest, "invalid_cursor")
	s.get("/v1/sources?cursor=99").refused(http.StatusBadRequest, "invalid_cursor")
	s.get("/v1/protocols/none").refused(http.StatusNotFound, "protocol_not_found")
	s.get("/v1/plans/%00%ff").refused(http.StatusNotFound, "no_such_route")
	s.get("/v1/nothing").refused(http.StatusNotFound, "no_such_route")
	wrong := s.send(http.MethodPut, "/v1/plans", payload{})
	if wrong.refused(http.StatusMethodNotAllowed, "method_not_allowed"); !strings.Contains(wrong.header.Get("Allow"), "POST") {
		t.Errorf("Allow: %s", wrong.header.Get("Allow"))
	}
}

func TestUploadLimits(t *testing.T) {
	s := newSite(t, plans.ServiceConfig{Workers: -1}, Config{MaxUploadBytes: 10_000})
	structureSet, _ := phantomFiles(t, phantom.Options{})
	s.post("/v1/studies", asForm(structureSet)).refused(http.StatusRequestEntityTooLarge, "body_too_large", "10000")
	s.post(stowPath, asOrthancSends(structureSet.Data)).refused(http.StatusRequestEntityTooLarge, "body_too_large")

	request, recorder := httptest.NewRequest(http.MethodPost, "http://localhost/v1/studies", nil), httptest.NewRecorder()
	request.RemoteAddr, request.ContentLength = "127.0.0.1:1", 1<<40
	New(s.service, Config{}).ServeHTTP(recorder, request)
	if recorder.Code != http.StatusRequestEntityTooLarge {
		t.Errorf("a stated length of 1 TiB: status %d", recorder.Code)
	}

	many := asOrthancSends(make([][]byte, maxParts+1)...)
	var last error
	for _, last = range partsOf(bytes.NewReader(many.data), related.ParseMediaType(many.contentType).Params["boundary"]) {
	}
	if got := problemOf(last); got.Code != "too_many_files" {
		t.Errorf("%d parts: %+v", maxParts+1, got)
	}

}

func TestARetriedPostMakesOnePlanAndAFullQueueSaysWhenToRetry(t *testing.T) {
	s := newSite(t, plans.ServiceConfig{Workers: -1, MaxQueue: 2}, Config{})
	request := quickPlan(s.upload(phantomFiles(t, phantom.Options{})).ID)
	keyed := s.with("Idempotency-Key", "first")
	first := decode[plans.Plan](keyed.post("/v1/plans", request), http.StatusAccepted)
	s.post("/v1/plans", request).want(http.StatusAccepted)
	s.post("/v1/plans", request).refused(http.StatusTooManyRequests, "queue_full") // the contract requires Retry-After
	if again := decode[plans.Plan](keyed.post("/v1/plans", request), http.StatusAccepted); again.ID != first.ID {
		t.Error("the retry made a second plan")
	}
	keyed.post("/v1/plans", asJSON(object{"study_id": first.StudyID, "protocol": "rtog-0321"})).refused(http.StatusConflict, "idempotency_key_reused")
}

func TestAFailureTellsTheCallerNothingAndTheLogNoPatientDetail(t *testing.T) {
	s := idleSite(t)
	log := &logBuffer{}
	router := New(s.service, Config{Logger: log.logger()}).(*echo.Echo)
	router.GET("/panic", func(echo.Context) error { panic("Doe^Jane") })
	router.GET("/midway", func(c echo.Context) error {
		fmt.Fprint(c.Response(), "[")
		return errors.New("the disk failed")
	})
	server := httptest.NewServer(router)
	defer server.Close()
	s.url = server.URL

	got := s.get("/panic").refused(http.StatusInternalServerError, "internal_error")
	if text := log.String(); strings.Contains(text+got.Detail, "Jane") || !strings.Contains(text, got.RequestID) || !strings.Contains(text, "refusals_test.go") {
		t.Errorf("the log: %s", text)
	}
	if reply, err := http.Get(server.URL + "/midway"); err == nil {
		reply.Body.Close()
		t.Error("half a reply passed for a whole one")
	}
}

// Whatever a multipart body holds, reading it ends in files or in one fault; and files that are
// written come back as they were.
func FuzzParts(f *testing.F) {
	f.Add([]byte("--b\r\nContent-Disposition: form-data; filename=\"a\x1b\"\r\n\r\nDICM\r\n--b--"))
	f.Fuzz(func(t *testing.T, data []byte) {
		for file, err := range partsOf(bytes.NewReader(data), "b") {
			if err != nil && problemOf(err).Status/100 != 4 || strings.ContainsAny(file.Name, "\x00\n\x1b") {
				t.Errorf("the file %q, the error %v", file.Name, err)
			}
		}
		var body bytes.Buffer
		writer := related.NewWriter(&body)
		must(t, errors.Join(writer.Add(data, explicitLittleEndian, "/a"), writer.Add(data, explicitLittleEndian, "/b"), writer.Close()))
		var read [][]byte
		for file, err := range partsOf(&body, related.ParseMediaType(writer.ContentType()).Params["boundary"]) {
			must(t, err)
			content, err := io.ReadAll(file.Content)
			must(t, err)
			read = append(read, content)
		}
		if !slices.EqualFunc(read, [][]byte{data, data}, bytes.Equal) {
			t.Errorf("read back as %q", read)
		}
	})
}

func TestABodyCutAnywhereIsRefused(t *testing.T) {
	whole := asOrthancSends([]byte("first"), []byte("second"))
	boundary := related.ParseMediaType(whole.contentType).Params["boundary"]
	for length := range len(whole.data) + 1 {
		var last error
		for _, last = range partsOf(bytes.NewReader(whole.data[:length]), boundary) {
		}
		if (last == nil) != (length == len(whole.data)) {
			t.Errorf("with %d of %d bytes: %v", length, len(whole.data), last)
		}
	}
}
