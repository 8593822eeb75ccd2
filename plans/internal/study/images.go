package study

import (
	"bytes"
	"fmt"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/imaging"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// GapFilled is the warning of a study whose structures its images could change.
const GapFilled = "gap_filled"

// gapSeenInImages marks a structure set, and each plan made from it, whose solids depend on the study's images.
const gapSeenInImages = "gap_seen_in_images"

// imagePlanes is all that planning keeps of an image: whose it is, and a triangle in each of its planes.
type imagePlanes struct {
	identity dicom.Identity
	planes   [][]geom.Vec
}

// notePlanes passes over a file that is no image, or does not say where it lies.
func (s *Files) notePlanes(file record.File) {
	const sidePixels = 100 // enough to show a tilt
	image, _ := imaging.Index("", file.Name, bytes.NewReader(file.Data), int64(len(file.Data)))
	if image == nil {
		return
	}
	noted := imagePlanes{identity: image.Identity}
	for _, frame := range image.Frames {
		noted.planes = append(noted.planes, []geom.Vec{
			frame.OriginMM, frame.OriginMM.Add(frame.ColumnStepMM.Scale(sidePixels)), frame.OriginMM.Add(frame.RowStepMM.Scale(sidePixels)),
		})
	}
	s.images = append(s.images, noted)
}

// surveyAmong is survey with the planes of the set's own images. If they part a structure that would otherwise be
// whole, the set keeps its reading without them too, for plans that were made before the images came.
func (set *StructureSet) surveyAmong(images []imagePlanes) {
	for _, image := range images {
		if dicom.SameUID(image.identity.FrameOfReferenceUID, set.Content.FrameOfReferenceUID) &&
			dicom.CheckTogether(image.identity, set.Content.Identity) == nil {
			set.planes = append(set.planes, image.planes...)
		}
	}
	hasImages := len(set.planes) > 0
	set.survey()
	isOdd := func(s record.Structure) bool {
		solid, err := set.Solid(s.Number, geom.NoEndCaps)
		return err == nil && len(solid.Notes()) > 0
	}
	if !hasImages || !slices.ContainsFunc(set.Structures, isOdd) {
		return
	}
	plain := &StructureSet{Input: set.Input, Content: set.Content}
	plain.survey()
	var parted []string
	for _, structure := range set.Structures {
		if !slices.Contains(plain.Structures, structure) {
			parted = append(parted, structure.Name)
		}
	}
	if len(parted) == 0 {
		return
	}
	set.withoutImages = plain
	set.Content = new(*set.Content)
	set.Content.Warnings = append(slices.Clip(set.Content.Warnings), dicom.Warning{
		Code:    gapSeenInImages,
		Message: fmt.Sprintf("Only the images show that a gap in %s is empty. Keep them with the study.", fault.Quoted(parted)),
	})
}

// gapWarnings names the structures whose gaps the study's images could show to be empty.
func (set *StructureSet) gapWarnings() []record.Notice {
	var names []string
	for _, structure := range set.Structures {
		if solid, err := set.Solid(structure.Number, geom.NoEndCaps); err == nil && solid.FillsGap() {
			names = append(names, structure.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []record.Notice{draft.Notice(GapFilled, "a gap between the planes of %s is filled, as no other structure and no image "+
		"has a plane in it; if it is empty, add the images", fault.Quoted(names))}
}

// asReadFor returns the reading of the set that a plan was made with, so that its views repeat its figures.
func (set *StructureSet) asReadFor(plan *record.Plan) (*StructureSet, error) {
	usedImages := draft.HasWarning(plan, gapSeenInImages)
	switch {
	case usedImages && set.withoutImages == nil:
		return nil, fault.New(fault.Conflict, "other_study", "the plan's structures were parted by the planes of its images, "+
			"which are not among these files")
	case !usedImages && set.withoutImages != nil:
		return set.withoutImages, nil
	}
	return set, nil
}
