package codec

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"

	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	maxDecimalBytes = 16 // of one DS value that we write
	exactDigits     = 15 // any integer of this many digits is a float64
)

var powersOfTen = [exactDigits + 1]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Count returns how many numbers an attribute holds, without allocating them.
func (d Dataset) Count(t tag.Tag) int {
	element := d.Find(t)
	if element == nil {
		return 0
	}
	return element.count()
}

func (e *Element) count() int {
	if size := e.VR.wordBytes(); size > 1 {
		return len(e.Value) / size
	}
	if len(unpadded(e.Value)) == 0 {
		return 0
	}
	return bytes.Count(e.Value, []byte{'\\'}) + 1
}

// Numbers fills into with an attribute's first values, which must exist and be finite.
func (d Dataset) Numbers(t tag.Tag, into []float64) error {
	element := d.Find(t)
	if element == nil || element.count() < len(into) {
		return badNumber(t, d.Bytes(t))
	}
	rest, size := element.Value, element.VR.wordBytes()
	for i := range into {
		at, ok := rest, false
		if size > 1 {
			into[i], rest = element.VR.binaryNumber(rest), rest[size:]
			ok = !math.IsNaN(into[i]) && !math.IsInf(into[i], 0)
		} else {
			into[i], rest, ok = nextDecimal(rest)
		}
		if !ok {
			return badNumber(t, at)
		}
	}
	return nil
}

// Triples returns a DS attribute's values by threes. A remainder is dropped.
func Triples[T ~[3]float64](d Dataset, t tag.Tag) ([]T, error) {
	triples := make([]T, d.Count(t)/3)
	rest := d.Bytes(t)
	for i := range triples {
		for axis := range 3 {
			value, after, ok := nextDecimal(rest)
			if !ok {
				return nil, badNumber(t, rest)
			}
			triples[i][axis], rest = value, after
		}
	}
	return triples, nil
}

func badNumber(t tag.Tag, at []byte) error {
	value, _, _ := bytes.Cut(at, []byte{'\\'})
	return fault.Input("invalid_dicom", "attribute %v holds %.32q where a number belongs; export the file again", t, value)
}

func (vr VR) binaryNumber(word []byte) float64 {
	order := binary.LittleEndian
	switch string(vr[:]) {
	case "US", "OW", "AT":
		return float64(order.Uint16(word))
	case "SS":
		return float64(int16(order.Uint16(word)))
	case "UL", "OL":
		return float64(order.Uint32(word))
	case "SL":
		return float64(int32(order.Uint32(word)))
	case "FL", "OF":
		return float64(math.Float32frombits(order.Uint32(word)))
	case "FD", "OD":
		return math.Float64frombits(order.Uint64(word))
	case "SV":
		return float64(int64(order.Uint64(word)))
	}
	return float64(order.Uint64(word))
}

// nextDecimal reads the DS value at the start of text, and returns what follows its backslash.
//
// Nearly every value is a plain fraction of at most 15 digits. Then the digits and the power of ten
// are both exact, so one division rounds correctly (Clinger, PLDI 1990); the rest go to strconv.
func nextDecimal(text []byte) (value float64, rest []byte, ok bool) {
	i, sign := 0, 1.0
	if len(text) > 0 && text[0] == '-' {
		i, sign = 1, -1
	}
	start, mantissa := i, int64(0)
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + int64(text[i]-'0')
	}
	digits, decimals := i-start, 0
	if i < len(text) && text[i] == '.' {
		for i++; i < len(text) && text[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + int64(text[i]-'0')
			decimals++
		}
	}
	if digits += decimals; digits > 0 && digits <= exactDigits && i < len(text) && text[i] == '\\' {
		return sign * float64(mantissa) / powersOfTen[decimals], text[i+1:], true
	}
	field, rest, _ := bytes.Cut(text, []byte{'\\'})
	value, ok = parseDecimal(field)
	return value, rest, ok
}

// parseDecimal reads one DS value of any length, and none of Go's other spellings of a number.
func parseDecimal(field []byte) (float64, bool) {
	field = unpadded(field)
	for _, b := range field {
		if b-'0' > 9 && b != '.' && b != '-' && b != '+' && b != 'e' && b != 'E' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(string(field), 64)
	return value, err == nil
}

func unpadded(text []byte) []byte {
	for len(text) > 0 && text[0] == ' ' {
		text = text[1:]
	}
	for len(text) > 0 && (text[len(text)-1] == ' ' || text[len(text)-1] == 0) {
		text = text[:len(text)-1]
	}
	return text
}

// appendDecimal writes as many digits as a DS value holds, less those that are only rounding noise.
func appendDecimal(out []byte, number float64) []byte {
	if number == 0 {
		return append(out, '0')
	}
	for digits := 14; ; digits-- {
		if longer := strconv.AppendFloat(out, number, 'g', digits, 64); len(longer)-len(out) <= maxDecimalBytes {
			return longer
		}
	}
}
