package dicom

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
)

// contoursByPydicom prints, for each file, every ROI's count of closed contours and two points of the last.
const contoursByPydicom = `
import json, sys, numpy as np, pydicom
files = []
for path in sys.argv[1:]:
    d = pydicom.dcmread(path, force=True)
    names = {r.ROINumber: r.ROIName for r in d.StructureSetROISequence}
    rois = {}
    for roi in d.ROIContourSequence:
        closed = [c for c in roi.get("ContourSequence", []) if "CLOSED" in c.ContourGeometricType and c.NumberOfContourPoints > 2]
        if closed:
            points = np.array(closed[-1].ContourData, float).reshape(-1, 3)
            rois[f"{roi.ReferencedROINumber} {names[roi.ReferencedROINumber]}"] = [len(closed), *points[0], *points[2]]
    files.append(rois)
print(json.dumps(files))
`

func TestEveryStructureSetAgreesWithPydicom(t *testing.T) {
	cases := testenv.Shared(t, "cases")
	paths := append(must(filepath.Glob(cases+"/*/RS*.dcm")), must(filepath.Glob(cases+"/nelms2015/*_0.dcm"))...)
	var want []map[string][]float64
	output := must(exec.Command(testenv.Python(t), append([]string{"-W", "ignore", "-c", contoursByPydicom}, paths...)...).Output())
	if err := json.Unmarshal(output, &want); err != nil || len(want) < 14 {
		t.Fatalf("%d files, %v", len(want), err)
	}
	for i, path := range paths {
		set, got := must(must(Parse(must(os.ReadFile(path)))).StructureSet()), map[string][]float64{}
		for _, roi := range set.ROIs {
			if count := len(roi.Polygons); count > 0 {
				last := roi.Polygons[count-1]
				got[fmt.Sprint(roi.Number, " ", roi.Name)] = slices.Concat([]float64{float64(count)}, last[0][:], last[2][:])
			}
		}
		if wantWarnings(t, set.Warnings); !reflect.DeepEqual(got, want[i]) {
			t.Errorf("%s:\n got %v\nwant %v", path, got, want[i])
		}
	}
}

func circle(points int, z float64) (polygon []geom.Vec) {
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(points))
		polygon = append(polygon, geom.Vec{math.Round(2e7*cos) / 1e6, math.Round(2e7*sin) / 1e6, z})
	}
	return polygon
}

func TestContourOver64KB(t *testing.T) {
	want := circle(5000, 1.5)
	object := structuresOf(ROI{Number: 1, Polygons: [][]geom.Vec{want}})
	if !bytes.Contains(object.Bytes(), []byte("\x06\x30\x50\x00UN")) || !slices.Equal(must(object.StructureSet()).ROIs[0].Polygons[0], want) {
		t.Error("the contour must be written as UN, and read back")
	}
}

func firstContour(d codec.Dataset) *codec.Dataset {
	return &d.First(tag.ROIContourSequence).Items(tag.ContourSequence)[0]
}

