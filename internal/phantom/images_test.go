package phantom

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
)

func TestImagesRepeatAndBelongToTheStudy(t *testing.T) {
	options := Options{Seed: 3}
	study := must(dicom.Parse(must(Files(options))[0].Data)).Identity
	again := must(Images(options))
	instances := map[string]bool{}
	for i, file := range must(Images(options)) {
		id := must(dicom.Parse(file.Data)).Identity
		instances[id.SOPInstanceUID] = true
		if !bytes.Equal(file.Data, again[i].Data) || dicom.CheckTogether(study, id) != nil ||
			id.StudyInstanceUID != study.StudyInstanceUID || id.FrameOfReferenceUID != study.FrameOfReferenceUID {
			t.Errorf("%s: %+v", file.Name, id)
		}
	}
	if len(instances) != len(again) || len(again) < 20 {
		t.Errorf("%d UIDs in %d files", len(instances), len(again))
	}
}

func TestAStudyOnImagesNamesThemAndKeepsTheAnatomy(t *testing.T) {
	files, plain := must(FilesOnImages(Demo())), must(Files(Demo()))
	set, plainSet := must(dicom.Parse(files[0].Data)), must(dicom.Parse(plain[0].Data))
	if set.SOPInstanceUID == plainSet.SOPInstanceUID || !reflect.DeepEqual(must(set.StructureSet()).ROIs[0].Polygons, must(plainSet.StructureSet()).ROIs[0].Polygons) {
		t.Error("it must be another structure set of the same gland")
	}
	if bytes.Count(files[0].Data, []byte(must(dicom.Parse(files[2].Data)).SeriesInstanceUID)) != 1 {
		t.Error("the series is not named once")
	}
	for _, file := range files[2:] {
		image := must(dicom.Parse(file.Data))
		if !bytes.Contains(files[0].Data, []byte(image.SOPInstanceUID)) || image.StudyInstanceUID != set.StudyInstanceUID {
			t.Errorf("%s is not named, or is of another study", file.Name)
		}
	}
}

func TestEachOrganShowsInsideItsContour(t *testing.T) {
	images := must(Images(Options{}))
	middle := must(codec.Decode(images[len(images)/2].Data)).Dataset
	var origin geom.Vec
	if err := middle.Numbers(tag.ImagePositionPatient, origin[:]); err != nil {
		t.Fatal(err)
	}
	wantMedians := map[string][2]byte{"Prostate": {60, 80}, "Urethra": {110, 190}, "Rectum": {5, 25}}
	for _, roi := range must(must(dicom.Parse(must(Files(Options{}))[0].Data)).StructureSet()).ROIs[:3] {
		structure := must(geom.NewStructure(roi.Polygons, geom.NoEndCaps))
		var inside []byte
		for i, echo := range middle.Bytes(tag.PixelData) {
			if structure.Contains(origin.Add(geom.Vec{float64(i % imagePixels), float64(i / imagePixels)}.Scale(imagePixelMM))) {
				inside = append(inside, echo)
			}
		}
		slices.Sort(inside)
		if median, want := inside[len(inside)/2], wantMedians[roi.Name]; median < want[0] || median > want[1] {
			t.Errorf("%s has the median %d", roi.Name, median)
		}
	}
}

func TestImagesAreValidDICOM(t *testing.T) {
	validator, folder := testenv.Tool(t, "dciodvfy"), t.TempDir()
	if err := WriteImages(folder, Options{}); err != nil {
		t.Fatal(err)
	}
	output, _ := exec.Command(validator, filepath.Join(folder, "US001.dcm")).CombinedOutput()
	if strings.Contains(string(output), "Error") || !strings.Contains(string(output), "USImage") {
		t.Errorf("%s", output)
	}
}
