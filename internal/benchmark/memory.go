package main

import (
	"fmt"
	"os"
	"strings"
	"time"
)

// peakResidentBytes follows a process to its end, and is 0 where there is no /proc. The figure that Linux gives for
// a child that has ended will not do, since that starts at the size of its parent.
func peakResidentBytes(pid int) (peak int64) {
	for ; ; time.Sleep(time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		_, rest, _ := strings.Cut(string(status), "VmHWM:")
		var kibibytes int64
		if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
			return peak
		}
		peak = 1024 * kibibytes
	}
}
