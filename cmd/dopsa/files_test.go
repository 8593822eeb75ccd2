package main

import (
	"os"
	"path/filepath"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
)

func TestTheImagesOfAFolderShowAGapToBeEmpty(t *testing.T) {
	dir := t.TempDir()
	options := phantom.Options{Seed: 1, Scale: 0.8, Needles: 8, StepMM: 5}
	failOn(t, phantom.Write(dir, options))
	failOn(t, phantom.WriteImages(dir, options))
	data, err := os.ReadFile(filepath.Join(dir, "RP.dcm"))
	failOn(t, err)
	template, err := dicom.Parse(data)
	failOn(t, err)
	lesions := dicom.ROI{Number: 1, Name: "GTV"}
	for _, z := range []float64{-10, -8, -6, 6, 8, 10} {
		lesions.Polygons = append(lesions.Polygons, []geom.Vec{{0, 0, z}, {10, 0, z}, {10, 10, z}, {0, 10, z}})
	}
	set, err := dicom.WriteStructureSet(dicom.StructureSetExport{Study: template.Identity, ROIs: []dicom.ROI{lesions}})
	failOn(t, err)
	failOn(t, os.WriteFile(filepath.Join(dir, "RS.dcm"), set.Bytes(), 0o600))
	invoke(t, dir, exitOK, "check @ --out @/out")
	if volumeCC := planIn(t, dir, "out").Structures[0].VolumeCC; !testenv.Near(volumeCC, 0.8, 1e-9) {
		t.Errorf("two lesions of 0.4 cc have %v cc", volumeCC)
	}
}
