package imaging

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var study = dicom.Identity{PatientID: "P", FrameOfReferenceUID: "1.2.3"}

// archive is files by name, and counts what is fetched from them.
type archive struct {
	files   map[string][]byte
	fetches int
}

func newArchive(files ...[]byte) *archive {
	a := &archive{files: map[string][]byte{}}
	for i, file := range files {
		a.files[fmt.Sprintf("%03d.dcm", i)] = file
	}
	return a
}

func readArchive(folder string) *archive {
	a := newArchive()
	for _, entry := range must(os.ReadDir(folder)) {
		a.files[entry.Name()] = must(os.ReadFile(filepath.Join(folder, entry.Name())))
	}
	return a
}

func (a *archive) fetch(_ context.Context, key string, offset, length int64) ([]byte, error) {
	a.fetches++
	return a.files[key][offset:][:length], nil
}

// index returns the images as they would come back from a database.
func (a *archive) index() (images []*Image) {
	for _, name := range slices.Sorted(maps.Keys(a.files)) {
		file := a.files[name]
		var stored *Image
		document := must(json.Marshal(must(Index(name, name, bytes.NewReader(file), int64(len(file))))))
		if err := json.Unmarshal(document, &stored); err != nil {
			panic(err)
		}
		images = append(images, stored)
	}
	return images
}

// series returns the one series that all files must be part of.
func (a *archive) series(tb interface{ Fatalf(string, ...any) }) *Series {
	images := a.index()
	all, leftOut := Arrange(images, images[0].Identity, nil)
	if len(all) != 1 || leftOut != nil {
		tb.Fatalf("%d series, left out: %v", len(all), leftOut)
	}
	return all[0]
}

// valueAt draws a small grid with the point in its third column and fourth row.
func (a *archive) valueAt(drawer *Drawer, series *Series, plane string, p geom.Vec) float64 {
	axes := planeAxes[plane]
	grid := Grid{plane, p[axes[2]], [2]float64{p[axes[0]] - 2*0.3, p[axes[1]] - 3*0.3}, 0.3, 5, 6}
	return float64(must(drawer.Draw(context.Background(), series, grid, a.fetch)).Values[3*5+2])
}

// slice is an image of 16 bits to write. The zero value of a direction is that of an axial image.
type slice struct {
	originMM, across, down geom.Vec
	pixels                 int // along each side, a millimetre apart
	stored                 func(p geom.Vec) uint16
}

func axialAt(z float64, value uint16) slice {
	return slice{originMM: geom.Vec{0, 0, z}, pixels: 8, stored: func(geom.Vec) uint16 { return value }}
}

func (s slice) dataset() (d codec.Dataset) {
	if s.across == (geom.Vec{}) {
		s.across, s.down = geom.Vec{1, 0, 0}, geom.Vec{0, 1, 0}
	}
	for attribute, text := range map[tag.Tag]string{
		tag.SOPClassUID: "1.2.840.10008.5.1.4.1.1.4", tag.SOPInstanceUID: "1.2.5", tag.SeriesInstanceUID: "1.2.4",
		tag.PatientID: study.PatientID, tag.FrameOfReferenceUID: study.FrameOfReferenceUID, tag.Modality: "MR",
		tag.PhotometricInterpretation: monochrome2, tag.PixelSpacing: `1\1`,
	} {
		d.Set(attribute, text)
	}
	for attribute, value := range map[tag.Tag]int{
		tag.Rows: s.pixels, tag.Columns: s.pixels, tag.SamplesPerPixel: 1,
		tag.BitsAllocated: 16, tag.BitsStored: 16, tag.HighBit: 15, tag.PixelRepresentation: 0,
	} {
		d.SetInt(attribute, value)
	}
	d.SetNumbers(tag.ImagePositionPatient, s.originMM[:]...)
	d.SetNumbers(tag.ImageOrientationPatient, slices.Concat(s.across[:], s.down[:])...)
	var pixels []byte
	for row := range s.pixels {
		for column := range s.pixels {
			p := s.originMM.Add(s.across.Scale(float64(column))).Add(s.down.Scale(float64(row)))
			pixels = binary.LittleEndian.AppendUint16(pixels, s.stored(p))
		}
	}
	d.SetBytes(tag.PixelData, pixels)
	return d
}

// changes replace attributes by text, a number, a sequence's items or fragments of pixel data. Nil removes
// one, and the transfer syntax is among them.
type changes map[tag.Tag]any

type fragments [][]byte

func (s slice) file(changed changes) []byte {
	d, syntax := s.dataset(), codec.ExplicitLittleEndian
	for attribute, value := range changed {
		d.Elements = slices.DeleteFunc(d.Elements, func(e codec.Element) bool { return e.Tag == attribute })
		switch value := value.(type) {
		case string:
			if attribute == tag.TransferSyntaxUID {
				syntax = value
			} else {
				d.Set(attribute, value)
			}
		case int:
			d.SetInt(attribute, value)
		case []codec.Dataset:
			d.SetItems(attribute, value...)
		case fragments:
			var items []byte
			for _, fragment := range append(fragments{nil}, value...) {
				items = binary.LittleEndian.AppendUint32(append(items, 0xFE, 0xFF, 0, 0xE0), uint32(len(fragment)))
				items = append(items, fragment...)
			}
			d.Elements = append(d.Elements,
				codec.Element{Tag: attribute, VR: codec.VR{'O', 'B'}, Encapsulated: true, Value: items})
		}
	}
	return d.AppendExplicit(codec.FileStart(d.Text(tag.SOPClassUID), "1.2.5", syntax))
}

// wantValue takes NaN to want nothing there.
func wantValue(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) && !(math.IsNaN(got) && math.IsNaN(want)) {
		t.Errorf("%s: %g, want %g", what, got, want)
	}
}
