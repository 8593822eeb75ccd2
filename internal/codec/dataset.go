// Package codec turns a DICOM file into elements ([Decode]) and elements into a file ([Encode]).
// It knows the encodings of PS3.5 and PS3.10, and nothing of radiotherapy.
package codec

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"dopsa/internal/codec/tag"
)

// Element is one attribute. Binary values are little endian, whatever the file was.
type Element struct {
	Tag          tag.Tag
	VR           VR
	Encapsulated bool      // Value holds the fragments of compressed pixel data
	Ambiguous    bool      // the file gave it twice, with different values, and this is the first
	Value        []byte    // usually a part of the decoded file, so never changed
	Items        []Dataset // of a sequence
}

// Dataset is the attributes of an instance or of a sequence's item. The zero value is empty.
type Dataset struct {
	Elements []Element
	charset  *charset
}

// Find returns the element with the tag, or nil.
func (d Dataset) Find(t tag.Tag) *Element {
	for i := range d.Elements {
		if d.Elements[i].Tag == t {
			return &d.Elements[i]
		}
	}
	return nil
}

// Bytes returns an attribute's value, or nil.
func (d Dataset) Bytes(t tag.Tag) []byte {
	if element := d.Find(t); element != nil {
		return element.Value
	}
	return nil
}

// Text returns an attribute's value in UTF-8 with no padding, or "".
func (d Dataset) Text(t tag.Tag) string {
	return strings.Trim(d.charset.decode(d.Bytes(t)), " \x00")
}

// Items returns the items of a sequence.
func (d Dataset) Items(t tag.Tag) []Dataset {
	if element := d.Find(t); element != nil {
		return element.Items
	}
	return nil
}

// First returns the first item of a sequence, or an empty dataset.
func (d Dataset) First(t tag.Tag) Dataset {
	if items := d.Items(t); len(items) > 0 {
		return items[0]
	}
	return Dataset{}
}

// Private returns the tag of a private attribute. Its block is found by creator, as it may move.
func (d Dataset) Private(group uint16, creator string, offset uint8) (tag.Tag, bool) {
	for _, element := range d.Elements {
		block := uint16(element.Tag)
		if element.Tag.Group() == group && block >= 0x10 && block <= 0xFF &&
			strings.Trim(string(element.Value), " \x00") == creator {
			return tag.Tag(group)<<16 | tag.Tag(block)<<8 | tag.Tag(offset), true
		}
	}
	return 0, false
}

// PrivateItems returns the items of a sequence that no dictionary knows, and so may be stored as UN.
func (d Dataset) PrivateItems(t tag.Tag) ([]Dataset, error) {
	element := d.Find(t)
	if element == nil || element.VR == vrSQ {
		return d.Items(t), nil
	}
	items, _, err := new(decoder).items(element.Value, false, scope{charset: d.charset})
	return items, err
}

// Set appends an attribute with the dictionary's VR. Text must be in the dataset's character set.
func (d *Dataset) Set(t tag.Tag, value string) { d.SetBytes(t, []byte(value)) }

// SetBytes appends an attribute with a value that is already encoded.
func (d *Dataset) SetBytes(t tag.Tag, value []byte) {
	d.Elements = append(d.Elements, Element{Tag: t, VR: lookUp(t), Value: value})
}

// AddPrivate reserves the first block of a private group for a creator, and returns the block's first tag.
func (d *Dataset) AddPrivate(group uint16, creator string) tag.Tag {
	d.Set(tag.Tag(group)<<16|0x0010, creator)
	return tag.Tag(group)<<16 | 0x1000
}

// SetPrivate appends an attribute that no dictionary knows, with the two letters of its VR.
func (d *Dataset) SetPrivate(t tag.Tag, vr, value string) {
	d.Elements = append(d.Elements, Element{Tag: t, VR: VR{vr[0], vr[1]}, Value: []byte(value)})
}

// SetItems appends a sequence.
func (d *Dataset) SetItems(t tag.Tag, items ...Dataset) {
	d.Elements = append(d.Elements, Element{Tag: t, VR: vrSQ, Items: items})
}

// SetNumbers appends an attribute whose VR is DS, IS, US or FL.
func (d *Dataset) SetNumbers(t tag.Tag, numbers ...float64) {
	vr := lookUp(t)
	var value []byte
	for i, number := range numbers {
		if i > 0 && vr.wordBytes() == 0 {
			value = append(value, '\\')
		}
		switch string(vr[:]) {
		case "US":
			value = binary.LittleEndian.AppendUint16(value, uint16(number))
		case "FL":
			value = binary.LittleEndian.AppendUint32(value, math.Float32bits(float32(number)))
		case "IS":
			value = strconv.AppendInt(value, int64(number), 10)
		default:
			value = appendDecimal(value, number)
		}
	}
	d.Elements = append(d.Elements, Element{Tag: t, VR: vr, Value: value})
}

// SetInt appends an attribute whose VR is IS or US.
func (d *Dataset) SetInt(t tag.Tag, number int) { d.SetNumbers(t, float64(number)) }
