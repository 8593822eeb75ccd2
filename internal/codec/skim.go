package codec

import (
	"bufio"
	"bytes"
	"compress/flate"
	"io"
	"slices"
	"unsafe"

	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// skimBytes is how much of a file's start, and of what follows its pixels, Skim looks at.
const skimBytes = 1 << 20

// Outline is what the start of a file says about it.
type Outline struct {
	// Head is a file of its own, with the attributes before the pixels, or as many of them as fit a megabyte.
	Head []byte
	// HasAll is set if Head holds every attribute before the pixels.
	HasAll bool
	// Checked is set if Decode would take the whole file, and find no attribute before the pixels that Head lacks.
	Checked bool
	// UnpackedBytes is the size of the file when inflated. That of a deflated file may be larger.
	UnpackedBytes int64
	// Copied is set if Decode makes a copy of the values, as it does of a deflated or big-endian file.
	Copied bool
}

// Skim reads the start of a file and steps over its pixels, in memory that does not grow with the file.
func Skim(file io.ReaderAt, size int64) (Outline, error) {
	start, metaBytes, deflated, err := readStart(file, size)
	if err != nil {
		return Outline{}, err
	}
	head, body := start[:metaBytes], start[metaBytes:]
	if deflated {
		// Damage in the stream shows as a short body here, and as an error when the file is decoded.
		body, _ = io.ReadAll(io.LimitReader(flate.NewReader(io.NewSectionReader(file, metaBytes, size-metaBytes)), skimBytes))
		head = append(make([]byte, preambleBytes), magic...)
	}
	encoding := sniffEncoding(body)
	passed, next := encoding.passAttributes(body)
	outline := Outline{
		Head:          slices.Concat(head, body[:passed]),
		HasAll:        next.tag == tag.PixelData,
		UnpackedBytes: size,
		Copied:        deflated || encoding.bigEndian,
	}
	switch {
	case deflated && next.length != undefinedLength:
		outline.UnpackedBytes = max(size, min(int64(passed)+int64(next.length), maxInflatedBytes))
	case !deflated && outline.HasAll:
		pixelsAt := metaBytes + int64(passed)
		outline.Checked = encoding.checkFromPixels(outline.Head, io.NewSectionReader(file, pixelsAt, size-pixelsAt))
	}
	return outline, nil
}

// UnpackedSize returns the exact size of a file when inflated, or the error that Decode would give for its stream.
func UnpackedSize(file io.ReaderAt, size int64) (int64, error) {
	_, metaBytes, deflated, err := readStart(file, size)
	if err != nil || !deflated {
		return size, err
	}
	inflated, err := inflatedSize(io.NewSectionReader(file, metaBytes, size-metaBytes))
	return metaBytes + inflated, err
}

// readStart returns the first skimBytes of a file, and how many of them the preamble and the meta group take.
func readStart(file io.ReaderAt, size int64) (start []byte, metaBytes int64, deflated bool, err error) {
	start = make([]byte, min(size, skimBytes))
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, size), start); err != nil {
		return nil, 0, false, err
	}
	body, isDICOM := skipPreamble(start)
	if !isDICOM {
		return nil, 0, false, errTruncated
	}
	meta, body, err := new(decoder).dataset(body, endOfMeta, sniffEncoding(body))
	return start, int64(len(start) - len(body)), meta.Text(tag.TransferSyntaxUID) == Deflated, err
}

// passAttributes returns the size of the whole attributes before the pixels, and the header that follows them.
func (s scope) passAttributes(body []byte) (passed int, next header) {
	var d decoder
	for rest := body; ; {
		passed = len(body) - len(rest)
		h, value, err := s.header(rest)
		if err != nil || h.tag == tag.PixelData {
			return passed, h
		}
		if _, rest, err = d.element(h, value, s); err != nil {
			return passed, h
		}
	}
}

// checkFromPixels reports whether the pixels are whole, and whether the file decodes with empty pixels in their place.
func (s scope) checkFromPixels(head []byte, file *io.SectionReader) bool {
	const longestHeader, lengthBytes = 12, 4
	stream := bufio.NewReaderSize(file, int(min(file.Size(), 64<<10)))
	next := func() (h header, raw []byte, whole bool) {
		peeked, _ := stream.Peek(longestHeader) // fewer at the end of the file
		h, rest, err := s.header(peeked)
		if err != nil {
			return h, nil, false
		}
		raw = bytes.Clone(peeked[:len(peeked)-len(rest)])
		skip := int64(len(raw))
		if h.length != undefinedLength && h.tag != sequenceEnd {
			skip += int64(h.length)
		}
		_, err = stream.Discard(int(min(skip, MaxFileBytes+1)))
		return h, raw, err == nil
	}
	pixels, emptyPixels, whole := next()
	usualVR := !s.explicit || pixels.vr == vrOB || pixels.vr == vrOW
	if !whole || !usualVR {
		return false
	}
	for fragment := pixels; pixels.length == undefinedLength && fragment.tag != sequenceEnd; {
		fragment, _, whole = next()
		if !whole || fragment.length == undefinedLength {
			return false
		}
	}
	clear(emptyPixels[len(emptyPixels)-lengthBytes:])
	tail, err := io.ReadAll(io.LimitReader(stream, skimBytes+1))
	pixelsTag := emptyPixels[:4]
	if err != nil || len(tail) > skimBytes || bytes.Contains(tail, pixelsTag) { // repeated pixels must be compared
		return false
	}
	// Attributes out of order may say whose file it is, which Head would then not show.
	var d decoder
	after, _, err := d.dataset(tail, endOfData, s)
	if err != nil || slices.ContainsFunc(after.Elements, func(e Element) bool { return e.Tag < tag.PixelData }) {
		return false
	}
	_, err = Decode(slices.Concat(head, emptyPixels, tail))
	return err == nil
}

// Weight returns the bytes that the dataset's elements take, and how many decimal numbers they hold.
func (d Dataset) Weight() (elementBytes, numbers int64) {
	elementBytes = int64(unsafe.Sizeof(d)) + int64(len(d.Elements))*int64(unsafe.Sizeof(Element{}))
	for _, element := range d.Elements {
		if element.VR == (VR{'D', 'S'}) {
			numbers += int64(bytes.Count(element.Value, []byte{'\\'})) + 1
		}
		for _, item := range element.Items {
			itemBytes, itemNumbers := item.Weight()
			elementBytes += itemBytes
			numbers += itemNumbers
		}
	}
	return elementBytes, numbers
}

func inflatedSize(stream io.Reader) (int64, error) {
	size, err := io.Copy(io.Discard, io.LimitReader(flate.NewReader(stream), maxInflatedBytes+1))
	if err != nil {
		return 0, errTruncated
	}
	if size > maxInflatedBytes {
		return 0, fault.New(fault.TooLarge, "file_too_large",
			"the deflated file holds more than the limit of %d MiB", maxInflatedBytes>>20)
	}
	return size, nil
}
