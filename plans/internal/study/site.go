package study

import (
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

// aidTypes are the RT ROI Interpreted Types that are no part of the patient's anatomy (PS3.3, C.8.8.8.1).
var aidTypes = strings.Fields("EXTERNAL TREATED_VOLUME IRRAD_VOLUME BOLUS MARKER REGISTRATION ISOCENTER CONTRAST_AGENT " +
	"BRACHY_CHANNEL BRACHY_ACCESSORY BRACHY_SRC_APP BRACHY_CHNL_SHLD SUPPORT FIXATION DOSE_REGION CONTROL")

// IsPlanningAid reports whether an ROI is a catheter or a helper, by its type or its name.
func (set *StructureSet) IsPlanningAid(structure record.Structure) bool {
	return roles.IsPlanningAid(structure.Name) || slices.ContainsFunc(set.Content.ROIs, func(roi dicom.ROI) bool {
		return roi.Number == structure.Number && slices.Contains(aidTypes, roi.Type)
	})
}

// ShowsProstate reports whether the contours are evidently a prostate's: an ROI is named so, or the urethra runs through
// the target. Either solid may be nil.
func (set *StructureSet) ShowsProstate(target, urethra *geom.Structure) bool {
	if slices.ContainsFunc(set.Structures, func(s record.Structure) bool { return roles.MentionsGland(s.Name) }) {
		return true
	}
	return target != nil && urethra != nil && RunsThrough(urethra, target)
}

// RunsThrough reports whether a urethra passes through a volume, which may have it cut out with a margin.
func RunsThrough(urethra, volume *geom.Structure) bool {
	const reachMM, leastShare = 5, 0.1
	return ShareWithin(urethra, volume, reachMM) > leastShare
}

// ShareWithin estimates the share of a solid that lies inside another, or within some distance of it.
func ShareWithin(solid, other *geom.Structure, distanceMM float64) float64 {
	const points = 256
	within := 0.0
	for _, point := range dose.VolumePoints(solid, points, 0) {
		if other.Within(point, distanceMM) {
			within++
		}
	}
	return within / points
}
