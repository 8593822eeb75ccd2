package dicom

import (
	"cmp"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// WriteStructureSet returns an RT Structure Set, once it has read it back.
func WriteStructureSet(export StructureSetExport) (*Object, error) {
	export.Export = export.inZone(export.Study, export.Created)
	d := export.start(classStructureSet, "RTSTRUCT", export.Study)
	if export.Study.Zone() != nil {
		d.Set(tag.TimezoneOffsetFromUTC, export.Created.Format(zoneLayout))
	}
	d.Set(tag.StructureSetLabel, cmp.Or(cleanText(export.Label, shortString), productName))
	export.setCreated(&d, tag.StructureSetDate, tag.StructureSetTime)
	frameUID := d.Text(tag.FrameOfReferenceUID)
	var frame codec.Dataset
	frame.Set(tag.FrameOfReferenceUID, frameUID)
	d.SetItems(tag.ReferencedFrameOfReferenceSequence, frame)

	count := len(export.ROIs)
	definitions, shapes, observations := make([]codec.Dataset, count), make([]codec.Dataset, count), make([]codec.Dataset, count)
	for i, roi := range export.ROIs {
		definitions[i].SetInt(tag.ROINumber, roi.Number)
		definitions[i].Set(tag.ReferencedFrameOfReferenceUID, frameUID)
		definitions[i].Set(tag.ROIName, cleanText(roi.Name, longString))
		definitions[i].Set(tag.ROIGenerationAlgorithm, "")

		shapes[i].SetInt(tag.ReferencedROINumber, roi.Number)
		shapes[i].SetNumbers(tag.ROIDisplayColor, float64(roi.Color[0]), float64(roi.Color[1]), float64(roi.Color[2]))
		if contours := roi.contours(); len(contours) > 0 {
			shapes[i].SetItems(tag.ContourSequence, contours...)
		}

		observations[i].SetInt(tag.ObservationNumber, roi.Number)
		observations[i].SetInt(tag.ReferencedROINumber, roi.Number)
		observations[i].Set(tag.RTROIInterpretedType, cleanCode(roi.Type, ""))
		observations[i].Set(tag.ROIInterpreter, "")
	}
	d.SetItems(tag.StructureSetROISequence, definitions...)
	d.SetItems(tag.ROIContourSequence, shapes...)
	d.SetItems(tag.RTROIObservationsSequence, observations...)

	object, err := Parse(codec.Encode(d))
	if err == nil {
		_, err = object.StructureSet()
	}
	if err != nil {
		return nil, err
	}
	return object, nil
}

func (roi ROI) contours() (items []codec.Dataset) {
	add := func(shape string, points ...geom.Vec) {
		values := make([]float64, 0, 3*len(points))
		for _, p := range points {
			values = append(values, p[:]...)
		}
		var item codec.Dataset
		item.Set(tag.ContourGeometricType, shape)
		item.SetInt(tag.NumberOfContourPoints, len(points))
		item.SetNumbers(tag.ContourData, values...)
		items = append(items, item)
	}
	for _, polygon := range roi.Polygons {
		add("CLOSED_PLANAR", polygon...)
	}
	for _, path := range roi.Paths {
		add("OPEN_NONPLANAR", path...)
	}
	for _, point := range roi.Points {
		add("POINT", point)
	}
	return items
}
