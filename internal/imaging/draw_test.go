package imaging

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
)

// Linear interpolation is exact on a linear field, so the right answer is known at every point.
func TestALinearFieldIsExactInAnyStackAndPlane(t *testing.T) {
	field := func(p geom.Vec) float64 { return 30_000 + p.Dot(geom.Vec{170, -290, 410}) }
	rapid.Check(t, func(t *rapid.T) {
		draw := func(low, high float64) float64 { return rapid.Float64Range(low, high).Draw(t, "number") }
		normal := geom.Vec{draw(-1, 1), draw(-1, 1), draw(0.05, 1)}.Unit().Scale(math.Copysign(1, draw(-1, 1)))
		across, down := normal.Perpendiculars()
		shear := across.Scale(draw(-0.3, 0.3))
		var files [][]byte
		for depthMM, last := -8.0, false; !last; depthMM += draw(0.3, 5) {
			corner := normal.Add(shear).Scale(depthMM).Sub(across.Add(down).Scale(12))
			stored := func(p geom.Vec) uint16 { return uint16(math.Round(field(p))) }
			files = append(files, slice{corner, across, down, 25, stored}.file(nil))
			last = depthMM >= 8
		}
		archive, drawer := newArchive(rapid.Permutation(files).Draw(t, "order")...), NewDrawer(int(draw(0, 20_000)))
		series := archive.series(t)
		for _, plane := range []string{"axial", "coronal", "sagittal", "axial"} {
			grid := Grid{plane, draw(-4, 4), [2]float64{draw(-4, -3), draw(-4, -3)}, draw(0.1, 0.6), 12, 11}
			origin, right, below := grid.steps()
			for i, got := range must(drawer.Draw(context.Background(), series, grid, archive.fetch)).Values {
				p := origin.Add(right.Scale(float64(i % 12))).Add(below.Scale(float64(i / 12)))
				if !(math.Abs(float64(got)-field(p)) <= 0.8) { // the stored values are whole
					t.Fatalf("%s at %v: %g, want %g", plane, p, got, field(p))
				}
			}
		}
	})
}

func TestBitsThatAreNotStoredAreIgnored(t *testing.T) {
	for _, c := range []struct {
		cell            uint16
		highBit, signed int
		want            float64
	}{{0xA800, 11, 0, 2048}, {0x5FFF, 11, 1, -1}, {0xF7FF, 11, 1, 2047}, {0x800F, 15, 1, -2048}} {
		changed := changes{tag.BitsStored: 12, tag.HighBit: c.highBit, tag.PixelRepresentation: c.signed}
		files := newArchive(axialAt(0, c.cell).file(changed))
		wantValue(t, fmt.Sprint(c), files.valueAt(NewDrawer(0), files.series(t), "axial", geom.Vec{1, 1, 0}), c.want, 0)
	}
}

func TestAnUndecodableFrameIsNamedAndLeftBlack(t *testing.T) {
	for _, syntax := range []string{syntaxRLE, syntaxJPEGBaseline} {
		broken := changes{
			tag.TransferSyntaxUID: syntax, tag.PixelData: fragments{make([]byte, 80)},
			tag.BitsAllocated: 8, tag.BitsStored: 8, tag.HighBit: 7,
		}
		files := newArchive(axialAt(0, 10).file(nil), axialAt(4, 0).file(broken), axialAt(8, 30).file(nil))
		grid := Grid{"coronal", 3, [2]float64{3, 1}, 2, 1, 4}
		picture := must(NewDrawer(0).Draw(t.Context(), files.series(t), grid, files.fetch))
		if fmt.Sprint(picture.Values) != "[10 NaN NaN 30]" || len(picture.LeftOut) != 1 ||
			!slices.Equal(picture.LeftOut[0].Files, []string{"001.dcm"}) {
			t.Errorf("%s: %v, left out: %v", syntax, picture.Values, picture.LeftOut)
		}
	}
}

func longSeries(frames, pixels int) *archive {
	var files [][]byte
	for z := range frames {
		ripple := func(p geom.Vec) uint16 { return uint16(1000 + int(p[0]*7+p[1]*p[1]+p[2])%200) }
		files = append(files, slice{originMM: geom.Vec{0, 0, float64(z)}, pixels: pixels, stored: ripple}.file(nil))
	}
	return newArchive(files...)
}

