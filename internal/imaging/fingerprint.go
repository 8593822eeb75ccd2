package imaging

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"io"
	"slices"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	// chunkBytes is how much is read at once of pixels that are not decoded, and the most that is read after them.
	chunkBytes = 1 << 20
	// A frame is held as it is stored, joined and unstuffed, and as samples. No sound one doubles by compression.
	mostFrameGrowth = 2
	frameCopies     = 4*mostFrameGrowth + 2
	// attributeBytes is room for the attributes before and after the pixels, as bytes and as elements.
	attributeBytes  = attributeCopies * chunkBytes
	attributeCopies = 16

	// plainSyntax stands for any syntax that is not compressed.
	plainSyntax = "plain"
)

// ofTheCopy lists the attributes that an export or a recompression writes, and that say nothing of the image.
var ofTheCopy = []tag.Tag{
	tag.InstanceCreationDate, tag.InstanceCreationTime, tag.InstanceCreatorUID, tag.InstanceCoercionDateTime,
	tag.DerivationDescription, tag.DerivationCodeSequence, tag.PlanarConfiguration,
	tag.LossyImageCompression, tag.LossyImageCompressionRatio, tag.LossyImageCompressionMethod,
	tag.ExtendedOffsetTable, tag.ExtendedOffsetTableLengths, tag.EncapsulatedPixelDataValueTotalLength, tag.PixelData,
}

// Fingerprint stands for what an instance with pixels means, whatever its encoding and its time of export.
type Fingerprint struct {
	// Drawable says that it is an image with a place in the patient, and that each of its frames decodes.
	Drawable bool

	attributes, pixels string
	unreadSyntax       string // set if the pixels could not be decoded, so that their bytes stand for them
}

// Likeness is how two instances compare.
type Likeness int

// The likenesses.
const (
	Different Likeness = iota
	// SameButForUnreadPixels says that the attributes agree, and that pixels which cannot be decoded leave the rest open.
	SameButForUnreadPixels
	Same
)

// Compare says whether two instances mean the same.
func (f Fingerprint) Compare(other Fingerprint) Likeness {
	switch {
	case f.attributes != other.attributes:
		return Different
	case f.unreadSyntax != other.unreadSyntax:
		return SameButForUnreadPixels
	case f.pixels != other.pixels:
		return Different
	}
	return Same
}

// FingerprintBytes returns the memory that [FingerprintOf] takes. It grows with one frame, and not with their number,
// unless the file is deflated or has over a megabyte of attributes.
func FingerprintBytes(file io.ReaderAt, size int64) (int64, error) {
	outline, err := codec.Skim(file, size)
	if err != nil {
		return 0, err
	}
	head, err := codec.Decode(outline.Head)
	if err != nil {
		return 0, err
	}
	value := func(t tag.Tag) float64 {
		found, _ := number(head.Dataset, t, 0) // with an unreadable one, no frame is decoded
		return max(found, 0)
	}
	samples := min(value(tag.Rows)*value(tag.Columns), maxFramePixels) * min(value(tag.SamplesPerPixel), 3)
	needed := min(attributeBytes, attributeCopies*size) + frameCopies*int64(samples*min(value(tag.BitsAllocated)/8, 2))
	unpacked, err := codec.UnpackedSize(file, size)
	if unpacked != size || !outline.HasAll {
		needed += 2*size + unpacked // it is read whole, in steps that grow
	}
	return needed, err
}

// FingerprintOf reads a file of the given size frame by frame. The error is a fault if the file is not whole DICOM,
// or else that of file.
func FingerprintOf(file io.ReaderAt, size int64) (Fingerprint, error) {
	header, err := codec.DecodeHeader(file, size)
	if err != nil {
		return Fingerprint{}, err
	}
	image, err := indexHeader(header, file)
	if err != nil {
		return Fingerprint{}, err
	}
	if header.TransferSyntax == codec.Deflated {
		file = bytes.NewReader(header.Dataset.Bytes(tag.PixelData))
	}
	parts, end, err := pixelParts(header, file)
	if err != nil {
		return Fingerprint{}, err
	}
	var f Fingerprint
	pixels := sha256.New()
	err = digestFrames(pixels, header, file, parts)
	f.Drawable = err == nil && image != nil && image.Problem == nil
	if fault.As(err) != nil {
		f.unreadSyntax = plainSyntax
		if header.Encapsulated {
			f.unreadSyntax = header.TransferSyntax
		}
		pixels.Reset()
		err = digestBytes(pixels, file, parts, header.Swapped)
	}
	if err != nil {
		return Fingerprint{}, err
	}
	f.pixels = string(pixels.Sum(nil))
	f.attributes, err = digestAttributes(header, file, codec.Span{Offset: end, Length: max(size-end, 0)})
	return f, err
}

