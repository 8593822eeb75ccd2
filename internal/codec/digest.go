package codec

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"hash"

	"dopsa/internal/codec/tag"
)

const trailingPadding tag.Tag = 0xFFFC_FFFC

// Digest returns a SHA-256 of tags and values that is the same in every uncompressed transfer syntax.
func (d Dataset) Digest() []byte {
	sum := sha256.New()
	d.digest(sum, new(decoder), 0)
	return sum.Sum(nil)
}

func (d Dataset) digest(sum hash.Hash, unknown *decoder, depth int) {
	mark := func(t tag.Tag, length int) {
		sum.Write(binary.LittleEndian.AppendUint32(appendTag(nil, t), uint32(length)))
	}
	for _, e := range d.Elements {
		if uint16(e.Tag) == 0 || e.Tag == trailingPadding {
			continue
		}
		if e.VR == vrUN && bytes.HasPrefix(e.Value, appendTag(nil, itemStart)) {
			// A private sequence is SQ in one syntax and UN in another.
			if items, _, err := unknown.items(e.Value, false, scope{depth: depth}); err == nil {
				e.Items, e.Value = items, nil
			}
		}
		if vr := lookUp(e.Tag); vr == vrUN || vr.wordBytes() == 0 {
			e.Value = bytes.TrimRight(e.Value, " \x00") // converters change the padding of text
		}
		mark(e.Tag, len(e.Value))
		sum.Write(e.Value)
		for _, item := range e.Items {
			mark(itemStart, 0)
			item.digest(sum, unknown, depth+1)
			mark(itemEnd, 0)
		}
	}
}
