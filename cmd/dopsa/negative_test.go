package main

import (
	"strings"
	"testing"
)

func TestNegativeNumbersAreValuesAndFlagsAreNot(t *testing.T) {
	for typed, want := range map[string]string{
		"--template-origin-mm 0,-5 --shift-mm -2.5": "--template-origin-mm=0,-5 --shift-mm=-2.5",
		"--label --strict -h":                       "--label --strict -h",
		"--report 2026-03-31 --out=a -5":            "--report 2026-03-31 --out=a -5",
		"-- --label -5":                             "-- --label -5",
	} {
		if got := strings.Join(withNegativeValuesJoined(strings.Fields(typed)), " "); got != want {
			t.Errorf("%q becomes %q", typed, got)
		}
	}
}
