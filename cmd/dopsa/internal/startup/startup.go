// Package startup readies the heap for a command that makes one result and ends. A plan takes some tenths of a second, so
// the hundredths that a process spends on starting count.
//
// Go initializes a package as soon as it has initialized that package's imports. This one imports next to nothing, so
// most of the others already find the heap ready.
package startup

import (
	"os"
	"runtime/debug"
	"slices"
	"time"
)

// IsBrief reports whether a command makes one result and ends.
func IsBrief(command string) bool {
	return slices.Contains([]string{"plan", "edit", "check", "analyse", "pattern"}, command)
}

// init makes such a command collect no garbage until its first matrices are built,
// and from then on often. That costs little, since matrices hold no pointers.
func init() {
	const (
		heapBytes    = 128 << 20
		buildingTime = 90 * time.Millisecond
		// Go lets the heap reach this percentage of 4 MB before it first collects.
		firstPercent, laterPercent = 1500, 15
	)
	if len(os.Args) < 2 || !IsBrief(os.Args[1]) || os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	prepareHeap(heapBytes)
	debug.SetGCPercent(firstPercent)
	time.AfterFunc(buildingTime, func() { debug.SetGCPercent(laterPercent) })
}
