package main

import (
	"os"
	"syscall"
)

// peakResidentBytes is an upper bound: Linux starts a child's figure at its parent's size.
func peakResidentBytes(state *os.ProcessState) int64 {
	return 1024 * int64(state.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // an int32 on 32-bit systems
}
