package imaging

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// mostPaletteEntries is what a palette's descriptor writes as 0.
const mostPaletteEntries = 1 << 16

// readPalette follows PS3.3, C.7.6.3.1.5 and 6, but takes the depth of the entries from their values: scanners
// declare 16 bits and fill the low 8, or declare 8 and fill the high ones.
func (e *Encoding) readPalette(d codec.Dataset) error {
	var descriptor [3]float64
	if err := d.Numbers(tag.RedPaletteColorLookupTableDescriptor, descriptor[:]); err != nil {
		return err
	}
	entries := cmp.Or(int(uint16(descriptor[0])), mostPaletteEntries)
	var tables [3][]uint16 // of red, green and blue, whose tags follow each other
	var highest uint16
	for colour := range tag.Tag(len(tables)) {
		table := plainTable(d.Bytes(tag.RedPaletteColorLookupTableData+colour), entries)
		if len(table) == 0 {
			table = expandSegments(words(d.Bytes(tag.SegmentedRedPaletteColorLookupTableData + colour)))
		}
		if len(table) < entries {
			return damaged("its palette is missing or cut short")
		}
		tables[colour] = table[:entries]
		highest = max(highest, slices.Max(tables[colour]))
	}
	spareBits := max(bits.Len16(highest)-8, 0)
	e.PaletteFirst = int(uint16(descriptor[1]))
	e.Palette = make([]byte, entries)
	for i := range e.Palette {
		e.Palette[i] = byte(brightness(tables[0][i]>>spareBits, tables[1][i]>>spareBits, tables[2][i]>>spareBits))
	}
	return nil
}

// plainTable returns the entries of a table that has a word for each, or a byte.
func plainTable(data []byte, entries int) []uint16 {
	if len(data) >= 2*entries {
		return words(data[:2*entries])
	}
	if len(data) > entries+entries%2 { // words that are cut short
		return nil
	}
	table := make([]uint16, len(data))
	for i, value := range data {
		table[i] = uint16(value)
	}
	return table
}

func words(data []byte) []uint16 {
	values := make([]uint16, len(data)/2)
	for i := range values {
		values[i] = binary.LittleEndian.Uint16(data[2*i:])
	}
	return values
}

// The kinds of segment in a segmented palette (PS3.3, C.7.9.2).
const (
	discreteSegment = iota // its length, and so many entries
	linearSegment          // its length, and the entry to which it runs
	indirectSegment        // how many segments it repeats, and in two words the byte at which they start
)

// expandSegments returns the entries of a segmented table, as far as it is sound.
func expandSegments(data []uint16) (table []uint16) {
	for rest := data; len(rest) > 0; {
		if rest[0] != indirectSegment {
			table, rest = appendSegment(table, rest)
			continue
		}
		if len(rest) < 4 {
			break
		}
		repeated := data[min((int64(rest[2])|int64(rest[3])<<16)/2, int64(len(data))):]
		for range rest[1] {
			if table, repeated = appendSegment(table, repeated); repeated == nil {
				return table
			}
		}
		rest = rest[4:]
	}
	return table
}

// appendSegment appends the discrete or linear segment with which the data starts. The rest is nil if there is none.
func appendSegment(table, data []uint16) (longer, rest []uint16) {
	if len(data) < 3 || data[1] == 0 || len(table) >= mostPaletteEntries {
		return table, nil
	}
	kind, length, data := data[0], int(data[1]), data[2:]
	switch {
	case kind == discreteSegment && length <= len(data):
		return append(table, data[:length]...), data[length:]
	case kind == linearSegment && len(table) > 0:
		from, to := float64(table[len(table)-1]), float64(data[0])
		for i := range length {
			table = append(table, uint16(math.Round(between(from, to, float64(i+1)/float64(length)))))
		}
		return table, data[1:]
	}
	return table, nil
}
