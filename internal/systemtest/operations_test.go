//go:build linux

package systemtest

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"dopsa/internal/testenv/postgres"
	"dopsa/plans"
)

// limitFiles lets the node write no file beyond a size, which needs no privilege, unlike a small disk.
func (n *node) limitFiles(bytes uint64) {
	var limit unix.Rlimit
	must(0, unix.Prlimit(n.cmd.Process.Pid, unix.RLIMIT_FSIZE, nil, &limit))
	limit.Cur = min(bytes, limit.Max)
	must(0, unix.Prlimit(n.cmd.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil))
}

// fillDiskUnderAPlan leaves the disk full, and returns a plan whose result cannot be stored. A plan that ends
// before the disk is full shows nothing, so it tries again with a longer one, and says how many it made.
func fillDiskUnderAPlan(t *testing.T, n *node, study string) (id string, made int) {
	for i, timeLimitS := range []float64{0.5, 1, 2, 4} {
		id = n.create(planRequest(plans.Request{StudyID: study, Optimizer: "dopsa", TimeLimitS: timeLimitS}))
		eventually(t, "the plan has begun", func() bool { return !n.plan(id).StartedAt.IsZero() })
		n.limitFiles(0)
		waits := func() bool { return n.log.count("result waits for the database") > 0 }
		eventually(t, "the plan has been calculated", func() bool { return waits() || !n.plan(id).FinishedAt.IsZero() })
		if waits() {
			return id, i + 1
		}
		n.limitFiles(unix.RLIM_INFINITY)
		n.await(t, id, plans.StatusSucceeded)
	}
	t.Fatal("no result had to wait for the disk")
	return "", 0
}

func TestAFullDiskLosesNothingAndMendsItself(t *testing.T) {
	t.Parallel()
	data := storage(t.TempDir(), "")
	n := serve(t, data)
	study := n.create(upload(smallPhantom(1), false))
	finished := n.await(t, n.create(planRequest(plans.Request{StudyID: study})), plans.StatusSucceeded)
	rtPlan := n.get("/v1/plans/" + finished.ID + "/rtplan")

	waiting, made := fillDiskUnderAPlan(t, n, study)
	for _, write := range []request{upload(smallPhantom(2), false), upload(smallPhantom(2), true), planRequest(plans.Request{StudyID: study})} {
		_, err := n.send(write)
		if refused, _ := errors.AsType[refusal](err); refused.status < http.StatusServiceUnavailable || !strings.Contains(refused.body, "storage_") {
			t.Errorf("POST %s on a full disk: %v", write.path, err)
		}
	}
	if !bytes.Equal(n.get("/v1/plans/"+finished.ID+"/rtplan"), rtPlan) || len(n.get("/v1/plans/"+finished.ID+"/rtdose?spacing_mm=5")) == 0 {
		t.Error("a finished plan cannot be exported from a full disk")
	}
	if status := n.plan(waiting).Status; status != plans.StatusRunning {
		t.Errorf("a plan whose result is not stored is %s", status)
	}

	n.limitFiles(unix.RLIM_INFINITY)
	n.await(t, waiting, plans.StatusSucceeded)
	n.create(upload(smallPhantom(2), false))
	eventually(t, "all three exports are on record", func() bool {
		return len(decode[plans.Page[plans.AuditEntry]](n.get("/v1/audit?action=export")).Items) == 3
	})
	n.limitFiles(0)
	n.kill()
	n = serve(t, data)
	studies, all := list[plans.Study](n, "/v1/studies"), list[plans.Plan](n, "/v1/plans")
	if len(studies) != 2 || len(all) != 1+made {
		t.Errorf("%d studies and %d plans, but 2 and %d were acknowledged", len(studies), len(all), 1+made)
	}
}

