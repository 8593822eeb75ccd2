package imaging

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// The markers of a JPEG stream, each of which follows a byte of 0xFF (ITU-T T.81, table B.1).
const (
	markerPrefix          = 0xFF
	markerFirstFrame      = 0xC0 // from here to markerLastFrame, each process has its own frame header
	markerLosslessFrame   = 0xC3
	markerHuffmanTables   = 0xC4
	markerLastFrame       = 0xCF
	markerFirstRestart    = 0xD0
	markerStartOfImage    = 0xD8
	markerEndOfImage      = 0xD9
	markerStartOfScan     = 0xDA
	markerRestartInterval = 0xDD

	restartMarkers = 8
)

func badJPEG(what string) error { return damaged("its lossless JPEG stream %s", what) }

// losslessFrame is a frame of JPEG's process 14, lossless with Huffman coding, while it is decoded.
type losslessFrame struct {
	columns, rows, components int

	precision     int    // in bits; 0 until the frame header is read
	componentIDs  []byte // in the order of a pixel's samples
	scanned       []int  // the components that are done
	tables        [4]*huffmanTable
	restartPixels int // between two restart markers; 0 for none
	samples       []uint16
}

// decodeLossless returns the samples of a stream that must have the given size, pixel by pixel (T.81, annex H).
func decodeLossless(stream []byte, columns, rows, components int) ([]uint16, error) {
	marker, stream := nextMarker(stream)
	if marker != markerStartOfImage {
		return nil, badJPEG("does not start as JPEG does")
	}
	if columns*rows*components > 8*len(stream) { // a sample takes a bit at least, which bounds what is allocated
		return nil, badJPEG("is cut short")
	}
	f := losslessFrame{columns: columns, rows: rows, components: components}
	for len(f.scanned) < components {
		marker, stream = nextMarker(stream)
		if marker == 0 || marker == markerEndOfImage || len(stream) < 2 {
			return nil, badJPEG("is cut short")
		}
		length := int(binary.BigEndian.Uint16(stream))
		if length < 2 || length > len(stream) {
			return nil, badJPEG("is cut short")
		}
		segment := stream[2:length]
		stream = stream[length:]
		var err error
		switch {
		case marker == markerLosslessFrame:
			err = f.readFrameHeader(segment)
		case marker == markerHuffmanTables:
			err = f.readTables(segment)
		case marker == markerRestartInterval:
			err = f.readRestartInterval(segment)
		case marker == markerStartOfScan:
			stream, err = f.readScan(segment, stream)
		case marker >= markerFirstFrame && marker <= markerLastFrame:
			err = badJPEG("is of another JPEG process")
		}
		if err != nil {
			return nil, err
		}
	}
	return f.samples, nil
}

// nextMarker returns the marker with which the stream starts, after any fill bytes, or 0.
func nextMarker(stream []byte) (marker byte, rest []byte) {
	for i, value := range stream {
		switch {
		case value == markerPrefix:
		case i == 0:
			return 0, nil
		default:
			return value, stream[i+1:]
		}
	}
	return 0, nil
}

// readFrameHeader follows T.81, B.2.2.
func (f *losslessFrame) readFrameHeader(segment []byte) error {
	const fixedBytes, componentBytes, notSubsampled = 6, 3, 0x11
	if f.precision != 0 || len(segment) < fixedBytes || len(segment) != fixedBytes+componentBytes*int(segment[5]) {
		return badJPEG("has a bad frame header")
	}
	f.precision = int(segment[0])
	rows := int(binary.BigEndian.Uint16(segment[1:])) // 0 if the encoder did not know them yet
	columns := int(binary.BigEndian.Uint16(segment[3:]))
	switch {
	case f.precision < 2 || f.precision > 16:
		return badJPEG("has a precision that is not from 2 to 16 bits")
	case columns != f.columns || (rows != f.rows && rows != 0) || int(segment[5]) != f.components:
		return badJPEG("has another size than its rows, columns and samples")
	}
	for component := range slices.Chunk(segment[fixedBytes:], componentBytes) {
		if f.components > 1 && component[1] != notSubsampled {
			return undecodable("its lossless JPEG stream has subsampled colour")
		}
		f.componentIDs = append(f.componentIDs, component[0])
	}
	f.samples = make([]uint16, f.columns*f.rows*f.components)
	return nil
}

// readTables follows T.81, B.2.4.2.
func (f *losslessFrame) readTables(segment []byte) error {
	for len(segment) > 0 {
		table, rest := readHuffmanTable(segment[1:])
		if table == nil {
			return badJPEG("has a bad Huffman table")
		}
		if slot := int(segment[0]); slot < len(f.tables) { // the others are for lossy processes
			f.tables[slot] = table
		}
		segment = rest
	}
	return nil
}

