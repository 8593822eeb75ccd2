package servicetest

import (
	"math"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

func TestStoredImagesShowAGapToBeEmpty(t *testing.T) {
	options := phantom.Options{Seed: 1, Scale: 0.8, Needles: 12, StepMM: 5}
	rp := plans.File(must(phantom.Files(options))[1])
	lesions := dicom.ROI{Number: 1, Name: "GTV"}
	for _, z := range []float64{-10, -8, -6, 6, 8, 10} {
		lesions.Polygons = append(lesions.Polygons, []geom.Vec{{0, 0, z}, {10, 0, z}, {10, 10, z}, {0, 10, z}})
	}
	rs := must(dicom.WriteStructureSet(dicom.StructureSetExport{Study: identityOf(rp), ROIs: []dicom.ROI{lesions}}))
	files := []plans.File{rp, {Name: "RS.dcm", Data: rs.Bytes()}}
	for _, image := range must(phantom.Images(options)) {
		files = append(files, plans.File(image))
	}
	s := open(t, plans.ServiceConfig{DataDir: t.TempDir()})
	plan := finish(t, s, plans.Request{StudyID: upload(t, s, files...).ID, Kind: plans.KindCheck})
	if plan.Status != plans.StatusSucceeded || !(math.Abs(plan.Structures[0].VolumeCC-0.8) <= 1e-9) {
		t.Errorf("two lesions of 0.4 cc gave %+v, %v", plan.Structures, plan.Error)
	}
}
