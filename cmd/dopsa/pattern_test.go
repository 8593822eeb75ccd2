package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAPatternGoesFromContoursToAPlan(t *testing.T) {
	folder := withSmallStudy(t)
	template := "pitch_mm: 8\ncolumns: [A, B, C, D, E]\nrows: [1, 2, 3, 4]\ntip_offset_mm: 4\n"
	failOn(t, os.WriteFile(filepath.Join(folder, "coarse.yaml"), []byte(template), 0o600))
	const common = " --protocol gec-estro-2022 --source flexisource --air-kerma-strength 40700 --step-mm 5 --no-sparing"
	const pattern = "pattern @/study --implant none --template @/coarse.yaml --out @/out" + common

	out, _ := invoke(t, folder, exitOK, pattern+" --needles 4-5 --template-origin-mm=-1,0.5 --block B2,D2 --miss-mm 1.5")
	wantWords(t, out, "Mean under errors", "template coarse, whose middle is given at x = -1.0 and y = 0.5 mm",
		"needles that land 1.5 mm off")
	wantListing(t, filepath.Join(folder, "out"), "catheters.json pattern.html pattern.json")
	_, notes := invoke(t, folder, exitOK, "plan @/study @/out/catheters.json --implant catheters.json --out @/plan"+common)
	wantWords(t, notes, "planned and not measured")

	for flags, words := range map[string]string{
		" --needles 0":                        "invalid_needle_count",
		" --needles 4 --miss-mm 6":            "miss_mm must be from 0 to 5",
		" --needles many":                     "as in 10-20",
		" --needles 4 --block D4.5":           "unknown_hole",
		" --needles 4 --template-origin-mm 3": "takes X,Y",
	} {
		_, notes := invoke(t, folder, exitUnusable, pattern+flags)
		wantWords(t, notes, words)
	}
	_, notes = invoke(t, folder, exitUnusable, "pattern @/study @/out/catheters.json --implant catheters.json --needles 6 --out @/out"+common)
	wantWords(t, notes, "output_is_input")
}
