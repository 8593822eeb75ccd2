//go:build linux

package systemtest

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

var install = flag.Bool("install", false, "run TestInstall, which compiles the committed tree twice")

func TestInstall(t *testing.T) {
	if !*install {
		t.Skip("slow; run it with -install")
	}
	study, git := testenv.Shared(t, "cases", "prostate-oncentra"), testenv.Tool(t, "git")
	dir := t.TempDir()
	in := func(folder string, args ...string) {
		t.Helper()
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir, cmd.Env = filepath.Join(dir, folder), append(os.Environ(), "GOBIN="+filepath.Join(dir, "bin"))
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
	}
	name := "dopsa_v0.0.0_linux_" + runtime.GOARCH
	in(".", git, "clone", "file://"+must(filepath.Abs("../..")), "clone")
	in("clone", "go", "build", "./cmd/dopsa")
	followREADME(t, filepath.Join(dir, "clone"), filepath.Join(dir, "clone", "README.md"))
	in("clone", "go", "install", "./cmd/dopsa")
	in("clone", "scripts/release", "v0.0.0", "linux/"+runtime.GOARCH)
	in("clone/dist", "sha256sum", "--check", "SHA256SUMS")
	in(".", "tar", "-xzf", "clone/dist/"+name+".tar.gz")
	must(0, os.RemoveAll(filepath.Join(dir, "clone")))
	followREADME(t, filepath.Join(dir, name), filepath.Join(dir, name, "README.md"))

	for _, folder := range []string{"bin", name} {
		in(folder, "./dopsa", "selftest")
		in(folder, "./dopsa", "plan", study, "--protocol", protocol, "--out", "real")
		plan := decode[plans.Plan](must(os.ReadFile(filepath.Join(dir, folder, "real", "plan.json"))))
		if !plan.LimitsMet || !(*plan.CoveragePercent >= 90) || (folder == name && plan.Software.Version != "v0.0.0") {
			t.Errorf("from %s, limits met: %v", folder, plan.LimitsMet)
		}
		t.Logf("from %s, version %s: V100 %.2f %%", folder, plan.Software.Version, *plan.CoveragePercent)
	}
}
