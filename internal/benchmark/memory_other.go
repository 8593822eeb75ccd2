//go:build !linux

package main

import "os"

// peakResidentBytes is measured on Linux only.
func peakResidentBytes(*os.ProcessState) int64 { return 0 }