func TestUntidyStructureSetsReadAsTheCleanOne(t *testing.T) {
	want := must(parsed(smallStructures()).StructureSet()).ROIs
	for name, change := range map[string]func(codec.Dataset){
		"unsorted ROIs": func(d codec.Dataset) { slices.Reverse(d.Items(tag.ROIContourSequence)) },
		"XOR":           func(d codec.Dataset) { put(firstContour(d), tag.ContourGeometricType, "CLOSEDPLANAR_XOR") },
		"long decimals and a closing point": func(d codec.Dataset) {
			put(firstContour(d), tag.NumberOfContourPoints, "5")
			put(firstContour(d), tag.ContourData, `-10.0000000000000000000001\-1e1\ -5 \+10\-10.\-.5E+1\10\10\-5\-10\10\-5\-10\-10\-5`+"\x00")
		},
	} {
		d := smallStructures()
		change(d)
		if got := must(parsed(d).StructureSet()); !reflect.DeepEqual(got.ROIs, want) || got.Warnings != nil {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	twins := must(structuresOf(ROI{Number: 0, Name: "Twin"}, ROI{Number: 7, Name: "Twin", Polygons: want[0].Polygons}).StructureSet()).ROIs
	if len(twins) != 2 || twins[0].Polygons != nil || len(twins[1].Polygons) != 2 {
		t.Errorf("an empty ROI and its namesake read as %+v", twins)
	}
}

func TestIgnoredContoursAreCalledOut(t *testing.T) {
	for code, change := range map[string]func(codec.Dataset){
		"orphaned_contours":     func(d codec.Dataset) { put(&d.Items(tag.ROIContourSequence)[0], tag.ReferencedROINumber, "99") },
		"open_contours_ignored": func(d codec.Dataset) { put(firstContour(d), tag.ContourGeometricType, "OPEN_PLANAR") },
		"roi_in_other_frame": func(d codec.Dataset) {
			put(&d.Items(tag.StructureSetROISequence)[0], tag.ReferencedFrameOfReferenceUID, "1.9")
		},
	} {
		d := smallStructures()
		change(d)
		set := must(parsed(d).StructureSet())
		if wantWarnings(t, set.Warnings, code); len(set.ROIs[0].Polygons) == 2 || len(set.ROIs[1].Paths) != 1 {
			t.Errorf("%s: got %+v", code, set.ROIs)
		}
	}
}

func TestUnusableStructureSets(t *testing.T) {
	corners := func(last string) string { return strings.Repeat(`1\`, 11) + last }
	for _, c := range [][2]string{
		{corners(`1\1\1\1`), "invalid_contour"},
		{corners("NaN"), "invalid_contour"},
		{corners("1,5"), "invalid_contour"},
		{corners(""), "invalid_contour"},
		{corners("1e5"), "coordinate_out_of_range"},
		{strings.Repeat(`\`, 3*maxContourPoints), "too_many_contour_points"},
	} {
		d := smallStructures()
		put(firstContour(d), tag.ContourData, c[0])
		_, err := parsed(d).StructureSet()
		wantFault(t, err, c[1])
	}
	d := smallStructures()
	put(&d.Items(tag.StructureSetROISequence)[1], tag.ROINumber, "1")
	_, err := parsed(d).StructureSet()
	wantFault(t, err, "duplicate_roi_number", "Target", "Needle")
	drop(&d, tag.ROIContourSequence)
	_, err = parsed(d).StructureSet()
	wantFault(t, err, "no_structures")
}

// BenchmarkStructureSetTimesTen reads a set of the usual size and one ten times as large, in turn.
// Linear growth gives ratios of 10.
func BenchmarkStructureSetTimesTen(b *testing.B) {
	for name, large := range map[string][3]int{"rois": {40, 80, 100}, "planes": {4, 800, 100}, "points": {4, 80, 1000}} {
		b.Run(name, func(b *testing.B) {
			var files [2][]byte
			for i, size := range [][3]int{{4, 80, 100}, large} {
				rois := make([]ROI, size[0])
				for number := range rois {
					rois[number].Number = number
					for plane := range size[1] {
						rois[number].Polygons = append(rois[number].Polygons, circle(size[2], float64(plane)/2))
					}
				}
				files[i] = structuresOf(rois...).Bytes()
			}
			fastest, used := [2]time.Duration{time.Hour, time.Hour}, [2]uint64{}
			for b.Loop() {
				for i, data := range files {
					start := time.Now()
					used[i] += allocated(func() { must(must(Parse(data)).StructureSet()) })
					fastest[i] = min(fastest[i], time.Since(start))
				}
			}
			b.ReportMetric(fastest[1].Seconds()/fastest[0].Seconds(), "time-ratio")
			b.ReportMetric(float64(used[1])/float64(used[0]), "memory-ratio")
			b.ReportMetric(float64(len(files[1]))/1e6/fastest[1].Seconds(), "MB/s")
		})
	}
}

// BenchmarkRealStudy is what reading and writing cost a planning command.
func BenchmarkRealStudy(b *testing.B) {
	structures, plan := sharedFile(b, "prostate-oncentra", "RS.dcm"), sharedFile(b, "prostate-oncentra", "RP.dcm")
	var export PlanExport
	read := func() {
		export.StructureSet = must(must(Parse(structures)).StructureSet())
		export.Implant = *must(Import(b.Context(), Input{Data: plan, StructureSet: export.StructureSet}))
	}
	read()
	for name, work := range map[string]func(){"read": read, "write": func() { written(export) }} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				work()
			}
		})
	}
}
