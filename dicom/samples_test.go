package dicom

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"slices"
	"time"

	"dopsa/dicom/internal/catheterfile"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const smallJSON = `{"catheters": [
  {"channel": 1, "channel_length_mm": 1234, "tip_offset_mm": 3.5, "points_mm": [[0, 0.5, 20], [0, 0.5, -40]]},
  {"channel": 2, "channel_length_mm": 1234, "tip_offset_mm": 3.5, "points_mm": [[10, 0.5, 20], [10, 0.5, -40]]}
]}`

const csvHeader = catheterfile.Header

const smallCSV = csvHeader + `
1,0,0.5,20,3.5,1234
1,0,0.5,-40,3.5,1234
2,10,0.5,20,3.5,1234
2,10,0.5,-40,3.5,1234
`

var (
	smallStudy  = Identity{PatientName: "Test^Patient", PatientID: "7", StudyInstanceUID: "1.2.3", FrameOfReferenceUID: "1.2.4"}
	smallExport = Export{ID: "small", Created: time.Date(2024, 3, 1, 10, 0, 0, 0, time.UTC)}
	smallPath   = []geom.Vec{{0, 0, 10}, {0, 0, -40}}
)

func square(halfMM, z float64) []geom.Vec {
	return []geom.Vec{{-halfMM, -halfMM, z}, {halfMM, -halfMM, z}, {halfMM, halfMM, z}, {-halfMM, halfMM, z}}
}

func structuresOf(rois ...ROI) *Object {
	return must(WriteStructureSet(StructureSetExport{Export: smallExport, Study: smallStudy, ROIs: rois}))
}

func smallStructures() codec.Dataset {
	return structuresOf(
		ROI{Number: 1, Name: "Target", Type: "PTV", Polygons: [][]geom.Vec{square(10, -5), square(10, 5)}},
		ROI{Number: 4, Name: "Needle", Type: catheterType, Paths: [][]geom.Vec{smallPath}},
		ROI{Number: 5, Name: "Mark", Points: []geom.Vec{{1, 2, 3}}},
	).file.Dataset
}

// smallPlanExport has one channel on smallPath, with dwells of 2, 3 and 5 s.
func smallPlanExport() PlanExport {
	channel := Channel{
		Catheter: geom.Catheter{Channel: 1, PathMM: smallPath}, TimesS: []float64{2, 3, 5}, ChannelLengthMM: 1300, StepMM: 5,
		Applicator: Applicator{Number: "1", Type: "RIGID", LengthMM: 200, ROINumber: "4"},
	}
	channel.Dwells = channel.Step(5)[:3]
	return PlanExport{
		Export: smallExport, StructureSet: must(parsed(smallStructures()).StructureSet()),
		Implant: Implant{
			Channels: []Channel{channel}, Source: testSource, PrescriptionGy: 15, Fractions: 1,
			ReferencePoints: []ReferencePoint{{Name: "A", PositionMM: geom.Vec{20, 0, 0}}},
		},
	}
}

func written(export PlanExport) *Object {
	object, _, err := WritePlan(export)
	return must(object, err)
}

func smallPlan() codec.Dataset { return written(smallPlanExport()).file.Dataset }

// smallOncentraPlan keeps its path, tip last, in a private block that is not the first.
func smallOncentraPlan() codec.Dataset {
	plan := smallPlan()
	put(&plan, tag.Manufacturer, "")
	plan.Set(0x300F_0011, nucletron)
	plan.SetItems(0x300F_1100, structuresOf(ROI{Number: 9, Type: catheterType, Paths: [][]geom.Vec{reversed(smallPath)}}).file.Dataset)
	channel := firstChannel(plan)
	channel.Set(0x300B_0010, nucletron)
	channel.Set(0x300B_1000, "9 ")
	dropFromControlPoints(plan, tag.ControlPointOrientation)
	return parsed(plan).file.Dataset
}

