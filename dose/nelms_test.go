package dose

import (
	"math"
	"os"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
)

func nelmsObject(t *testing.T, name string) *dicom.Object {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "cases", "nelms2015", name+".dcm"))
	if err != nil {
		t.Fatal(err)
	}
	object, err := dicom.Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	return object
}

// linearAt reads a dose that is linear around the point, from the nearest voxel and its neighbours.
func linearAt(d *dicom.Dose, p geom.Vec) float32 {
	strides, voxel := [3]int{1, d.Grid.Size[0], d.Grid.Size[0] * d.Grid.Size[1]}, 0
	var parts geom.Vec
	for axis, step := range d.Grid.StepMM {
		index := p.Sub(d.Grid.OriginMM).Dot(step) / step.Dot(step)
		voxel, parts[axis] = voxel+int(index)*strides[axis], index-math.Floor(index)
	}
	gy := d.DoseGy[voxel]
	for axis, part := range parts {
		gy += float32(part) * (d.DoseGy[voxel+strides[axis]] - d.DoseGy[voxel])
	}
	return gy
}

// The shapes of Nelms et al. (Med Phys 42, 2015) in linear gradients have analytic histograms.
func TestHistogramsOfAnalyticShapes(t *testing.T) {
	tested := 0
	for _, row := range readCSV(t, testenv.Shared(t, "cases", "nelms2015", "analytic.csv")) {
		if row[1] != "1mm" {
			continue
		}
		set, err := nelmsObject(t, row[0]).StructureSet()
		if err != nil {
			t.Fatal(err)
		}
		field, err := nelmsObject(t, map[string]string{"Z(AP)": "Linear_AntPost_1mm_Aligned", "Y(SI)": "Linear_SupInf_1mm_Aligned"}[row[4]]).Dose()
		if err != nil {
			t.Fatal(err)
		}
		shape, err := geom.NewStructure(set.ROIs[1].Polygons, geom.HalfSliceEndCaps)
		if err != nil {
			t.Fatal(err)
		}
		var doses []float32
		for _, p := range VolumePoints(shape, defaultPoints, 0) {
			doses = append(doses, linearAt(field, p))
		}
		d := NewDVH(doses, shape.VolumeCC())
		for _, c := range []struct {
			name                 string
			got, want, tolerance float64
		}{
			{"volume", d.VolumeCC(), number(t, row[5]), 1.5}, {"mean", value(t, d, "Mean[cGy]", 0), number(t, row[8]), 1.5},
			{"D5", value(t, d, "D5%[cGy]", 0), number(t, row[11]), 1.5}, {"D95", value(t, d, "D95%[cGy]", 0), number(t, row[10]), 3},
		} {
			off := 100 * (c.got/c.want - 1)
			if t.Logf("%s %s %s: %+.2f %%", row[0], row[4], c.name, off); !(math.Abs(off) <= c.tolerance) {
				t.Errorf("it is %v, want %v", c.got, c.want)
			}
		}
		tested++
	}
	if tested != 6 {
		t.Errorf("%d shapes and gradients were tested, want 6", tested)
	}
}
