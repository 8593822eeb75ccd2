package imaging

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// Contoured is what a structure set says of the images on which it was drawn (PS3.3, C.8.8.5 and C.8.8.6). A series may
// hold several sweeps, so only the images' own UIDs tell. Nil stands for a study that has no contours.
type Contoured struct {
	series []string
	images map[string]*namedImage // by SOP Instance UID
}

type namedImage struct {
	series string       // "" if only a contour names it
	frames map[int]bool // from 0; nil for all
}

// ContouredImages reads the Contour Image Sequences of a structure set. One that cannot be read names nothing.
func ContouredImages(structureSet []byte) *Contoured {
	c := &Contoured{images: map[string]*namedImage{}}
	file, err := codec.Decode(structureSet)
	if err != nil {
		return c
	}
	for _, frame := range file.Dataset.Items(tag.ReferencedFrameOfReferenceSequence) {
		for _, study := range frame.Items(tag.RTReferencedStudySequence) {
			for _, series := range study.Items(tag.RTReferencedSeriesSequence) {
				c.add(series.Text(tag.SeriesInstanceUID), series.Items(tag.ContourImageSequence))
			}
		}
	}
	for _, roi := range file.Dataset.Items(tag.ROIContourSequence) {
		for _, contour := range roi.Items(tag.ContourSequence) {
			c.add("", contour.Items(tag.ContourImageSequence))
		}
	}
	return c
}

// Series returns the UIDs of the series that the structure set names.
func (c *Contoured) Series() []string { return c.series }

func (c *Contoured) add(series string, references []codec.Dataset) {
	if series != "" {
		c.series = append(c.series, series)
	}
	for _, reference := range references {
		uid := reference.Text(tag.ReferencedSOPInstanceUID)
		if uid == "" {
			continue
		}
		image := c.images[uid]
		if image == nil {
			image = &namedImage{series: series, frames: map[int]bool{}}
			c.images[uid] = image
		}
		for text := range strings.SplitSeq(reference.Text(tag.ReferencedFrameNumber), `\`) {
			number, err := strconv.Atoi(strings.TrimSpace(text))
			if err != nil || number < 1 {
				image.frames = nil
			} else if image.frames != nil {
				image.frames[number-1] = true
			}
		}
	}
}

func (c *Contoured) names(l layer) bool {
	if c == nil {
		return false
	}
	image := c.images[l.image.Identity.SOPInstanceUID]
	// Some systems number the slices of a series as if they were frames, which a file of one frame does not have.
	return image != nil && (image.frames == nil || image.frames[l.number] || len(l.image.Frames) == 1)
}

// kinship is how surely the contours were drawn on a series. The surest comes first.
type kinship int

const (
	imagesNamed kinship = iota
	seriesNamed
	notNamed
)

// choose returns the parallel layers of one series that may be drawn, and sets what the series says of them.
//
// Some systems name only the images that have a contour. So where the others merely continue the stack they are kept.
// Where one lies among the named ones, or could stand in for a missing one, they may be of another sweep.
func (c *Contoured) choose(s *Series, layers []layer, leftOut *leftOutList) []layer {
	named := slices.DeleteFunc(slices.Clone(layers), func(l layer) bool { return !c.names(l) })
	others := slices.DeleteFunc(slices.Clone(layers), c.names)
	uid := layers[0].image.Identity.SeriesInstanceUID
	if len(named) == 0 {
		c.noteUnnamed(s, uid)
		return layers
	}
	s.kinship = imagesNamed
	missing := c.countMissing(uid, named)
	if missing > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("Of the images on which the contours were drawn, the series lacks %d.", missing))
	}
	lowMM, highMM := slices.MinFunc(named, byDepth).depthMM, slices.MaxFunc(named, byDepth).depthMM
	isAmongNamed := func(l layer) bool { return l.depthMM >= lowMM-samePlaneMM && l.depthMM <= highMM+samePlaneMM }
	if len(others) > 0 && missing == 0 && !slices.ContainsFunc(others, isAmongNamed) {
		s.Notes = append(s.Notes, fmt.Sprintf("The contours were drawn on %d of these frames, and do not name the other %d, which lie beyond.",
			len(named), len(others)))
		return layers
	}
	for _, l := range others {
		leftOut.add(l.image.Name, Problem{"image_not_contoured",
			"the contours were drawn on other frames of its series, so it may be of another sweep"})
	}
	return named
}

// countMissing returns how many images that the contours name for a series are not among its layers.
func (c *Contoured) countMissing(series string, layers []layer) (missing int) {
	present := map[string]bool{}
	for _, l := range layers {
		present[l.image.Identity.SOPInstanceUID] = true
	}
	for uid, image := range c.images {
		if !present[uid] && (image.series == series || image.series == "") {
			missing++
		}
	}
	return missing
}

// noteUnnamed says what is known of a series that has none of the named images.
func (c *Contoured) noteUnnamed(s *Series, uid string) {
	s.kinship = notNamed
	if c == nil {
		return
	}
	note := "The contours were drawn on other images than these, so the anatomy may not fit them."
	switch isNamed := slices.Contains(c.series, uid); {
	case isNamed && len(c.images) == 0:
		s.kinship = seriesNamed
		note = "The contours name this series but none of its images: see that they fit."
	case isNamed:
		s.kinship = seriesNamed
	case len(c.images) == 0 && len(c.series) == 0:
		note = "The contours do not name the images on which they were drawn: see that they fit these."
	}
	s.Notes = append(s.Notes, note)
}
