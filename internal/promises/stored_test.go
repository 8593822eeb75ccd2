package promises

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/testenv/postgres"
)

// databases make empty storage, and return the flag that names it.
var databases = map[string]func(t *testing.T) string{
	"sqlite":   func(t *testing.T) string { return "--data=" + t.TempDir() },
	"postgres": func(t *testing.T) string { return "--database=" + postgres.NewDatabase(t) },
}

// The release's own program fills each kind of database, and backs it up. Today's program then opens that
// database, and restores the backup to each kind. The slow kinds of job are run on SQLite alone: their results are
// documents like any other's, and reach PostgreSQL through the backup.
func TestDatabasesAndBackupsOfAReleaseOpen(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		for kind, newStorage := range databases {
			t.Run(kind, func(t *testing.T) {
				t.Parallel()
				storage := newStorage(t)
				stored := fill(t, release, storage, kind == "sqlite")
				backup := filepath.Join(t.TempDir(), "backup")
				release.run(t, "backup", backup, storage)

				t.Run("upgraded", func(t *testing.T) {
					stored.wantWhole(t, storage)
					stored.wantUsable(t, storage)
				})
				for targetKind, newTarget := range databases {
					t.Run("restored to "+targetKind, func(t *testing.T) {
						target := newTarget(t)
						today().run(t, "restore", backup, target)
						stored.wantWhole(t, target)
						if targetKind != kind { // once for each backup, since planning takes time
							stored.wantUsable(t, target)
						}
					})
				}
			})
		}
	})
}

// holdings are what a release has stored, and what it answered about that.
type holdings struct {
	token, revokedToken string
	tokenList           string
	planID              string
	replanID            string         // verified and not kept, if the release can replan
	queued              []string       // paths of jobs that have yet to run
	repeatable          string         // a request that was made with an idempotency key
	repeatedID          string         // what that made
	answers             map[string]any // by path
	audit               []any
}

// fill stores one of everything.
func fill(t *testing.T, release *version, storage string, withSlowJobs bool) *holdings {
	newToken := func(name, scopes string) string {
		return strings.TrimSpace(string(release.run(t, "token", "create", name, "--scope="+scopes, storage)))
	}
	h := &holdings{token: newToken("physicist", "store,plan,read,admin"), revokedToken: newToken("gone", "read")}
	release.run(t, "token", "revoke", "gone", storage)
	h.tokenList = string(release.run(t, "token", "list", storage))

	archive := release.serve(t, "", "--data="+t.TempDir(), "--workers=0")
	s := release.serve(t, h.token, storage, "--destination=archive="+archive.url+"/dicomweb")
	studyID := upload(s, smallStudy(t, 1))
	paths := append(h.finishJobs(s, studyID), "/v1/studies", "/v1/studies/"+studyID, "/v1/plans", "/dicomweb/instances")
	if withSlowJobs {
		paths = append(paths, addSlowAnalyses(s, h.planID)...)
	}
	if release.serves("/v1/patterns") {
		paths = slices.Concat(paths, []string{"/v1/studies/" + studyID + "/images"}, addSupersededPlan(t, s))
		if withSlowJobs {
			paths = append(paths, addAimsAndPattern(s, studyID)...)
		}
	}
	if release.serves("/v1/plans/{id}/replans") {
		paths = append(paths, "/v1/plans/"+s.keep(s.replan(h.planID)))
		h.replanID = s.replan(h.planID)
	}
	s.kill()
	archive.kill()

	s = release.serve(t, h.token, storage, "--workers=0")
	h.repeatable = quickPlan(studyID)
	h.repeatedID = h.repeat(s)
	analysisID := s.create("/v1/plans/"+h.planID+"/analyses", quickAnalysis)
	h.queued = []string{"/v1/plans/" + h.repeatedID, "/v1/analyses/" + analysisID}
	const studyInstanceUID = "0020000D"
	studies := decode[[]map[string]struct{ Value []any }](s.get("/dicomweb/studies").body)
	paths = append(paths, fmt.Sprint("/dicomweb/studies/", studies[0][studyInstanceUID].Value[0]))
	h.answers = map[string]any{}
	for _, path := range slices.Concat(paths, h.queued) {
		h.answers[path] = s.content(path)
	}
	h.audit = s.audit()
	s.kill()
	return h
}

