package phantom

import (
	"bytes"
	"math"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestSeedDecidesTheBytes(t *testing.T) {
	first, again, other := must(Files(Options{Seed: 1})), must(Files(Options{Seed: 1})), must(Files(Options{Seed: 2}))
	for i := range first {
		if !bytes.Equal(first[i].Data, again[i].Data) || must(dicom.Parse(first[i].Data)).StudyInstanceUID == must(dicom.Parse(other[i].Data)).StudyInstanceUID {
			t.Errorf("%s must be the same for one seed, and another study for another", first[i].Name)
		}
	}
}

func TestEveryDwellIsInTheGlandAndInNoOrgan(t *testing.T) {
	cases := []Options{{Scale: 0.5, Needles: 6}, {Scale: 0.8, Needles: 24}, {Scale: 1.6, Needles: 40, StepMM: 1}, {Needles: 1}}
	for seed := range uint64(10) {
		cases = append(cases, Options{Seed: seed})
	}
	for _, options := range cases {
		files := must(Files(options))
		set := must(must(dicom.Parse(files[0].Data)).StructureSet())
		implant := must(dicom.Import(t.Context(), dicom.Input{Data: files[1].Data, StructureSet: set}))
		if len(implant.Channels) != must(options.resolved()).Needles || implant.Warnings != nil {
			t.Errorf("%+v: %d needles, %v", options, len(implant.Channels), implant.Warnings)
		}
		for _, roi := range set.ROIs {
			structure, gland := must(geom.NewStructure(roi.Polygons, geom.NoEndCaps)), roi.Name == "Prostate"
			if volume := structure.VolumeCC(); gland && options.Scale == 0 && !(volume >= 28 && volume <= 45) {
				t.Errorf("%+v: the gland is %.1f cc", options, volume)
			}
			for _, channel := range implant.Channels {
				for _, dwell := range channel.Dwells {
					if structure.Contains(dwell.PositionMM) != gland || !(dwell.Direction[2] >= math.Cos(5*math.Pi/180)) {
						t.Fatalf("%+v: %v is out of place against the %s", options, dwell, roi.Name)
					}
				}
			}
		}
	}
}

func TestOtherSoftwareReadsIt(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	if err := Write(dir, Options{Seed: 1}); err != nil {
		t.Fatal(err)
	}
	structures, plan := filepath.Join(dir, "RS.dcm"), filepath.Join(dir, "RP.dcm")
	for _, path := range []string{structures, plan} {
		if report, err := exec.Command(testenv.Tool(t, "dciodvfy"), path).CombinedOutput(); err != nil || strings.Contains(string(report), "Error") {
			t.Errorf("%v\n%s", err, report)
		}
	}
	v100 := testenv.Referee(t, structures, plan, "flexisource", "Prostate:V100%", "--points", "2000")["Prostate:V100%"]
	if !(v100 >= 85 && v100 <= 98) {
		t.Errorf("equal times cover %g %%", v100)
	}
}

func TestImpossibleOptionsAreRefused(t *testing.T) {
	for _, options := range []Options{{Needles: -1}, {Scale: math.NaN()}, {StepMM: 1e-9}, {StrengthU: -1}} {
		if _, err := Files(options); fault.As(err) == nil {
			t.Errorf("%+v gave %v", options, err)
		}
	}
}
