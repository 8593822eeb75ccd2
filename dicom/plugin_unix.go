//go:build unix

package dicom

import (
	"io/fs"
	"os/exec"
	"syscall"
)

func isExecutable(info fs.FileInfo) bool { return info.Mode()&0o111 != 0 }

// runWithChildren runs the command in a process group of its own, so that stopping it stops what it started.
func runWithChildren(command *exec.Cmd) error {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	return command.Run()
}
