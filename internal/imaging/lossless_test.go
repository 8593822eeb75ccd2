package imaging

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
)

// losslessCoding writes what dcmcjpeg cannot: restart markers, a scan for each component, and any precision.
type losslessCoding struct {
	columns, rows, components            int
	precision, predictor, pointTransform int
	restartRows                          int
	scanEach                             bool
}

// codeLengths are those of the categories 0 to 16, so that codes both shorter and longer than a byte occur.
var codeLengths = []int{2, 3, 3, 3, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16}

func appendSegmentOf(stream []byte, marker byte, content ...byte) []byte {
	return append(binary.BigEndian.AppendUint16(append(stream, markerPrefix, marker), uint16(len(content)+2)), content...)
}

func (c losslessCoding) encode(samples []uint16) []byte {
	frame := []byte{byte(c.precision), byte(c.rows >> 8), byte(c.rows), byte(c.columns >> 8), byte(c.columns), byte(c.components)}
	var components []int
	for component := range c.components {
		frame = append(frame, "RGB"[component], 0x11, 0)
		components = append(components, component)
	}
	table := make([]byte, 1+longestCodeBits)
	table[0] = 1 // its slot
	for category, length := range codeLengths {
		table[length]++
		table = append(table, byte(category))
	}
	stream := appendSegmentOf([]byte{markerPrefix, markerStartOfImage}, markerLosslessFrame, frame...)
	stream = appendSegmentOf(stream, markerHuffmanTables, table...)
	intervalRows := c.rows
	if c.restartRows > 0 {
		intervalRows = c.restartRows
		stream = appendSegmentOf(stream, markerRestartInterval, binary.BigEndian.AppendUint16(nil, uint16(c.restartRows*c.columns))...)
	}
	perScan := c.components
	if c.scanEach {
		perScan = 1
	}
	for scanned := range slices.Chunk(components, perScan) {
		header := []byte{byte(len(scanned))}
		for _, component := range scanned {
			header = append(header, "RGB"[component], 0x10)
		}
		stream = appendSegmentOf(stream, markerStartOfScan, append(header, byte(c.predictor), 0, byte(c.pointTransform))...)
		for top := 0; top < c.rows; top += intervalRows {
			if top > 0 {
				stream = append(stream, markerPrefix, markerPrefix, markerFirstRestart+byte((top/intervalRows-1)%restartMarkers))
			}
			stream = append(stream, c.encodeRows(samples, scanned, top, min(top+intervalRows, c.rows))...)
		}
	}
	stream = append(stream, markerPrefix, markerEndOfImage)
	return append(stream, make([]byte, len(stream)%2)...)
}

func (c losslessCoding) encodeRows(samples []uint16, components []int, top, end int) []byte {
	codes := make([]int, len(codeLengths))
	for i := 1; i < len(codes); i++ {
		codes[i] = (codes[i-1] + 1) << (codeLengths[i] - codeLengths[i-1])
	}
	var data []byte
	written := 0
	put := func(value, count int) {
		for bit := count - 1; bit >= 0; bit-- {
			if written%8 == 0 {
				data = append(data, 0)
			}
			data[written/8] |= byte(value>>bit&1) << (7 - written%8)
			written++
		}
	}
	for pixel := top * c.columns; pixel < end*c.columns; pixel++ {
		for _, component := range components {
			back := func(pixels int) int { return int(samples[(pixel-pixels)*c.components+component] >> c.pointTransform) }
			prediction := 1 << (c.precision - c.pointTransform - 1)
			switch isTop, isLeft := pixel/c.columns == top, pixel%c.columns == 0; {
			case !isTop && !isLeft:
				prediction = predict(c.predictor, back(1), back(c.columns), back(c.columns+1))
			case !isLeft:
				prediction = back(1)
			case !isTop:
				prediction = back(c.columns)
			}
			difference := int(int16(back(0) - prediction))
			category := bits.Len(uint(max(difference, -difference)))
			put(codes[category], codeLengths[category])
			if difference < 0 {
				difference--
			}
			put(difference, category%widestCategory)
		}
	}
	put(0xFF, -written&7)
	return bytes.ReplaceAll(data, []byte{0xFF}, []byte{0xFF, 0})
}

// noise returns samples with differences of every size, among them the extremes.
func (c losslessCoding) noise(seed uint64) []uint16 {
	random := rand.New(rand.NewPCG(seed, 0))
	samples := make([]uint16, c.columns*c.rows*c.components)
	for i := range samples {
		value := []int{0, 1 << (c.precision - 1), 1<<c.precision - 1, random.IntN(1 << (1 + random.IntN(c.precision)))}[min(random.IntN(8), 3)]
		samples[i] = uint16(value >> c.pointTransform << c.pointTransform)
	}
	return samples
}

