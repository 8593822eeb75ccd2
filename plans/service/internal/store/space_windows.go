package store

import (
	"errors"

	"golang.org/x/sys/windows"
)

func diskSpace(dir string) (freeBytes, totalBytes int64, err error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, 0, err
	}
	var free, total uint64
	err = windows.GetDiskFreeSpaceEx(path, &free, &total, nil)
	return int64(free), int64(total), err
}

// isDiskFull knows Windows' own codes, which Go does not turn into ENOSPC.
func isDiskFull(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}
