package codec

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"slices"

	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// Transfer syntaxes whose pixel data is not compressed.
const (
	ImplicitLittleEndian = "1.2.840.10008.1.2"
	ExplicitLittleEndian = "1.2.840.10008.1.2.1"
	Deflated             = "1.2.840.10008.1.2.1.99"
	ExplicitBigEndian    = "1.2.840.10008.1.2.2"
)

// Limits on one file.
const (
	MaxFileBytes     = 512 << 20
	maxInflatedBytes = 256 << 20
	maxDepth         = 32
	maxElements      = 2_000_000 // items count too
)

const (
	preambleBytes   = 128
	magic           = "DICM"
	undefinedLength = 0xFFFF_FFFF

	itemStart   tag.Tag = 0xFFFE_E000
	itemEnd     tag.Tag = 0xFFFE_E00D
	sequenceEnd tag.Tag = 0xFFFE_E0DD
)

// File is a decoded instance.
type File struct {
	Meta           Dataset // group 0002; empty if the file has none
	Dataset        Dataset
	TransferSyntax string // the one that the dataset is really in
}

// Sniff reports whether data starts as a DICOM file does, with or without a preamble.
func Sniff(data []byte) bool {
	_, ok := skipPreamble(data)
	return ok
}

func skipPreamble(data []byte) (body []byte, ok bool) {
	for _, at := range []int{preambleBytes, 0} {
		if len(data) >= at+len(magic) && string(data[at:at+len(magic)]) == magic {
			return data[at+len(magic):], true
		}
	}
	if len(data) < 8 {
		return nil, false
	}
	// Every instance has a meta group or (0008,0016), so its first tag is no higher, and its value short.
	first, _, err := sniffEncoding(data).header(data)
	return data, err == nil && first.length <= 256 &&
		(first.tag >= 0x0002_0000 && first.tag <= tag.TransferSyntaxUID || first.tag >= 0x0008_0000 && first.tag <= tag.SOPInstanceUID)
}

// Decode reads a file. Values point into data, and nothing is allocated from a length field.
func Decode(data []byte) (*File, error) {
	if len(data) > MaxFileBytes {
		return nil, fault.New(fault.TooLarge, "file_too_large", "the file is over the limit of %d MiB", MaxFileBytes>>20)
	}
	body, ok := skipPreamble(data)
	if !ok {
		return nil, fault.Input("not_dicom", "this is not a DICOM file; export the study as DICOM RT")
	}
	var (
		d    decoder
		file File
		err  error
	)
	if file.Meta, body, err = d.dataset(body, endOfMeta, sniffEncoding(body)); err != nil {
		return nil, err
	}
	file.TransferSyntax = file.Meta.Text(tag.TransferSyntaxUID)
	if file.TransferSyntax == Deflated {
		if body, err = inflate(body); err != nil {
			return nil, err
		}
	}
	if len(body) == 0 {
		return nil, errTruncated
	}
	// Files exist whose header names one syntax and whose body is in another: believe the body.
	found := sniffEncoding(body)
	switch declared := file.TransferSyntax; {
	case !found.explicit:
		file.TransferSyntax = ImplicitLittleEndian
	case found.bigEndian:
		file.TransferSyntax = ExplicitBigEndian
	case declared == "" || declared == ImplicitLittleEndian || declared == ExplicitBigEndian:
		file.TransferSyntax = ExplicitLittleEndian
	}
	if file.Dataset, _, err = d.dataset(body, endOfData, found); err != nil {
		return nil, err
	}
	return &file, nil
}

