package imaging

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
	"dopsa/internal/phantom"
)

func TestWhatCannotBeDrawnIsNamedAndTheRestIsDrawn(t *testing.T) {
	compressed := func(syntax string) changes {
		return changes{tag.TransferSyntaxUID: syntax, tag.PixelData: fragments{{0, 0}}}
	}
	for _, c := range []struct {
		code, words string
		changed     changes
	}{
		{"image_frame_of_reference", "another frame", changes{tag.FrameOfReferenceUID: "1.2.9"}},
		{"image_frame_of_reference", "names no frame", changes{tag.FrameOfReferenceUID: nil}},
		{"image_of_other_patient", "another patient", changes{tag.PatientID: "Q"}},
		{"image_encoding", "JPEG 2000", compressed("1.2.840.10008.1.2.4.90")},
		{"image_encoding", "JPEG-LS", compressed("1.2.840.10008.1.2.4.80")},
		{"image_encoding", "more than 8 bits", compressed(syntaxJPEGExtended)},
		{"image_encoding", "32 bits", changes{tag.BitsAllocated: 32}},
		{"image_encoding", "CMYK", changes{tag.PhotometricInterpretation: "CMYK"}},
		{"image_encoding", "no pixel data", changes{tag.PixelData: nil}},
		{"image_encoding", "Modality LUT", changes{tag.ModalityLUTSequence: []codec.Dataset{{}}}},
		{"image_not_placed", "Image Position", changes{tag.ImagePositionPatient: nil}},
		{"image_not_placed", "Pixel Spacing", changes{tag.PixelSpacing: nil}},
		{"image_not_placed", "one position", changes{tag.Rows: 4, tag.NumberOfFrames: 2}},
		{"image_not_placed", "one position",
			changes{tag.Rows: 4, tag.NumberOfFrames: 2, tag.SpacingBetweenSlices: 1, tag.FrameTime: 40}},
		{"image_damaged", "fewer pixels", changes{tag.Rows: 9}},
		{"image_damaged", "right angles", changes{tag.ImageOrientationPatient: `1\0\0\1\0\0`}},
		{"image_damaged", "mm wide", changes{tag.PixelSpacing: `0\1`}},
		{"image_damaged", "slope", changes{tag.RescaleSlope: 0}},
		{"image_damaged", "does not match", changes{tag.TransferSyntaxUID: syntaxRLE}},
		{"image_too_large", "pixels in a frame", changes{tag.Rows: 65535, tag.Columns: 65535}},
		{"invalid_dicom", "NaN", changes{tag.ImagePositionPatient: `NaN\0\0`}},
		{"image_not_parallel", "localiser", changes{tag.ImageOrientationPatient: `0\1\0\0\0\-1`}},
		{"image_repeats_position", "second echo", changes{tag.ImagePositionPatient: `0\0\4`, tag.InstanceNumber: 2}},
	} {
		files := newArchive(axialAt(2, 999).file(c.changed), axialAt(0, 10).file(nil), axialAt(4, 30).file(nil))
		all, leftOut := Arrange(files.index(), study, nil)
		if len(all) != 1 || len(leftOut) != 1 || leftOut[0].Code != c.code ||
			!strings.Contains(leftOut[0].Message, c.words) || !slices.Equal(leftOut[0].Files, []string{"000.dcm"}) {
			t.Errorf("%v: %d series, left out: %v", c.changed, len(all), leftOut)
			continue
		}
		wantValue(t, c.words, files.valueAt(NewDrawer(0), all[0], "axial", geom.Vec{1, 1, 2}), 20, 1e-4)
	}
}

func TestAnImageWithTwoSlopesIsNotDrawn(t *testing.T) {
	d := axialAt(0, 1).dataset()
	d.SetInt(tag.RescaleSlope, 1)
	d.SetInt(tag.RescaleSlope, 2)
	all, leftOut := Arrange(newArchive(codec.Encode(d)).index(), study, nil)
	if all != nil || len(leftOut) != 1 || !strings.Contains(leftOut[0].Message, "two values") {
		t.Errorf("%d series, left out: %v", len(all), leftOut)
	}
}

