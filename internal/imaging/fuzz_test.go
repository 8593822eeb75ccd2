package imaging

import (
	"bytes"
	"image"
	"image/jpeg"
	"slices"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

func FuzzImage(f *testing.F) {
	var stream bytes.Buffer
	if err := jpeg.Encode(&stream, image.NewGray(image.Rect(0, 0, 8, 8)), nil); err != nil {
		f.Fatal(err)
	}
	rle := append(make([]byte, rleHeaderBytes), 0xC1, 7, 0xC1, 9)
	copy(rle, []byte{2, 0, 0, 0, 64, 0, 0, 0, 66})
	lossless := losslessCoding{columns: 8, rows: 8, components: 1, precision: 16, predictor: 1}
	var position, frame codec.Dataset
	position.Set(tag.ImagePositionPatient, `1\2\3`)
	frame.SetItems(tag.PlanePositionSequence, position)
	for _, changed := range []changes{
		nil,
		{tag.PixelPaddingValue: "\x05\x00"},
		{tag.TransferSyntaxUID: syntaxJPEGLosslessSV1, tag.PixelData: fragments{lossless.encode(lossless.noise(1))}},
		{tag.TransferSyntaxUID: syntaxRLE, tag.PixelData: fragments{rle, rle}, tag.NumberOfFrames: 2,
			tag.GridFrameOffsetVector: `0\2`},
		{tag.TransferSyntaxUID: syntaxJPEGBaseline, tag.PixelData: fragments{stream.Bytes()[:100], stream.Bytes()[100:]},
			tag.BitsAllocated: 8, tag.BitsStored: 8, tag.HighBit: 7},
		{tag.PhotometricInterpretation: ybrFull422, tag.SamplesPerPixel: 3, tag.Rows: 4},
		{tag.PhotometricInterpretation: rgb, tag.SamplesPerPixel: 3, tag.Rows: 2, tag.PlanarConfiguration: 1},
		{tag.PhotometricInterpretation: paletteColor, tag.RedPaletteColorLookupTableDescriptor: "\x02\x00\x00\x00\x10\x00",
			tag.RedPaletteColorLookupTableData: "abcd", tag.GreenPaletteColorLookupTableData: "abcd",
			tag.BluePaletteColorLookupTableData: "abcd"},
		{tag.PerFrameFunctionalGroupsSequence: []codec.Dataset{frame, frame}, tag.NumberOfFrames: 2, tag.Rows: 4},
	} {
		f.Add(axialAt(0, 5).file(changed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		indexed, err := Index("000.dcm", "name", bytes.NewReader(file), int64(len(file)))
		if err != nil && fault.As(err) == nil {
			t.Fatalf("no fault: %v", err)
		}
		if _, err := FingerprintOf(bytes.NewReader(file), int64(len(file))); err != nil && fault.As(err) == nil {
			t.Fatalf("no fault in the fingerprint: %v", err)
		}
		if indexed == nil {
			return
		}
		all, leftOut := Arrange([]*Image{indexed}, indexed.Identity, nil)
		if len(all)+len(leftOut) == 0 {
			t.Fatal("the image is neither drawn nor named")
		}
		files, drawer := newArchive(file), NewDrawer(1<<20)
		for _, series := range all {
			window := must(drawer.DefaultWindow(t.Context(), series, files.fetch))
			for plane, axes := range planeAxes {
				grid := Grid{plane, series.LowMM[axes[2]], [2]float64{series.LowMM[axes[0]], series.LowMM[axes[1]]}, 1, 9, 9}
				if grid.Check() == nil {
					must(must(drawer.Draw(t.Context(), series, grid, files.fetch)).PNG(window))
				}
			}
		}
	})
}

// FuzzRLE packs each byte as a run of its own, which must come back, and unpacks the bytes as they are.
func FuzzRLE(f *testing.F) {
	f.Add([]byte{0x80, 0xFE, 7, 2, 1, 2, 3})
	f.Fuzz(func(t *testing.T, data []byte) {
		unpackBits(data, make([]byte, 40))
		var runs, want []byte
		for _, value := range data {
			repeats := 2 + int(value)%127
			runs = append(runs, byte(1-repeats), value, 0x80, 0, ^value)
			want = append(append(want, bytes.Repeat([]byte{value}, repeats)...), ^value)
		}
		plane := make([]byte, len(want))
		if !unpackBits(runs, plane) || !slices.Equal(plane, want) || unpackBits(runs, append(plane, 0)) {
			t.Errorf("%v became %v", want, plane)
		}
	})
}
