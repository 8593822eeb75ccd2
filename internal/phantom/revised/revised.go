// Package revised makes the files of a phantom study that was exported more than once, and not always well.
package revised

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/phantom"
)

// Study is one patient's files. All have the same Study Instance UID, and each its own SOP Instance UID.
type Study struct {
	Identity dicom.Identity // of Set

	Set, Plan, Dose []byte // the final files; the plan names the set, and the dose the plan
	// An hour older: contours with the urethra a little off, and a plan that names them.
	DraftSet, DraftPlan []byte
	TwinSet             []byte // contours with the urethra 6 mm away, dated as the final ones
	TwinPlan            []byte // names Set, and is dated as Plan

	MisspeltSet, OtherPatientSet, OtherFrameDose, EmptySet, DamagedSet []byte
}

// Protocol asks for no more coverage than the few needles of a Study give, so that its plans may leave unattended.
const Protocol = `name: few-needles
prescription_gy: 15
limits:
  - urethra D10% <= 115 %
  - urethra Max <= 120 %
  - rectum Max <= 90 %
  - target V150% <= 35 %
  - target V200% <= 15 %
goals:
  - target V100% >= 60 %
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// New returns a study that is quick to plan. It panics if the phantom cannot be written.
func New(seed int) Study {
	files := must(phantom.Files(phantom.Options{Seed: uint64(seed), Needles: 8, Scale: 0.7, StepMM: 5}))
	set := must(must(dicom.Parse(files[0].Data)).StructureSet())
	implant := must(dicom.Import(context.Background(), dicom.Input{Data: files[1].Data}))
	final := time.Date(2025, time.January, 6, 9, 0, 0, 0, time.UTC)
	earlier := final.Add(-time.Hour)

	export := func(name string, created time.Time) dicom.Export {
		return dicom.Export{ID: fmt.Sprint(name, seed), Created: created}
	}
	writeSet := func(name string, created time.Time, study dicom.Identity, rois []dicom.ROI) *dicom.Object {
		return must(dicom.WriteStructureSet(dicom.StructureSetExport{Export: export(name, created), Study: study, Label: name, ROIs: rois}))
	}
	writePlan := func(name string, created time.Time, on *dicom.Object) *dicom.Object {
		plan, _, err := dicom.WritePlan(dicom.PlanExport{Export: export(name, created), Study: set.Identity,
			StructureSet: &dicom.StructureSet{Identity: on.Identity}, Label: name, Implant: *implant})
		return must(plan, err)
	}
	writeDose := func(name string, plan dicom.Identity) []byte {
		const side = 4
		grid := geom.Grid{Size: [3]int{side, side, side}, OriginMM: geom.Vec{30, 30, 0}, StepMM: [3]geom.Vec{{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}}
		return must(dicom.WriteDose(dicom.DoseExport{Export: export(name, final), Plan: plan, Grid: grid,
			DoseGy: slices.Repeat([]float32{15}, grid.Len()), Fractions: 1})).Bytes()
	}

	finalSet := writeSet("final", final, set.Identity, set.ROIs)
	draftSet := writeSet("draft", earlier, set.Identity, withUrethraMoved(set.ROIs, 0.1))
	plan := writePlan("final plan", final, finalSet)
	misspelt, otherPatient, otherFrame := set.Identity, set.Identity, plan.Identity
	misspelt.PatientName = "Fantom^Prostate"
	otherPatient.PatientID = "SOMEONE-ELSE"
	otherFrame.FrameOfReferenceUID = "2.25.99"
	return Study{
		Identity: finalSet.Identity, Set: finalSet.Bytes(), Plan: plan.Bytes(), Dose: writeDose("dose", plan.Identity),
		DraftSet: draftSet.Bytes(), DraftPlan: writePlan("draft plan", earlier, draftSet).Bytes(),
		TwinSet:  writeSet("twin", final, set.Identity, withUrethraMoved(set.ROIs, 6)).Bytes(),
		TwinPlan: writePlan("twin plan", final, finalSet).Bytes(),

		MisspeltSet:     writeSet("misspelt", final, misspelt, set.ROIs).Bytes(),
		OtherPatientSet: writeSet("other", final, otherPatient, set.ROIs).Bytes(),
		OtherFrameDose:  writeDose("other frame", otherFrame),
		EmptySet:        writeSet("empty", final, set.Identity, []dicom.ROI{{Number: 1, Name: "Prostate"}}).Bytes(),
		DamagedSet:      withSpoiltNumber(writeSet("damaged", final, set.Identity, set.ROIs).Bytes()),
	}
}

// With returns a file under its old SOP Instance UID, with other values for some attributes.
func With(data []byte, values map[tag.Tag]string) []byte {
	d := must(codec.Decode(data)).Dataset
	for t, value := range values {
		d.Elements = slices.DeleteFunc(d.Elements, func(e codec.Element) bool { return e.Tag == t })
		d.Set(t, value)
	}
	return codec.Encode(d)
}

// ExportedAt returns a file as an export at another time of its day writes it. The time is HHMMSS.
func ExportedAt(data []byte, time string) []byte {
	return With(data, map[tag.Tag]string{tag.InstanceCreationTime: time})
}

// Edited returns a plan or a structure set that was given another label at a time of its day, and has kept its UID.
func Edited(data []byte, label, time string) []byte {
	if must(dicom.Parse(data)).Kind == dicom.KindPlan {
		return With(data, map[tag.Tag]string{tag.RTPlanLabel: label, tag.RTPlanTime: time})
	}
	return With(data, map[tag.Tag]string{tag.StructureSetLabel: label, tag.StructureSetTime: time})
}

func withUrethraMoved(rois []dicom.ROI, shiftMM float64) []dicom.ROI {
	rois = slices.Clone(rois)
	urethra := &rois[slices.IndexFunc(rois, func(roi dicom.ROI) bool { return roi.Name == "Urethra" })]
	urethra.Polygons = slices.Clone(urethra.Polygons)
	for i, polygon := range urethra.Polygons {
		urethra.Polygons[i] = slices.Clone(polygon)
		for j := range polygon {
			urethra.Polygons[i][j][1] += shiftMM
		}
	}
	return rois
}

// withSpoiltNumber returns a structure set that parses, but whose first contour cannot be read.
func withSpoiltNumber(data []byte) []byte {
	const contourData = "\x06\x30\x50\x00DS"
	data = slices.Clone(data)
	copy(data[bytes.Index(data, []byte(contourData))+len(contourData)+2:], "xx")
	return data
}
