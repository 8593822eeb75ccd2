//go:build linux && amd64

package systemtest

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"dopsa/internal/dimse"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

var platforms = flag.Bool("platforms", false, "run the builds for Windows and arm64 under Wine and QEMU")

// platform is another kind of machine, as a program on this one emulates it.
type platform struct {
	goos, goarch string
	emulator     string
	env          []string // that the emulator needs
	dir          string   // where the build is and runs
}

func requirePlatforms(t *testing.T) {
	if !*platforms {
		t.Skip("slow; run it with scripts/test-release")
	}
}

func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s\n%s", cmd.Args, err, output, &stderr)
	}
	return string(output)
}

func (p platform) goTool(args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	cmd.Env = slices.Concat(os.Environ(), p.env, []string{"CGO_ENABLED=0", "GOOS=" + p.goos, "GOARCH=" + p.goarch})
	return cmd
}

func (p platform) command(args ...string) *exec.Cmd {
	cmd := exec.Command(p.emulator, args...)
	cmd.Dir = p.dir
	cmd.Env = append([]string{"LANG=C.UTF-8"}, p.env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

// dopsa runs the build. Windows needs the ending, and the others ignore it.
func (p platform) dopsa(args ...string) *exec.Cmd {
	return p.command(append([]string{"./dopsa.exe"}, args...)...)
}

func TestTheARM64BuildUnderQEMU(t *testing.T) {
	requirePlatforms(t)
	p := platform{goos: "linux", goarch: "arm64", emulator: testenv.Tool(t, "qemu-aarch64"), dir: t.TempDir()}
	p.plansAndServes(t)
	if version := succeed(t, p.dopsa("version")); !strings.Contains(version, "neon kernels") {
		t.Errorf("the build is %s", version)
	}
}

func TestTheWindowsBuildUnderWine(t *testing.T) {
	requirePlatforms(t)
	p := newWine(t)
	t.Run("the program", p.plansAndServes)
	t.Run("the tests of files, locks and sockets", func(t *testing.T) {
		added := map[string]string{
			filepath.Join(testenv.Checkout(), "internal", "fault", "wine_delete.go"): must(filepath.Abs("testdata/wine_delete.go")),
		}
		overlay := filepath.Join(p.dir, "overlay.json")
		must(0, os.WriteFile(overlay, must(json.Marshal(map[string]any{"Replace": added})), 0o600))
		tests := p.goTool("test", "-count=1", "-vet=off", "-exec", p.emulator, "-overlay", overlay, "-ldflags=-checklinkname=0",
			"dopsa/cmd/dopsa", "dopsa/api", "dopsa/plans/service/internal/servicetest", "dopsa/plans/service/internal/store",
			"dopsa/plans/service/internal/intake", "dopsa/dicom", "dopsa/internal/dimse", "dopsa/internal/kernel")
		tests.Env = append(tests.Env, "DOPSA_REQUIRE_TOOLS=", "DOPSA_LONG_TESTS=") // Linux's tools are not to be found there
		t.Log(succeed(t, tests))
	})
}

// newWine makes a Windows of the test's own, and ends all its processes with the test.
func newWine(t *testing.T) platform {
	prefix := filepath.Join(t.TempDir(), "windows")
	p := platform{goos: "windows", goarch: "amd64", emulator: testenv.Tool(t, "/usr/lib/wine/wine64"), dir: t.TempDir()}
	// The overrides keep Wine from offering to download Mono and Gecko, and from adding to the user's menus.
	p.env = []string{"WINEPREFIX=" + prefix, "TMPDIR=" + t.TempDir(), "WINEDEBUG=-all",
		"WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe="}
	server := func(option string) error {
		cmd := exec.Command(filepath.Join(filepath.Dir(p.emulator), "wineserver"), option)
		cmd.Env = p.env
		return cmd.Run()
	}
	t.Cleanup(func() {
		_ = server("--kill") // which fails if it has ended already
		_ = server("--wait")
	})
	// Wine's background processes hold the output of the program that starts them, and end with the last program.
	// So a shell starts them and stays, or else the next program's output would not end.
	shell := p.command("cmd")
	must(shell.StdinPipe())
	prompt := must(shell.StdoutPipe())
	must(0, shell.Start())
	t.Cleanup(func() {
		_ = shell.Process.Kill()
		_ = shell.Wait() // with the error of a killed process
	})
	must(prompt.Read(make([]byte, 1)))
	library := filepath.Join(prefix, "drive_c", "windows", "system32", "bcryptprimitives.dll")
	succeed(t, exec.Command(testenv.Tool(t, "x86_64-w64-mingw32-gcc"), "-shared", "-o", library, "testdata/bcryptprimitives.c"))
	return p
}

// plansAndServes takes the build through a site's day, and has this machine's own build recalculate what it exports.
func (p platform) plansAndServes(t *testing.T) {
	succeed(t, p.goTool("build", "-buildvcs=false", "-o", filepath.Join(p.dir, "dopsa.exe"), "dopsa/cmd/dopsa"))
	succeed(t, p.dopsa("selftest"))
	files := smallPhantom(1)
	const study, data = "Étude #1 of 2", "--data=données 100%"
	must(0, os.Mkdir(filepath.Join(p.dir, study), 0o700))
	for _, file := range files {
		must(0, os.WriteFile(filepath.Join(p.dir, study, file.Name), file.Data, 0o600))
	}
	wantConfirmed := func(plan plans.Plan, rtPlan []byte) {
		t.Helper()
		out := t.TempDir()
		exported := filepath.Join(out, "exported.dcm")
		must(0, os.WriteFile(exported, rtPlan, 0o600))
		run(t, "check", filepath.Join(p.dir, study, files[0].Name), exported, "--protocol", protocol, "--out", out)
		here := decode[plans.Plan](must(os.ReadFile(filepath.Join(out, "plan.json"))))
		const samplingPoints, leastPercent = 0.3, 70
		there := *plan.CoveragePercent
		if !plan.LimitsMet || !(there > leastPercent) || !testenv.Near(*here.CoveragePercent, there, samplingPoints) {
			t.Errorf("limits met: %v", plan.LimitsMet)
		}
		t.Logf("V100 is %.2f %% with the %s kernels there, and %.2f %% here", there, plan.Software.Kernels, *here.CoveragePercent)
	}

	succeed(t, p.dopsa("plan", study, "--protocol", protocol, "--report", "--out", "out"))
	written := func(name string) []byte { return must(os.ReadFile(filepath.Join(p.dir, "out", name))) }
	wantConfirmed(decode[plans.Plan](written("plan.json")), written("rtplan.dcm"))

	n := start(t, p.dopsa("serve", "--listen=127.0.0.1:0", "--dicom-listen=127.0.0.1:0", data))
	if err := new(dimse.Client).Echo(t.Context(), n.receiver()); err != nil || !bytes.Contains(n.get("/"), []byte("<script")) {
		t.Errorf("the page is not served, or C-ECHO fails: %v", err)
	}
	parent := n.await(t, n.create(planRequest(plans.Request{StudyID: n.create(upload(files, false))})), plans.StatusSucceeded)
	post := func(path, body string) string {
		return n.create(request{path: path, contentType: "application/json", body: []byte(body)})
	}
	kept := post("/v1/replans/"+post("/v1/plans/"+parent.ID+"/replans", `{"switch_off": [{"channel": 1, "position": 1}]}`)+"/plan", "{}")
	rtPlan := n.get("/v1/plans/" + kept + "/rtplan")
	wantConfirmed(n.plan(kept), rtPlan)
	succeed(t, p.dopsa("backup", "backup", data))
	n.kill()

	succeed(t, p.dopsa("restore", "backup", "--data=restored"))
	for _, folder := range []string{data, "--data=restored"} {
		n = start(t, p.dopsa("serve", "--listen=127.0.0.1:0", folder))
		if !bytes.Equal(n.get("/v1/plans/"+kept+"/rtplan"), rtPlan) {
			t.Errorf("with %s, the RT Plan has changed", folder)
		}
		n.kill()
	}
}
