package imaging

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

func asWords(values ...uint16) string {
	return string(must(binary.Append(nil, binary.LittleEndian, values)))
}

func TestPaddingIsNeitherDrawnNorWindowed(t *testing.T) {
	for name, c := range map[string]struct {
		padding uint16
		changed changes
	}{
		"signed":  {0x8000, changes{tag.PixelRepresentation: 1, tag.PixelPaddingValue: asWords(0x8000)}},
		"bright":  {4095, changes{tag.PixelPaddingValue: asWords(4095)}},
		"a range": {5000, changes{tag.PixelPaddingValue: asWords(6000), tag.PixelPaddingRangeLimit: asWords(4000)}},
	} {
		padded := slice{pixels: 8, stored: func(p geom.Vec) uint16 {
			if p[0] < 2 {
				return c.padding
			}
			return 100 + uint16(p[1])
		}}
		files := newArchive(padded.file(c.changed))
		series := files.series(t)
		if window := must(NewDrawer(0).DefaultWindow(t.Context(), series, files.fetch)); window != (Window{104, 8}) {
			t.Errorf("%s: %v", name, window)
		}
		for x, want := range map[float64]float64{0: math.NaN(), 1.4: math.NaN(), 1.6: 103, 4: 103} {
			wantValue(t, name, files.valueAt(NewDrawer(0), series, "axial", geom.Vec{x, 3, 0}), want, 1e-3)
		}
	}
	blank := newArchive(axialAt(0, 7).file(changes{tag.PixelPaddingValue: asWords(7)}))
	if err := must(NewDrawer(0).DefaultWindow(t.Context(), blank.series(t), blank.fetch)).Check(); err != nil {
		t.Errorf("a frame of padding alone: %v", err)
	}
}

// wantGreyRow draws an image of 8 by 8 bytes, each of whose rows must run from 0 to 210 in steps of 30.
func wantGreyRow(t *testing.T, what string, changed changes, tolerance float64) {
	t.Helper()
	all := changes{tag.BitsAllocated: 8, tag.BitsStored: 8, tag.HighBit: 7, tag.WindowCenter: 32768, tag.WindowWidth: 65536, tag.RescaleSlope: 3}
	maps.Copy(all, changed)
	files := newArchive(axialAt(0, 0).file(all))
	series := files.series(t)
	for x := range 8 {
		wantValue(t, what, files.valueAt(NewDrawer(0), series, "axial", geom.Vec{float64(x), 2, 0}), 30*float64(x), tolerance)
	}
	wantValue(t, what+", the window", must(NewDrawer(0).DefaultWindow(t.Context(), series, files.fetch)).Width, 211, 2*tolerance)
}

func TestAPaletteIsReadAtItsRealDepth(t *testing.T) {
	ramp := func(step uint16) string { return asWords(0, step, 2*step, 3*step, 4*step, 5*step, 6*step, 7*step) }
	const high, plain, segmented = 256, tag.RedPaletteColorLookupTableData, tag.SegmentedRedPaletteColorLookupTableData
	for name, c := range map[string]struct {
		bits  uint16
		red   tag.Tag
		table string
	}{
		"16 bits":                 {16, plain, ramp(30 * high)},
		"16 bits in low bytes":    {16, plain, ramp(30)},
		"12 bits declared as 16":  {16, plain, ramp(30 * 16)},
		"8 bits in high bytes":    {8, plain, ramp(30 * high)},
		"8 bits in bytes":         {8, plain, "\x00\x1E\x3C\x5A\x78\x96\xB4\xD2"},
		"discrete and linear":     {16, segmented, asWords(0, 2, 0, 30*high, 1, 6, 210*high)},
		"and an indirect segment": {16, segmented, asWords(0, 1, 0, 2, 1, 14, 0, 1, 7, 210*high)},
	} {
		changed := changes{
			tag.PhotometricInterpretation: paletteColor, tag.PixelData: strings.Repeat("\x05\x06\x07\x08\x09\x0A\x0B\x0C", 8),
			tag.RedPaletteColorLookupTableDescriptor: asWords(8, 5, c.bits), c.red: c.table, c.red + 1: c.table, c.red + 2: c.table,
		}
		wantGreyRow(t, name, changed, 1e-3)
		changed[c.red+2] = c.table[:len(c.table)-2]
		if problem := newArchive(axialAt(0, 0).file(changed)).index()[0].Problem; problem == nil || !strings.Contains(problem.Message, "palette") {
			t.Errorf("%s, cut short: %v", name, problem)
		}
	}
}