// pixelParts returns the pixel data without its items' headers and its offset table, and the offset that follows it.
func pixelParts(header *codec.Header, file io.ReaderAt) (parts []codec.Span, end int64, err error) {
	const delimiterBytes = 8
	if !header.Encapsulated {
		return []codec.Span{header.Pixels}, header.Pixels.End(), nil
	}
	parts, err = codec.Fragments(file, header.Pixels)
	if err != nil || len(parts) == 0 {
		return nil, header.Pixels.Offset + delimiterBytes, err
	}
	return parts[1:], parts[len(parts)-1].End() + delimiterBytes, nil
}

func readSpan(file io.ReaderAt, span codec.Span) ([]byte, error) {
	data := make([]byte, span.Length)
	_, err := io.ReadFull(io.NewSectionReader(file, span.Offset, span.Length), data)
	return data, err
}

// digestFrames hashes the decoded samples, pixel by pixel. A fault says that some cannot be decoded.
func digestFrames(sum hash.Hash, header *codec.Header, file io.ReaderAt, parts []codec.Span) error {
	encoding, spans, err := findFrames(header, file)
	if err != nil {
		return err
	}
	sum.Write([]byte(encoding.Photometric))
	for _, span := range spans {
		if span.Length > mostFrameGrowth*int64(encoding.frameBytes())+chunkBytes {
			return damaged("a frame is far larger than its pixels")
		}
		data, err := readSpan(file, span)
		if err != nil {
			return err
		}
		samples, decoded, err := encoding.decodeSamples(data)
		if err != nil {
			return err
		}
		sum.Write(decoded.pixelByPixel(samples))
	}
	if encoding.isLossy() { // of which only the brightness is decoded
		return digestBytes(sum, file, parts, false)
	}
	return nil
}

// pixelByPixel returns samples as bytes, in the same order whether or not each colour has a plane of its own.
func (e Encoding) pixelByPixel(samples []uint16) []byte {
	data := make([]byte, 0, 2*len(samples))
	count := e.Columns * e.Rows
	colours := len(samples) / count
	for i, sample := range samples {
		if e.Planar && colours > 1 {
			sample = samples[i%colours*count+i/colours]
		}
		data = binary.LittleEndian.AppendUint16(data, sample)
	}
	return data
}

func digestBytes(sum hash.Hash, file io.ReaderAt, parts []codec.Span, swapped bool) error {
	for _, part := range parts {
		for at := part.Offset; at < part.End(); at += chunkBytes {
			chunk, err := readSpan(file, codec.Span{Offset: at, Length: min(chunkBytes, part.End()-at)})
			if err != nil {
				return err
			}
			for i := 1; swapped && i < len(chunk); i += 2 {
				chunk[i-1], chunk[i] = chunk[i], chunk[i-1]
			}
			sum.Write(chunk)
		}
	}
	return nil
}

// digestAttributes hashes the attributes before the pixels, and those in the tail that follows them.
func digestAttributes(header *codec.Header, file io.ReaderAt, tail codec.Span) (string, error) {
	d, sum := header.Dataset, sha256.New()
	switch {
	case tail.Length == 0 || tail.Offset == 0 || header.TransferSyntax == codec.Deflated: // the header has all
	case tail.Length > chunkBytes:
		if err := digestBytes(sum, file, []codec.Span{tail}, false); err != nil {
			return "", err
		}
	default:
		data, err := readSpan(file, tail)
		if err != nil {
			return "", err
		}
		whole, err := codec.Decode(slices.Concat(header.Data, data))
		if err != nil {
			return "", err
		}
		d = whole.Dataset
	}
	// A compression may choose another colour space, so for colour that counts with the pixels.
	samples, _ := number(d, tag.SamplesPerPixel, 1)
	d.Elements = slices.DeleteFunc(slices.Clone(d.Elements), func(e codec.Element) bool {
		return slices.Contains(ofTheCopy, e.Tag) || (e.Tag == tag.PhotometricInterpretation && samples > 1)
	})
	sum.Write(d.Digest())
	return string(sum.Sum(nil)), nil
}
