package api

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"dopsa"
	"dopsa/api/internal/related"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

var loadContract = sync.OnceValues(func() (*openapi3.T, routers.Router) {
	openapi3filter.RegisterBodyDecoder(related.DICOMJSON, openapi3filter.JSONBodyDecoder)
	for _, opaque := range []string{related.DICOM, related.Multipart, "text/html", "image/png"} {
		openapi3filter.RegisterBodyDecoder(opaque, openapi3filter.FileBodyDecoder)
	}
	document, err := openapi3.NewLoader().LoadFromData(dopsa.OpenAPI())
	if err != nil {
		panic(err)
	}
	document.Servers = nil
	// A client must allow for new fields, but this server must send none that the contract lacks.
	for _, schema := range document.Components.Schemas {
		if len(schema.Value.Properties) > 0 {
			schema.Value.AdditionalProperties.Has = new(false)
		}
	}
	router, err := legacy.NewRouter(document) // it validates the document
	if err != nil {
		panic(err)
	}
	return document, router
})

// site is a running server with a client that checks every exchange against openapi.yaml.
type site struct {
	t       testing.TB
	service *plans.Service
	url     string
	log     *logBuffer
	headers http.Header
}

type logBuffer struct {
	sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(line)
}

func (b *logBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

func (b *logBuffer) logger() *slog.Logger {
	return slog.New(slog.NewJSONHandler(b, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func newSite(t testing.TB, serviceConfig plans.ServiceConfig, config Config) site {
	t.Helper()
	log := &logBuffer{}
	config.Logger = log.logger()
	serviceConfig.DataDir, serviceConfig.Logger = t.TempDir(), config.Logger
	service, err := plans.OpenService(t.Context(), serviceConfig)
	must(t, err)
	server := httptest.NewServer(New(service, config))
	t.Cleanup(func() {
		server.Close()
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = service.Close(ctx) // a test may leave a job running
	})
	return site{t: t, service: service, url: server.URL, log: log, headers: http.Header{}}
}

// idleSite has no workers, so its plans stay queued.
func idleSite(t *testing.T) site {
	return newSite(t, plans.ServiceConfig{Workers: -1}, Config{})
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// with returns a client that sends one more header.
func (s site) with(name, value string) site {
	s.headers = s.headers.Clone()
	s.headers.Set(name, value)
	return s
}

func (s site) in(t *testing.T) site {
	s.t = t
	return s
}

func (s site) token(name string, scopes ...plans.Scope) string {
	s.t.Helper()
	secret, err := s.service.CreateToken(s.t.Context(), name, scopes)
	must(s.t, err)
	return secret
}

func (s site) bearing(token string) site {
	return s.with("Authorization", "Bearer "+token)
}

type payload struct {
	contentType string
	data        []byte
}

type object = map[string]any

func asJSON(value any) payload {
	data, _ := json.Marshal(value)
	return payload{"application/json", data}
}

func asForm(files ...plans.File) payload {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, file := range files {
		part, _ := form.CreateFormFile("any", file.Name)
		_, _ = part.Write(file.Data)
	}
	_ = form.Close()
	return payload{form.FormDataContentType(), body.Bytes()}
}

type response struct {
	t      testing.TB
	what   string
	status int
	header http.Header
	body   []byte
}

func (s site) send(method, path string, body payload) response {
	s.t.Helper()
	// Hiding the length makes the body chunked, as Orthanc's is.
	var content io.Reader
	if body.data != nil {
		content = struct{ io.Reader }{bytes.NewReader(body.data)}
	}
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, content)
	must(s.t, err)
	request.Header, request.Host = s.headers.Clone(), s.headers.Get("Host")
	if body.contentType != "" {
		request.Header.Set("Content-Type", body.contentType)
	}
	reply, err := http.DefaultClient.Do(request)
	must(s.t, err)
	defer reply.Body.Close()
	data, err := io.ReadAll(reply.Body)
	must(s.t, err)
	got := response{s.t, method + " " + path, reply.StatusCode, reply.Header, data}
	request.Body = io.NopCloser(bytes.NewReader(body.data))
	got.checkContract(request)
	return got
}

// checkContract validates the reply and, if the server took it, the request too.
func (r response) checkContract(request *http.Request) {
	r.t.Helper()
	_, router := loadContract()
	route, params, err := router.FindRoute(request)
	if err != nil {
		if r.status < 400 && r.header.Get("Content-Security-Policy") != pagePolicy {
			r.t.Errorf("%s is served, but is not in openapi.yaml", r.what)
		}
		return
	}
	input := &openapi3filter.RequestValidationInput{Request: request, PathParams: params, Route: route,
		Options: &openapi3filter.Options{
			AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, SkipSettingDefaults: true,
			ExcludeRequestBody: request.Header.Get("Content-Type") != "application/json" || strings.HasPrefix(route.Path, "/v1/studies"),
		}}
	if r.status < 400 {
		if err := openapi3filter.ValidateRequest(r.t.Context(), input); err != nil {
			r.t.Errorf("%s was taken, against openapi.yaml: %.600v", r.what, err)
		}
		for name := range request.URL.Query() {
			if listed := route.Operation.Parameters; listed.GetByInAndName("query", name) == nil && listed.GetByInAndName("query", "match") == nil {
				r.t.Errorf("%s: the parameter %s is not in openapi.yaml", r.what, name)
			}
		}
	}
	err = openapi3filter.ValidateResponse(r.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: input, Status: r.status, Header: r.header, Body: io.NopCloser(bytes.NewReader(r.body)),
		Options: &openapi3filter.Options{IncludeResponseStatus: true},
	})
	if err != nil {
		r.t.Errorf("%s: the reply %d breaks openapi.yaml: %.600v", r.what, r.status, err)
	}
}

func (s site) get(path string) response {
	s.t.Helper()
	return s.send(http.MethodGet, path, payload{})
}

func (s site) post(path string, body payload) response {
	s.t.Helper()
	return s.send(http.MethodPost, path, body)
}

func (r response) want(status int) response {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("%s: status %d, want %d: %.600s", r.what, r.status, status, r.body)
	}
	return r
}

// refused checks for a problem document whose detail holds each phrase.
func (r response) refused(status int, code string, phrases ...string) problem {
	r.t.Helper()
	var got problem
	_ = json.Unmarshal(r.body, &got)
	if r.status != status || got.Status != status || got.Code != code || r.header.Get("Content-Type") != problemType {
		r.t.Errorf("%s: want %d %s, got %d: %.600s", r.what, status, code, r.status, r.body)
	}
	for _, phrase := range phrases {
		if !strings.Contains(got.Detail, phrase) {
			r.t.Errorf("%s: %q does not mention %q", r.what, got.Detail, phrase)
		}
	}
	return got
}

func decode[T any](r response, status int) (value T) {
	r.t.Helper()
	must(r.t, json.Unmarshal(r.want(status).body, &value))
	return value
}

// await waits for the job at a location, which must succeed.
func await[T any](s site, location string) T {
	s.t.Helper()
	ended := s.get(fmt.Sprint(location, "?wait_s=", testenv.Patience.Seconds()))
	job := decode[struct {
		Status plans.Status
		Error  plans.Notice
	}](ended, http.StatusOK)
	if job.Status != plans.StatusSucceeded {
		s.t.Fatalf("%s is %+v", location, job)
	}
	return decode[T](ended, http.StatusOK)
}

// run posts a job and waits for its result.
func run[T any](s site, path string, request payload) T {
	s.t.Helper()
	return await[T](s, s.post(path, request).want(http.StatusAccepted).header.Get("Location"))
}

func (s site) upload(files ...plans.File) plans.Study {
	s.t.Helper()
	return decode[plans.Study](s.post("/v1/studies", asForm(files...)), http.StatusCreated)
}

// quickPlan asks for a plan whose quality does not matter.
func quickPlan(studyID string) payload {
	return asJSON(object{"study_id": studyID, "protocol": "gec-estro-2022", "no_sparing": true, "max_iterations": 20})
}

// phantomFiles returns a small synthetic study.
func phantomFiles(t *testing.T, options phantom.Options) (structureSet, plan plans.File) {
	t.Helper()
	options.Needles, options.StepMM = 8, 5
	files, err := phantom.Files(options)
	must(t, err)
	return plans.File(files[0]), plans.File(files[1])
}

func sharedFile(t testing.TB, folder, name string) plans.File {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "cases", folder, name))
	must(t, err)
	return plans.File{Name: name, Data: data}
}
