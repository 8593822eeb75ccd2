package imaging

import (
	"cmp"
	"encoding/binary"
	"io"
	"slices"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// The compressed transfer syntaxes that we decode.
const (
	syntaxRLE             = "1.2.840.10008.1.2.5"
	syntaxJPEGBaseline    = "1.2.840.10008.1.2.4.50"
	syntaxJPEGExtended    = "1.2.840.10008.1.2.4.51" // with 8 bits only
	syntaxJPEGLossless    = "1.2.840.10008.1.2.4.57"
	syntaxJPEGLosslessSV1 = "1.2.840.10008.1.2.4.70" // with the first predictor only
)

// syntaxNames are those of the common syntaxes that we do not decode (PS3.6, table A-1).
var syntaxNames = map[string]string{
	"1.2.840.10008.1.2.4.80":  "JPEG-LS",
	"1.2.840.10008.1.2.4.81":  "JPEG-LS",
	"1.2.840.10008.1.2.4.90":  "JPEG 2000",
	"1.2.840.10008.1.2.4.91":  "JPEG 2000",
	"1.2.840.10008.1.2.4.201": "high-throughput JPEG 2000",
	"1.2.840.10008.1.2.4.202": "high-throughput JPEG 2000",
	"1.2.840.10008.1.2.4.203": "high-throughput JPEG 2000",
}

// The photometric interpretations that we draw (PS3.3, C.7.6.3.1.2).
const (
	monochrome1  = "MONOCHROME1" // the lowest value is white
	monochrome2  = "MONOCHROME2"
	paletteColor = "PALETTE COLOR"
	rgb          = "RGB"
	ybrFull      = "YBR_FULL"
	ybrFull422   = "YBR_FULL_422"
)

var samplesOf = map[string]int{monochrome1: 1, monochrome2: 1, paletteColor: 1, rgb: 3, ybrFull: 3, ybrFull422: 3}

// Encoding is how a file stores its pixels.
type Encoding struct {
	TransferSyntax string `json:"transfer_syntax"`
	Photometric    string `json:"photometric"`
	Columns        int    `json:"columns"`
	Rows           int    `json:"rows"`
	BitsAllocated  int    `json:"bits_allocated"`
	BitsStored     int    `json:"bits_stored"`
	HighBit        int    `json:"high_bit"`
	Signed         bool   `json:"signed,omitempty"`
	Planar         bool   `json:"planar,omitempty"`  // each colour has a plane of its own
	Swapped        bool   `json:"swapped,omitempty"` // the bytes are in big endian words

	DeflatedBytes int64 `json:"deflated_bytes,omitempty"` // the size of the file, which must be read whole

	Palette      []byte `json:"palette,omitempty"` // the brightness of each colour
	PaletteFirst int    `json:"palette_first,omitempty"`

	Padding *Padding `json:"padding,omitempty"`
}

// Padding is the range of decoded pixels that fill up the rectangle, and are no part of the image.
type Padding struct {
	Lowest  uint16 `json:"lowest"`
	Highest uint16 `json:"highest"`
}

func (p *Padding) holds(pixel uint16) bool {
	return p != nil && pixel >= p.Lowest && pixel <= p.Highest
}

func undecodable(format string, args ...any) error {
	return fault.Input("image_encoding",
		"the image cannot be decoded: "+format+"; export it uncompressed, or as lossless JPEG or RLE", args...)
}

func readEncoding(header *codec.Header, frames int) (e Encoding, err error) {
	d := header.Dataset
	word := func(t tag.Tag) int {
		value, unreadable := number(d, t, 0)
		err = cmp.Or(err, unreadable)
		return int(min(max(value, 0), 1<<16))
	}
	e = Encoding{
		TransferSyntax: header.TransferSyntax,
		Photometric:    d.Text(tag.PhotometricInterpretation),
		Columns:        word(tag.Columns),
		Rows:           word(tag.Rows),
		BitsAllocated:  word(tag.BitsAllocated),
		BitsStored:     word(tag.BitsStored),
		HighBit:        word(tag.HighBit),
		Signed:         word(tag.PixelRepresentation) == 1,
		Planar:         word(tag.PlanarConfiguration) == 1,
		Swapped:        header.Swapped,
	}
	samples := word(tag.SamplesPerPixel)
	if e.TransferSyntax == codec.Deflated {
		e.DeflatedBytes = int64(len(header.Data))
	}
	if e.Photometric == ybrFull422 && e.hasFullColour(header.Pixels.Length, frames) {
		e.Photometric = ybrFull
	}
	if err := cmp.Or(err, e.check()); err != nil {
		return e, err
	}
	switch {
	case header.Pixels.Length == 0:
		err = undecodable("it has no pixel data, or pixels in floating point")
	case header.Encapsulated != e.isCompressed():
		err = damaged("its pixel data does not match its transfer syntax")
	case samples != samplesOf[e.Photometric]:
		err = damaged("it has %d samples a pixel, where %s has %d", samples, e.Photometric, samplesOf[e.Photometric])
	case len(d.Items(tag.ModalityLUTSequence)) > 0:
		err = undecodable("its values go through a Modality LUT")
	case e.Photometric == paletteColor:
		err = e.readPalette(d)
	case !e.isColour():
		e.Padding = e.readPadding(d)
	}
	return e, err
}

// hasFullColour reports whether each pixel has three samples of its own. Some programs decompress a subsampled
// JPEG, and leave its label YBR_FULL_422.
func (e Encoding) hasFullColour(pixelBytes int64, frames int) bool {
	if e.isCompressed() {
		return !e.isLossy()
	}
	e.Photometric = ybrFull
	return pixelBytes >= int64(frames)*int64(e.frameBytes())
}

// readPadding follows PS3.3, C.7.5.1.1.2. The values have the pixels' sign, whichever VR they were given.
func (e Encoding) readPadding(d codec.Dataset) *Padding {
	var ends []uint16
	for _, t := range []tag.Tag{tag.PixelPaddingValue, tag.PixelPaddingRangeLimit} {
		value := d.Bytes(t)
		if len(value) != 2 {
			break
		}
		end := binary.LittleEndian.Uint16(value)
		if e.Signed {
			end += signedOffset
		}
		ends = append(ends, end)
	}
	if ends == nil {
		return nil
	}
	return &Padding{slices.Min(ends), slices.Max(ends)}
}

// check refuses what the decoders cannot take.
func (e Encoding) check() error {
	native := []string{codec.ImplicitLittleEndian, codec.ExplicitLittleEndian, codec.ExplicitBigEndian, codec.Deflated}
	subsampled := e.Photometric == ybrFull422 && !e.isLossy()
	switch {
	case !e.isCompressed() && !slices.Contains(native, e.TransferSyntax):
		name := cmp.Or(syntaxNames[e.TransferSyntax], "a transfer syntax that is not supported")
		return undecodable("it is compressed as %s (%.64s)", name, e.TransferSyntax)
	case samplesOf[e.Photometric] == 0:
		return undecodable("its photometric interpretation is %.16q", e.Photometric)
	case e.BitsAllocated != 8 && e.BitsAllocated != 16:
		return undecodable("it has %d bits a sample, and not 8 or 16", e.BitsAllocated)
	case e.isLossy() && e.BitsAllocated != 8:
		return undecodable("it is compressed as lossy JPEG of more than 8 bits")
	case e.BitsStored < 1 || e.HighBit < e.BitsStored-1 || e.HighBit >= e.BitsAllocated:
		return damaged("its stored bits do not fit those allocated")
	case e.Columns < 1 || e.Rows < 1:
		return damaged("it has no rows or no columns")
	case e.Rows > maxFramePixels/e.Columns:
		return fault.Oversize("image_too_large", "the image has over %d pixels in a frame", maxFramePixels)
	case e.Signed && e.isColour():
		return undecodable("its colours are signed")
	case subsampled && (e.Columns%2 == 1 || e.Planar || e.isCompressed()):
		return damaged("its subsampled colour is not laid out in pairs of pixels")
	}
	return nil
}

func (e Encoding) isLossy() bool {
	return e.TransferSyntax == syntaxJPEGBaseline || e.TransferSyntax == syntaxJPEGExtended
}

func (e Encoding) isLosslessJPEG() bool {
	return e.TransferSyntax == syntaxJPEGLossless || e.TransferSyntax == syntaxJPEGLosslessSV1
}

func (e Encoding) isCompressed() bool {
	return e.isLossy() || e.isLosslessJPEG() || e.TransferSyntax == syntaxRLE
}

func (e Encoding) isColour() bool {
	return e.Photometric != monochrome1 && e.Photometric != monochrome2
}

// frameBytes returns the size of a frame that is not compressed.
func (e Encoding) frameBytes() int {
	samples := samplesOf[e.Photometric]
	if e.Photometric == ybrFull422 {
		samples = 2 // two pixels share their two colour samples
	}
	return e.Columns * e.Rows * samples * e.BitsAllocated / 8
}

func (e Encoding) frameSpans(header *codec.Header, file io.ReaderAt, count int) ([]codec.Span, error) {
	if e.isCompressed() {
		return codec.FrameSpans(file, header.Pixels, count)
	}
	length := int64(e.frameBytes())
	if length*int64(count) > header.Pixels.Length {
		return nil, damaged("it has fewer pixels than its rows, columns and frames need")
	}
	if e.Swapped && length%2 == 1 {
		return nil, undecodable("its big endian words run from one frame into what follows")
	}
	spans := make([]codec.Span, count)
	for i := range spans {
		spans[i] = codec.Span{Offset: header.Pixels.Offset + int64(i)*length, Length: length}
	}
	return spans, nil
}
