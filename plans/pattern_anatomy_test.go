package plans_test

import (
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

// anatomyRig has a gland from -15 to 15 mm, and further ROIs.
func anatomyRig(t testing.TB, rois ...dicom.ROI) rig {
	t.Helper()
	set, _ := smallPhantom(t, 1)
	return newRig(t, redrawn(t, set, "cubes", func(s *dicom.StructureSet) {
		s.ROIs = append(rois, boxROI(1, "Prostate", geom.Vec{}, 15))
	}))
}

func patternUnder(t testing.TB, protocol string, holes ...string) plans.PatternRequest {
	t.Helper()
	q := onPaths(t, protocol)
	return plans.PatternRequest{Needles: max(len(holes), 1), RequiredHoles: holes, Protocol: q.Protocol, NoSparing: true,
		Source: q.Source, AirKermaStrengthU: q.AirKermaStrengthU}
}

func TestAFocalSheetRefersToTheGlandAndSaysWhyANeedleStops(t *testing.T) {
	// The lesion ends 12 mm before the base, and the bladder neck dips into the gland above the hole d4.
	r := anatomyRig(t, boxROI(2, "DIL", geom.Vec{3, 0, -3}, 6), boxROI(3, "Bladder neck", geom.Vec{6, 0, 9}, 2))
	prepared := got(r.PreparePattern(t.Context(), r.study, patternUnder(t, "structures: {target: dil}\ndwell_margin_mm: 3", "D4", "d4")))(t)
	pattern := got(r.RunPattern(t.Context(), r.study, prepared, plans.Control{}))(t)
	if place := pattern.Placement; place.BaseMM != (geom.Vec{0, 0, 15}) || place.BaseOf != "prostate" {
		t.Errorf("got %+v", place)
	}
	free, stopped := pattern.Layouts[0].Needles[0], pattern.Layouts[0].Needles[1]
	// The first position lies just within 3 mm of the lesion's top, at z = 3, and the tip 3.5 mm further.
	if free.StoppedBy != "target" || free.DepthMM != -6 {
		t.Errorf("got %+v", free)
	}
	if tipMM := stopped.PathMM[0][2]; stopped.StoppedBy != "bladder_neck" || tipMM >= 7 || tipMM < 6 {
		t.Errorf("got %+v", stopped)
	}
	sheet := string(got(r.PatternSheet(pattern, plans.PatternQuery{}))(t))
	for _, words := range []string{"deepest point of the prostate", "too near the bladder neck", "The target ends earlier",
		`class="prostate middle"`, "V100% outside the target"} {
		if !strings.Contains(sheet, words) {
			t.Errorf("the sheet lacks %q", words)
		}
	}
}

func TestNeedlesKeepClearOfEachOrganAsItIsContoured(t *testing.T) {
	r := anatomyRig(t, boxROI(2, "Rectum", geom.Vec{0, 14, -35}, 6), boxROI(3, "Penile bulb", geom.Vec{-10, -10, -25}, 2))
	for _, protocol := range []string{"", "structures: {rectum: rectum - (target + 20 mm)}",
		"structures:\n  rectum: rectum & (target + 15 mm) - ball(0, 10, -30, 5 mm)\n  ring: target + 5 mm - target\ngoals: [ring Mean <= 90 %]"} {
		pattern := got(r.PreparePattern(t.Context(), r.study, patternUnder(t, protocol)))(t)
		for hole, want := range map[string]string{"D3": "rectum", "D3.5": "free", "C5": "penile_bulb", "E5": "free"} {
			if state := pattern.Holes[slices.IndexFunc(pattern.Holes, func(h plans.Hole) bool { return h.Label == hole })].State; state != want {
				t.Errorf("%q: %s is %s", protocol, hole, state)
			}
		}
	}
}

func TestAnatomyThatLiesTheWrongWayRoundIsNoticed(t *testing.T) {
	prepare := func(rois ...dicom.ROI) (*plans.Pattern, error) {
		r := anatomyRig(t, rois...)
		return r.PreparePattern(t.Context(), r.study, patternUnder(t, ""))
	}
	_, err := prepare(boxROI(2, "Bladder", geom.Vec{0, 0, -25}, 8))
	wantRefusal(t, err, "anatomy_reversed", "bladder", "position")
	wantNotices(t, got(prepare(boxROI(2, "Rectum", geom.Vec{0, -25, 0}, 5)))(t).Warnings, "anatomy_reversed")
	usual := got(prepare(boxROI(2, "Rectum", geom.Vec{0, 25, 0}, 5), boxROI(3, "Bladder", geom.Vec{0, -5, 25}, 8)))(t)
	if hasNotice(usual.Warnings, "anatomy_reversed") || hasNotice(usual.Warnings, "gland_unknown") {
		t.Errorf("got %v", usual.Warnings)
	}
}
