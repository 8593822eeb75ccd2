package imaging

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/codec/tag"
)

func fingerprint(file []byte) Fingerprint {
	return must(FingerprintOf(bytes.NewReader(file), int64(len(file))))
}

var ripple = slice{pixels: 12, stored: func(p geom.Vec) uint16 { return uint16(p[0]*4001 + p[1]*p[1]*37) }}

// afterPixels is an attribute that follows the pixel data.
const afterPixels tag.Tag = 0x7FE1_0010

func TestCopiesOfAnImageAreToldFromChangedOnes(t *testing.T) {
	const dose = "1.2.840.10008.5.1.4.1.1.481.2"
	plain := []string{"dcmconv +ti", "dcmconv +tb", "dcmconv +td", "dcmconv +te +g +p 256 16"}
	decoded := append([]string{"dcmcrle", "dcmcjpeg", "dcmcjpeg +el +sv 7 -ot"}, plain...)
	for name, c := range map[string]struct {
		changed  changes
		commands []string
		drawable bool
	}{
		"grey": {changes{tag.PixelRepresentation: 1}, decoded, true},
		"colour planes": {changes{tag.PhotometricInterpretation: rgb, tag.SamplesPerPixel: 3, tag.PlanarConfiguration: 1,
			tag.Rows: 8, tag.BitsAllocated: 8, tag.BitsStored: 8, tag.HighBit: 7}, decoded, true},
		"frames with no place": {changes{tag.Rows: 4, tag.NumberOfFrames: 3}, decoded, false},
		"dose of 32 bits": {changes{tag.SOPClassUID: dose, tag.Rows: 6, tag.BitsAllocated: 32, tag.BitsStored: 32, tag.HighBit: 31},
			plain, false},
	} {
		with := func(more changes) []byte {
			all := changes{tag.InstanceCreationTime: "165116", afterPixels: "ACME"}
			maps.Copy(all, c.changed)
			maps.Copy(all, more)
			return ripple.file(all)
		}
		original := fingerprint(with(nil))
		for _, command := range c.commands {
			copied := fingerprint(converted(t, with(changes{tag.InstanceCreationTime: "173501"}), command))
			if original.Compare(copied) != Same || copied.Drawable != c.drawable {
				t.Errorf("%s by %s: likeness %d, drawable %t", name, command, original.Compare(copied), copied.Drawable)
			}
		}
		pixels := slices.Clone(ripple.dataset().Bytes(tag.PixelData))
		pixels[len(pixels)-1] ^= 1
		for attribute, value := range (changes{
			tag.PixelData: string(pixels), tag.ImagePositionPatient: `0\0\1`, tag.PhotometricInterpretation: ybrFull, afterPixels: "OTHER ",
		}) {
			if original.Compare(fingerprint(with(changes{attribute: value}))) != Different {
				t.Errorf("%s: a change of %v went unseen", name, attribute)
			}
		}
	}
}

func TestPixelsThatCannotBeDecodedLeaveTheLikenessOpen(t *testing.T) {
	original := fingerprint(ripple.file(nil))
	for name, file := range map[string][]byte{
		"JPEG-LS": converted(t, ripple.file(nil), "dcmcjpls"),
		"damaged": ripple.file(changes{tag.TransferSyntaxUID: syntaxJPEGLosslessSV1, tag.PixelData: fragments{{0xFF, 0xD8}}}),
	} {
		unread := fingerprint(file)
		if unread.Drawable || unread.Compare(original) != SameButForUnreadPixels || unread.Compare(unread) != Same {
			t.Errorf("%s: %+v", name, unread)
		}
	}
	first, other := converted(t, ripple.file(nil), "dcmcjpls"), converted(t, slice{pixels: 12, stored: axialAt(0, 1).stored}.file(nil), "dcmcjpls")
	if fingerprint(first).Compare(fingerprint(other)) != Different {
		t.Error("other pixels in the same syntax went unseen")
	}
}

// inSteps fails any read of more than so many bytes.
type inSteps struct {
	io.ReaderAt
	mostBytes int
}

func (r inSteps) ReadAt(into []byte, offset int64) (int, error) {
	if len(into) > r.mostBytes {
		return 0, errReadTooFar
	}
	return r.ReaderAt.ReadAt(into, offset)
}

func TestAFingerprintIsTakenFrameByFrame(t *testing.T) {
	const frameBytes, frames = 2 * 256 * 256, 160
	file := ripple.file(changes{tag.Rows: 256, tag.Columns: 256, tag.NumberOfFrames: frames, tag.SpacingBetweenSlices: 1,
		tag.PixelData: strings.Repeat("\x00", frameBytes*frames)})
	size := int64(len(file))
	if needed := must(FingerprintBytes(bytes.NewReader(file), size)); needed < frameBytes || needed >= size {
		t.Errorf("%d bytes are needed for a file of %d", needed, size)
	}
	if f, err := FingerprintOf(inSteps{bytes.NewReader(file), frameBytes}, size); err != nil || !f.Drawable {
		t.Errorf("%+v, %v", f, err)
	}
	if _, err := FingerprintOf(upTo{bytes.NewReader(file), size / 2}, size); !errors.Is(err, errReadTooFar) {
		t.Errorf("a failure of the storage became %v", err)
	}
}
