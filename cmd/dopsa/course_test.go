package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestEarlierPlanFolder(t *testing.T) {
	folder := t.TempDir()
	protocol := "prescription_gy: 15\nfractions: 2\nlimits:\n- rectum D1cc <= 90 Gy EQD2\n"
	failOn(t, os.WriteFile(filepath.Join(folder, "summed.yaml"), []byte(protocol), 0o600))
	invoke(t, folder, 0, "phantom --out @/study")
	invoke(t, folder, 0, "check @/study --out @/first")
	const second = "check @/study --protocol @/summed.yaml --earlier-plan @/first --out @/"
	invoke(t, folder, 0, second+"second")
	plan, err := readPlan(filepath.Join(folder, "second"))
	failOn(t, err)
	if course := plan.Metrics[1].EQD2; !(course.EarlierGy > 0.499**course.ValueGy && course.EarlierGy < 0.501**course.ValueGy) {
		t.Errorf("two like fractions give %+v", course)
	}
	_, notes := invoke(t, folder, 2, second+"first")
	wantWords(t, notes, "would replace this input")
	failOn(t, os.Remove(filepath.Join(folder, "first", dvhFile)))
	_, notes = invoke(t, folder, 2, second+"third")
	wantWords(t, notes, "line 4", "rectum D1cc")
}
