package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// invoke runs a command line in which @ stands for the folder, and returns what it printed.
func invoke(t *testing.T, folder string, wantExit int, line string) (stdout, stderr string) {
	t.Helper()
	args := strings.Fields(line)
	for i := range args {
		args[i] = strings.ReplaceAll(args[i], "@", folder)
	}
	var out, notes bytes.Buffer
	if exit := run(t.Context(), args, &out, &notes); exit != wantExit {
		t.Fatalf("dopsa %s: exit %d, want %d\n%s%s", line, exit, wantExit, &out, &notes)
	}
	return out.String(), notes.String()
}

func failOn(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("no %q in:\n%s", word, text)
		}
	}
}

func wantListing(t *testing.T, folder, want string) {
	t.Helper()
	entries, _ := os.ReadDir(folder)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if listing := strings.Join(names, " "); listing != want {
		t.Errorf("%s holds %q, want %q", folder, listing, want)
	}
}

func writeSmallStudy(t *testing.T, folder string, seed uint64) {
	t.Helper()
	failOn(t, phantom.Write(folder, phantom.Options{Seed: seed, Scale: 0.8, Needles: 12, StepMM: 5}))
}

// withSmallStudy returns a folder with a study in "study".
func withSmallStudy(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	writeSmallStudy(t, filepath.Join(folder, "study"), 1)
	return folder
}

func planIn(t *testing.T, parts ...string) *plans.Plan {
	t.Helper()
	plan, err := readPlan(filepath.Join(parts...))
	failOn(t, err)
	return plan
}

func TestFromPhantomToSecondCheck(t *testing.T) {
	dir := t.TempDir()
	invoke(t, dir, exitOK, "phantom --out @/study --seed 2")
	invoke(t, dir, exitOK, "phantom --out @/study --seed 3")
	stdout, stderr := invoke(t, dir, exitOK, "plan @/study --protocol gec-estro-2022 --out @/study/out --rtdose-spacing-mm 3 --report --strict")
	wantWords(t, stdout, "limit <= 10 Gy", "objective", "Every limit", "Readiness: No objection", "note: the goal")
	wantWords(t, stderr, "optimizing")
	wantListing(t, filepath.Join(dir, "study", "out"), "dvh.json plan.json report.html rtdose.dcm rtplan.dcm")

	stdout, _ = invoke(t, dir, exitOK, "check @/study --implant rtplan.dcm --out @/check --strict")
	wantWords(t, stdout, "100.0 % pass", "Second check: agrees")
	wantListing(t, filepath.Join(dir, "check"), "dvh.json plan.json")
	stdout, _ = invoke(t, dir, exitFailed, "check @/study --implant RP.dcm --out @/check --strict")
	wantWords(t, stdout, "FLAGGED")

	// The output folder is no input, so a second run is not in doubt about the implant.
	_, stderr = invoke(t, dir, exitOK, "check @/study --out @/study/out")
	wantWords(t, stderr, "rtplan.dcm was there already")
}

func TestCommandsOnAFinishedPlan(t *testing.T) {
	dir := withSmallStudy(t)
	failOn(t, os.WriteFile(filepath.Join(dir, "ward.yaml"), []byte("prescription_gy: 15\nlimits:\n- rectum D2cc <= 8 Gy\n- target V150% <= 35 %\n"), 0o600))
	invoke(t, dir, exitOK, "plan @/study/RS.dcm @/study/RP.dcm --protocol @/ward.yaml --structure bladder=#4 --seed 0 --out @/first")
	stdout, _ := invoke(t, dir, exitFailed, "edit @/study --plan @/first --time 1:1=500 --switch-off 2,3:1 --out @/second --strict")
	wantWords(t, stdout, "BREACHED", "NOT every limit", "Readiness: NOT FOR TREATMENT")
	first, second := planIn(t, dir, "first"), planIn(t, dir, "second")
	if first.Protocol.Name != "ward" || second.Readiness.Level != plans.NotForTreatment || first.Settings.Seed != 0 || second.ParentID != first.ID || second.Channels[0].Dwells[0].TimeS != 500 || !second.Channels[2].Dwells[0].Off {
		t.Errorf("%+v\n%+v", first, second)
	}
	invoke(t, dir, exitOK, "edit @/study --plan @/second/plan.json --optimize --switch-on 2 --out @/third --strict")
	for line, words := range map[string][]string{
		"dvh @/study --plan @/first --metric V75%[cc] --structure rectum": {"V75%", "cc"},
		"dvh @/study --plan @/first --csv --differential":                 {"structure,role,dose_gy", "differential"},
		"indices @/study --plan @/first --alpha-beta-gy target=2":         {"COIN", "2 Gy", "EQD2"},
		"compare @/study --plan @/first":                                  {"(imported)", "Difference"},
		"compare @/study --plan @/first --with @/second --json":           {second.ID},
		"inspect @/study": {"PHANTOM-1", "Prostate", "12 catheters"},
	} {
		stdout, _ := invoke(t, dir, exitOK, line)
		wantWords(t, stdout, words...)
	}
	_, stderr := invoke(t, dir, exitUnusable, "edit @/study --plan @/first --time 1:1=5 --out @/first")
	if wantWords(t, stderr, "output_is_input"); planIn(t, dir, "first").ID != first.ID {
		t.Error("an edit replaced its parent")
	}
}

