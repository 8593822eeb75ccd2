package codec

import (
	"encoding/binary"

	"dopsa/internal/codec/tag"
)

// The names that this software gives itself to another DICOM node.
const (
	ImplementationUID  = implementationUID
	ImplementationName = "DOPSA"
)

// FileStart returns what stands before the dataset in a file: the preamble and the meta group.
func FileStart(class, instance, transferSyntax string) []byte {
	var meta Dataset
	meta.SetBytes(tag.FileMetaInformationVersion, []byte{0, 1})
	meta.Set(tag.MediaStorageSOPClassUID, class)
	meta.Set(tag.MediaStorageSOPInstanceUID, instance)
	meta.Set(tag.TransferSyntaxUID, transferSyntax)
	meta.Set(tag.ImplementationClassUID, ImplementationUID)
	meta.Set(tag.ImplementationVersionName, ImplementationName)
	group := meta.AppendExplicit(nil)

	out := append(make([]byte, preambleBytes), magic...)
	out = appendHeader(out, tag.FileMetaInformationGroupLength, vrUL, 4)
	out = binary.LittleEndian.AppendUint32(out, uint32(len(group)))
	return append(out, group...)
}

// AppendExplicit appends the dataset in explicit VR little endian, which is also how every transfer
// syntax with compressed pixels writes it.
func (d Dataset) AppendExplicit(out []byte) []byte { return appendDataset(out, d) }

// AppendImplicit appends a decoded dataset, whose pixels must not be compressed, in implicit VR little
// endian. Sequences get an undefined length, by which a reader knows a private one for a sequence.
func (d Dataset) AppendImplicit(out []byte) []byte {
	header := func(t tag.Tag, length uint32) {
		out = binary.LittleEndian.AppendUint32(appendTag(out, t), length)
	}
	for _, e := range d.Elements {
		switch {
		case uint16(e.Tag) == 0: // a group length would no longer be right
		case e.VR == vrSQ:
			header(e.Tag, undefinedLength)
			for _, item := range e.Items {
				header(itemStart, undefinedLength)
				out = item.AppendImplicit(out)
				header(itemEnd, 0)
			}
			header(sequenceEnd, 0)
		default:
			odd := len(e.Value) % 2
			header(e.Tag, uint32(len(e.Value)+odd))
			out = append(out, e.Value...)
			if odd == 1 {
				out = append(out, e.VR.padding())
			}
		}
	}
	return out
}

// padding returns the byte that brings a value to an even length.
func (vr VR) padding() byte {
	if vr == vrUI || vr.wordBytes() > 0 {
		return 0
	}
	return ' '
}