func TestFramesAreFetchedOnlyWhenNeededAndKeptWithinTheBudget(t *testing.T) {
	files := longSeries(100, 64)
	series, roomy, tight := files.series(t), NewDrawer(1<<20), NewDrawer(20_000)
	fetches := func(drawer *Drawer, plane string, positionMM float64) int {
		files.fetches = 0
		must(drawer.Draw(t.Context(), series, Grid{plane, positionMM, [2]float64{20, 20}, 1, 20, 20}, files.fetch))
		return files.fetches
	}
	got := []int{
		fetches(roomy, "axial", 70), fetches(roomy, "axial", 70.5), fetches(roomy, "axial", 500),
		fetches(roomy, "coronal", 30), fetches(roomy, "coronal", 21), fetches(roomy, "sagittal", 35),
	}
	if want := []int{1, 1, 0, 20, 0, 0}; !slices.Equal(got, want) {
		t.Errorf("%v frames were fetched, want %v", got, want)
	}
	for z := range 100 {
		fetches(tight, "axial", float64(z))
		fetches(tight, "coronal", float64(z))
	}
	held := 0
	for _, p := range tight.patches {
		held += 2 * cap(p.pixels)
	}
	if held == 0 || held > tight.budgetBytes {
		t.Errorf("%d bytes are held", held)
	}
	roomy.Forget()
	if fetches(roomy, "axial", 70) != 1 {
		t.Error("a frame was not forgotten")
	}
}

func TestBadRequestsAndFailedFetchesAreErrors(t *testing.T) {
	files := longSeries(1, 4)
	series, drawer := files.series(t), NewDrawer(0)
	for _, grid := range []Grid{
		{"oblique", 0, [2]float64{}, 1, 1, 1}, {"axial", math.NaN(), [2]float64{}, 1, 1, 1},
		{"axial", 0, [2]float64{}, 0, 1, 1}, {"axial", 0, [2]float64{}, 1, 0, 1}, {"axial", 0, [2]float64{}, 1, 1 << 30, 4},
	} {
		if _, err := drawer.Draw(t.Context(), series, grid, files.fetch); fault.As(err) == nil {
			t.Errorf("%v: %v", grid, err)
		}
	}
	for _, window := range []Window{{0, 0}, {math.NaN(), 1}, {0, math.Inf(1)}} {
		if _, err := new(Picture).PNG(window); fault.As(err) == nil {
			t.Errorf("%v: %v", window, err)
		}
	}
	away := errors.New("the storage is away")
	failing := func(context.Context, string, int64, int64) ([]byte, error) { return nil, away }
	if _, err := drawer.Draw(t.Context(), series, series.Cover("axial", 0), failing); !errors.Is(err, away) {
		t.Error(err)
	}
}

// The greys are those of PS3.3, C.11.2.1.2.1: ((x - (c - 0.5)) / (w - 1) + 0.5) * 255.
func TestPNGIsWindowedAndTheRightWayUp(t *testing.T) {
	for _, c := range []struct {
		photometric, plane string
		want               []uint8
	}{
		{monochrome2, "axial", []uint8{0, 0, 26, 155, 255}},
		{monochrome2, "sagittal", []uint8{255, 155, 26, 0, 0}},
		{monochrome1, "coronal", []uint8{0, 100, 229, 255, 0}},
	} {
		var files [][]byte
		for z := range 4 {
			rising := slice{originMM: geom.Vec{0, 0, float64(z)}, pixels: 4}
			rising.stored = func(p geom.Vec) uint16 { return uint16(50 * p[planeAxes[c.plane][1]]) }
			files = append(files, rising.file(changes{tag.PhotometricInterpretation: c.photometric}))
		}
		archive := newArchive(files...)
		grid := Grid{c.plane, 1, [2]float64{1, -1}, 1, 1, 5}
		picture := must(NewDrawer(0).Draw(t.Context(), archive.series(t), grid, archive.fetch))
		for _, encode := range []func(Window) ([]byte, error){picture.PNG, picture.CompactPNG} {
			greys := must(png.Decode(bytes.NewReader(must(encode(Window{Level: 90, Width: 100}))))).(*image.Gray)
			if !slices.Equal(greys.Pix, c.want) {
				t.Errorf("%+v: %v", c, greys.Pix)
			}
		}
	}
}

func TestDefaultWindow(t *testing.T) {
	ramp := slice{pixels: 50, stored: func(p geom.Vec) uint16 {
		if p[0]+p[1] == 0 {
			return 60_000 // one hot pixel
		}
		return 100 + uint16(p[0])
	}}
	for want, changed := range map[Window]changes{
		{300, 600}: {tag.WindowCenter: `300\40`, tag.WindowWidth: `600\80`, tag.Modality: "CT"},
		softTissue: {tag.WindowCenter: 0, tag.WindowWidth: 0, tag.Modality: "CT"},
		{250, 100}: {tag.RescaleSlope: 2},
	} {
		files := newArchive(ramp.file(changed))
		if got := must(NewDrawer(0).DefaultWindow(t.Context(), files.series(t), files.fetch)); got != want {
			t.Errorf("%v, want %v", got, want)
		}
	}
}

