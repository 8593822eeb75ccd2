package dicom

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
	"dopsa/internal/naming"
)

// catheterType is the interpreted type of an ROI that holds a catheter's path.
const catheterType = "BRACHY_CHANNEL"

// StructureSet reads the object as an RT Structure Set.
func (o *Object) StructureSet() (*StructureSet, error) {
	if o.Kind != KindStructureSet {
		return nil, fault.Input("not_a_structure_set", "this is not an RT Structure Set")
	}
	d := o.file.Dataset
	if d.Find(tag.StructureSetROISequence) == nil || d.Find(tag.ROIContourSequence) == nil {
		return nil, fault.Input("no_structures", "the structure set has no ROIs or no contours, or is cut short; export it again with its structures")
	}
	set := &StructureSet{Identity: o.Identity}
	if err := set.read(d); err != nil {
		return nil, err
	}
	set.keepOneFrame()
	if o.isRejected() {
		set.Warnings = append(set.Warnings, warningf("structure_set_rejected",
			"The structure set is marked REJECTED. Find out why before you rely on its contours."))
	}
	return set, nil
}

// read joins the three sequences of a structure set by ROI number.
func (s *StructureSet) read(d codec.Dataset) error {
	definitions := d.Items(tag.StructureSetROISequence)
	if max(len(definitions), len(d.Items(tag.ROIContourSequence))) > maxROIs {
		return tooMany("too_many_rois", "ROIs", maxROIs)
	}
	if countContourValues(d) > 3*maxContourPoints {
		return tooMany("too_many_contour_points", "contour points", maxContourPoints)
	}
	var r reader
	s.ROIs = make([]ROI, len(definitions))
	byNumber := make(map[int]*ROI, len(definitions))
	for i, item := range definitions {
		number := r.integer(item, tag.ROINumber, "ROI Number")
		s.ROIs[i] = ROI{
			Number:              number,
			Name:                item.Text(tag.ROIName),
			FrameOfReferenceUID: cmp.Or(item.Text(tag.ReferencedFrameOfReferenceUID), s.FrameOfReferenceUID),
		}
		if other := byNumber[number]; other != nil {
			r.fail(fault.Input("duplicate_roi_number",
				"ROIs %q and %q both have the number %d, so their contours cannot be told apart; export the structure set again",
				other.Name, s.ROIs[i].Name, number))
		}
		byNumber[number] = &s.ROIs[i]
	}
	// owner returns nil for an item that names no ROI of the set.
	owner := func(item codec.Dataset) *ROI {
		var lenient reader
		if number := lenient.integer(item, tag.ReferencedROINumber, ""); lenient.err == nil {
			return byNumber[number]
		}
		return nil
	}
	for _, item := range d.Items(tag.RTROIObservationsSequence) {
		if roi := owner(item); roi != nil {
			roi.Type = cmp.Or(roi.Type, strings.ToUpper(item.Text(tag.RTROIInterpretedType)))
		}
	}
	for _, item := range d.Items(tag.ROIContourSequence) {
		if roi := owner(item); roi != nil {
			r.fail(s.readContours(roi, item))
		} else if len(item.Items(tag.ContourSequence)) > 0 {
			s.Warnings = append(s.Warnings, warningf("orphaned_contours",
				"Contours refer to ROI number %q, which the structure set does not define. They are ignored.", item.Text(tag.ReferencedROINumber)))
		}
	}
	return r.err
}

func countContourValues(d codec.Dataset) (count int) {
	for _, item := range d.Items(tag.ROIContourSequence) {
		for _, contour := range item.Items(tag.ContourSequence) {
			count += contour.Count(tag.ContourData)
		}
	}
	return count
}

