package dicom

import (
	"math"

	"dopsa/dicom/internal/catheterfile"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/fault"
)

// MaxFileBytes is the size of the largest file that Parse reads.
const MaxFileBytes = codec.MaxFileBytes

// Limits, each far above real use. docs/inputs.md lists them.
const (
	maxCoordinateMM    = 10_000
	maxROIs            = 2_000
	maxContourPoints   = 10_000_000 // in one structure set
	maxChannels        = catheterfile.MaxChannels
	maxDwells          = 20_000 // in one implant
	maxPathPoints      = catheterfile.MaxPathPoints
	maxPathMM          = 3_000
	maxChannelLengthMM = 10_000
	maxChannelSeconds  = 1e6
	maxReferencePoints = 10_000
	maxDoseGy          = 1e6
	maxStrengthU       = 1e7
	maxVoxels          = 1 << 26
	maxRemarks         = 20                    // items of a list in one message
	maxTextBytes       = catheterfile.MaxBytes // of a catheter file or a plugin's output
)

func tooMany(code, what string, limit int) error { return catheterfile.TooMany(code, what, limit) }

// checkCoordinates refuses points that are not finite or not within reach of a patient.
func checkCoordinates(what string, points ...geom.Vec) error {
	for _, p := range points {
		if !(math.Abs(p[0]) <= maxCoordinateMM && math.Abs(p[1]) <= maxCoordinateMM && math.Abs(p[2]) <= maxCoordinateMM) {
			return fault.Input("coordinate_out_of_range",
				"%s has the point (%g, %g, %g), over %d mm from the origin; coordinates are DICOM patient millimetres",
				what, p[0], p[1], p[2], maxCoordinateMM)
		}
	}
	return nil
}