func smallDoseExport() DoseExport {
	export := DoseExport{
		Export: smallExport, Plan: written(smallPlanExport()).Identity,
		Grid: geom.Grid{OriginMM: geom.Vec{-1, -2, 7}, StepMM: [3]geom.Vec{{1, 0, 0}, {0, 2, 0}, {0, 0, 2.5}}, Size: [3]int{4, 2, 3}},
	}
	for i := range export.Grid.Len() {
		export.DoseGy = append(export.DoseGy, 0.37*float32(i*i))
	}
	return export
}

func smallDose() codec.Dataset { return must(WriteDose(smallDoseExport())).file.Dataset }

func parsed(d codec.Dataset) *Object { return must(Parse(codec.Encode(d))) }

func drop(d *codec.Dataset, t tag.Tag) {
	d.Elements = slices.DeleteFunc(d.Elements, func(e codec.Element) bool { return e.Tag == t })
}

func put(d *codec.Dataset, t tag.Tag, value string) {
	drop(d, t)
	d.Set(t, value)
}

func firstChannel(plan codec.Dataset) *codec.Dataset {
	return &plan.First(tag.ApplicationSetupSequence).Items(tag.ChannelSequence)[0]
}

func dropFromControlPoints(plan codec.Dataset, t tag.Tag) {
	points := firstChannel(plan).Items(tag.BrachyControlPointSequence)
	for i := range points {
		drop(&points[i], t)
	}
}

// implicitBody encodes with no preamble or meta group, in implicit VR, with undefined lengths.
func implicitBody(d codec.Dataset) (out []byte) {
	header := func(t tag.Tag, length uint32) {
		out = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(out, uint32(t>>16|t<<16)), length)
	}
	for _, e := range sortedElements(d) {
		if e.VR.String() != "SQ" {
			header(e.Tag, uint32(len(e.Value)))
			out = append(out, e.Value...)
			continue
		}
		header(e.Tag, 0xFFFF_FFFF)
		for _, item := range e.Items {
			header(0xFFFE_E000, 0xFFFF_FFFF)
			out = append(out, implicitBody(item)...)
			header(0xFFFE_E00D, 0)
		}
		header(0xFFFE_E0DD, 0)
	}
	return out
}

func sortedElements(d codec.Dataset) []codec.Element {
	return slices.SortedFunc(slices.Values(d.Elements), func(a, b codec.Element) int { return int(a.Tag) - int(b.Tag) })
}

// metaGroup returns the shortest start of a file that names a transfer syntax.
func metaGroup(syntax string) []byte {
	return append([]byte("DICM\x02\x00\x10\x00UI"+string(rune(len(syntax)))+"\x00"), syntax...)
}

func deflated(d codec.Dataset) []byte {
	file := codec.Encode(d)
	return deflatedBody(file[144+binary.LittleEndian.Uint32(file[140:]):])
}

func deflatedBody(body []byte) []byte {
	out := bytes.NewBuffer(metaGroup(codec.Deflated))
	writer := must(flate.NewWriter(out, flate.BestSpeed))
	must(writer.Write(body))
	writer.Close()
	return out.Bytes()
}

// compressedImage is a JPEG instance whose one fragment holds what looks like a delimiter.
func compressedImage() []byte {
	return append(metaGroup("1.2.840.10008.1.2.4.50"), "\x08\x00\x16\x00UI\x1a\x001.2.840.10008.5.1.4.1.1.2\x00"+
		"\x08\x00\x18\x00UI\x04\x001.29"+"\xe0\x7f\x10\x00OB\x00\x00\xff\xff\xff\xff"+
		"\xfe\xff\x00\xe0\x00\x00\x00\x00"+"\xfe\xff\x00\xe0\x08\x00\x00\x00\xfe\xff\xdd\xe0\x00\x00\x00\x00"+
		"\xfe\xff\xdd\xe0\x00\x00\x00\x00"...)
}