func TestTokensBackupAndRestoreWhileServing(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		source, backup := storage(dir, url), filepath.Join(t.TempDir(), "backup")
		n := serve(t, source)
		n.token = run(t, "token", "create", "ann", "--scope=store,plan,read", source)
		study := n.create(upload(smallPhantom(1), false))
		finished := n.await(t, n.create(planRequest(plans.Request{StudyID: study})), plans.StatusSucceeded)
		unfinished := n.create(planRequest(plans.Request{StudyID: study}))
		run(t, "backup", backup, source)

		target := storage(t.TempDir(), "")
		run(t, "restore", backup, target)
		restored := serve(t, target)
		restored.token = n.token
		for _, path := range []string{"", "/dvh", "/rtplan"} {
			if path = "/v1/plans/" + finished.ID + path; !bytes.Equal(restored.get(path), n.get(path)) {
				t.Errorf("%s differs after the restore", path)
			}
		}
		restored.await(t, unfinished, plans.StatusSucceeded)

		run(t, "token", "revoke", "ann", source)
		_, err := n.send(request{path: "/v1/plans"})
		if refused, _ := errors.AsType[refusal](err); refused.status != http.StatusUnauthorized {
			t.Errorf("with a revoked token: %v", err)
		}
		if listed := run(t, "token", "list", source); !strings.Contains(listed, "store,plan,read") || strings.Contains(listed, n.token) {
			t.Errorf("the list of tokens is\n%s", listed)
		}
	})
}

func TestTheDemoPlansAndShutdownDrains(t *testing.T) {
	t.Parallel()
	data := storage(t.TempDir(), "")
	n := serve(t, data, "--demo", "--drain=5m")
	id := list[plans.Plan](n, "/v1/plans")[0].ID
	eventually(t, "the plan has begun", func() bool { return !n.plan(id).StartedAt.IsZero() })
	must(0, n.cmd.Process.Signal(unix.SIGTERM))
	links := regexp.MustCompile(`/v1/plans/\S+`).FindAllString(string(must(io.ReadAll(n.stdout))), -1)
	must(0, n.cmd.Wait())

	n = serve(t, data, "--workers=0")
	if plan := n.plan(id); plan.Status != plans.StatusSucceeded || !slices.Contains(links, "/v1/plans/"+id) {
		t.Fatalf("the plan is %s, and the links are %v", plan.Status, links)
	}
	for _, link := range links {
		n.get(link)
	}
}

func TestAFlagBeatsTheEnvironmentBeatsTheFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := filepath.Join(dir, "dopsa.yaml")
	pacs := httptest.NewServer(http.NotFoundHandler())
	defer pacs.Close()
	must(0, os.WriteFile(config, []byte("data: "+dir+"/file\nmemory_mib: 100\nauto_plan: {protocol: "+protocol+", seed: 7}\nauto_deliver: [pacs]\nworkers: 0\n"+
		"destinations:\n  pacs: {url: '"+pacs.URL+"', username: u, password: 0123}\n"), 0o600))
	for want, extra := range map[string]struct{ env, args []string }{
		"file": {},
		"env":  {env: []string{"DOPSA_DATA=" + dir + "/env"}},
		"flag": {env: []string{"DOPSA_DATA=" + dir + "/unused"}, args: []string{"--data", dir + "/flag"}},
	} {
		cmd := command(append([]string{"token", "create", "a", "--scope=read"}, extra.args...)...)
		cmd.Env = append(extra.env, "DOPSA_CONFIG="+config)
		must(cmd.Output())
		must(os.Stat(filepath.Join(dir, want, "dopsa.db")))
	}
	n := serve(t, "--config", config, "--data", t.TempDir())
	n.create(upload(smallPhantom(1), false))
	if all := list[plans.Plan](n, "/v1/plans"); len(all) != 1 || all[0].Settings.Seed != 7 || !bytes.Contains(n.get("/v1/destinations"), []byte("pacs")) {
		t.Errorf("the file's settings were not followed: %d plans", len(all))
	}
}

func TestMistakesOfTheOperatorExitWith2(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config := filepath.Join(dir, "dopsa.yaml")
	must(0, os.WriteFile(config, []byte("workers: 1\nlisen: x\n"), 0o600))
	for cause, args := range map[string][]string{
		`line 2: there is no setting "lisen"`: {"serve", "--listen=127.0.0.1:0", "--config", config},
		"needs --database":                    {"worker"},
		"not a data folder":                   {"backup", dir + "/backup", "--data", dir + "/typo"},
		"not a complete file":                 {"restore", config, "--data", dir + "/new"},
	} {
		cmd := command(args...)
		if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), cause) {
			t.Errorf("dopsa %v exited with %d: %s", args, cmd.ProcessState.ExitCode(), output)
		}
	}
}
