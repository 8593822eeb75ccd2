package imaging

import (
	"bytes"
	"image"
	"image/jpeg"
)

// fromJPEG decodes a lossy frame to one byte a sample, and returns it with the encoding that it then has.
func (e Encoding) fromJPEG(data []byte) ([]byte, Encoding, error) {
	// The stream's own size decides what the decoder allocates, so it is looked at first.
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err == nil && (config.Width != e.Columns || config.Height != e.Rows) {
		return nil, e, damaged("its JPEG stream has another size than its rows and columns")
	}
	var decoded image.Image
	if err == nil {
		decoded, err = jpeg.Decode(bytes.NewReader(data))
	}
	if err != nil {
		return nil, e, undecodable("%v", err)
	}
	e.Swapped = false
	var grey func(x, y int) uint8
	switch m := decoded.(type) {
	case *image.Gray:
		grey = func(x, y int) uint8 { return m.Pix[m.PixOffset(x, y)] }
	case *image.RGBA:
		grey = func(x, y int) uint8 {
			colour := m.RGBAAt(x, y)
			return uint8(brightness(uint16(colour.R), uint16(colour.G), uint16(colour.B)))
		}
	case *image.YCbCr:
		grey = func(x, y int) uint8 { return m.Y[m.YOffset(x, y)] }
		if e.Photometric == rgb && !namesItsColours(data) {
			// The decoder has only guessed YCbCr, and the three planes should be red, green and blue (PS3.5, 8.2.1).
			e.Planar = false
			return interleave(m), e, nil
		}
	default:
		return nil, e, undecodable("its JPEG stream has four colours")
	}
	frame := make([]byte, 0, e.Columns*e.Rows)
	for y := range e.Rows {
		for x := range e.Columns {
			frame = append(frame, grey(x, y))
		}
	}
	if samplesOf[e.Photometric] > 1 {
		e.Photometric = monochrome2
	}
	return frame, e, nil
}

// interleave returns the three samples of each pixel, unconverted.
func interleave(m *image.YCbCr) []byte {
	samples := make([]byte, 0, 3*m.Rect.Dx()*m.Rect.Dy())
	for y := range m.Rect.Dy() {
		for x := range m.Rect.Dx() {
			colour := m.YCbCrAt(x, y)
			samples = append(samples, colour.Y, colour.Cb, colour.Cr)
		}
	}
	return samples
}

// namesItsColours reports whether a JFIF or Adobe segment stands before the stream's first scan.
func namesItsColours(stream []byte) bool {
	head, _, _ := bytes.Cut(stream, []byte("\xFF\xDA"))
	return bytes.Contains(head, []byte("JFIF\x00")) || bytes.Contains(head, []byte("Adobe"))
}