func TestAnalyses(t *testing.T) {
	dir := withSmallStudy(t)
	invoke(t, dir, exitOK, "plan @/study --protocol gec-estro-2022 --switch-off 1,2,3,4 --out @/plan")
	for line, words := range map[string][]string{
		"front --plans 4":           {"urethra D30%", "met", "BROKEN"},
		"robustness --scenarios 20": {"95th percentile", "of 20 scenarios"},
		"shortfall":                 {"Cold region", "urethra D30% <= 15 Gy"},
		"needles --proposals 1":     {"Coverage without it", "Proposal"},
	} {
		stdout, _ := invoke(t, dir, exitOK, "analyse "+line+" @/study --plan @/plan/plan.json")
		wantWords(t, stdout, words...)
	}
	wantListing(t, filepath.Join(dir, "plan"), "dvh.json front.json needles.json plan.json robustness.json rtplan.dcm shortfall.json")
	invoke(t, dir, exitFailed, "pick @/study --plan @/plan --point 1 --out @/picked --strict") // a third of the needles are off
	var analysis plans.Analysis
	failOn(t, readJSON(filepath.Join(dir, "plan"), "front.json", &analysis))
	if picked := planIn(t, dir, "picked"); *picked.CoveragePercent != analysis.Front.Points[0].CoveragePercent || picked.ParentID != analysis.PlanID {
		t.Errorf("the picked plan has %g %%, and the point %g %%", *picked.CoveragePercent, analysis.Front.Points[0].CoveragePercent)
	}
	invoke(t, dir, exitUnusable, "pick @/study --plan @/plan --point 9 --out @/other")
	invoke(t, dir, exitUnusable, "pick @/study --plan @/picked --front @/plan --point 1 --out @/other")
}

func TestMPS(t *testing.T) {
	dir := withSmallStudy(t)
	invoke(t, dir, exitOK, "mps @/study --protocol dopsa-2016 --paper-model --out @/models/paper.mps")
	data, err := os.ReadFile(filepath.Join(dir, "models", "paper.mps"))
	if failOn(t, err); !bytes.Contains(data, []byte("\nCOLUMNS\n")) || !bytes.HasSuffix(data, []byte("ENDATA\n")) {
		t.Errorf("%d bytes that are no MPS file", len(data))
	}
	invoke(t, dir, exitUnusable, "mps @/study --protocol dopsa-2016 --paper-model --out @/study/RP.dcm")
}

func TestUnusableInputExitsWithTwoAndWritesNothing(t *testing.T) {
	dir := withSmallStudy(t)
	whole, err := os.ReadFile(filepath.Join(dir, "study", "RP.dcm"))
	failOn(t, err)
	failOn(t, os.WriteFile(filepath.Join(dir, "cut"), whole[:len(whole)-99], 0o600))
	failOn(t, os.WriteFile(filepath.Join(dir, "bad.yaml"), []byte("prescription_gy: 15\nlimits:\n- rectum D2cc < ten Gy\n"), 0o600))
	const good = "plan @/study --protocol rtog-0321 "
	for line, word := range map[string]string{
		"plan @/absent --protocol rtog-0321":             "absent: no such",
		"plan @/study/RS.dcm @/cut --protocol rtog-0321": "truncated",
		"check @/study/RS.dcm @/bad.yaml":                "bad.yaml",
		"plan @/study":                                   "gec-estro-2022",
		"plan @/study --protocol @/bad.yaml":             "bad.yaml: line 3",
		"plan @/study --protocol absent.yaml":            "check the path",
		good + "--structure target":                      "ROLE=ROI",
		good + "--step-mm 0":                             "above 0",
		good + "--air-kerma-strength NaN":                "above 0",
		good + "--switch-off 1:0":                        "CHANNEL:POSITION",
		good + "--time-limit 5":                          "time-limit",
		good + "--fast":                                  "unknown flag",
		"check @/study --rtdose-spacing-mm 0.1":          "larger spacing",
		"edit @/study --plan @/bad.yaml":                 "not a plan.json",
		"cohort @/study --check":                         "no subfolder",
	} {
		stdout, stderr := invoke(t, dir, exitUnusable, line+" --out @/out")
		if runtime.GOOS != "windows" {
			wantWords(t, stderr, word)
		}
		if _, err := os.Stat(filepath.Join(dir, "out")); err == nil || stdout != "" {
			t.Errorf("%s left output: %s", line, stdout)
		}
	}
	failOn(t, os.Rename(filepath.Join(dir, "cut"), filepath.Join(dir, "RP.dcm")))
	_, stderr := invoke(t, dir, exitUnusable, "phantom --out @")
	wantWords(t, stderr, "not a phantom's")
}

