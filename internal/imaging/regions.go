package imaging

import (
	"cmp"
	"image"
	"math"
	"slices"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const (
	twoDimensional = 1 // among the spatial formats of an ultrasound region (PS3.3, C.8.5.5.1.1)
	centimetres    = 3 // among its physical units (C.8.5.5.1.15)
	mmPerCM        = 10
	// scaleTolerance is the share by which two regions of one view may differ in scale: 0.1 mm in 100 mm.
	scaleTolerance = 1e-3
)

// region is a part of an ultrasound image that shows the patient.
type region struct {
	bounds                          image.Rectangle
	betweenRowsMM, betweenColumnsMM float64
}

// regionSpacing returns the scale that an ultrasound image gives by its regions. A grey bar, a waveform or a spectrum
// has no say. A region within the largest, as of colour flow, is the same view; one beside it is another view, which
// the image's one position cannot place.
func regionSpacing(items []codec.Dataset) (betweenRowsMM, betweenColumnsMM float64, err error) {
	regions, err := readRegions(items)
	if err != nil {
		return 0, 0, err
	}
	if len(regions) == 0 {
		return 0, 0, unplaced("it has no Pixel Spacing")
	}
	largest := slices.MaxFunc(regions, func(a, b region) int {
		return cmp.Compare(a.bounds.Dx()*a.bounds.Dy(), b.bounds.Dx()*b.bounds.Dy())
	})
	for _, r := range regions {
		departure := max(math.Abs(r.betweenRowsMM/largest.betweenRowsMM-1), math.Abs(r.betweenColumnsMM/largest.betweenColumnsMM-1))
		if !r.bounds.In(largest.bounds) || departure > scaleTolerance {
			return 0, 0, unplaced("its ultrasound regions show several views")
		}
	}
	return largest.betweenRowsMM, largest.betweenColumnsMM, nil
}

// readRegions returns the regions that are a plane of the patient, measured in centimetres.
func readRegions(items []codec.Dataset) (regions []region, err error) {
	for _, item := range items {
		value := func(t tag.Tag, fallback float64) float64 {
			found, unreadable := number(item, t, fallback)
			err = cmp.Or(err, unreadable)
			return found
		}
		pixel := func(t tag.Tag) int { return int(value(t, 0)) }
		if value(tag.RegionSpatialFormat, twoDimensional) != twoDimensional ||
			value(tag.PhysicalUnitsXDirection, 0) != centimetres || value(tag.PhysicalUnitsYDirection, 0) != centimetres {
			continue
		}
		regions = append(regions, region{
			bounds: image.Rect(pixel(tag.RegionLocationMinX0), pixel(tag.RegionLocationMinY0),
				pixel(tag.RegionLocationMaxX1)+1, pixel(tag.RegionLocationMaxY1)+1),
			betweenRowsMM:    mmPerCM * value(tag.PhysicalDeltaY, 0),
			betweenColumnsMM: mmPerCM * value(tag.PhysicalDeltaX, 0),
		})
	}
	return regions, err
}
