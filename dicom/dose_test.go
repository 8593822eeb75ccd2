package dicom

import (
	"encoding/json"
	"math"
	"os/exec"
	"slices"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
)

// lastVoxelByPydicom prints, for each file, the last voxel's place and dose, and the sum of all doses.
const lastVoxelByPydicom = `
import json, sys, numpy as np, pydicom
rows = []
for path in sys.argv[1:]:
    d = pydicom.dcmread(path)
    gy = d.pixel_array * float(d.DoseGridScaling)
    row, column = np.array(d.ImageOrientationPatient, float).reshape(2, 3)
    place = (np.array(d.ImagePositionPatient, float) + row * d.PixelSpacing[1] * (d.Columns - 1)
             + column * d.PixelSpacing[0] * (d.Rows - 1) + np.cross(row, column) * d.GridFrameOffsetVector[-1])
    rows.append([*place, gy[-1, -1, -1], gy.sum()])
print(json.dumps(rows))
`

func TestDosesAgreeWithPydicom(t *testing.T) {
	objects := []*Object{parsed(smallDose())}
	for _, folder := range []string{"prostate-vitesse", "gyn-oncentra-cylinder", "gyn-brachyvision-interstitial"} {
		objects = append(objects, sharedObject(t, folder, "RD.dcm"))
	}
	arguments := []string{"-W", "ignore", "-c", lastVoxelByPydicom}
	for _, object := range objects {
		arguments = append(arguments, saved(t, object.Bytes()))
	}
	var rows [][5]float64
	if err := json.Unmarshal(must(exec.Command(testenv.Python(t), arguments...).Output()), &rows); err != nil {
		t.Fatal(err)
	}
	for i, clippedAtGy := range []float64{0, 0, 40, 0} {
		dose, sum := must(objects[i].Dose()), 0.0
		for _, gy := range dose.DoseGy {
			sum += float64(gy)
		}
		last := dose.Grid.Len() - 1
		wantNear(t, "place", dose.Grid.Point(last).Sub(geom.Vec(rows[i][:3])).Norm(), 0, 1e-6)
		wantNear(t, "dose", float64(dose.DoseGy[last])/rows[i][3], 1, 1e-6)
		wantNear(t, "sum", sum/rows[i][4], 1, 1e-6)
		wantNear(t, "ceiling", dose.ClippedAtGy, clippedAtGy, 1e-4)
	}
	wantNear(t, "our last voxel by pydicom", rows[0][3], 0.37*23*23, 1e-4)
}

func TestAnalyticGradientLiesAlongItsAxis(t *testing.T) {
	for file, axis := range map[string]int{"Linear_AntPost_1mm_Aligned.dcm": 1, "Linear_SupInf_1mm_Aligned.dcm": 2} {
		dose := must(sharedObject(t, "nelms2015", file).Dose())
		size := dose.Grid.Size
		centre := size[0]/2 + size[0]*(size[1]/2+size[1]*(size[2]/2))
		for along, stride := range []int{1, size[0], size[0] * size[1]} {
			want := 0.0
			if along == axis {
				want = 1 // Gy a mm
			}
			wantNear(t, file, math.Abs(float64(dose.DoseGy[centre+stride]-dose.DoseGy[centre])), want, 1e-3)
		}
	}
}

func TestFrameOffsets(t *testing.T) {
	for offsets, lastZ := range map[string]float64{`0\2.5\5`: 12, `-0\-2\-4`: 3, `7\9\11`: 11, `7\6\5`: 5, `0\3.33\6.67`: 13.67} {
		d := smallDose()
		put(&d, tag.GridFrameOffsetVector, offsets)
		grid := must(parsed(d).Dose()).Grid
		wantNear(t, offsets, grid.Point(grid.Len()-1).Sub(geom.Vec{2, 0, lastZ}).Norm(), 0, 1e-9)
	}
}

func TestSixteenBitDose(t *testing.T) {
	d := smallDose()
	put(&d, tag.BitsAllocated, "\x10\x00")
	put(&d, tag.DoseGridScaling, "0.5")
	put(&d, tag.PixelData, string(slices.Repeat([]byte{1, 0, 0, 1}, 12)))
	if got := must(parsed(d).Dose()).DoseGy; !slices.Equal(got, slices.Repeat([]float32{0.5, 128}, 12)) {
		t.Errorf("got %v", got)
	}
}

func TestUnusableDoses(t *testing.T) {
	for _, c := range []struct {
		tag          tag.Tag
		value, cause string
	}{
		{tag.DoseUnits, "RELATIVE", "absolute dose"},
		{tag.DoseType, "EFFECTIVE", "physical"},
		{tag.GridFrameOffsetVector, `0\2\5`, "evenly"},
		{tag.GridFrameOffsetVector, `0\0\0`, "evenly"},
		{tag.GridFrameOffsetVector, `3\4\5`, "ambiguous"},
		{tag.GridFrameOffsetVector, `0\1`, "3 frames"},
		{tag.ImageOrientationPatient, `1\0\0\1\0\0`, "orientation"},
		{tag.PixelData, "abcd", "4 bytes for 24 voxels"},
		{tag.DoseGridScaling, "0", "scaling"},
	} {
		d := smallDose()
		put(&d, c.tag, c.value)
		_, err := parsed(d).Dose()
		wantFault(t, err, "invalid_dose", c.cause)
	}
	d := smallDose()
	put(&d, tag.NumberOfFrames, "2000000000")
	_, err := parsed(d).Dose()
	wantFault(t, err, "too_many_voxels")
}

func TestDoseExport(t *testing.T) {
	for summation, fractions := range map[string]int{"PLAN": 1, "FRACTION_SESSION": 2} {
		export := smallDoseExport()
		export.Fractions = fractions
		export.Grid.StepMM = [3]geom.Vec{{0.6, 0.8, 0}, {-1.6, 1.2, 0}, {0, 0, -1}}
		object := must(WriteDose(export))
		dose := must(object.Dose())
		if dose.SummationType != summation || !slices.Equal(dose.PlanUIDs, []string{export.Plan.SOPInstanceUID}) ||
			dose.SeriesInstanceUID == export.Plan.SeriesInstanceUID || dose.StudyInstanceUID != export.Plan.StudyInstanceUID {
			t.Errorf("got %+v", dose)
		}
		wantNear(t, "last voxel", dose.Grid.Point(23).Sub(export.Grid.Point(23)).Norm(), 0, 1e-9)
		wantDumped(t, saved(t, object.Bytes()))

		// dciodvfy aborts on 32-bit pixels, so it checks the same attributes over 16-bit ones.
		d := object.file.Dataset
		for attribute, value := range map[tag.Tag]string{
			tag.BitsAllocated: "\x10\x00", tag.BitsStored: "\x10\x00", tag.HighBit: "\x0f\x00", tag.PixelData: string(make([]byte, 48)),
		} {
			put(&d, attribute, value)
		}
		wantValid(t, must(Parse(codec.Encode(d))), "RTDose")
	}
	for name, spoil := range map[string]func(*DoseExport){
		"a sheared grid": func(e *DoseExport) { e.Grid.StepMM[2][0] = 1 },
		"no number":      func(e *DoseExport) { e.DoseGy[3] = float32(math.NaN()) },
		"too few doses":  func(e *DoseExport) { e.DoseGy = e.DoseGy[1:] },
	} {
		export := smallDoseExport()
		spoil(&export)
		if _, err := WriteDose(export); err == nil {
			t.Errorf("%s was written", name)
		}
	}
}