func TestEndsAndHolesAreLeftBlack(t *testing.T) {
	files := newArchive(axialAt(0, 10).file(nil), axialAt(2, 20).file(nil), axialAt(30, 30).file(nil),
		axialAt(34, 70).file(nil))
	series, nothing := files.series(t), math.NaN()
	for p, want := range map[geom.Vec]float64{
		{3, 3, -1.1}: nothing, {3, 3, -0.9}: 10, {3, 3, 0.5}: 12.5, {3, 3, 2.9}: 20, {3, 3, 3.1}: nothing,
		{3, 3, 27.9}: nothing, {3, 3, 28.1}: 30, {3, 3, 33}: 60, {3, 3, 36.1}: nothing,
		{-0.4, 7.4, 0}: 10, {-0.6, 3, 0}: nothing, {3, 7.6, 0}: nothing,
	} {
		for plane := range planeAxes {
			wantValue(t, plane, files.valueAt(NewDrawer(0), series, plane, p), want, 1e-4)
		}
	}
	if len(series.Notes) != 1 || !strings.Contains(series.Notes[0], "gap of 28.0 mm") {
		t.Error(series.Notes)
	}
}

func TestUltrasoundScaleAndFrameSpacingAreRead(t *testing.T) {
	var region codec.Dataset
	region.SetInt(tag.PhysicalUnitsXDirection, centimetres)
	region.SetInt(tag.PhysicalUnitsYDirection, centimetres)
	region.Set(tag.PhysicalDeltaX, "\x00\x00\x00\x00\x00\x00\xD0\x3F") // 0.25
	region.Set(tag.PhysicalDeltaY, "\x00\x00\x00\x00\x00\x00\xE0\x3F") // 0.5
	series := newArchive(axialAt(10, 1).file(changes{
		tag.PixelSpacing: nil, tag.SequenceOfUltrasoundRegions: []codec.Dataset{region},
		tag.Rows: 2, tag.NumberOfFrames: 4, tag.SpacingBetweenSlices: -3,
	})).series(t)
	if series.LowMM != (geom.Vec{0, 0, 1}) || series.HighMM != (geom.Vec{17.5, 5, 10}) || len(series.Notes) != 1 {
		t.Errorf("%v to %v, %v", series.LowMM, series.HighMM, series.Notes)
	}
}

// upTo fails any read beyond its first bytes.
type upTo struct {
	io.ReaderAt
	limit int64
}

var errReadTooFar = errors.New("read too far")

func (r upTo) ReadAt(into []byte, offset int64) (int, error) {
	if offset+int64(len(into)) > r.limit {
		return 0, errReadTooFar
	}
	return r.ReaderAt.ReadAt(into, offset)
}

func TestIndexReadsOnlyTheHeader(t *testing.T) {
	large := axialAt(0, 1)
	large.pixels = 512
	for limit, description := range map[int64]string{16 << 10: "", 64 << 10: strings.Repeat("long", 5000)} {
		file := large.file(changes{tag.SeriesDescription: description})
		image, err := Index("key", "name", upTo{bytes.NewReader(file), limit}, int64(len(file)))
		if err != nil || len(image.Frames) != 1 || image.Frames[0].Span.End() != int64(len(file)) {
			t.Errorf("%v, %+v", err, image)
		}
		_, err = Index("key", "name", upTo{bytes.NewReader(file), 100}, int64(len(file)))
		if !errors.Is(err, errReadTooFar) {
			t.Errorf("a failure of the storage became %v", err)
		}
	}
}

func TestIndexPassesOverOtherObjectsAndRefusesWhatIsCutShort(t *testing.T) {
	index := func(file []byte) (*Image, error) {
		return Index("key", "name", bytes.NewReader(file), int64(len(file)))
	}
	dose := axialAt(0, 1).file(changes{tag.SOPClassUID: "1.2.840.10008.5.1.4.1.1.481.2"})
	for _, file := range [][]byte{dose, must(phantom.Files(phantom.Options{}))[0].Data} {
		if image, err := index(file); image != nil || err != nil {
			t.Errorf("%+v, %v", image, err)
		}
	}
	whole := axialAt(0, 1).file(nil)
	for _, file := range [][]byte{whole[:len(whole)-2], whole[:205], []byte("no DICOM at all"), nil} {
		if _, err := index(file); fault.As(err) == nil || fault.As(err).File != "name" {
			t.Errorf("%d bytes: %v", len(file), err)
		}
	}
}
