package imaging

import (
	"cmp"
	"math"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	// cosineTolerance lets direction cosines be rounded to three decimals.
	cosineTolerance = 2e-3
	maxRescale      = 1e12
)

func unplaced(what string) error {
	return fault.Input("image_not_placed",
		"the image does not say where it lies in the patient: %s; export the images on which the contours were drawn", what)
}

// frameAttributes finds a frame's attributes. An enhanced file keeps them in functional groups, for each
// frame or for all (PS3.3, C.7.6.16); other files keep them in the dataset itself.
type frameAttributes struct{ own, shared, file codec.Dataset }

func (a frameAttributes) group(sequence tag.Tag) codec.Dataset {
	for _, groups := range []codec.Dataset{a.own, a.shared} {
		if items := groups.Items(sequence); len(items) > 0 {
			return items[0]
		}
	}
	return a.file
}

// placeFrames returns the frames without their spans, and what it had to assume.
func placeFrames(d codec.Dataset, count int) (frames []Frame, assumption string, err error) {
	perFrame := d.Items(tag.PerFrameFunctionalGroupsSequence)
	if len(perFrame) != 0 && len(perFrame) != count {
		return nil, "", damaged("it describes %d frames and has %d", len(perFrame), count)
	}
	frames = make([]Frame, count)
	attributes := frameAttributes{shared: d.First(tag.SharedFunctionalGroupsSequence), file: d}
	placedOneByOne := 0
	for i := range frames {
		if len(perFrame) > 0 {
			attributes.own = perFrame[i]
		}
		if len(attributes.own.Items(tag.PlanePositionSequence)) > 0 {
			placedOneByOne++
		}
		if err := cmp.Or(frames[i].readPlane(attributes), frames[i].readValues(attributes)); err != nil {
			return nil, "", err
		}
	}
	switch {
	case count == 1 || placedOneByOne == count:
		return frames, "", nil
	case placedOneByOne > 0:
		return nil, "", unplaced("only some of its frames have a position")
	}
	offsetsMM, assumption, err := frameOffsets(d, count)
	for i, offsetMM := range offsetsMM {
		frames[i].OriginMM = frames[i].OriginMM.Add(frames[i].normal().Scale(offsetMM))
	}
	return frames, assumption, err
}

// frameOffsets returns how far each frame lies along the normal, in a file that places only its first.
func frameOffsets(d codec.Dataset, count int) (offsetsMM []float64, assumption string, err error) {
	offsetsMM = make([]float64, count)
	spacingMM, _ := number(d, tag.SpacingBetweenSlices, 0) // an unreadable one counts as none
	isCine := d.Count(tag.FrameTime)+d.Count(tag.FrameTimeVector) > 0
	switch {
	case d.Count(tag.GridFrameOffsetVector) == count:
		err = d.Numbers(tag.GridFrameOffsetVector, offsetsMM)
	case spacingMM != 0 && !isCine:
		for i := range offsetsMM {
			offsetsMM[i] = float64(i) * spacingMM
		}
		assumption = "A file gives the spacing of its frames but the position of the first alone. The others are " +
			"taken to follow along the normal of its rows and columns: see that the contours fit the end slices."
	default:
		err = unplaced("its frames have one position between them")
	}
	if err != nil {
		return nil, "", err
	}
	firstMM := offsetsMM[0] // not 0 if the vector holds z itself (PS3.3, C.8.8.3.2)
	for i := range offsetsMM {
		offsetsMM[i] -= firstMM
		if !(math.Abs(offsetsMM[i]) <= maxCoordinateMM) {
			return nil, "", damaged("its frames are over %d mm apart", maxCoordinateMM)
		}
	}
	return offsetsMM, assumption, nil
}

func (f *Frame) normal() geom.Vec { return f.ColumnStepMM.Cross(f.RowStepMM).Unit() }

// readPlane follows PS3.3, C.7.6.2.1.1.
func (f *Frame) readPlane(a frameAttributes) error {
	position, orientation := a.group(tag.PlanePositionSequence), a.group(tag.PlaneOrientationSequence)
	if position.Count(tag.ImagePositionPatient) != 3 || orientation.Count(tag.ImageOrientationPatient) != 6 {
		return unplaced("it has no Image Position or Image Orientation (Patient)")
	}
	var cosines [6]float64
	betweenRowsMM, betweenColumnsMM, err := a.pixelSpacing()
	err = cmp.Or(err,
		position.Numbers(tag.ImagePositionPatient, f.OriginMM[:]),
		orientation.Numbers(tag.ImageOrientationPatient, cosines[:]))
	if err != nil {
		return err
	}
	alongRow, downColumn := geom.Vec(cosines[:3]), geom.Vec(cosines[3:])
	departure := max(math.Abs(alongRow.Norm()-1), math.Abs(downColumn.Norm()-1), math.Abs(alongRow.Dot(downColumn)))
	switch {
	case !(departure <= cosineTolerance):
		return damaged("its orientation is not two unit vectors at right angles")
	case !(f.OriginMM.Norm() <= maxCoordinateMM):
		return damaged("it lies over %d mm from the origin", maxCoordinateMM)
	case !(min(betweenRowsMM, betweenColumnsMM) >= minPixelMM && max(betweenRowsMM, betweenColumnsMM) <= maxPixelMM):
		return damaged("its pixels are not from %g to %d mm wide", minPixelMM, maxPixelMM)
	}
	f.ColumnStepMM = alongRow.Scale(betweenColumnsMM)
	f.RowStepMM = downColumn.Scale(betweenRowsMM)
	return nil
}

func (a frameAttributes) pixelSpacing() (betweenRowsMM, betweenColumnsMM float64, err error) {
	if measures := a.group(tag.PixelMeasuresSequence); measures.Count(tag.PixelSpacing) == 2 {
		var spacing [2]float64
		err := measures.Numbers(tag.PixelSpacing, spacing[:])
		return spacing[0], spacing[1], err
	}
	return regionSpacing(a.file.Items(tag.SequenceOfUltrasoundRegions))
}

func (f *Frame) readValues(a frameAttributes) error {
	rescale := a.group(tag.PixelValueTransformationSequence)
	slope, slopeErr := number(rescale, tag.RescaleSlope, 1)
	intercept, interceptErr := number(rescale, tag.RescaleIntercept, 0)
	if err := cmp.Or(slopeErr, interceptErr); err != nil {
		return err
	}
	if slope == 0 || max(math.Abs(slope), math.Abs(intercept)) > maxRescale {
		return damaged("its rescale slope is zero, or slope or intercept is out of range")
	}
	f.Slope = slope
	f.Intercept = intercept

	// A window is only a suggestion, so a bad one is passed over.
	suggestion := a.group(tag.FrameVOILUTSequence)
	level, levelErr := number(suggestion, tag.WindowCenter, math.NaN())
	width, widthErr := number(suggestion, tag.WindowWidth, 0)
	if window := (Window{level, width}); cmp.Or(levelErr, widthErr, window.Check()) == nil {
		f.Window = window
	}
	return nil
}
