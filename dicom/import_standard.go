package dicom

import (
	"context"
	"slices"
	"strconv"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

var standardPlan = planDialect{
	name:        "rtplan",
	description: "Any other HDR RT Plan, read as the standard says",
	recognises:  func(*Object) bool { return true },
}

// contourTipOffsetMM is where Vitesse and BrachyVision, the systems that export catheters as contours,
// put the first dwell. Their relative positions count from the contour's tip.
const contourTipOffsetMM = 3.5

// contourImporter reads catheters from a structure set that comes with no plan.
type contourImporter struct{}

func (contourImporter) Name() string { return "rtstruct" }

func (contourImporter) Description() string {
	return "BRACHY_CHANNEL contours of a structure set that comes with no plan"
}

func (contourImporter) Import(_ context.Context, in Input) (_ *Implant, err error) {
	if in.Object == nil || in.Object.Kind != KindStructureSet {
		return nil, nil
	}
	set := in.StructureSet
	if set == nil || set.Identity != in.Object.Identity {
		if set, err = in.Object.StructureSet(); err != nil {
			return nil, err
		}
	}
	rois := slices.DeleteFunc(slices.Clone(set.ROIs), func(roi ROI) bool { return roi.Type != catheterType })
	if len(rois) == 0 {
		return nil, nil
	}
	slices.SortFunc(rois, func(a, b ROI) int { return a.Number - b.Number })
	implant, paths := &Implant{}, set.catheterPaths()
	for _, roi := range rois {
		catheter := geom.Catheter{
			Channel: len(implant.Channels) + 1, PathMM: paths[roi.Number],
			TipOffsetMM: contourTipOffsetMM, TipRelativeMM: contourTipOffsetMM,
		}
		if catheter.LengthMM() < contourTipOffsetMM {
			implant.warnf("catheter_without_path", "Catheter ROI %q is not one open contour that a source fits in, and is left out.", roi.Name)
			continue
		}
		implant.Channels = append(implant.Channels, Channel{
			Catheter:   catheter,
			Applicator: Applicator{Name: roi.Name, ROINumber: strconv.Itoa(roi.Number)},
		})
	}
	if len(implant.Channels) == 0 {
		return nil, fault.Input("no_catheters", "none of the %d catheter ROIs is one open contour; send the RT Plan or a catheter file too", len(rois))
	}
	implant.assumef("Every BRACHY_CHANNEL contour is a catheter in use.")
	implant.assumef("The farthest dwell position is %g mm behind the tip, from which relative positions count.", contourTipOffsetMM)
	implant.warnf("channel_numbers_assumed", "A structure set has no channel numbers. They are counted from 1 in the order of the ROI numbers.")
	return implant, nil
}
