package view

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/internal/imaging"
	"dopsa/plans/record"
)

// Frame is what images must match to be drawn: the patient and the frame of reference of a study or a plan.
type Frame struct {
	Identity  dicom.Identity
	Contoured []string           // the UIDs of the series on which its contours were drawn
	Images    *imaging.Contoured // the very images; nil if it has no contours
}

// Pixels says where a gallery gets its pixels, and the memory to draw them.
type Pixels struct {
	Fetch   imaging.Fetch
	Drawer  *imaging.Drawer
	Reserve func(ctx context.Context, bytes int64) (release func(), err error) // nil for no bound
}

// Images are a study's images, arranged into series. They are safe for concurrent use.
type Images struct {
	series     []*imaging.Series
	pixels     Pixels
	frameBytes int64 // that it takes to decode the largest frame

	mutex   sync.Mutex
	leftOut []record.LeftOutImages
	windows map[*imaging.Series]imaging.Window
}

// A pixel of a picture is a value, a weight, a grey and its place in the PNG.
const bytesPerPicturePixel = 16

// ArrangeImages sorts indexed images into series. A nil frame stands for a study that has nothing to draw over
// its images, so that the first one sets it.
func ArrangeImages(indexed []*imaging.Image, frame *Frame, pixels Pixels) *Images {
	if frame == nil {
		frame = &Frame{}
		if at := slices.IndexFunc(indexed, func(image *imaging.Image) bool { return image.Problem == nil }); at >= 0 {
			frame.Identity = indexed[at].Identity
		}
	}
	series, leftOut := imaging.Arrange(indexed, frame.Identity, frame.Images)
	m := &Images{series: series, pixels: pixels, windows: map[*imaging.Series]imaging.Window{}}
	m.leaveOut(leftOut)
	for _, image := range indexed {
		m.frameBytes = max(m.frameBytes, image.DrawingBytes())
	}
	return m
}

// UnreadableImage stands for a file that [imaging.Index] has refused, so that it is named like any other.
func UnreadableImage(name string, refusal error) *imaging.Image {
	found := fault.As(refusal)
	return &imaging.Image{Name: name, Problem: &imaging.Problem{Code: found.Code, Message: found.Message}}
}

func (m *Images) leaveOut(groups []imaging.LeftOut) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for _, group := range groups {
		reason := record.Notice{Code: group.Code, Message: group.Message}
		at := slices.IndexFunc(m.leftOut, func(known record.LeftOutImages) bool { return known.Reason == reason })
		if at < 0 {
			at = len(m.leftOut)
			m.leftOut = append(m.leftOut, record.LeftOutImages{Reason: reason})
		}
		files := slices.Concat(m.leftOut[at].Files, group.Files) // a new slice, since List has handed out the old one
		slices.Sort(files)
		m.leftOut[at].Files = slices.Compact(files)
	}
}

