package imaging

import (
	"context"
	"image"
	"slices"
	"sync"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const patchOverheadBytes = 256

// softTissue is the usual window for a pelvis on CT, in Hounsfield units.
var softTissue = Window{Level: 40, Width: 400}

// Fetch returns length bytes from offset of the file with the key. They are only read, and not kept.
type Fetch func(ctx context.Context, key string, offset, length int64) ([]byte, error)

// Drawer draws series. It keeps the parts of decoded frames that were last looked at, within a budget, so
// that moving through a series decodes each frame about once. It is safe for concurrent use.
//
// Beyond that budget, a drawing holds its picture and one decoded frame, however long the series is.
type Drawer struct {
	budgetBytes int

	mutex     sync.Mutex
	patches   map[frameKey]*patch
	usedBytes int
}

type frameKey struct {
	file   string
	number int
}

// patch is a rectangle of a decoded frame. It never changes.
type patch struct {
	bounds image.Rectangle
	pixels []uint16
}

func (p *patch) bytes() int { return 2*len(p.pixels) + patchOverheadBytes }

// NewDrawer returns a drawer that keeps at most so many bytes of pixels.
func NewDrawer(budgetBytes int) *Drawer {
	return &Drawer{budgetBytes: budgetBytes, patches: map[frameKey]*patch{}}
}

// Forget drops all kept pixels, as when a study is deleted.
func (d *Drawer) Forget() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	clear(d.patches)
	d.usedBytes = 0
}

func (d *Drawer) keep(key frameKey, p *patch) {
	if p.bytes() > d.budgetBytes {
		return
	}
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if old := d.patches[key]; old != nil {
		d.usedBytes -= old.bytes()
		delete(d.patches, key)
	}
	// Patches go in the map's random order. A coronal plane passes through all frames in turn, so dropping
	// the oldest would always drop the one that is needed next.
	for other, dropped := range d.patches {
		if d.usedBytes+p.bytes() <= d.budgetBytes {
			break
		}
		d.usedBytes -= dropped.bytes()
		delete(d.patches, other)
	}
	d.patches[key] = p
	d.usedBytes += p.bytes()
}

// frameReader gets the pixels for one drawing.
type frameReader struct {
	drawer *Drawer
	fetch  Fetch

	// The deflated file that was read last, since its next frame would need all of it again.
	inflatedKey    string
	inflatedPixels []byte
}

// read returns a patch that holds the needed pixels, or else why the frame cannot be decoded.
// An error is that of fetch.
func (r *frameReader) read(ctx context.Context, l *layer, needed image.Rectangle) (*patch, *Problem, error) {
	key := frameKey{l.image.Key, l.number}
	r.drawer.mutex.Lock()
	kept := r.drawer.patches[key]
	r.drawer.mutex.Unlock()
	if kept != nil && needed.In(kept.bounds) {
		return kept, nil, nil
	}
	data, err := r.frameBytes(ctx, l)
	if err != nil {
		return nil, nil, err
	}
	encoding := l.image.Encoding
	pixels, err := encoding.decode(data)
	if err != nil {
		return nil, problemOf(err), nil
	}
	// A plane across the frame needs a thin strip, and the next plane will need the strip beside it.
	longer := max(needed.Dx(), needed.Dy())
	margin := image.Pt(longer-needed.Dx(), longer-needed.Dy())
	bounds := image.Rectangle{Min: needed.Min.Sub(margin), Max: needed.Max.Add(margin)}
	if kept != nil {
		bounds = bounds.Union(kept.bounds)
	}
	p := &patch{bounds: bounds.Intersect(l.bounds())}
	p.pixels = make([]uint16, 0, p.bounds.Dx()*p.bounds.Dy())
	for row := p.bounds.Min.Y; row < p.bounds.Max.Y; row++ {
		p.pixels = append(p.pixels, pixels[row*encoding.Columns:][p.bounds.Min.X:p.bounds.Max.X]...)
	}
	r.drawer.keep(key, p)
	return p, nil, nil
}

func (r *frameReader) frameBytes(ctx context.Context, l *layer) ([]byte, error) {
	key, span, deflatedBytes := l.image.Key, l.frame().Span, l.image.Encoding.DeflatedBytes
	if deflatedBytes == 0 {
		return r.fetch(ctx, key, span.Offset, span.Length)
	}
	if r.inflatedPixels == nil || r.inflatedKey != key {
		data, err := r.fetch(ctx, key, 0, deflatedBytes)
		if err != nil {
			return nil, err
		}
		file, err := codec.Decode(data)
		if err != nil {
			return nil, fault.InFile(l.image.Name, err)
		}
		r.inflatedKey = key
		r.inflatedPixels = file.Dataset.Bytes(tag.PixelData)
	}
	size := int64(len(r.inflatedPixels))
	return r.inflatedPixels[min(span.Offset, size):min(span.End(), size)], nil
}

func (l *layer) bounds() image.Rectangle {
	return image.Rect(0, 0, l.image.Encoding.Columns, l.image.Encoding.Rows)
}

// rescale returns what turns a decoded pixel into the modality's units.
func (l *layer) rescale() (slope, intercept float64) {
	frame := l.frame()
	if l.image.Encoding.Signed {
		return frame.Slope, frame.Intercept - signedOffset*frame.Slope
	}
	return frame.Slope, frame.Intercept
}

// DefaultWindow returns the window to start with, which is the same in every plane: the one that the middle
// frame suggests, soft tissue for CT, or else the range of that frame's values without its padding and its brightest few.
func (d *Drawer) DefaultWindow(ctx context.Context, series *Series, fetch Fetch) (Window, error) {
	middle := &series.layers[len(series.layers)/2]
	switch {
	case middle.frame().Window != (Window{}):
		return middle.frame().Window, nil
	case series.Modality == "CT" && !middle.image.Encoding.isColour():
		return softTissue, nil
	}
	reader := frameReader{drawer: d, fetch: fetch}
	p, problem, err := reader.read(ctx, middle, middle.bounds())
	if err != nil {
		return Window{}, err
	}
	var pixels []uint16
	if problem == nil { // else Draw will name it
		pixels = slices.DeleteFunc(slices.Clone(p.pixels), middle.image.Encoding.Padding.holds)
	}
	if len(pixels) == 0 {
		full := float64(int(1) << middle.image.Encoding.BitsStored)
		return Window{Level: full / 2, Width: full}, nil
	}
	const brightestShare = 0.001
	lowest, highest := int(slices.Min(pixels)), int(slices.Max(pixels))
	counts := make([]int, highest+1)
	for _, pixel := range pixels {
		counts[pixel]++
	}
	for spare := int(brightestShare * float64(len(pixels))); counts[highest] <= spare; highest-- {
		spare -= counts[highest]
	}
	slope, intercept := middle.rescale()
	from, to := slope*float64(lowest)+intercept, slope*float64(highest+1)+intercept
	return Window{Level: (from + to) / 2, Width: max(to-from, from-to, minWindowWidth)}, nil
}
