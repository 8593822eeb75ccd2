//go:build !linux

package testenv

import "testing"

// OnLoopbackAlone skips the test, since only Linux has network namespaces.
func OnLoopbackAlone(t *testing.T) bool {
	t.Helper()
	Missing(t, "Linux, for a network namespace of its own")
	return false
}