func TestFailedWriteLeavesNoPart(t *testing.T) {
	dir := withSmallStudy(t)
	failOn(t, os.MkdirAll(filepath.Join(dir, "out", planFile), 0o700))
	invoke(t, dir, exitFailed, "check @/study --out @/out")
	wantListing(t, filepath.Join(dir, "out"), planFile)
}

// tripwire acts when a word is written to it.
type tripwire struct {
	word string
	act  func()
}

func (w tripwire) Write(text []byte) (int, error) {
	if bytes.Contains(text, []byte(w.word)) {
		w.act()
	}
	return len(text), nil
}

func TestInterruptKeepsTheBestPlan(t *testing.T) {
	dir := withSmallStudy(t)
	ctx, interrupt := context.WithCancel(t.Context())
	args := []string{"plan", filepath.Join(dir, "study"), "--protocol", "gec-estro-2022", "--out", filepath.Join(dir, "out")}
	if exit := run(ctx, args, io.Discard, tripwire{"optimizing", interrupt}); exit != exitOK {
		t.Fatalf("exit %d", exit)
	}
	if plan := planIn(t, dir, "out"); !plan.LimitsMet || plan.TotalTimeS == 0 {
		t.Errorf("limits met %t, in %g s", plan.LimitsMet, plan.TotalTimeS)
	}
	if exit := run(ctx, args, io.Discard, io.Discard); exit != exitFailed {
		t.Errorf("an interrupt before the start gives exit %d", exit)
	}
}

func TestNamesCannotSteerTheTerminal(t *testing.T) {
	dir := withSmallStudy(t)
	path := filepath.Join(dir, "study", "RS.dcm")
	data, err := os.ReadFile(path)
	failOn(t, err)
	failOn(t, os.WriteFile(path, bytes.ReplaceAll(data, []byte("Bladder"), []byte("a\x1b[2J\tb")), 0o600))
	stdout, stderr := invoke(t, dir, exitOK, "check @/study --out @/out")
	if wantWords(t, stdout, "[2J"); strings.ContainsAny(stdout+stderr, "\x1b\t") || printable("a\x1b\u202e\u009bé") != "a\ufffd\ufffd\ufffdé" {
		t.Errorf("%q", stdout+stderr)
	}
}

func TestCohortResumesAndPassesABadStudy(t *testing.T) {
	dir := t.TempDir()
	writeSmallStudy(t, filepath.Join(dir, "all", "=one"), 1)
	writeSmallStudy(t, filepath.Join(dir, "all", "two"), 2)
	failOn(t, os.WriteFile(filepath.Join(dir, "all", "bad.zip"), []byte("PK\x03\x04 and no more"), 0o600))
	results := func(line, summary string) [][]string {
		stdout, _ := invoke(t, dir, exitOK, "cohort @/all --out @/all/results "+line)
		wantWords(t, stdout, summary)
		data, err := os.ReadFile(filepath.Join(dir, "all", "results", resultsFile))
		failOn(t, err)
		rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
		failOn(t, err)
		return rows
	}
	first := results("--protocol gec-estro-2022", "2 of 3 studies succeeded (0 kept")
	if first[1][0] != "'=one" || first[2][2] != "invalid_archive" || first[3][slices.Index(first[0], "rectum D2cc [Gy]")] == "" {
		t.Errorf("%q", first)
	}
	failOn(t, os.Remove(filepath.Join(dir, "all", "results", "two", rtplanFile)))
	second := results("--protocol gec-estro-2022", "(1 kept")
	if !slices.Equal(first[1], second[1]) || first[3][4] == second[3][4] {
		t.Errorf("%q", second)
	}
	results("--check", "(0 kept")
	writeSmallStudy(t, filepath.Join(dir, "all", "two"), 3)
	results("--check", "(1 kept")
	invoke(t, dir, exitFailed, "cohort @/all --out @/all/results --check --strict")
}

func TestListsAndHelp(t *testing.T) {
	for line, word := range map[string]string{
		"": "selftest", "help plan": "--air-kerma-strength", "check --help": "--rtdose", "version": "kernels", "--version": "dopsa",
		"protocols": "2 x 9.5 Gy", "sources": "unverified", "afterloaders": "generic", "importers": "vitesse", "sources --json": `"half_life_days"`,
	} {
		stdout, _ := invoke(t, "", exitOK, line)
		wantWords(t, stdout, word)
	}
	stdout, _ := invoke(t, "", exitOK, "protocols dopsa-2016")
	if protocol, err := plans.ParseProtocol([]byte(stdout)); err != nil || protocol.PaperPoints["target"] != 1750 {
		t.Errorf("%v in %s", err, stdout)
	}
}

func TestSelftest(t *testing.T) {
	stdout, _ := invoke(t, "", exitOK, "selftest")
	wantWords(t, stdout, "vs2000", "against the formula", "tests pass")
	for _, value := range []float64{1.01, math.NaN()} {
		if (&terminal{stdout: io.Discard}).trials([]trial{relativeTrial("off", value, 1, publishedTolerance)}) == nil {
			t.Errorf("%g passes for 1", value)
		}
	}
}
