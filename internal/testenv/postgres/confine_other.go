//go:build !linux

package postgres

import (
	"os"
	"os/exec"
	"testing"
)

func confine(tb testing.TB, _ *exec.Cmd) {
	tb.Helper()
	if os.Geteuid() == 0 {
		tb.Skip("PostgreSQL does not run as root")
	}
}