func FuzzSegmentedPalette(f *testing.F) {
	f.Add([]byte(asWords(0, 2, 0, 30, 1, 6, 210, 2, 2, 0, 0)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if table := expandSegments(words(data)); len(table) >= 2*mostPaletteEntries {
			t.Errorf("%d entries", len(table))
		}
	})
}

func TestMislabelledColourIsDrawnByWhatItIs(t *testing.T) {
	var ybr, grey []byte
	subsampled := image.NewYCbCr(image.Rect(0, 0, 8, 8), image.YCbCrSubsampleRatio444)
	for i := range 64 {
		value := byte(30 * (i % 8))
		ybr = append(ybr, value, 128, 128)
		grey = append(grey, value, value, value)
		subsampled.Y[i], subsampled.Cb[i], subsampled.Cr[i] = value, 128, 128
	}
	var stream bytes.Buffer // which has no segment that names its colours
	if err := jpeg.Encode(&stream, subsampled, &jpeg.Options{Quality: 100}); err != nil {
		t.Fatal(err)
	}
	stream.Write(make([]byte, stream.Len()%2))
	lossless := losslessCoding{columns: 8, rows: 8, components: 3, precision: 8, predictor: 1}
	for name, c := range map[string]struct {
		label, syntax string
		pixels        any
	}{
		"YBR called subsampled":      {ybrFull422, codec.ExplicitLittleEndian, string(ybr)},
		"RGB called subsampled":      {ybrFull422, codec.ExplicitLittleEndian, string(grey)},
		"YBR called RGB":             {rgb, codec.ExplicitLittleEndian, string(ybr)},
		"lossless called subsampled": {ybrFull422, syntaxJPEGLosslessSV1, fragments{lossless.encode(Encoding{BitsAllocated: 8}.cells(ybr))}},
		"a JPEG of YBR called RGB":   {rgb, syntaxJPEGBaseline, fragments{stream.Bytes()}},
	} {
		wantGreyRow(t, name, changes{
			tag.PhotometricInterpretation: c.label, tag.SamplesPerPixel: 3, tag.TransferSyntaxUID: c.syntax, tag.PixelData: c.pixels}, 1.01)
	}
}

func TestAnUltrasoundImageIsScaledByItsOneView(t *testing.T) {
	item := func(format, units int, deltaCM float64, left, right uint32) (d codec.Dataset) {
		d.SetInt(tag.RegionSpatialFormat, format)
		for attribute, value := range map[tag.Tag]any{
			tag.RegionLocationMinX0: left, tag.RegionLocationMaxX1: right, tag.RegionLocationMaxY1: uint32(7),
			tag.PhysicalUnitsXDirection: uint16(units), tag.PhysicalUnitsYDirection: uint16(units),
			tag.PhysicalDeltaX: deltaCM, tag.PhysicalDeltaY: deltaCM,
		} {
			d.SetBytes(attribute, must(binary.Append(nil, binary.LittleEndian, value)))
		}
		return d
	}
	const graphics = 5
	tissue := item(twoDimensional, centimetres, 0.05, 1, 5)
	for name, c := range map[string]struct {
		other  codec.Dataset
		placed bool
	}{
		"a grey bar":              {item(graphics, 0, 0, 0, 0), true},
		"a ruler":                 {item(graphics, centimetres, 0.1, 0, 7), true},
		"a box of colour flow":    {item(twoDimensional, centimetres, 0.05, 2, 3), true},
		"a second view beside it": {item(twoDimensional, centimetres, 0.05, 6, 7), false},
		"a magnified inset":       {item(twoDimensional, centimetres, 0.02, 2, 3), false},
	} {
		regions := []codec.Dataset{c.other, tissue}
		for range regions {
			slices.Reverse(regions)
			m := newArchive(axialAt(0, 1).file(changes{tag.PixelSpacing: nil, tag.SequenceOfUltrasoundRegions: regions})).index()[0]
			if c.placed && (m.Problem != nil || m.Frames[0].RowStepMM.Norm() != 0.5) ||
				!c.placed && (m.Problem == nil || !strings.Contains(m.Problem.Message, "several views")) {
				t.Errorf("%s: %v, %v", name, m.Problem, m.Frames)
			}
		}
	}
}
