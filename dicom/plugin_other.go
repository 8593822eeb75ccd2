//go:build !unix

package dicom

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

func isExecutable(info fs.FileInfo) bool {
	return slices.Contains([]string{".exe", ".com", ".bat", ".cmd"}, strings.ToLower(filepath.Ext(info.Name())))
}

// runWithChildren runs the command. Here, stopping it does not stop what it started.
func runWithChildren(command *exec.Cmd) error { return command.Run() }