func TestARefinedGridFillsTheSameRectangle(t *testing.T) {
	coarse := Grid{"axial", 3, [2]float64{-10, 20}, 0.5, 160, 100}
	fine := Grid{"axial", 3, [2]float64{-10.1875, 19.8125}, 0.125, 640, 400}
	if got := coarse.Refined(&Series{PixelMM: 0.1}); got != fine {
		t.Error(got)
	}
	if got := coarse.Refined(&Series{PixelMM: 0.9}); got != coarse {
		t.Error(got)
	}
}

// echoOffsets returns, for each dwell position, how far the brightest point within 2 mm of it lies in its
// axial plane, and how bright that is.
func echoOffsets(t *testing.T, files *archive, structureSet, plan []byte) (offsetsMM, echoes []float64) {
	t.Helper()
	set := must(must(dicom.Parse(structureSet)).StructureSet())
	all, leftOut := Arrange(files.index(), set.Identity, ContouredImages(structureSet))
	if len(all) != 1 || leftOut != nil {
		t.Fatalf("%d series, left out: %v", len(all), leftOut)
	}
	drawer := NewDrawer(1 << 24)
	for _, channel := range must(dicom.Import(t.Context(), dicom.Input{Data: plan, StructureSet: set})).Channels {
		for _, dwell := range channel.Dwells {
			p := dwell.PositionMM
			grid := Grid{"axial", p[2], [2]float64{p[0] - 2, p[1] - 2}, 0.1, 41, 41}
			values := must(drawer.Draw(t.Context(), all[0], grid, files.fetch)).Values
			at := slices.Index(values, slices.Max(values))
			offsetsMM = append(offsetsMM, 0.1*math.Hypot(float64(at%41-20), float64(at/41-20)))
			echoes = append(echoes, float64(values[20*41+20]))
		}
	}
	slices.Sort(offsetsMM)
	slices.Sort(echoes)
	return offsetsMM, echoes
}

func phantomArchive(options phantom.Options) *archive {
	files := newArchive()
	for _, file := range must(phantom.Images(options)) {
		files.files[file.Name] = file.Data
	}
	return files
}

func TestThePhantomsDwellsLieOnItsEchoes(t *testing.T) {
	for _, options := range []phantom.Options{{}, {Seed: 4, Scale: 1.3, Needles: 20}} {
		rt := must(phantom.Files(options))
		offsetsMM, echoes := echoOffsets(t, phantomArchive(options), rt[0].Data, rt[1].Data)
		if !(slices.Max(offsetsMM) <= 0.6 && echoes[0] >= 200) {
			t.Errorf("%+v: an echo is %g mm off, and the faintest is %g", options, slices.Max(offsetsMM), echoes[0])
		}
	}
}

func TestVitessesDwellsLieOnItsEchoes(t *testing.T) {
	files := readArchive(testenv.Shared(t, "cases", "prostate-vitesse-images"))
	structureSet := must(os.ReadFile(testenv.Shared(t, "cases", "prostate-vitesse", "RS.dcm")))
	plan := must(os.ReadFile(testenv.Shared(t, "cases", "prostate-vitesse", "RP.dcm")))
	images := files.index()
	if all, _ := Arrange(images, images[0].Identity, ContouredImages(structureSet)); all[0].kinship != imagesNamed || all[0].Notes != nil {
		t.Errorf("the contours do not name just these images: %v", all[0].Notes)
	}
	offsetsMM, echoes := echoOffsets(t, files, structureSet, plan)
	offsetMM, echo := offsetsMM[len(offsetsMM)/2], echoes[len(echoes)/2]
	t.Logf("medians of %d dwells: the brightest point is %.2f mm away, and the grey at the dwell %.0f", len(echoes), offsetMM, echo)
	if !(offsetMM <= 1) {
		t.Error("the needles are not on their echoes")
	}
}

// BenchmarkLongSeries indexes 300 frames of 512 by 512 pixels, and draws the first plane across them.
func BenchmarkLongSeries(b *testing.B) {
	files := longSeries(300, 512)
	series := files.series(b)
	b.Run("index", func(b *testing.B) {
		for b.Loop() {
			for name, file := range files.files {
				must(Index(name, name, bytes.NewReader(file), int64(len(file))))
			}
		}
	})
	b.Run("first coronal", func(b *testing.B) {
		for b.Loop() {
			must(NewDrawer(1<<26).Draw(b.Context(), series, Grid{"coronal", 250, [2]float64{200, 100}, 0.5, 200, 200}, files.fetch))
		}
	})
}