const quickAnalysis = `{"kind": "robustness", "robustness": {"scenarios": 10}}`

func quickPlan(studyID string) string {
	return fmt.Sprintf(`{"study_id": %q, "protocol": "gec-estro-2022", "max_iterations": 20}`, studyID)
}

func upload(s *server, folder string) (studyID string) {
	var body strings.Builder
	form := multipart.NewWriter(&body)
	for _, file := range must(os.ReadDir(folder)) {
		must(must(form.CreateFormFile("file", file.Name())).Write(must(os.ReadFile(filepath.Join(folder, file.Name())))))
	}
	must(0, form.Close())
	header := http.Header{"Content-Type": {form.FormDataContentType()}}
	return decode[resource](s.succeed(http.MethodPost, "/v1/studies", header, body.String()).body).ID
}

// finishJobs runs each kind of plan, an analysis and a delivery. It returns the paths of what they store.
func (h *holdings) finishJobs(s *server, studyID string) []string {
	h.planID = s.create("/v1/plans", quickPlan(studyID))
	plan := "/v1/plans/" + h.planID
	check := "/v1/plans/" + s.create("/v1/plans", fmt.Sprintf(`{"study_id": %q, "kind": "check"}`, studyID))
	s.await(plan)
	edit := "/v1/plans/" + s.create("/v1/plans", h.editRequest())
	delivery := "/v1/deliveries/" + s.create(plan+"/deliveries", `{"destination": "archive"}`)
	jobs := []string{plan, check, edit, delivery, "/v1/analyses/" + s.create(plan+"/analyses", quickAnalysis)}
	for _, job := range jobs {
		s.await(job)
	}
	return append(jobs, plan+"/dvh", plan+"/rtplan", plan+"/analyses", plan+"/deliveries", check+"/dvh", edit+"/rtplan")
}

// addSlowAnalyses stores each kind of analysis that plans anew.
func addSlowAnalyses(s *server, planID string) (paths []string) {
	for _, request := range []string{
		`{"kind": "front", "front": {"plans": 2}}`,
		`{"kind": "shortfall"}`,
		`{"kind": "needles", "needles": {"proposals": 0}}`,
	} {
		analysis := "/v1/analyses/" + s.create("/v1/plans/"+planID+"/analyses", request)
		s.await(analysis)
		paths = append(paths, analysis)
	}
	return paths
}

// addAimsAndPattern stores a plan with all that a protocol can ask for, and a needle pattern.
func addAimsAndPattern(s *server, studyID string) []string {
	protocol := must(json.Marshal(string(must(os.ReadFile(testdata("aims.yaml"))))))
	plan := "/v1/plans/" + s.create("/v1/plans", fmt.Sprintf(`{"study_id": %q, "protocol": %s, "max_iterations": 20}`, studyID, protocol))
	pattern := "/v1/patterns/" + s.create("/v1/patterns", fmt.Sprintf(`{"study_id": %q, "protocol": "gec-estro-2022", "needles": 2,
		"implant": "none", "source": "flexisource", "air_kerma_strength_u": 40700, "no_sparing": true, "step_mm": 10}`, studyID))
	s.await(plan)
	s.await(pattern)
	return []string{plan, plan + "/rtplan", pattern, pattern + "/catheters"}
}

