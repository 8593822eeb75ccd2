// Package imaging draws a study's ultrasound, CT and MR images in any plane of the patient.
//
// The work has three steps, so that planning never waits for pixels. [Index] reads one file's header.
// [Arrange] sorts such images into series, and names those that cannot be drawn. [Drawer.Draw] resamples
// a series on a grid, and only then fetches and decodes the frames that the grid touches.
package imaging

import (
	"io"
	"slices"
	"strconv"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// Limits, each far above real use.
const (
	maxFramePixels  = 1 << 24 // 4096 by 4096
	maxFrames       = 10_000  // in one file
	maxCoordinateMM = 10_000
	minPixelMM      = 0.001
	maxPixelMM      = 100
)

// Image is the index of one file: all that is needed to place and decode its frames, and no pixels.
// It can be stored as JSON. It names the patient, so it belongs in no log.
type Image struct {
	// Key is the caller's name for the file's content, such as its hash. Fetch gets it, and decoded frames
	// are remembered by it, so two different files must never share one.
	Key         string         `json:"key"`
	Name        string         `json:"name"` // by which the user knows the file
	Identity    dicom.Identity `json:"identity"`
	Description string         `json:"description,omitempty"` // of its series

	// Problem says why the image cannot be drawn. Then it has no frames.
	Problem *Problem `json:"problem,omitempty"`
	// Assumption is a sentence on what was taken for granted in placing it.
	Assumption string   `json:"assumption,omitempty"`
	Encoding   Encoding `json:"encoding"`
	Frames     []Frame  `json:"frames,omitempty"`
}

// DrawingBytes returns the memory that it takes to decode any one of the frames.
func (m *Image) DrawingBytes() (most int64) {
	const bytesPerPixel = 10 // as three samples, and twice as a grey
	copies := int64(1)
	if m.Encoding.isCompressed() { // as it is stored, joined and unstuffed
		copies = 3
	}
	for _, frame := range m.Frames {
		needed := copies*frame.Span.Length + bytesPerPixel*int64(m.Encoding.Columns*m.Encoding.Rows)
		if m.Encoding.DeflatedBytes > 0 { // the whole file is inflated
			needed += m.Encoding.DeflatedBytes + 2*frame.Span.End()
		}
		most = max(most, needed)
	}
	return most
}

// Problem is a reason not to draw an image. Code is stable.
type Problem struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

func problemOf(err error) *Problem {
	refusal := fault.As(err)
	return &Problem{refusal.Code, refusal.Message}
}

// Frame is one plane of pixels in the patient.
type Frame struct {
	OriginMM geom.Vec `json:"origin_mm"` // the centre of the first pixel
	// The steps from one pixel's centre to the next along a row, and down a column. They are at right angles.
	ColumnStepMM geom.Vec `json:"column_step_mm"`
	RowStepMM    geom.Vec `json:"row_step_mm"`

	// A pixel's value, such as Hounsfield units, is Slope times what is stored, plus Intercept.
	Slope     float64 `json:"slope"`
	Intercept float64 `json:"intercept"`
	Window    Window  `json:"window,omitzero"` // that the file suggests

	Span codec.Span `json:"span"` // of its bytes in the file, or in the inflated pixel data
}

// Index reads the header of a file of the given size, and none of its pixels unless it is deflated.
// It returns nil for a DICOM instance that is no image, as an RT Dose is not. An image that cannot be drawn
// is no error: it has a Problem. The error is a fault if the file is not whole DICOM, or else that of file.
func Index(key, name string, file io.ReaderAt, size int64) (*Image, error) {
	header, err := codec.DecodeHeader(file, size)
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	image, err := indexHeader(header, file)
	if image != nil {
		image.Key, image.Name = key, name
	}
	return image, fault.InFile(name, err)
}

func indexHeader(header *codec.Header, file io.ReaderAt) (*Image, error) {
	object, err := dicom.Parse(header.Data)
	if err != nil {
		return nil, err
	}
	if object.Kind != dicom.KindOther || (header.Dataset.Find(tag.Rows) == nil && header.Pixels.Length == 0) {
		return nil, nil
	}
	image := &Image{Identity: object.Identity}
	image.Description = header.Dataset.Text(tag.SeriesDescription)
	err = image.readFrames(header, file)
	if err != nil && fault.As(err) == nil {
		return nil, err
	}
	if err != nil {
		image.Problem = problemOf(err)
		image.Frames = nil
	}
	return image, nil
}

func (m *Image) readFrames(header *codec.Header, file io.ReaderAt) (err error) {
	if isAmbiguous(header.Dataset) {
		return damaged("it gives two values for one attribute of its pixels or its place")
	}
	var spans []codec.Span
	m.Encoding, spans, err = findFrames(header, file)
	if err != nil {
		return err
	}
	m.Frames, m.Assumption, err = placeFrames(header.Dataset, len(spans))
	for i := range m.Frames {
		frame := &m.Frames[i]
		frame.Span = spans[i]
		if m.Encoding.isColour() { // for which a window and a rescale have no meaning (PS3.3, C.11.2.1.2)
			frame.Slope, frame.Intercept, frame.Window = 1, 0, Window{}
		}
	}
	return err
}

// findFrames returns how a file stores its frames, and where.
func findFrames(header *codec.Header, file io.ReaderAt) (e Encoding, spans []codec.Span, err error) {
	count := 1
	if text := header.Dataset.Text(tag.NumberOfFrames); text != "" {
		count, err = strconv.Atoi(text)
	}
	if err != nil || count < 1 || count > maxFrames {
		return e, nil, damaged("its number of frames is not from 1 to %d", maxFrames)
	}
	e, err = readEncoding(header, count)
	if err != nil {
		return e, nil, err
	}
	spans, err = e.frameSpans(header, file, count)
	return e, spans, err
}

// isAmbiguous reports whether an attribute of acquisition, position or pixels is repeated with another value.
func isAmbiguous(d codec.Dataset) bool {
	groups := []uint16{
		tag.SpacingBetweenSlices.Group(), tag.ImagePositionPatient.Group(), tag.Rows.Group(),
		tag.PerFrameFunctionalGroupsSequence.Group(),
	}
	return slices.ContainsFunc(d.Elements, func(e codec.Element) bool {
		return slices.Contains(groups, e.Tag.Group()) && (e.Ambiguous || slices.ContainsFunc(e.Items, isAmbiguous))
	})
}

func damaged(format string, args ...any) error {
	return fault.Input("image_damaged", "the image is damaged: "+format+"; export it again", args...)
}

// number returns an attribute's first value, or the fallback if it has none.
func number(d codec.Dataset, t tag.Tag, fallback float64) (float64, error) {
	if d.Count(t) == 0 {
		return fallback, nil
	}
	var value [1]float64
	err := d.Numbers(t, value[:])
	return value[0], err
}
