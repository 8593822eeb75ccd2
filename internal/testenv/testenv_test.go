package testenv

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func TestNothingIsNearNaN(t *testing.T) {
	nan := math.NaN()
	if Near(nan, 1, 1) || Near(1, nan, 1) || Near(1, 1, nan) || Near(math.Inf(1), 1, 1) || Near(3, 1, 1) {
		t.Error("a value that is far away, or no number, counts as near")
	}
	if !Near(2, 1, 1) || !Near(1, 1, 0) {
		t.Error("a value at the edge of the tolerance does not count as near")
	}
}

// ending records how a helper ends a test.
type ending struct {
	testing.TB
	how string
}

func (e *ending) Skipf(string, ...any) {
	e.how = "skipped"
	runtime.Goexit()
}

func (e *ending) Fatalf(string, ...any) {
	e.how = "failed"
	runtime.Goexit()
}

func TestAMissingCaseFailsUnlessAllAreMissing(t *testing.T) {
	shared := t.TempDir()
	skipLog := filepath.Join(t.TempDir(), "skipped")
	t.Setenv("DOPSA_SKIP_LOG", skipLog)
	if err := os.Mkdir(filepath.Join(shared, "case"), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ shared, name, want string }{
		{shared, "case", "found"},
		{shared, "mistyped", "failed"},
		{filepath.Join(shared, "absent"), "case", "skipped"},
	} {
		test := &ending{TB: t, how: "found"}
		done := make(chan struct{})
		go func() {
			defer close(done)
			inFolder(test, c.shared, c.name)
		}()
		<-done
		if test.how != c.want {
			t.Errorf("%s in %s: %s, want %s", c.name, c.shared, test.how, c.want)
		}
	}
	want := "needs the folder ../shared beside the checkout\t" + t.Name() + "\n"
	if noted, err := os.ReadFile(skipLog); string(noted) != want {
		t.Errorf("the skips were noted as %q (%v)", noted, err)
	}
}
