package store

import (
	"io/fs"
	"testing"

	"golang.org/x/sys/windows"

	"dopsa/internal/fault"
)

func TestWindowsTellsItsFreeSpaceAndAFullDisk(t *testing.T) {
	if free, total, err := diskSpace(t.TempDir()); err != nil || free <= 0 || free >= total {
		t.Errorf("%d of %d bytes are free: %v", free, total, err)
	}
	full := &fs.PathError{Op: "write", Path: "upload", Err: windows.ERROR_DISK_FULL}
	if code := fault.As(DiskFailure(full)).Code; code != CodeFull {
		t.Errorf("a full disk is %s", code)
	}
}
