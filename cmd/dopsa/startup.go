package main

import (
	"os"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"dopsa/internal/kernel"
)

// calculating lists the commands that make one result and end. A plan takes some tenths of a second, so for them
// the hundredths that a process spends on starting count.
var calculating = []string{"plan", "edit", "check", "analyse", "pattern"}

// tuneMemory makes such a command collect no garbage while the first matrices are built,
// and from then on often. That costs little, since matrices hold no pointers.
func tuneMemory(args []string) {
	const (
		heapBytes    = 128 << 20
		buildingTime = 70 * time.Millisecond
		// Go lets the heap reach this percentage of 4 MB before it first collects.
		firstPercent, laterPercent = 1500, 15
	)
	if len(args) == 0 || !slices.Contains(calculating, args[0]) || os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(-1)
	kernel.PrepareHeap(heapBytes)
	debug.SetGCPercent(firstPercent)
	time.AfterFunc(buildingTime, func() { debug.SetGCPercent(laterPercent) })
}

// grammarFor returns the command line's grammar for a command. One that calculates gets its own part alone,
// since building the parser of all commands takes many times as long.
func grammarFor(command string) any {
	field, found := reflect.TypeFor[cli]().FieldByNameFunc(func(name string) bool { return strings.ToLower(name) == command })
	if !found || !slices.Contains(calculating, command) {
		return &cli{}
	}
	return reflect.New(reflect.StructOf([]reflect.StructField{{Name: field.Name, Type: field.Type, Tag: field.Tag}})).Interface()
}
