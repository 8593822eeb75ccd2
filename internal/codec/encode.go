package codec

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"dopsa/internal/codec/tag"
)

// implementationUID names this codec in the files that it writes.
const implementationUID = "2.25.187466233092518871943046231177840529713"

// Encode writes a file in explicit VR little endian, with a preamble and a meta group.
func Encode(d Dataset) []byte { return File{Dataset: d}.Encode() }

// UIDs returns the SOP class and instance: the dataset's, or else those of the meta group.
func (f File) UIDs() (class, instance string) {
	return cmp.Or(f.Dataset.Text(tag.SOPClassUID), f.Meta.Text(tag.MediaStorageSOPClassUID)),
		cmp.Or(f.Dataset.Text(tag.SOPInstanceUID), f.Meta.Text(tag.MediaStorageSOPInstanceUID))
}

// Encode writes the file again as [Encode] does, with a new meta group.
func (f File) Encode() []byte {
	d := f.Dataset
	class, instance := f.UIDs()
	var meta Dataset
	meta.SetBytes(tag.FileMetaInformationVersion, []byte{0, 1})
	meta.Set(tag.MediaStorageSOPClassUID, class)
	meta.Set(tag.MediaStorageSOPInstanceUID, instance)
	meta.Set(tag.TransferSyntaxUID, ExplicitLittleEndian)
	meta.Set(tag.ImplementationClassUID, implementationUID)
	meta.Set(tag.ImplementationVersionName, "DOPSA")
	group := appendDataset(nil, meta)

	out := append(make([]byte, preambleBytes, 1<<16+len(d.Bytes(tag.PixelData))), magic...)
	out = appendHeader(out, tag.FileMetaInformationGroupLength, vrUL, 4)
	out = binary.LittleEndian.AppendUint32(out, uint32(len(group)))
	return appendDataset(append(out, group...), d)
}

func byTag(a, b Element) int { return cmp.Compare(a.Tag, b.Tag) }

func appendDataset(out []byte, d Dataset) []byte {
	elements := d.Elements
	if !slices.IsSortedFunc(elements, byTag) {
		elements = slices.Clone(elements)
		slices.SortStableFunc(elements, byTag)
	}
	for _, e := range elements {
		switch {
		case uint16(e.Tag) == 0: // a group length would no longer be right
		case e.VR == vrSQ:
			out = appendSequence(out, e)
		case e.Encapsulated:
			out = append(appendHeader(out, e.Tag, e.VR, undefinedLength), e.Value...)
			out = append(appendTag(out, sequenceEnd), 0, 0, 0, 0)
		default:
			out = appendValue(out, e)
		}
	}
	return out
}

func appendSequence(out []byte, e Element) []byte {
	out = appendHeader(out, e.Tag, vrSQ, 0)
	start := len(out)
	for _, item := range e.Items {
		out = append(appendTag(out, itemStart), 0, 0, 0, 0)
		itemAt := len(out)
		out = appendDataset(out, item)
		binary.LittleEndian.PutUint32(out[itemAt-4:], uint32(len(out)-itemAt))
	}
	binary.LittleEndian.PutUint32(out[start-4:], uint32(len(out)-start))
	return out
}

func appendValue(out []byte, e Element) []byte {
	length, vr := len(e.Value)+len(e.Value)%2, e.VR
	if vr.headerBytes() == 8 && length > math.MaxUint16 {
		vr = vrUN // PS3.5, 6.2.2
	}
	out = append(appendHeader(out, e.Tag, vr, uint32(length)), e.Value...)
	switch {
	case length == len(e.Value):
		return out
	case e.VR == vrUI || e.VR.wordBytes() > 0:
		return append(out, 0)
	}
	return append(out, ' ')
}

func appendHeader(out []byte, t tag.Tag, vr VR, length uint32) []byte {
	out = append(appendTag(out, t), vr[:]...)
	if vr.headerBytes() == 8 {
		return binary.LittleEndian.AppendUint16(out, uint16(length))
	}
	return binary.LittleEndian.AppendUint32(append(out, 0, 0), length)
}

func appendTag(out []byte, t tag.Tag) []byte {
	return binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(out, t.Group()), uint16(t))
}
