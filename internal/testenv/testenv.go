// Package testenv finds what tests need from outside the module, and skips a test that lacks it.
package testenv

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Checkout returns the folder that holds go.mod.
func Checkout() string {
	_, self, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(self), "..", "..")
}

// Shared returns a path in the folder "shared" beside the checkout, which holds the vendor files. Without that
// folder the test is skipped. With it, a missing file fails the test, so that a mistyped name cannot hide a case.
func Shared(tb testing.TB, parts ...string) string {
	tb.Helper()
	return inFolder(tb, filepath.Join(Checkout(), "..", "shared"), filepath.Join(parts...))
}

func inFolder(tb testing.TB, shared, name string) string {
	tb.Helper()
	if _, err := os.Stat(shared); errors.Is(err, fs.ErrNotExist) {
		Skip(tb, "needs the folder ../shared beside the checkout")
	}
	path := filepath.Join(shared, name)
	if _, err := os.Stat(path); err != nil {
		tb.Fatalf("../shared is there, but lacks %s: %v", name, err)
	}
	return path
}

// Skip skips a test, and notes why in the file named by DOPSA_SKIP_LOG, which .ci/run prints at its end.
func Skip(tb testing.TB, why string) {
	tb.Helper()
	if path := os.Getenv("DOPSA_SKIP_LOG"); path != "" {
		log, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
		if err == nil {
			_, err = fmt.Fprintf(log, "%s\t%s\n", why, tb.Name())
			err = errors.Join(err, log.Close())
		}
		if err != nil {
			tb.Fatalf("cannot note a skipped test: %v", err)
		}
	}
	tb.Skipf("%s", why)
}

// Missing skips the test, or fails it under .ci/run, which promises every tool.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("DOPSA_REQUIRE_TOOLS") != "" {
		tb.Fatalf("needs %s", what)
	}
	tb.Skipf("needs %s", what)
}

// Tool returns the path of the first of the named programs that is installed.
func Tool(tb testing.TB, names ...string) string {
	tb.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(tb, names[0])
	return ""
}

// Python returns an interpreter that has pydicom, SciPy and Matplotlib.
func Python(tb testing.TB) string {
	tb.Helper()
	const finder = "import importlib.util as u, sys; " +
		"sys.exit(not all(map(u.find_spec, ['pydicom', 'scipy', 'matplotlib'])))"
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(name, "-c", finder).Run() == nil {
			return name
		}
	}
	Missing(tb, "Python with pydicom, SciPy and Matplotlib")
	return ""
}

// Referee recalculates an RT Plan with ../shared/tools/referee.py. The arguments are its queries,
// such as "Prostate:V100%", and any flags; the result is keyed by query.
func Referee(tb testing.TB, rtstruct, rtplan, source string, args ...string) map[string]float64 {
	tb.Helper()
	return Figures(tb, append([]string{Shared(tb, "tools", "referee.py"), rtstruct, rtplan, "--source", source}, args...)...)
}

// Scorecard is Referee for ../shared/tools/scorecard.py, whose flags name the target and the organs.
func Scorecard(tb testing.TB, rtstruct, rtplan, source string, flags ...string) map[string]float64 {
	tb.Helper()
	return Figures(tb, append([]string{Shared(tb, "tools", "scorecard.py"), rtstruct, rtplan, "--source", source}, flags...)...)
}

// Figures runs Python with the arguments, and reads the object of numbers that it prints as JSON.
func Figures(tb testing.TB, args ...string) map[string]float64 {
	tb.Helper()
	command := exec.Command(Python(tb), append([]string{"-B"}, args...)...)
	command.Env = append(command.Environ(), "OPENBLAS_NUM_THREADS=1") // its idle threads spin, and other tests need the cores
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		tb.Fatalf("%s: %v", args[0], err)
	}
	var figures map[string]float64
	if err := json.Unmarshal(output, &figures); err != nil {
		tb.Fatalf("%s printed %q: %v", args[0], output, err)
	}
	return figures
}

// Long skips a test that takes too long for CI, unless DOPSA_LONG_TESTS is set.
func Long(tb testing.TB) {
	tb.Helper()
	if os.Getenv("DOPSA_LONG_TESTS") == "" {
		Skip(tb, "takes minutes; set DOPSA_LONG_TESTS=1 to run it")
	}
}
