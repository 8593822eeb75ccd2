package imaging

import (
	"bytes"
	"image"
	"image/png"
	"math"
	"sync"

	"dopsa/internal/fault"
)

const (
	white          = 255
	maxWindowValue = 1e18
	minWindowWidth = 1e-9
)

// Window is the range of values that runs from black to white.
type Window struct {
	Level float64 `json:"level"` // its middle
	Width float64 `json:"width"`
}

// Check returns a fault unless the window can be used.
func (w Window) Check() error {
	if !(w.Width >= minWindowWidth && w.Width <= maxWindowValue && math.Abs(w.Level) <= maxWindowValue) {
		return fault.Invalid("a window needs a finite level, and a width above zero")
	}
	return nil
}

// ramp returns the value that is black, and the greys to each unit above it. It is the LINEAR function of
// PS3.3, C.11.2.1.2.1, or LINEAR_EXACT for a width that the former does not allow.
func (w Window) ramp() (black, greysPerUnit float64) {
	if w.Width <= 1 {
		return w.Level - w.Width/2, white / w.Width
	}
	return w.Level - w.Width/2, white / (w.Width - 1)
}

// Picture is a series resampled on a grid.
type Picture struct {
	Grid
	// Values are in the modality's units, row by row as the grid's coordinates grow. Where the series has
	// nothing, they are NaN.
	Values []float32
	// LeftOut names the files whose frames in this plane proved undecodable.
	LeftOut []LeftOut

	inverted bool // low values are white
}

// PNG returns the picture in 8-bit grey, the way it is viewed: the top row is the most anterior of an axial
// plane, and the most superior of the others. Where the series has nothing, it is black.
//
// The file is not compressed, which would take twice as long as the drawing while someone moves a slice.
func (p *Picture) PNG(window Window) ([]byte, error) { return p.encode(window, png.NoCompression) }

// CompactPNG is [Picture.PNG] compressed, for a picture that is kept, as in a report.
func (p *Picture) CompactPNG(window Window) ([]byte, error) {
	return p.encode(window, png.DefaultCompression)
}

func (p *Picture) encode(window Window, level png.CompressionLevel) ([]byte, error) {
	if err := window.Check(); err != nil {
		return nil, err
	}
	black, greysPerUnit := window.ramp()
	greys := image.NewGray(image.Rect(0, 0, p.Columns, p.Rows))
	for row := range p.Rows {
		shownAt := row
		if p.Plane != "axial" { // z grows towards the head
			shownAt = p.Rows - 1 - row
		}
		line := greys.Pix[shownAt*greys.Stride:][:p.Columns]
		for column, value := range p.Values[row*p.Columns:][:p.Columns] {
			grey := (float64(value) - black) * greysPerUnit
			if p.inverted {
				grey = white - grey
			}
			if grey >= white {
				line[column] = white
			} else if grey > 0 { // which NaN is not
				line[column] = uint8(grey + 0.5)
			}
		}
	}
	var out bytes.Buffer
	encoder := png.Encoder{CompressionLevel: level, BufferPool: &encoderBuffers}
	err := encoder.Encode(&out, greys)
	return out.Bytes(), err
}

var encoderBuffers encoderPool

// encoderPool keeps the compressor's tables, which are larger than most pictures.
type encoderPool struct{ pool sync.Pool }

func (p *encoderPool) Put(buffer *png.EncoderBuffer) { p.pool.Put(buffer) }

func (p *encoderPool) Get() *png.EncoderBuffer {
	buffer, _ := p.pool.Get().(*png.EncoderBuffer)
	return buffer
}
