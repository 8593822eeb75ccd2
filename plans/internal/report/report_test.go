package report

import (
	"strconv"
	"testing"
)

func TestDwellTimesAreWrittenInFull(t *testing.T) {
	for want, timesS := range map[int][]float64{1: {0, 0.3, 12, 6.50002}, 2: {0.1, 0.25}, 3: {1, 1.234567}} {
		if got := Decimals(timesS); got != want {
			t.Errorf("%v get %d decimals, want %d", timesS, got, want)
		}
	}
}

func TestPersonNames(t *testing.T) {
	for name, want := range map[string]string{"Family^Given^Middle^^": "Family, Given Middle", "Alone": "Alone", "^^": "", "A^B=山田^太郎": "A, B = 山田, 太郎"} {
		if got := person(name); got != want {
			t.Errorf("%q is written %q, want %q", name, got, want)
		}
	}
}

// DICOM PS3.3 C.7.6.2.1.1: x grows to the patient's left, y to the back and z to the head.
func TestEachLetterStandsAtItsSideOfThePatient(t *testing.T) {
	for plane, want := range map[string][2]string{"axial": {"L", "P"}, "coronal": {"L", "S"}, "sagittal": {"P", "S"}} {
		p := Slice{Plane: plane, LowMM: [2]float64{-50, -50}, HighMM: [2]float64{50, 50}, DwellsMM: [][2]float64{{20, 20}}}.Picture()
		got := [2]string{p.Left, p.Top}
		if p.Dwells[0][0] > pictureSide/2 {
			got[0] = p.Right
		}
		if p.Dwells[0][1] > pictureSide/2 {
			got[1] = p.Bottom
		}
		if got != want {
			t.Errorf("%s: a point at positive coordinates lies towards %v, want %v", plane, got, want)
		}
	}
}

func TestNoTwoStructuresLookAlike(t *testing.T) {
	seen, keys := map[string]bool{}, Keys{Fixed: []string{"5"}}
	for i := range 49 {
		key := keys.Next(strconv.Itoa(i))
		if seen[key.Label] || seen[key.Style] {
			t.Errorf("structure %d repeats %v", i, key)
		}
		seen[key.Label], seen[key.Style] = true, true
	}
}
