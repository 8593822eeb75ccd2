package imaging

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// references names images by their UID, or some frames as "UID 1\2".
func references(images []string) (items []codec.Dataset) {
	for _, image := range images {
		var item codec.Dataset
		uid, frames, _ := strings.Cut(image, " ")
		item.Set(tag.ReferencedSOPInstanceUID, uid)
		item.Set(tag.ReferencedFrameNumber, frames)
		items = append(items, item)
	}
	return items
}

// contouredOn reads a structure set that names a series with its images or, for "", the images in a contour.
func contouredOn(series string, images ...string) *Contoured {
	var item codec.Dataset
	item.SetItems(tag.ContourImageSequence, references(images)...)
	sequences := []tag.Tag{tag.ContourSequence, tag.ROIContourSequence}
	if series != "" {
		item.Set(tag.SeriesInstanceUID, series)
		sequences = []tag.Tag{tag.RTReferencedSeriesSequence, tag.RTReferencedStudySequence, tag.ReferencedFrameOfReferenceSequence}
	}
	for _, sequence := range sequences {
		var outer codec.Dataset
		outer.SetItems(sequence, item)
		item = outer
	}
	return ContouredImages(codec.Encode(item))
}

// sweep returns images of one value at the depths, with the UIDs "value.0", "value.1" and so on.
func sweep(value uint16, series string, depthsMM ...float64) (files [][]byte) {
	for i, z := range depthsMM {
		files = append(files, axialAt(z, value).file(changes{tag.SOPInstanceUID: fmt.Sprint(value, ".", i), tag.SeriesInstanceUID: series}))
	}
	return files
}

func TestTheImagesThatTheContoursNameAreDrawnAndOthersOnlyWithANote(t *testing.T) {
	const own, other = "1.2.4", "1.2.9"
	named, right := []string{"2.0", "2.1", "2.2"}, sweep(2, own, 0, 2, 4)
	twoSweeps := slice{pixels: 8, stored: func(p geom.Vec) uint16 { return 1 + uint16(p[1]/4) }}.file(changes{
		tag.Rows: 2, tag.NumberOfFrames: 4, tag.GridFrameOffsetVector: `0\2\0\2`})
	for name, c := range map[string]struct {
		files           [][]byte
		contoured       *Contoured
		value           float64
		frames, leftOut int
		note            string
	}{
		"those named":                {right, contouredOn(own, named...), 2, 3, 0, ""},
		"a sweep in the same places": {append(sweep(1, own, 0, 2, 4), right...), contouredOn(own, named...), 2, 3, 3, ""},
		"a sweep half a slice off":   {append(sweep(1, own, 1, 3, 5), right...), contouredOn("", named...), 2, 3, 3, ""},
		"a longer series beside":     {append(sweep(1, other, 0, 1, 2, 3), right...), contouredOn("", named...), 2, 3, 0, ""},
		"two sweeps in one file":     {[][]byte{twoSweeps}, contouredOn(own, `1.2.5 3\4`), 2, 2, 1, ""},
		"slices counted as frames":   {right, contouredOn(own, "2.0 1", "2.1 2", "2.2 3"), 2, 3, 0, ""},
		"more of the stack":          {right, contouredOn(own, named[:2]...), 2, 3, 0, "do not name the other 1"},
		"one missing":                {append(sweep(1, own, 4), right[:2]...), contouredOn(own, named...), 2, 2, 1, "lacks 1"},
		"only another sweep":         {sweep(1, own, 0, 2), contouredOn(own, named...), 1, 2, 0, "other images"},
		"only another series":        {sweep(1, other, 0, 2), contouredOn(own, named...), 1, 2, 0, "other images"},
		"only the series is named":   {append(sweep(1, other, 0, 1, 2, 3), right...), contouredOn(own), 2, 3, 0, "none of its images"},
		"nothing is named":           {append(sweep(1, other, 0, 1, 2, 3), right...), contouredOn(""), 1, 4, 0, "do not name the images"},
		"no contours":                {right, nil, 2, 3, 0, ""},
	} {
		files := newArchive(c.files...)
		all, leftOut := Arrange(files.index(), study, c.contoured)
		wantValue(t, name, files.valueAt(NewDrawer(0), all[0], "axial", geom.Vec{1, 1, 1}), c.value, 0)
		notes := strings.Join(all[0].Notes, " ")
		if all[0].Frames != c.frames || !strings.Contains(notes, c.note) || (notes == "") != (c.note == "") {
			t.Errorf("%s: %d frames, notes: %s", name, all[0].Frames, notes)
		}
		var uncontoured []string
		if at := slices.IndexFunc(leftOut, func(l LeftOut) bool { return l.Code == "image_not_contoured" }); at >= 0 {
			uncontoured = leftOut[at].Files
		}
		if len(uncontoured) != c.leftOut || len(leftOut) > 1 {
			t.Errorf("%s: left out: %v", name, leftOut)
		}
	}
}

func TestTheNamedFramesDecideHowTheStackLies(t *testing.T) {
	files := sweep(2, "1.2.4", 0)
	for x := range 3 {
		files = append(files, slice{geom.Vec{float64(x), 0, 0}, geom.Vec{0, 1, 0}, geom.Vec{0, 0, 1}, 8, axialAt(0, 1).stored}.file(nil))
	}
	all, leftOut := Arrange(newArchive(files...).index(), study, contouredOn("1.2.4", "2.0"))
	if all[0].normal != (geom.Vec{0, 0, 1}) || len(leftOut) != 1 || len(leftOut[0].Files) != 3 {
		t.Errorf("the normal is %v, left out: %v", all[0].normal, leftOut)
	}
}
