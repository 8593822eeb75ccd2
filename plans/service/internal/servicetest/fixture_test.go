package servicetest

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"dopsa/internal/phantom/revised"
	"dopsa/plans"
)

// Each testdata/*.zip is a data folder as one release wrote it, with what that release answered. Every
// later release must give the same answers, so a released one is never written again: add another.
var writeFixture = flag.String("write-fixture", "", "write a data folder from the phantom to testdata/NAME.zip")

type fixture struct {
	Token, StudyID, QueuedPlanID string
	PlanIDs, AnalysisIDs         []string
	DeliveryIDs, MoreStudyIDs    []string
	Answers                      any
}

// answers gathers what is stored, as opposed to calculated again.
func (f *fixture) answers(t *testing.T, s *plans.Service) (answers any) {
	ctx := t.Context()
	all := map[string]any{"actor": must(s.Authenticate(ctx, f.Token)), "study": must(s.Study(ctx, f.StudyID))}
	for _, id := range f.PlanIDs {
		plan := must(s.Plan(ctx, id))
		all["plan "+id], all["dvh "+id] = plan, must(s.DVH(ctx, id, plans.DVHQuery{}))
		if plan.Kind != plans.KindCheck {
			all["rtplan "+id] = fmt.Sprintf("%x", sha256.Sum256(must(s.RTPlan(ctx, id))))
		}
	}
	for _, id := range f.DeliveryIDs {
		all["delivery "+id] = must(s.Delivery(ctx, id))
	}
	for _, id := range f.MoreStudyIDs {
		all["study "+id] = must(s.Study(ctx, id))
	}
	for _, id := range f.AnalysisIDs {
		all["analysis "+id] = must(s.Analysis(ctx, id))
	}
	must(0, json.Unmarshal(must(json.Marshal(all)), &answers))
	return answers
}

// wantKept allows an answer new fields, but no lost or changed ones.
func wantKept(t *testing.T, path string, was, is any) {
	t.Helper()
	switch was := was.(type) {
	case map[string]any:
		fields, _ := is.(map[string]any)
		for name, value := range was {
			wantKept(t, path+"/"+name, value, fields[name])
		}
	case []any:
		items, _ := is.([]any)
		if len(items) != len(was) {
			t.Fatalf("%s had %d items and has %d", path, len(was), len(items))
		}
		for i := range was {
			wantKept(t, fmt.Sprint(path, "/", i), was[i], items[i])
		}
	default:
		if was != is {
			t.Fatalf("%s was %v and is %v", path, was, is)
		}
	}
}

func TestDataFoldersOfEveryReleaseOpen(t *testing.T) {
	t.Parallel()
	if *writeFixture != "" {
		makeFixture(t, filepath.Join("testdata", *writeFixture+".zip"))
	}
	paths := must(filepath.Glob(filepath.Join("testdata", "*.zip")))
	if len(paths) == 0 {
		t.Fatal("there is no fixture")
	}
	for _, path := range paths {
		ctx, dir, archive := t.Context(), t.TempDir(), must(zip.OpenReader(path))
		var f fixture
		must(0, os.CopyFS(dir, archive))
		must(0, archive.Close())
		must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "fixture.json"))), &f))
		s := open(t, plans.ServiceConfig{DataDir: dir})
		wantKept(t, path, f.Answers, f.answers(t, s))

		awaitPlan(t, s, f.QueuedPlanID)
		must(s.PointSlice(ctx, f.AnalysisIDs[0], 1, plans.SliceQuery{}))
		must(s.Report(ctx, f.PlanIDs[0]))
		must(s.RTDose(ctx, f.PlanIDs[0], plans.GridQuery{SpacingMM: 5}))
		finish(t, s, plans.Request{ParentID: f.PlanIDs[0], Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 2}}})
	}
}

// addUnattendedStudy stores a superseded and a held plan, files that are set aside and withdrawn, and a partial delivery.
func (f *fixture) addUnattendedStudy(t *testing.T, config plans.ServiceConfig) *plans.Service {
	const classNotSupported = 0x0122
	archive := newPACS(t)
	archive.doseFailure = []int{classNotSupported}
	config.Destinations = archive.destinations()
	config.AutoPlan = &plans.AutoPlan{Request: unattendedRequest, DeliverTo: []string{"pacs"}, QuietTime: -1}
	ctx, s, files := t.Context(), open(t, config), revised.New(2)
	oneByOne(t, s, files.DraftSet, files.DraftPlan)
	draft := awaitPlan(t, s, plansOf(t, s, files)[0].ID)
	delivery := must(s.AwaitDelivery(ctx, must(s.Deliveries(ctx, draft.ID, plans.PageRequest{})).Items[0].ID))
	oneByOne(t, s, files.Plan, files.MisspeltSet, files.TwinPlan, files.Set)
	must(s.WithdrawFile(ctx, draft.StudyID, hashOf(files.DraftSet)))
	f.PlanIDs = append(f.PlanIDs, draft.ID, awaitPlan(t, s, plansOf(t, s, files)[0].ID).ID)
	f.DeliveryIDs = []string{delivery.ID}
	f.MoreStudyIDs = []string{draft.StudyID}
	return s
}

// slimDown drops the megabytes that a server makes again when it needs them: its reserve, and the delivered dose.
func slimDown(dir string) {
	must(0, os.Remove(filepath.Join(dir, "dopsa.reserve")))
	db := must(sql.Open("sqlite", filepath.Join(dir, "dopsa.db")))
	must(db.Exec(`PRAGMA foreign_keys = 1; DELETE FROM files WHERE role LIKE 'rtdose %'; VACUUM`))
	must(0, db.Close())
}

func makeFixture(t *testing.T, path string) {
	ctx, config := t.Context(), plans.ServiceConfig{DataDir: t.TempDir()}
	s := open(t, config)
	rs, rp := smallPhantom(1)
	f := fixture{Token: must(s.CreateToken(ctx, "fixture", []plans.Scope{plans.ScopeRead})), StudyID: upload(t, s, rs, rp).ID}
	request := plans.Request{StudyID: f.StudyID, Protocol: protocol}
	plan := finish(t, s, request)
	f.PlanIDs = []string{plan.ID,
		finish(t, s, plans.Request{StudyID: f.StudyID, Kind: plans.KindCheck, Protocol: protocol}).ID,
		finish(t, s, plans.Request{ParentID: plan.ID, Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 1}}}).ID,
	}
	for _, analysis := range []plans.AnalysisRequest{
		smallFront, {Kind: plans.AnalysisShortfall}, {Kind: plans.AnalysisNeedles},
		{Kind: plans.AnalysisRobustness, Robustness: &plans.RobustnessOptions{Scenarios: 20}},
	} {
		f.AnalysisIDs = append(f.AnalysisIDs, awaitAnalysis(t, s, must(s.CreateAnalysis(ctx, plan.ID, analysis)).ID).ID)
	}
	closeNow(t, s)
	s = f.addUnattendedStudy(t, config)
	f.Answers = f.answers(t, s)
	closeNow(t, s)
	config.Workers = -1
	s = open(t, config)
	f.QueuedPlanID = must(s.CreatePlan(ctx, request)).ID
	closeNow(t, s)

	must(0, os.WriteFile(filepath.Join(config.DataDir, "fixture.json"), must(json.Marshal(f)), 0o600))
	slimDown(config.DataDir)
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	must(0, archive.AddFS(os.DirFS(config.DataDir)))
	must(0, archive.Close())
	must(0, os.WriteFile(path, packed.Bytes(), 0o644))
}
