package report

import (
	"context"
	"encoding/base64"
	"html/template"
	"slices"

	"dopsa/internal/fault"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// ImageNotes says what lies under the slices, and what does not.
type ImageNotes struct {
	Series  *record.ImageSeries // with the window and level that were used; nil if none is drawn
	LeftOut []record.LeftOutImages
	Failure string // why the images could not be read at all
}

// underlay puts the images under the slices. Whatever is wrong with them, the report is written, and says so.
// An error is one of the request, such as a series or a window that cannot be had.
func underlay(ctx context.Context, document *Document, planes []*record.Slice, extras Extras) error {
	err := extras.ImagesErr
	if err == nil && extras.Images != nil {
		err = drawImages(ctx, document, planes, extras.Images, extras.Look)
	}
	found := fault.As(err)
	switch {
	case err == nil:
		return nil
	case found != nil && (found.Code == "series_not_found" || found.Code == "invalid_option"):
		return err
	case found != nil && found.Kind == fault.Busy: // asking again will do
		return err
	case found != nil:
		document.Images.Failure = found.Message
	default:
		document.Images.Failure = "their files cannot be read"
	}
	for i := range document.Slices {
		document.Slices[i].Image = nil
	}
	return ctx.Err()
}

func drawImages(ctx context.Context, document *Document, planes []*record.Slice, images *view.Images,
	look record.ImageLook) error {
	list, err := images.List(ctx)
	if err != nil {
		return err
	}
	document.Images.LeftOut = list.LeftOut
	if len(list.Series) == 0 {
		return nil
	}
	var picture *record.Picture
	for i, slice := range planes {
		picture, err = images.DrawCompact(ctx, record.ImageQuery{ImageLook: look, Plane: slice.Plane,
			PositionMM: &slice.PositionMM, OriginMM: slice.OriginMM[:], PixelMM: slice.PixelMM,
			Columns: slice.Columns, Rows: slice.Rows})
		if err != nil {
			return err
		}
		document.Slices[i].Image = picture
	}
	list, err = images.List(ctx) // drawing may have found damaged frames
	if err != nil {
		return err
	}
	isShown := func(series record.ImageSeries) bool { return look.Series == "" || series.UID == look.Series }
	shown := list.Series[slices.IndexFunc(list.Series, isShown)]
	shown.Window, shown.Level = picture.Window, picture.Level
	document.Images = ImageNotes{Series: &shown, LeftOut: list.LeftOut}
	return nil
}

// placedImage is a picture in the units of a slice's SVG.
type placedImage struct {
	Source              template.URL
	X, Y, Width, Height float64
}

func placeImage(picture *record.Picture, place func([2]float64) [2]float64) *placedImage {
	if picture == nil {
		return nil
	}
	a, b := place(picture.LowMM), place(picture.HighMM)
	top := min(a[1], b[1])
	return &placedImage{
		Source: template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(picture.PNG)),
		X:      a[0], Y: top, Width: b[0] - a[0], Height: max(a[1], b[1]) - top,
	}
}
