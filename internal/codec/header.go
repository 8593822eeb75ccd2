package codec

import (
	"encoding/binary"
	"io"

	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	firstReadBytes  = 16 << 10
	itemHeaderBytes = 8
	maxFragments    = 1 << 20
)

// Span is a range of bytes.
type Span struct {
	Offset int64 `json:"offset"`
	Length int64 `json:"length"`
}

// End returns the offset that follows the span.
func (s Span) End() int64 { return s.Offset + s.Length }

// Header is a file without its pixel data.
type Header struct {
	File
	Data []byte // the file up to its pixel data, which is a DICOM file itself; all of a deflated one

	// Pixels is where the value of the pixel data lies in the file; zero if there is none. In a deflated
	// file it starts at 0, and refers to the value that Decode returns.
	Pixels Span
	// Encapsulated says that the pixels are compressed. Then Pixels runs to the end of the file.
	Encapsulated bool
	// Swapped says that the pixel data is in big endian words of 16 bits.
	Swapped bool
}

// DecodeHeader reads a file of the given size as far as its pixel data, and little further.
func DecodeHeader(file io.ReaderAt, size int64) (*Header, error) {
	if size > MaxFileBytes {
		return nil, fault.Oversize("file_too_large", "the file is over the limit of %d MiB", MaxFileBytes>>20)
	}
	var start []byte
	for want := int64(firstReadBytes); ; want *= 4 {
		more, err := readAt(file, Span{int64(len(start)), min(want, size) - int64(len(start))})
		if err != nil {
			return nil, err
		}
		start = append(start, more...)
		if !Sniff(start) {
			return wholeAsHeader(start) // for Decode's own refusal
		}
		if header, found := findPixels(start, size); found {
			return header.decoded(size)
		}
		if int64(len(start)) == size {
			return wholeAsHeader(start)
		}
	}
}

func readAt(file io.ReaderAt, span Span) ([]byte, error) {
	data := make([]byte, span.Length)
	count, err := file.ReadAt(data, span.Offset)
	switch {
	case count == len(data):
		return data, nil
	case err == io.EOF:
		return nil, errTruncated
	}
	return nil, err
}

// findPixels steps through the start of a file. It leaves all refusals to Decode.
func findPixels(start []byte, size int64) (found *Header, ok bool) {
	body, _ := skipPreamble(start)
	var d decoder
	meta, body, err := d.dataset(body, endOfMeta, sniffEncoding(body))
	if err != nil || meta.Text(tag.TransferSyntaxUID) == Deflated {
		return nil, false
	}
	for s := sniffEncoding(body); ; {
		h, rest, err := s.header(body)
		if err != nil {
			return nil, false
		}
		if h.tag == tag.PixelData {
			found = &Header{
				Data:         start[:len(start)-len(body)],
				Pixels:       Span{int64(len(start) - len(rest)), int64(h.length)},
				Encapsulated: h.length == undefinedLength,
				Swapped:      s.bigEndian && h.vr == vrOW,
			}
			if found.Encapsulated {
				found.Pixels.Length = size - found.Pixels.Offset
			}
			return found, true
		}
		if _, body, err = d.element(h, rest, s); err != nil {
			return nil, false
		}
	}
}

func (h *Header) decoded(size int64) (*Header, error) {
	if h.Pixels.End() > size {
		return nil, errTruncated
	}
	file, err := Decode(h.Data)
	if err != nil {
		return nil, err
	}
	h.File = *file
	return h, nil
}

// wholeAsHeader is for a file that is deflated, damaged or without pixels.
func wholeAsHeader(data []byte) (*Header, error) {
	file, err := Decode(data)
	if err != nil {
		return nil, err
	}
	header := &Header{File: *file, Data: data}
	if pixels := file.Dataset.Find(tag.PixelData); pixels != nil && file.TransferSyntax == Deflated {
		header.Pixels.Length = int64(len(pixels.Value))
		header.Encapsulated = pixels.Encapsulated
	}
	return header, nil
}

// Fragments returns where the values of the items of compressed pixel data lie, and reads only their
// headers. The first is the basic offset table (PS3.5, annex A.4). They end at a delimiter or with the span.
func Fragments(file io.ReaderAt, within Span) (values []Span, err error) {
	for at := within.Offset; at < within.End(); {
		data, err := readAt(file, Span{at, itemHeaderBytes})
		if err != nil {
			return nil, err
		}
		h, _, _ := scope{}.header(data) // it cannot fail on 8 bytes of implicit VR
		value := Span{at + itemHeaderBytes, int64(h.length)}
		switch {
		case h.tag == sequenceEnd:
			return values, nil
		case h.tag != itemStart || len(values) == maxFragments:
			return nil, malformed("a fragment that is no item, or one too many,", tag.PixelData)
		case value.End() > within.End():
			return nil, errTruncated
		}
		values = append(values, value)
		at = value.End()
	}
	return values, nil
}

// FrameSpans returns for each frame of compressed pixel data the items that hold it, with their headers.
func FrameSpans(file io.ReaderAt, pixels Span, frames int) ([]Span, error) {
	values, err := Fragments(file, pixels)
	if err != nil {
		return nil, err
	}
	mismatch := malformed("fragments that do not match the number of frames", tag.PixelData)
	if len(values) <= frames {
		return nil, mismatch
	}
	table, values := values[0], values[1:]
	var offsets []byte
	if table.Length == 4*int64(frames) {
		if offsets, err = readAt(file, table); err != nil {
			return nil, err
		}
	}
	var spans []Span
	for i, value := range values {
		starts := i == 0 || len(values) == frames
		switch {
		case starts || len(spans) == frames:
		case offsets != nil:
			starts = int64(binary.LittleEndian.Uint32(offsets[4*len(spans):])) == value.Offset-values[0].Offset
		default: // with no table, only JPEG's start-of-image marker shows where a frame begins
			marker, err := readAt(file, Span{value.Offset, min(2, value.Length)})
			if err != nil {
				return nil, err
			}
			starts = string(marker) == "\xFF\xD8"
		}
		if starts {
			spans = append(spans, Span{Offset: value.Offset - itemHeaderBytes})
		}
		last := &spans[len(spans)-1]
		last.Length = value.End() - last.Offset
	}
	if len(spans) != frames {
		return nil, mismatch
	}
	return spans, nil
}
