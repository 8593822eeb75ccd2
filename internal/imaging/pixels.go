package imaging

import (
	"bytes"
	"encoding/binary"

	"dopsa/internal/codec"
)

// signedOffset is added to signed pixels, so that all decoded pixels have one type.
const signedOffset = 1 << 15

// decode turns the bytes of one frame into its stored values, row by row. A colour becomes its
// brightness, since under isodose lines colour belongs to the dose.
func (e Encoding) decode(data []byte) ([]uint16, error) {
	samples, e, err := e.decodeSamples(data)
	if err != nil {
		return nil, err
	}
	return e.greys(samples), nil
}

// decodeSamples returns the samples of one frame, with the encoding that they then have.
func (e Encoding) decodeSamples(data []byte) ([]uint16, Encoding, error) {
	if err := e.check(); err != nil { // the index may have been stored by another release
		return nil, e, err
	}
	var err error
	if e.isCompressed() {
		data, err = joinFragments(data)
	}
	switch {
	case err != nil:
	case e.isLosslessJPEG():
		e.Planar = false // the stream's own order counts (PS3.5, 8.2.1)
		cells, err := decodeLossless(data, e.Columns, e.Rows, samplesOf[e.Photometric])
		return e.storedBits(cells), e, err
	case e.isLossy():
		data, e, err = e.fromJPEG(data)
	case e.isCompressed():
		data, e, err = e.fromRLE(data)
	case len(data) != e.frameBytes() || (e.Swapped && len(data)%2 == 1):
		err = damaged("a frame is cut short")
	}
	if err != nil {
		return nil, e, err
	}
	return e.storedBits(e.cells(data)), e, nil
}

func joinFragments(items []byte) (joined []byte, err error) {
	values, err := codec.Fragments(bytes.NewReader(items), codec.Span{Length: int64(len(items))})
	for _, value := range values {
		joined = append(joined, items[value.Offset:value.End()]...)
	}
	return joined, err
}

// cells splits the bytes of a frame that is not compressed into one number for each sample.
func (e Encoding) cells(data []byte) []uint16 {
	cells := make([]uint16, len(data)*8/e.BitsAllocated)
	switch {
	case e.BitsAllocated == 16 && e.Swapped:
		for i := range cells {
			cells[i] = binary.BigEndian.Uint16(data[2*i:])
		}
	case e.BitsAllocated == 16:
		for i := range cells {
			cells[i] = binary.LittleEndian.Uint16(data[2*i:])
		}
	case e.Swapped:
		for i := range cells {
			cells[i] = uint16(data[i^1])
		}
	default:
		for i := range cells {
			cells[i] = uint16(data[i])
		}
	}
	return cells
}

// storedBits keeps the stored bits of each cell, in its place; the others may hold anything (PS3.5, section 8.1.1).
func (e Encoding) storedBits(samples []uint16) []uint16 {
	up, down := uint(15-e.HighBit)&15, uint(16-e.BitsStored)&15
	if e.Signed {
		for i, cell := range samples {
			samples[i] = uint16(int16(cell<<up)>>down) + signedOffset
		}
		return samples
	}
	for i, cell := range samples {
		samples[i] = cell << up >> down
	}
	return samples
}

// strides returns how far apart two pixels, and two colours of a pixel, lie among the samples of three colours.
func (e Encoding) strides() (pixel, colour int) {
	if e.Planar {
		return 1, e.Columns * e.Rows
	}
	return 3, 1
}

// looksLikeYBR reports whether samples that are labelled RGB are brightness and two colour differences, as some
// programs leave a JPEG. Most of a medical image is grey, so its second and third samples then lie at half their
// range whatever the first is. In true RGB all those pixels would be teal or pink.
func (e Encoding) looksLikeYBR(samples []uint16) bool {
	const toleranceShare = 32 // of half the range: 4 of 128, for JPEG's noise
	half := 1 << (e.BitsStored - 1)
	isHalf := func(sample uint16) bool { return max(int(sample)-half, half-int(sample)) <= half/toleranceShare }
	pixelStride, colourStride := e.strides()
	count, tinted := e.Columns*e.Rows, 0
	for i := range count {
		at := i * pixelStride
		if !isHalf(samples[at]) && isHalf(samples[at+colourStride]) && isHalf(samples[at+2*colourStride]) {
			tinted++
		}
	}
	return 2*tinted > count
}

// greys makes one value of each pixel's samples, in their place.
func (e Encoding) greys(samples []uint16) []uint16 {
	count := e.Columns * e.Rows
	pixelStride, colourStride := e.strides()
	if e.Photometric == rgb && e.looksLikeYBR(samples) {
		e.Photometric = ybrFull
	}
	switch e.Photometric {
	case paletteColor:
		for i, index := range samples {
			samples[i] = uint16(e.Palette[min(max(int(index)-e.PaletteFirst, 0), len(e.Palette)-1)])
		}
	case rgb:
		for i := range count {
			at := i * pixelStride
			samples[i] = brightness(samples[at], samples[at+colourStride], samples[at+2*colourStride])
		}
	case ybrFull:
		for i := range count {
			samples[i] = samples[i*pixelStride]
		}
	case ybrFull422: // Y, Y, CB, CR
		for i := range count {
			samples[i] = samples[2*i-i%2]
		}
	}
	return samples[:count]
}

// brightness is the Y of YBR_FULL (PS3.3, C.7.6.3.1.2).
func brightness(red, green, blue uint16) uint16 {
	return uint16((299*uint32(red) + 587*uint32(green) + 114*uint32(blue) + 500) / 1000)
}
