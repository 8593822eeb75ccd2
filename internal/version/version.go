// Package version tells which build this is.
package version

import (
	"cmp"
	"runtime/debug"
)

// release is set by a release build.
var release string

// String returns the release's version or, failing that, what the Go tool recorded of the build.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "devel")
	}
	return cmp.Or(release, "devel")
}