// readRestartInterval follows T.81, B.2.4.4. A lossless process restarts only at the start of a row (H.1.1).
func (f *losslessFrame) readRestartInterval(segment []byte) error {
	if len(segment) != 2 || int(binary.BigEndian.Uint16(segment))%f.columns != 0 {
		return badJPEG("has a restart interval that is not whole rows")
	}
	f.restartPixels = int(binary.BigEndian.Uint16(segment))
	return nil
}

// losslessScan is one pass over the frame, for some or all of its components.
type losslessScan struct {
	components     []int
	tables         []*huffmanTable // of each of those
	predictor      int
	pointTransform int // how many low bits the encoder has dropped
}

// readScanHeader follows T.81, B.2.3.
func (f *losslessFrame) readScanHeader(segment []byte) (scan losslessScan, err error) {
	const fixedBytes, componentBytes = 4, 2
	if len(segment) <= fixedBytes || len(segment) != fixedBytes+componentBytes*int(segment[0]) {
		return scan, badJPEG("has a bad scan header")
	}
	selectors, parameters := segment[1:len(segment)-3], segment[len(segment)-3:]
	for selector := range slices.Chunk(selectors, componentBytes) {
		component, slot := bytes.IndexByte(f.componentIDs, selector[0]), int(selector[1]>>4)
		if component < 0 || slices.Contains(f.scanned, component) || slot >= len(f.tables) || f.tables[slot] == nil {
			return scan, badJPEG("has a scan whose component or Huffman table is not defined")
		}
		f.scanned = append(f.scanned, component)
		scan.components = append(scan.components, component)
		scan.tables = append(scan.tables, f.tables[slot])
	}
	scan.predictor = int(parameters[0])
	scan.pointTransform = int(parameters[2] & 0x0F)
	if scan.predictor < 1 || scan.predictor > 7 || scan.pointTransform >= f.precision {
		return scan, badJPEG("has a bad predictor or point transform")
	}
	return scan, nil
}

// readScan decodes the data that follows a scan's header, and returns the rest of the stream.
func (f *losslessFrame) readScan(header, stream []byte) (rest []byte, err error) {
	scan, err := f.readScanHeader(header)
	if err != nil {
		return nil, err
	}
	intervalRows := f.rows
	if f.restartPixels > 0 {
		intervalRows = f.restartPixels / f.columns
	}
	for interval := 0; interval*intervalRows < f.rows; interval++ {
		if interval > 0 {
			var marker byte
			marker, stream = nextMarker(stream)
			if int(marker) != markerFirstRestart+(interval-1)%restartMarkers {
				return nil, badJPEG("lacks a restart marker")
			}
		}
		var bits bitReader
		bits.data, stream = unstuff(stream)
		top := interval * intervalRows
		if err := f.decodeRows(scan, &bits, top, min(top+intervalRows, f.rows)); err != nil {
			return nil, err
		}
	}
	for _, component := range scan.components {
		for at := component; at < len(f.samples); at += f.components {
			f.samples[at] <<= scan.pointTransform
		}
	}
	return stream, nil
}

// decodeRows decodes one restart interval, whose prediction starts afresh (T.81, H.1.2.1).
func (f *losslessFrame) decodeRows(scan losslessScan, bits *bitReader, top, end int) error {
	left, up := f.components, f.components*f.columns
	for row := top; row < end; row++ {
		for column := range f.columns {
			for i, component := range scan.components {
				at := row*up + column*left + component
				var prediction int
				switch {
				case row == top && column == 0:
					prediction = 1 << (f.precision - scan.pointTransform - 1)
				case row == top:
					prediction = int(f.samples[at-left])
				case column == 0:
					prediction = int(f.samples[at-up])
				default:
					prediction = predict(scan.predictor, int(f.samples[at-left]), int(f.samples[at-up]), int(f.samples[at-up-left]))
				}
				difference, isCode := bits.difference(scan.tables[i])
				if !isCode {
					return badJPEG("holds a code that its Huffman table lacks")
				}
				f.samples[at] = uint16(prediction + difference) // modulo 2¹⁶
			}
		}
		if bits.isOverrun() {
			return badJPEG("is cut short")
		}
	}
	if !bits.hasOnlyPadding() { // a changed bit has put the codes out of step
		return badJPEG("holds more than its pixels")
	}
	return nil
}

// predict is table H.1 of T.81.
func predict(predictor, left, above, aboveLeft int) int {
	switch predictor {
	case 1:
		return left
	case 2:
		return above
	case 3:
		return aboveLeft
	case 4:
		return left + above - aboveLeft
	case 5:
		return left + (above-aboveLeft)>>1
	case 6:
		return above + (left-aboveLeft)>>1
	}
	return (left + above) / 2
}
