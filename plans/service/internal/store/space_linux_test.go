package store

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"dopsa/internal/testenv"
)

const smallDiskVariable = "DOPSA_TEST_SMALL_DISK"

// onASmallDisk runs the test again in a mount namespace of its own, and there returns a folder of 64 MiB.
// In the first process it returns "", and the test must return.
func onASmallDisk(t *testing.T) string {
	if dir := os.Getenv(smallDiskVariable); dir != "" {
		if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=64m"); err != nil {
			t.Skip(err)
		}
		return dir
	}
	again := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v")
	again.Env = append(os.Environ(), smallDiskVariable+"="+t.TempDir())
	again.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
	}
	output, err := again.CombinedOutput()
	if again.ProcessState == nil || bytes.Contains(output, []byte("--- SKIP")) {
		testenv.Missing(t, fmt.Sprintf("a mount namespace of its own (%v %s)", err, output))
	}
	if err != nil || !bytes.Contains(output, []byte("--- PASS: "+t.Name())) {
		t.Fatalf("%v:\n%s", err, output)
	}
	return ""
}

func TestDeletingWorksOnAFullDisk(t *testing.T) {
	t.Parallel()
	disk := onASmallDisk(t)
	if disk == "" {
		return
	}
	for _, canShrink := range []bool{true, false} {
		ctx, dir, other := t.Context(), filepath.Join(disk, "data"), filepath.Join(disk, "another program's")
		if !canShrink { // as a database of the first release
			check(t, os.Mkdir(dir, 0o700))
			check(t, os.WriteFile(filepath.Join(dir, databaseFile), nil, 0o600))
		}
		s := open(t, dir, "")
		for round := range 3 {
			(&cleaner{store: s}).clean(ctx)
			id := fmt.Sprint("study ", round)
			addStudy(t, s, id, bytes.Repeat(patientName, 24<<20/len(patientName)))
			if round == 0 && os.WriteFile(other, noise(64<<20), 0o600) == nil {
				t.Fatal("the disk is not full")
			}
			var staged []string
			for err := error(nil); err == nil; {
				var file File
				err = s.Stage(ctx, "", FromBytes(&file, noise(1<<20)))
				staged = append(staged, file.ID)
				if err != nil {
					wantCode(t, err, CodeFull)
				}
			}
			check(t, s.DeleteStudy(ctx, id, Event{}))
			if left := traces(t, dir); len(left) > 0 {
				t.Errorf("round %d: the name is still in %v", round, left)
			}
			s.Discard(ctx, staged)
			_ = os.Remove(other) // it is there in the first round only
			s.scrub(ctx, firstScrubWait)
		}
		s.Close()
		check(t, os.RemoveAll(dir))
	}
}