// attributes describe an image of the coding's size and depth.
func (c losslessCoding) attributes() changes {
	changed := changes{
		tag.Columns: c.columns, tag.Rows: c.rows, tag.SamplesPerPixel: c.components,
		tag.BitsAllocated: (c.precision + 7) / 8 * 8, tag.BitsStored: c.precision, tag.HighBit: c.precision - 1,
	}
	if c.components > 1 {
		changed[tag.PhotometricInterpretation] = rgb
		changed[tag.PlanarConfiguration] = 0
	}
	return changed
}

// converted passes a file through one of DCMTK's programs.
func converted(t *testing.T, file []byte, command string) []byte {
	t.Helper()
	words, path := strings.Fields(command), filepath.Join(t.TempDir(), "image.dcm")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command(testenv.Tool(t, words[0]), append(words[1:], path, path)...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return must(os.ReadFile(path))
}

// wantAsDCMTKDecodes compares each sample of each frame, and returns how many there are.
func wantAsDCMTKDecodes(t *testing.T, what string, file []byte) int {
	t.Helper()
	encoding, spans, err := findFrames(must(codec.DecodeHeader(bytes.NewReader(file), int64(len(file)))), bytes.NewReader(file))
	if err != nil || !encoding.isLosslessJPEG() {
		t.Fatalf("%s: %v, in %s", what, err, encoding.TransferSyntax)
	}
	var got []uint16
	for _, span := range spans {
		stream := must(joinFragments(file[span.Offset:span.End()]))
		samples, err := decodeLossless(stream, encoding.Columns, encoding.Rows, samplesOf[encoding.Photometric])
		if err != nil {
			t.Fatalf("%s: %v", what, err)
		}
		got = append(got, samples...)
	}
	plain := must(codec.Decode(converted(t, file, "dcmdjpeg +cn +px"))).Dataset.Bytes(tag.PixelData)
	if !slices.Equal(got, encoding.cells(plain)) {
		t.Errorf("%s: the samples are not DCMTK's", what)
	}
	return len(got)
}

func TestLosslessJPEGOfDCMTKDecodesAsDCMTKDoes(t *testing.T) {
	const frames = 3
	for _, c := range []losslessCoding{{precision: 8, components: 3}, {precision: 12, components: 1}, {precision: 16, components: 1}} {
		c.columns, c.rows = 38, 29*frames
		var pixels []byte
		for _, sample := range c.noise(1) {
			pixels = binary.LittleEndian.AppendUint16(pixels, sample)[:len(pixels)+(c.precision+7)/8]
		}
		changed := c.attributes()
		changed[tag.Rows], changed[tag.NumberOfFrames], changed[tag.PixelData] = c.rows/frames, frames, string(pixels)
		options := []string{"+e1", "+e1 +fs 1 -ot", "+el +sv 4 +pt 1", "+el +sv 6 +pt 5"}
		for predictor := 2; predictor <= 7; predictor++ {
			options = append(options, fmt.Sprint("+el +sv ", predictor))
		}
		for _, option := range options {
			wantAsDCMTKDecodes(t, fmt.Sprint(c, option), converted(t, axialAt(0, 0).file(changed), "dcmcjpeg "+option))
		}
	}
}

func TestRestartsAndSeparateScansDecodeAsDCMTKDoes(t *testing.T) {
	for i := range 14 {
		c := losslessCoding{
			columns: 14, rows: 23, components: 1 + i%2*2, scanEach: i%4 == 1, restartRows: 1 + i%3,
			precision: []int{16, 8, 12, 10, 6}[i%5], predictor: 1 + i%7, pointTransform: i / 5,
		}
		changed := c.attributes()
		changed[tag.TransferSyntaxUID], changed[tag.PixelData] = syntaxJPEGLossless, fragments{c.encode(c.noise(2))}
		wantAsDCMTKDecodes(t, fmt.Sprintf("%+v", c), axialAt(0, 0).file(changed))
	}
}

func TestRealImagesInLosslessJPEGDecodeAsDCMTKDoes(t *testing.T) {
	samples := 0
	for name, file := range readArchive(testenv.Shared(t, "cases", "prostate-vitesse-images")).files {
		samples += wantAsDCMTKDecodes(t, name, converted(t, file, "dcmcjpeg"))
	}
	if samples != 18*608*564 {
		t.Errorf("%d samples were compared", samples)
	}
}

func TestAnyLosslessStreamComesBackAndAnyShorterOneIsRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(low, high int) int { return rapid.IntRange(low, high).Draw(t, "number") }
		c := losslessCoding{
			columns: draw(1, 20), rows: draw(1, 20), components: 1 + 2*draw(0, 1), scanEach: draw(0, 1) == 1,
			restartRows: draw(0, 4), precision: draw(2, 16), predictor: draw(1, 7),
		}
		c.pointTransform = draw(0, c.precision-1)
		want := c.noise(uint64(draw(0, 1000)))
		stream := c.encode(want)
		if got, err := decodeLossless(stream, c.columns, c.rows, c.components); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%+v: %v", c, err)
		}
		end := bytes.LastIndex(stream, []byte{markerPrefix, markerEndOfImage})
		if _, err := decodeLossless(stream[:draw(0, end-1)], c.columns, c.rows, c.components); fault.As(err) == nil {
			t.Fatalf("%+v, cut short: %v", c, err)
		}
	})
}