// List describes the series, and names the files that are left out.
func (m *Images) List(ctx context.Context) (*record.ImageList, error) {
	list := &record.ImageList{Series: []record.ImageSeries{}}
	for _, series := range m.series {
		window, err := m.defaultWindow(ctx, series)
		if err != nil {
			return nil, err
		}
		list.Series = append(list.Series, record.ImageSeries{
			UID: series.UID, Modality: series.Modality, Description: series.Description, Frames: series.Frames,
			PixelMM: series.PixelMM, LowMM: series.LowMM, HighMM: series.HighMM,
			Window: window.Width, Level: window.Level, Notes: append([]string{}, series.Notes...),
		})
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	list.LeftOut = append([]record.LeftOutImages{}, m.leftOut...)
	return list, nil
}

func (m *Images) reserve(ctx context.Context, picturePixels int) (release func(), err error) {
	if m.pixels.Reserve == nil {
		return func() {}, nil
	}
	return m.pixels.Reserve(ctx, m.frameBytes+bytesPerPicturePixel*int64(picturePixels))
}

func (m *Images) defaultWindow(ctx context.Context, series *imaging.Series) (imaging.Window, error) {
	m.mutex.Lock()
	window, known := m.windows[series]
	m.mutex.Unlock()
	if known {
		return window, nil
	}
	release, err := m.reserve(ctx, 0)
	if err != nil {
		return window, err
	}
	defer release()
	window, err = m.pixels.Drawer.DefaultWindow(ctx, series, m.pixels.Fetch)
	if err == nil {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		m.windows[series] = window
	}
	return window, err
}

// Draw returns one plane as a PNG that is quick to make.
func (m *Images) Draw(ctx context.Context, query record.ImageQuery) (*record.Picture, error) {
	return m.draw(ctx, query, (*imaging.Picture).PNG)
}

// DrawCompact returns one plane as a PNG that is small enough to keep.
func (m *Images) DrawCompact(ctx context.Context, query record.ImageQuery) (*record.Picture, error) {
	return m.draw(ctx, query, (*imaging.Picture).CompactPNG)
}

func (m *Images) draw(ctx context.Context, query record.ImageQuery,
	encode func(*imaging.Picture, imaging.Window) ([]byte, error)) (*record.Picture, error) {
	series, err := m.find(query.Series)
	if err != nil {
		return nil, err
	}
	grid, err := gridOf(query, series)
	if err != nil {
		return nil, err
	}
	window, err := m.defaultWindow(ctx, series)
	if err != nil {
		return nil, err
	}
	window = imaging.Window{Width: *cmp.Or(query.Window, &window.Width), Level: *cmp.Or(query.Level, &window.Level)}
	if err := cmp.Or(grid.Check(), window.Check()); err != nil {
		return nil, err
	}
	release, err := m.reserve(ctx, grid.Columns*grid.Rows)
	if err != nil {
		return nil, err
	}
	defer release()
	drawn, err := m.pixels.Drawer.Draw(ctx, series, grid, m.pixels.Fetch)
	if err != nil {
		return nil, err
	}
	m.leaveOut(drawn.LeftOut)
	picture := &record.Picture{PositionMM: grid.PositionMM, Window: window.Width, Level: window.Level}
	for _, group := range drawn.LeftOut {
		picture.Undecodable += len(group.Files)
	}
	for axis, pixels := range []int{grid.Columns, grid.Rows} {
		picture.LowMM[axis] = grid.OriginMM[axis] - grid.PixelMM/2
		picture.HighMM[axis] = picture.LowMM[axis] + float64(pixels)*grid.PixelMM
	}
	picture.PNG, err = encode(drawn, window)
	return picture, err
}

func (m *Images) find(uid string) (*imaging.Series, error) {
	if len(m.series) == 0 {
		return nil, fault.New(fault.NotFound, "no_images",
			"the study has no image that can be drawn; the list of its images names any that are left out")
	}
	at := slices.IndexFunc(m.series, func(series *imaging.Series) bool { return uid == "" || series.UID == uid })
	if at < 0 {
		return nil, fault.New(fault.NotFound, "series_not_found", "the study has no such series of images that can be drawn")
	}
	return m.series[at], nil
}

func gridOf(query record.ImageQuery, series *imaging.Series) (imaging.Grid, error) {
	plane := cmp.Or(query.Plane, "axial")
	normal := planeAxes[plane][2] // the grid's check refuses an unknown plane
	positionMM := *cmp.Or(query.PositionMM, new((series.LowMM[normal]+series.HighMM[normal])/2))
	if len(query.OriginMM) == 0 && query.PixelMM == 0 && query.Columns == 0 && query.Rows == 0 {
		return series.Cover(plane, positionMM), nil
	}
	if len(query.OriginMM) != 2 {
		return imaging.Grid{}, fault.Invalid("give both numbers of a slice's origin_mm, with its pixel_mm, columns and rows")
	}
	grid := imaging.Grid{Plane: plane, PositionMM: positionMM, OriginMM: [2]float64(query.OriginMM),
		PixelMM: query.PixelMM, Columns: query.Columns, Rows: query.Rows}
	return grid.Refined(series), grid.Check()
}