func (s *StructureSet) readContours(roi *ROI, item codec.Dataset) error {
	var color [3]float64
	if item.Numbers(tag.ROIDisplayColor, color[:]) == nil {
		for i, level := range color {
			roi.Color[i] = uint8(min(max(level, 0), 255))
		}
	}
	what := fmt.Sprintf("ROI %q", roi.Name)
	for _, contour := range item.Items(tag.ContourSequence) {
		points, err := readContourPoints(what, contour)
		if err != nil {
			return err
		}
		switch shape := strings.ToUpper(contour.Text(tag.ContourGeometricType)); {
		case len(points) == 0:
		case shape == "POINT":
			roi.Points = append(roi.Points, points...)
		case shape == "OPEN_PLANAR" || shape == "OPEN_NONPLANAR":
			roi.Paths = append(roi.Paths, points)
		case shape == "CLOSED_PLANAR" || shape == "CLOSEDPLANAR_XOR":
			if points[0] == points[len(points)-1] {
				points = points[:len(points)-1]
			}
			if len(points) >= 3 { // fewer enclose nothing
				roi.Polygons = append(roi.Polygons, points)
			}
		default:
			return fault.Input("invalid_contour", "%s has a contour of the unknown type %q; export the structure set again", what, shape)
		}
	}
	if len(roi.Polygons) > 0 && len(roi.Paths) > 0 && roi.Type != catheterType {
		s.Warnings = append(s.Warnings, warningf("open_contours_ignored", "%s has %s, which its volume leaves out.",
			what, naming.Count(len(roi.Paths), "open contour")))
	}
	return nil
}

func readContourPoints(what string, contour codec.Dataset) ([]geom.Vec, error) {
	var r reader
	values, declared := contour.Count(tag.ContourData), r.optional(contour, tag.NumberOfContourPoints)
	if values%3 != 0 || declared != 0 && 3*declared != float64(values) {
		return nil, fault.Input("invalid_contour",
			"%s has a contour of %g points with %d coordinates, so it is cut short or damaged; export it again, in implicit VR if it is very long",
			what, declared, values)
	}
	points, err := codec.Triples[geom.Vec](contour, tag.ContourData)
	if err = cmp.Or(r.err, err); err != nil {
		return nil, fault.Input("invalid_contour", "%s: %v", what, err)
	}
	return points, checkCoordinates(what, points...)
}

// commonestFrame returns the frame of reference that most ROIs name, or "".
func commonestFrame(rois []codec.Dataset) (commonest string) {
	counts := map[string]int{}
	for _, roi := range rois {
		if frame := roi.Text(tag.ReferencedFrameOfReferenceUID); frame != "" {
			if counts[frame]++; counts[frame] > counts[commonest] {
				commonest = frame
			}
		}
	}
	return commonest
}

// keepOneFrame empties the ROIs of any other frame of reference, whose coordinates mean something else.
func (s *StructureSet) keepOneFrame() {
	for i := range s.ROIs {
		if roi := &s.ROIs[i]; roi.FrameOfReferenceUID != s.FrameOfReferenceUID {
			roi.Polygons, roi.Paths, roi.Points = nil, nil, nil
			s.Warnings = append(s.Warnings, warningf("roi_in_other_frame",
				"ROI %q is in another frame of reference than the rest of its structure set. Its contours are ignored.", roi.Name))
		}
	}
}

func (s *StructureSet) hasUID(uid string) bool { return s != nil && SameUID(uid, s.SOPInstanceUID) }

// catheterName returns the name of the catheter ROI whose number is given as text, or "".
func (s *StructureSet) catheterName(number string) string {
	for _, roi := range s.ROIs {
		if roi.Type == catheterType && strconv.Itoa(roi.Number) == number {
			return roi.Name
		}
	}
	return ""
}

// catheterPaths returns the path of each catheter ROI that has exactly one, by ROI number.
func (s *StructureSet) catheterPaths() map[int][]geom.Vec {
	paths := map[int][]geom.Vec{}
	if s == nil {
		return paths
	}
	for _, roi := range s.ROIs {
		if roi.Type == catheterType && len(roi.Paths) == 1 && len(roi.Paths[0]) >= 2 {
			paths[roi.Number] = roi.Paths[0]
		}
	}
	return paths
}
