package planner

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/internal/imaging"
	"dopsa/plans/internal/study"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// decodedPixelBytes holds what three planes need of a long series.
const decodedPixelBytes = 64 << 20

// Images are a study's ultrasound, CT and MR images, ready to list and to draw.
type Images = view.Images

// ReadImages finds the images among files and zip archives, and arranges them under a plan or, for nil, under
// the study. It passes over all other files. The result keeps the images' bytes, which the caller must not change.
func (p *Planner) ReadImages(ctx context.Context, loaded *LoadedStudy, plan *record.Plan, files []record.File) (*Images, error) {
	var indexed []*imaging.Image
	contents := map[string][]byte{}
	index := func(file record.File) error {
		key := fmt.Sprintf("%x", sha256.Sum256(file.Data))
		if !dicom.Is(file.Data) || contents[key] != nil {
			return nil
		}
		image, err := imaging.Index(key, file.Name, bytes.NewReader(file.Data), int64(len(file.Data)))
		switch {
		case fault.As(err) != nil:
			indexed = append(indexed, view.UnreadableImage(file.Name, err))
		case err != nil:
			return err
		case image != nil:
			contents[key] = file.Data
			indexed = append(indexed, image)
		}
		return ctx.Err()
	}
	for _, file := range files {
		if study.IsClutter(file.Name) {
			continue
		}
		if err := study.Expand(file, index); err != nil {
			return nil, err
		}
	}
	fetch := func(_ context.Context, key string, offset, length int64) ([]byte, error) {
		return contents[key][offset:][:length], nil
	}
	pixels := view.Pixels{Fetch: fetch, Drawer: imaging.NewDrawer(decodedPixelBytes)}
	return view.ArrangeImages(indexed, FrameOf(loaded, plan), pixels), nil
}

// FrameOf returns what images must match to lie under a plan or, for nil, under the study: the frame of its
// structure set, or else of another DICOM input. It is nil for a study that has none.
//
// Deprecated: Its result has a type that only this module can name. Use Planner.ReadImages, which checks the frame itself.
func FrameOf(loaded *LoadedStudy, plan *record.Plan) *view.Frame {
	var frame *view.Frame
	for _, input := range loaded.files.Inputs {
		isInput := func(file record.StudyFile) bool { return file.SHA256 == input.SHA256 }
		switch {
		case input.Object == nil || (plan != nil && !slices.ContainsFunc(plan.Inputs, isInput)):
		case input.Kind == record.FileStructureSet:
			images := imaging.ContouredImages(input.Object.Bytes())
			return &view.Frame{Identity: input.Object.Identity, Contoured: images.Series(), Images: images}
		case frame == nil:
			frame = &view.Frame{Identity: input.Object.Identity}
		}
	}
	if frame == nil && plan != nil {
		return &view.Frame{} // nothing shows that any image is in its coordinates
	}
	return frame
}
