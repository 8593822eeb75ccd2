package plans_test

import (
	"encoding/json"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

// cubeRig has a target from -10 to 10 mm, a bladder from 13 mm above its left half, and a rectum from 14 mm behind its
// middle. Its needles run along z, with positions at 0.5 mm past multiples of 2.5, up to 20.5.
func cubeRig(t testing.TB, needlesAtMM ...[2]float64) rig {
	t.Helper()
	set, _ := smallPhantom(t, 1)
	var catheters []map[string]any
	for i, at := range needlesAtMM {
		path := []geom.Vec{{at[0], at[1], 20.5}, {at[0], at[1], -40}}
		catheters = append(catheters, map[string]any{"channel": i + 1, "points_mm": path, "tip_offset_mm": 0})
	}
	return newRig(t, plans.File{Name: "catheters.json", Data: got(json.Marshal(map[string]any{"catheters": catheters}))(t)},
		redrawn(t, set, "cubes", func(s *dicom.StructureSet) {
			s.ROIs = []dicom.ROI{
				boxROI(1, "Prostate", geom.Vec{}, 10), boxROI(2, "Bladder", geom.Vec{8, 0, 18}, 5),
				boxROI(3, "Rectum", geom.Vec{0, 18, 0}, 4),
			}
		}))
}

func onPaths(t testing.TB, protocol string) plans.Request {
	t.Helper()
	request := withProtocol(t, "prescription_gy: 15\nlimits: [target V150% <= 50 %]\n"+protocol)
	request.Source, request.AirKermaStrengthU = "flexisource", 40700
	return request
}