// addSupersededPlan stores another study, with a check whose RT Plan is then withdrawn.
func addSupersededPlan(t *testing.T, s *server) []string {
	folder := smallStudy(t, 2)
	studyID := upload(s, folder)
	check := "/v1/plans/" + s.create("/v1/plans", fmt.Sprintf(`{"study_id": %q, "kind": "check"}`, studyID))
	s.await(check)
	study := "/v1/studies/" + studyID
	s.succeed(http.MethodDelete, study+"/files/"+hash(must(os.ReadFile(filepath.Join(folder, "RP.dcm")))), http.Header{}, "")
	return []string{study, check}
}

func (s *server) replan(planID string) (replanID string) {
	return s.create("/v1/plans/"+planID+"/replans", `{"switch_off": [{"channel": 1}]}`)
}

func (s *server) keep(replanID string) (planID string) {
	return s.create("/v1/replans/"+replanID+"/plan", "{}")
}

func (h *holdings) editRequest() string {
	return fmt.Sprintf(`{"parent_id": %q, "kind": "edit", "switch_off": [{"channel": 1}]}`, h.planID)
}

func (h *holdings) repeat(s *server) (planID string) {
	header := http.Header{"Content-Type": {"application/json"}, "Idempotency-Key": {"once"}}
	return decode[resource](s.succeed(http.MethodPost, "/v1/plans", header, h.repeatable).body).ID
}

// content returns an answer in a form that can be compared: JSON decoded, and files as their hashes.
func (s *server) content(path string) any {
	s.t.Helper()
	got := s.get(path)
	mediaType, parameters, _ := mime.ParseMediaType(got.contentType)
	switch {
	case strings.HasSuffix(mediaType, "json"):
		return decode[any](bytes.ReplaceAll(got.body, []byte(s.url), nil)) // each server has its own port
	case mediaType == "multipart/related":
		hashes := map[string]any{}
		for parts := multipart.NewReader(bytes.NewReader(got.body), parameters["boundary"]); ; {
			part, err := parts.NextPart()
			if errors.Is(err, io.EOF) {
				return hashes
			}
			hashes[hash(must(io.ReadAll(must(part, err))))] = "there"
		}
	}
	return hash(got.body)
}

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// audit returns the record, oldest first.
func (s *server) audit() []any {
	entries := decode[struct{ Items []any }](s.get("/v1/audit?limit=200").body).Items
	slices.Reverse(entries)
	return entries
}

// wantWhole checks that today's server gives the release's answers.
func (h *holdings) wantWhole(t *testing.T, storage string) {
	s := today().serve(t, h.token, storage, "--workers=0")
	defer s.kill()
	audit := s.audit()
	report(t, lost("the audit record", h.audit, audit[:min(len(audit), len(h.audit))]))
	for path, was := range h.answers {
		report(t, lost(path, was, s.content(path)))
	}
	if id := h.repeat(s); id != h.repeatedID {
		t.Errorf("a repeated request made the plan %s, beside %s", id, h.repeatedID)
	}
	listed := strings.Fields(string(today().run(t, "token", "list", storage)))
	if !containsAll(listed, strings.Fields(h.tokenList)) {
		t.Errorf("the tokens were\n%s\nand are %v", h.tokenList, listed)
	}
	s.token = h.revokedToken
	if status := s.send(http.MethodGet, "/v1/plans", http.Header{}, "").status; status != http.StatusUnauthorized {
		t.Errorf("a revoked token gets the status %d", status)
	}
}

// wantUsable checks that today's server runs the release's waiting jobs, and can work from its plans.
func (h *holdings) wantUsable(t *testing.T, storage string) {
	s := today().serve(t, h.token, storage)
	defer s.kill()
	for _, view := range []string{"/report", "/comparison", "/rtdose?spacing_mm=5"} {
		s.get("/v1/plans/" + h.planID + view)
	}
	s.await("/v1/plans/" + s.create("/v1/plans", h.editRequest()))
	if h.replanID == "" {
		s.keep(s.replan(h.planID))
	} else {
		s.keep(h.replanID)
	}
	for _, job := range h.queued {
		s.await(job)
	}
}
