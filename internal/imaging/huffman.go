package imaging

import (
	"bytes"
	"slices"
)

const (
	longestCodeBits = 16
	// shortCodeBits is the length up to which a code is found by one look-up.
	shortCodeBits = 8
	// widestCategory is that of the difference 32768, which no further bits follow (T.81, table H.2).
	widestCategory = 16
)

// huffmanTable turns JPEG's codes into categories, each of which is the number of bits in a difference.
type huffmanTable struct {
	short      [1 << shortCodeBits]struct{ length, category uint8 } // by the next bits; length 0 for a longer code
	categories []byte                                               // in the order of their codes
	// For each length: the code that follows the last one, and what turns a code into its place in categories.
	endCode, toIndex [longestCodeBits + 1]int
}

// readHuffmanTable reads the counts of each length and then the categories (T.81, annex C). It returns nil if
// they are cut short, or are more codes than there is room for.
func readHuffmanTable(data []byte) (table *huffmanTable, rest []byte) {
	if len(data) < longestCodeBits {
		return nil, nil
	}
	counts, categories := data[:longestCodeBits], data[longestCodeBits:]
	table = new(huffmanTable)
	code, index := 0, 0
	for length := 1; length <= longestCodeBits; length++ {
		count := int(counts[length-1])
		if code+count > 1<<length || index+count > len(categories) {
			return nil, nil
		}
		table.toIndex[length] = index - code
		for range count {
			if spareBits := shortCodeBits - length; spareBits >= 0 {
				for next := code << spareBits; next < (code+1)<<spareBits; next++ {
					table.short[next].length = uint8(length)
					table.short[next].category = categories[index]
				}
			}
			code++
			index++
		}
		table.endCode[length] = code
		code <<= 1
	}
	table.categories = categories[:index]
	return table, categories[index:]
}

// lookUp returns the code with which 16 bits start. Its length is 0 if there is none.
func (t *huffmanTable) lookUp(next int) (length, category int) {
	if short := t.short[next>>(longestCodeBits-shortCodeBits)]; short.length > 0 {
		return int(short.length), int(short.category)
	}
	for length := shortCodeBits + 1; length <= longestCodeBits; length++ {
		if code := next >> (longestCodeBits - length); code < t.endCode[length] {
			return length, int(t.categories[code+t.toIndex[length]])
		}
	}
	return 0, 0
}

// unstuff returns the coded data up to the next marker, without the zero that follows each 0xFF in it.
func unstuff(stream []byte) (data, rest []byte) {
	for {
		at := bytes.IndexByte(stream, markerPrefix)
		switch {
		case at < 0:
			return append(data, stream...), nil
		case at+1 == len(stream) || stream[at+1] != 0:
			return append(data, stream[:at]...), stream[at:]
		}
		data = append(data, stream[:at+1]...)
		stream = stream[at+2:]
	}
}

// bitReader reads the most significant bit first. Beyond the end it reads zeros, so that its caller need not
// check each sample.
type bitReader struct {
	data      []byte
	nextByte  int
	ahead     uint64 // the coming bits, from the top
	aheadBits int
}

// difference reads a sample's difference from its prediction (T.81, H.1.2.2 and F.2.2.1).
func (r *bitReader) difference(table *huffmanTable) (difference int, isCode bool) {
	for ; r.aheadBits < longestCodeBits+widestCategory; r.aheadBits += 8 {
		if r.nextByte < len(r.data) {
			r.ahead |= uint64(r.data[r.nextByte]) << (56 - r.aheadBits)
		}
		r.nextByte++
	}
	length, category := table.lookUp(int(r.ahead >> (64 - longestCodeBits)))
	if length == 0 || category > widestCategory {
		return 0, false
	}
	r.take(length)
	switch category {
	case 0:
		return 0, true
	case widestCategory:
		return 1 << 15, true
	}
	difference = r.take(category)
	if difference < 1<<(category-1) { // the lower half stands for the negative ones
		difference -= 1<<category - 1
	}
	return difference, true
}

func (r *bitReader) take(count int) int {
	value := r.ahead >> (64 - count)
	r.ahead <<= count
	r.aheadBits -= count
	return int(value)
}

// bytesBegun returns how many bytes have been read, in whole or in part.
func (r *bitReader) bytesBegun() int { return r.nextByte - r.aheadBits/8 }

func (r *bitReader) isOverrun() bool { return r.bytesBegun() > len(r.data) }

// hasOnlyPadding reports whether the bytes that are left are such as encoders fill up with.
func (r *bitReader) hasOnlyPadding() bool {
	return !slices.ContainsFunc(r.data[r.bytesBegun():], func(value byte) bool { return value != 0 && value != 0xFF })
}
