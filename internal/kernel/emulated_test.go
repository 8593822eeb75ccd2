package kernel

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"dopsa/internal/testenv"
)

// TestNEONUnderEmulation runs this package's tests as an arm64 program.
func TestNEONUnderEmulation(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH == "arm64" {
		testenv.Skip(t, "emulates arm64 only on other Linux machines")
	}
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "go"), "test", "-vet=off", "-count=1", "-v", "-exec", testenv.Tool(t, "qemu-aarch64"), ".")
	command.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	output, err := command.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS: TestAVX2OrNEONMatchesItsPortableTwin") {
		t.Errorf("%v\n%s", err, output)
	}
}