// inflate measures the stream before it keeps any of it, so a bomb costs no memory.
func inflate(body []byte) ([]byte, error) {
	size, err := inflatedSize(bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	plain := make([]byte, size)
	_, err = io.ReadFull(flate.NewReader(bytes.NewReader(body)), plain)
	return plain, err
}

var errTruncated = fault.Input("truncated_dicom", "the DICOM file is cut short or damaged; copy or export it again")

func malformed(what string, at tag.Tag) error {
	return fault.Input("invalid_dicom", "the DICOM file is damaged: %s at %v; copy or export it again", what, at)
}

// scope is what a dataset inherits from those around it. The zero value is implicit little endian.
type scope struct {
	explicit, bigEndian bool
	depth               int
	charset             *charset
	unread              bool // inside a sequence that nothing reads
}

func sniffEncoding(body []byte) scope {
	if len(body) < 8 {
		return scope{}
	}
	explicit := VR(body[4:6]).headerBytes() > 0
	return scope{explicit: explicit, bigEndian: explicit && body[0] == 0 && body[1] != 0}
}

type header struct {
	tag    tag.Tag
	vr     VR // zero if implicit
	length uint32
}

func (s scope) header(data []byte) (h header, rest []byte, err error) {
	if len(data) < 8 {
		return h, nil, errTruncated
	}
	var order binary.ByteOrder = binary.LittleEndian
	if s.bigEndian {
		order = binary.BigEndian
	}
	h.tag = tag.Tag(order.Uint16(data))<<16 | tag.Tag(order.Uint16(data[2:]))
	if !s.explicit || h.tag.Group() == itemStart.Group() {
		h.length = order.Uint32(data[4:])
		return h, data[8:], nil
	}
	h.vr = VR(data[4:6])
	switch size := h.vr.headerBytes(); {
	case size == 0:
		return h, nil, malformed("an unknown value representation", h.tag)
	case size == 8:
		h.length = uint32(order.Uint16(data[6:]))
		return h, data[8:], nil
	case len(data) < size:
		return h, nil, errTruncated
	}
	h.length = order.Uint32(data[8:])
	return h, data[12:], nil
}

// value splits off the bytes that a header of defined length announces.
func (h header) value(data []byte) (value, rest []byte, err error) {
	if uint64(h.length) > uint64(len(data)) {
		return nil, nil, errTruncated
	}
	return data[:h.length:h.length], data[h.length:], nil
}

// ending says where a dataset stops.
type ending int

const (
	endOfData ending = iota
	endOfItem
	endOfMeta
)

type decoder struct {
	open  []Element // of the datasets being read, so that each is allocated once, at its size
	count int
}

func (d *decoder) countOne() error {
	if d.count++; d.count > maxElements {
		return fault.New(fault.TooLarge, "too_many_elements", "the file has more than the limit of %d DICOM elements; export fewer structures", maxElements)
	}
	return nil
}

func (d *decoder) dataset(data []byte, end ending, s scope) (Dataset, []byte, error) {
	first, signed, ordered := len(d.open), false, true
	for end == endOfItem || len(data) > 0 {
		if end == endOfMeta && !bytes.HasPrefix(data, []byte{2, 0}) {
			break
		}
		if s.depth == 0 && data[0] == 0 && len(bytes.TrimLeft(data, "\x00")) == 0 {
			break // padding to a block size
		}
		h, rest, err := s.header(data)
		if err != nil {
			return Dataset{}, nil, err
		}
		if data = rest; h.tag == itemEnd && s.depth > 0 && (end == endOfItem || len(rest) == 0) {
			break
		}
		var element Element
		if element, data, err = d.element(h, data, s); err != nil {
			return Dataset{}, nil, err
		}
		switch {
		case h.tag == tag.SpecificCharacterSet:
			s.charset = parseCharset(element.Value)
		case h.tag == tag.PixelRepresentation:
			signed = bytes.HasPrefix(element.Value, []byte{1})
		case signed && !s.explicit && followsPixelSign(h.tag):
			element.VR = vrSS
		}
		ordered = ordered && (len(d.open) == first || d.open[len(d.open)-1].Tag < h.tag)
		d.open = append(d.open, element)
	}
	elements := slices.Clone(d.open[first:])
	d.open = d.open[:first]
	if !ordered {
		var err error
		if elements, err = putInOrder(elements, s); err != nil {
			return Dataset{}, nil, err
		}
	}
	return Dataset{Elements: elements, charset: s.charset}, data, nil
}

// putInOrder sorts elements and keeps the first of each tag. Two values for an attribute that we read are
// refused as ambiguous; any other attribute is only marked.
func putInOrder(elements []Element, s scope) ([]Element, error) {
	slices.SortStableFunc(elements, byTag)
	kept := elements[:0]
	for _, e := range elements {
		if len(kept) == 0 || kept[len(kept)-1].Tag != e.Tag {
			kept = append(kept, e)
			continue
		}
		first := &kept[len(kept)-1]
		if first.Ambiguous || sameValue(*first, e) {
			continue
		}
		if !s.unread && e.Tag.IsRead() {
			return nil, malformed("two values for one attribute", e.Tag)
		}
		first.Ambiguous = true
	}
	return kept, nil
}

func sameValue(a, b Element) bool {
	return bytes.Equal(a.Value, b.Value) && slices.EqualFunc(a.Items, b.Items, func(x, y Dataset) bool {
		return slices.EqualFunc(x.Elements, y.Elements, func(e, f Element) bool { return e.Tag == f.Tag && sameValue(e, f) })
	})
}

func (d *decoder) element(h header, data []byte, s scope) (e Element, rest []byte, err error) {
	if h.tag.Group() == itemStart.Group() {
		return e, nil, malformed("an item outside a sequence", h.tag)
	}
	if err := d.countOne(); err != nil {
		return e, nil, err
	}
	e = Element{Tag: h.tag, VR: h.vr}
	if !s.explicit || e.VR == vrUN {
		// The content of UN is implicit little endian in every transfer syntax (PS3.5, 6.2.2).
		e.VR, s.explicit, s.bigEndian = lookUp(h.tag), false, false
	}
	if h.length == undefinedLength || e.VR == vrSQ {
		s.unread = s.unread || (!h.tag.IsRead() && h.tag.Group() != tag.OncentraPathsGroup)
	}
	switch {
	case h.length == undefinedLength && (e.VR == vrOB || e.VR == vrOW):
		e.VR, e.Encapsulated = vrOB, true
		e.Value, rest, err = s.fragments(data)
		return e, rest, err
	case h.length == undefinedLength:
		e.VR = vrSQ
		e.Items, rest, err = d.items(data, true, s)
		return e, rest, err
	}
	if e.Value, rest, err = h.value(data); err != nil {
		return e, nil, err
	}
	if e.VR == vrSQ {
		e.Items, _, err = d.items(e.Value, false, s)
		e.Value = nil
	} else if s.bigEndian {
		e.Value = swapped(e.Value, e.VR.wordBytes())
	}
	return e, rest, err
}

func (d *decoder) items(data []byte, delimited bool, s scope) (items []Dataset, rest []byte, err error) {
	if s.depth++; s.depth > maxDepth {
		return nil, nil, fault.New(fault.TooLarge, "nested_too_deep", "the file's sequences are nested more than %d deep; export it again", maxDepth)
	}
	for delimited || len(data) > 0 {
		var h header
		if h, data, err = s.header(data); err != nil {
			return nil, nil, err
		}
		if h.tag == sequenceEnd && (delimited || len(data) == 0) {
			break
		}
		if h.tag != itemStart {
			return nil, nil, malformed("an attribute where an item belongs", h.tag)
		}
		if err = d.countOne(); err != nil {
			return nil, nil, err
		}
		var item Dataset
		if h.length == undefinedLength {
			item, data, err = d.dataset(data, endOfItem, s)
		} else if rest, data, err = h.value(data); err == nil {
			item, _, err = d.dataset(rest, endOfData, s)
		}
		if err != nil {
			return nil, nil, err
		}
		items = append(items, item)
	}
	return items, data, nil
}

// fragments steps over compressed pixel data without reading it.
func (s scope) fragments(data []byte) (value, rest []byte, err error) {
	for rest = data; ; {
		h, after, err := s.header(rest)
		if err != nil {
			return nil, nil, err
		}
		if h.tag == sequenceEnd {
			return data[:len(data)-len(rest)], after, nil
		}
		if _, rest, err = h.value(after); err != nil {
			return nil, nil, err
		}
	}
}

func swapped(value []byte, wordBytes int) []byte {
	if wordBytes < 2 {
		return value
	}
	value = slices.Clone(value)
	for at := 0; at+wordBytes <= len(value); at += wordBytes {
		slices.Reverse(value[at : at+wordBytes])
	}
	return value
}
