package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dopsa/internal/phantom"
)

func TestFromAPlanToTheConsole(t *testing.T) {
	dir := t.TempDir()
	options := phantom.Options{Seed: 1, Scale: 0.8, Needles: 8, StepMM: 5}
	failOn(t, phantom.Write(filepath.Join(dir, "study"), options))
	failOn(t, phantom.WriteImages(filepath.Join(dir, "study"), options))
	failOn(t, os.Mkdir(filepath.Join(dir, "site"), 0o700))
	// The phantom's source has 40,700 U at this instant, and so half of that 73.83 days later.
	certificate := "afterloader: generic\nserial_number: D85E-1\nsource: flexisource\nair_kerma_strength_u: 40700\nsource_date: 2025-01-06T09:00Z\n"
	failOn(t, os.WriteFile(filepath.Join(dir, "site", "source.yaml"), []byte(certificate), 0o600))
	const when = " --equipment-dir @/site --at 2025-03-21T04:55Z"
	report := func() string {
		page, err := os.ReadFile(filepath.Join(dir, "out", reportFile))
		failOn(t, err)
		if count := strings.Count(string(page), "<image "); count != 3 {
			t.Errorf("the report has %d images", count)
		}
		return string(page)
	}
	invoke(t, dir, exitOK, "check @/study --out @/out --report")
	wantWords(t, report(), "Checks before treatment", "Synthetic ultrasound")

	stdout, _ := invoke(t, dir, exitOK, "pretreatment @/study --plan @/out --console-strength 20350"+when)
	wantWords(t, stdout, "passed        Strength at the console", "not checked   Channel lengths")
	invoke(t, dir, exitFailed, "pretreatment @/study --plan @/out --strict"+when)
	stdout, _ = invoke(t, dir, exitFailed, "pretreatment @/study --plan @/out --console-strength 20700"+when)
	wantWords(t, stdout, "failed        Strength at the console")

	stdout, _ = invoke(t, dir, exitOK, "dwells @/out"+when)
	wantWords(t, stdout, "certificate of source D85E-1", "multiplied by 2", "Socket")
	stdout, _ = invoke(t, dir, exitOK, "dwells @/out --csv"+when)
	wantWords(t, stdout, "socket,channel,name", "2025-03-21T04:55:00Z")
	invoke(t, dir, exitOK, "report @/study --plan @/out --out @/out --window 100 --level 60"+when)
	wantWords(t, report(), "D85E-1", "2025-03-21 04:55", "window 100 and level 60")
}
