package codec

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"dopsa/internal/codec/tag"
)

// maxInlineBytes is the size above which a binary value is bulk data.
const maxInlineBytes = 1024

// Attribute is an element in the DICOM JSON model (PS3.18, annex F).
type Attribute struct {
	VR           string `json:"vr"`
	Value        []any  `json:"Value,omitempty"`
	InlineBinary []byte `json:"InlineBinary,omitempty"`
}

// JSON returns the dataset in the DICOM JSON model, without bulk data, ready for encoding/json.
func (d Dataset) JSON() map[string]Attribute {
	object := make(map[string]Attribute, len(d.Elements))
	for _, e := range d.Elements {
		attribute := Attribute{VR: e.VR.String()}
		opaque := e.VR[0] == 'O' || e.VR == vrUN
		switch {
		case uint16(e.Tag) == 0, e.Tag == tag.PixelData, opaque && len(e.Value) > maxInlineBytes:
			continue
		case e.Tag == tag.SpecificCharacterSet:
			attribute.Value = []any{"ISO_IR 192"}
		case opaque:
			attribute.InlineBinary = e.Value
		case e.VR == vrSQ:
			for _, item := range e.Items {
				attribute.Value = append(attribute.Value, item.JSON())
			}
		case e.VR.wordBytes() > 0:
			attribute.Value = binaryValues(e)
		default:
			attribute.Value = textValues(attribute.VR, d.charset.decode(e.Value))
		}
		object[fmt.Sprintf("%08X", uint32(e.Tag))] = attribute
	}
	return object
}

func binaryValues(e Element) (values []any) {
	if e.VR.String() == "AT" {
		for rest := e.Value; len(rest) >= 4; rest = rest[4:] {
			values = append(values, fmt.Sprintf("%04X%04X", binary.LittleEndian.Uint16(rest), binary.LittleEndian.Uint16(rest[2:])))
		}
		return values
	}
	for rest, size := e.Value, e.VR.wordBytes(); len(rest) >= size; rest = rest[size:] {
		if number := e.VR.binaryNumber(rest); math.IsNaN(number) || math.IsInf(number, 0) {
			values = append(values, nil)
		} else {
			values = append(values, number)
		}
	}
	return values
}

func textValues(vr, text string) (values []any) {
	if text = strings.TrimRight(text, " \x00"); text == "" {
		return nil
	}
	if vr == "LT" || vr == "ST" || vr == "UT" || vr == "UR" {
		return []any{text} // a backslash is no separator in these
	}
	for field := range strings.SplitSeq(text, `\`) {
		values = append(values, textValue(vr, strings.Trim(field, " \x00")))
	}
	return values
}

func textValue(vr, field string) any {
	switch {
	case field == "":
		return nil
	case vr == "DS" || vr == "IS":
		if number, ok := parseDecimal([]byte(field)); ok {
			return number
		}
	case vr == "PN":
		name := map[string]string{}
		for _, group := range []string{"Alphabetic", "Ideographic", "Phonetic"} {
			var part string
			if part, field, _ = strings.Cut(field, "="); part != "" {
				name[group] = part
			}
		}
		return name
	}
	return field
}