func TestABadLosslessStreamIsRefusedWithItsCause(t *testing.T) {
	c := losslessCoding{columns: 6, rows: 4, components: 3, precision: 8, predictor: 1, restartRows: 2}
	for words, change := range map[string][2]string{
		"does not start":       {"\xFF\xD8", "\x00\x00"},
		"another JPEG process": {"\xFF\xC3", "\xFF\xC0"},
		"precision":            {"\x08\x00\x04", "\x11\x00\x04"},
		"another size":         {"\x08\x00\x04", "\x08\x00\x05"},
		"subsampled":           {"R\x11", "R\x21"},
		"bad Huffman table":    {"\x01\x00\x01\x04", "\x01\x03\x01\x04"},
		"not whole rows":       {"\x04\x00\x0C", "\x04\x00\x0D"},
		"is not defined":       {"G\x10", "G\x20"},
		"bad predictor":        {"B\x10\x01", "B\x10\x08"},
		"lacks a restart":      {"\xFF\xD0", "\xFF\xD1"},
		"table lacks":          {"B\x10\x01\x00\x00", "B\x10\x01\x00\x00\xFF\x00\xFF\x00"},
		"more than its pixels": {"\xFF\xD9", "more\xFF\xD9"},
	} {
		stream := bytes.Replace(c.encode(c.noise(3)), []byte(change[0]), []byte(change[1]), 1)
		if _, err := decodeLossless(stream, c.columns, c.rows, c.components); fault.As(err) == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: %v", words, err)
		}
	}
}

// FuzzLosslessJPEG wants a fault or a whole frame, which must then survive another encoding.
func FuzzLosslessJPEG(f *testing.F) {
	for _, c := range []losslessCoding{
		{columns: 5, rows: 4, components: 1, precision: 16, predictor: 1},
		{columns: 3, rows: 10, components: 1, precision: 12, predictor: 6, pointTransform: 2, restartRows: 1},
		{columns: 2, rows: 3, components: 3, precision: 8, predictor: 7},
		{columns: 2, rows: 3, components: 3, precision: 8, predictor: 4, restartRows: 2, scanEach: true},
	} {
		f.Add(c.encode(c.noise(4)), uint8(c.columns-1), uint8(c.rows-1), c.components > 1)
	}
	f.Fuzz(func(t *testing.T, stream []byte, lastColumn, lastRow uint8, isColour bool) {
		c := losslessCoding{columns: int(lastColumn) + 1, rows: int(lastRow) + 1, components: 1, precision: 16, predictor: 5}
		if isColour {
			c.components = 3
		}
		samples, err := decodeLossless(stream, c.columns, c.rows, c.components)
		if fault.As(err) != nil {
			return
		}
		if err != nil || len(samples) != c.columns*c.rows*c.components {
			t.Fatalf("%d samples, %v", len(samples), err)
		}
		if again, err := decodeLossless(c.encode(samples), c.columns, c.rows, c.components); err != nil || !slices.Equal(again, samples) {
			t.Fatalf("the samples did not come back: %v", err)
		}
	})
}

func BenchmarkLosslessJPEG(b *testing.B) {
	c := losslessCoding{columns: 512, rows: 512, components: 1, precision: 12, predictor: 1}
	stream := c.encode(c.noise(5))
	for b.Loop() {
		must(decodeLossless(stream, c.columns, c.rows, c.components))
	}
}
