package imaging

import "encoding/binary"

const (
	rleHeaderBytes = 64
	// maxRLEGain is the most that RLE can do: 128 bytes from 2.
	maxRLEGain = 64
)

// fromRLE expands a frame (PS3.5, annex G), and returns it with the encoding that it then has.
// Each segment holds one byte of one sample of every pixel, the most significant byte first.
func (e Encoding) fromRLE(data []byte) ([]byte, Encoding, error) {
	sampleBytes, pixels := e.BitsAllocated/8, e.Columns*e.Rows
	segments := samplesOf[e.Photometric] * sampleBytes
	if len(data) < rleHeaderBytes || binary.LittleEndian.Uint32(data) != uint32(segments) {
		return nil, e, damaged("an RLE frame lacks its %d segments", segments)
	}
	if segments*pixels/maxRLEGain > len(data) {
		return nil, e, damaged("an RLE frame is cut short")
	}
	offset := func(segment int) int64 {
		if segment == segments {
			return int64(len(data))
		}
		return int64(binary.LittleEndian.Uint32(data[4+4*segment:]))
	}
	frame, plane := make([]byte, segments*pixels), make([]byte, pixels)
	for segment := range segments {
		from, to := offset(segment), offset(segment+1)
		if from < rleHeaderBytes || from > to || to > int64(len(data)) || !unpackBits(data[from:to], plane) {
			return nil, e, damaged("an RLE segment is cut short or out of place")
		}
		sample, significance := segment/sampleBytes, sampleBytes-1-segment%sampleBytes
		into := frame[sample*pixels*sampleBytes+significance:]
		for i, value := range plane {
			into[i*sampleBytes] = value
		}
	}
	e.Planar = true
	e.Swapped = false
	return frame, e, nil
}

// unpackBits reports whether the runs fill the plane. What follows them is padding.
func unpackBits(runs, plane []byte) bool {
	for len(plane) > 0 && len(runs) > 1 {
		control := int(int8(runs[0]))
		runs = runs[1:]
		switch {
		case control >= 0:
			literal := runs[:min(control+1, len(runs))]
			plane = plane[copy(plane, literal):]
			runs = runs[len(literal):]
		case control > -128:
			repeated := plane[:min(1-control, len(plane))]
			for i := range repeated {
				repeated[i] = runs[0]
			}
			plane = plane[len(repeated):]
			runs = runs[1:]
		}
	}
	return len(plane) == 0
}
