package plans_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// sideways returns a miss in the axial plane, in a direction that is given as a share of a turn.
func sideways(lengthMM, turn float64) geom.Vec {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return geom.Vec{lengthMM * cos, lengthMM * sin}
}

// coverageAfterMisses returns the mean coverage of ordinary plans on a layout's needles, each of which is off its hole.
func coverageAfterMisses(t *testing.T, set plans.File, q plans.PatternRequest, layout plans.NeedleLayout, missMM float64) (mean float64) {
	const implants = 12
	random := rand.New(rand.NewPCG(1, 2))
	landed := make([][]plans.PatternNeedle, implants)
	for _, needle := range layout.Needles {
		for i, turn := range random.Perm(implants) {
			landed[i] = append(landed[i], shifted(needle, needle.Channel, sideways(missMM, float64(turn)/implants)))
		}
	}
	for _, needles := range landed {
		mean += *planOn(t, set, measured(t, needles), q).Plan.CoveragePercent / implants
	}
	return mean
}

// With no dwell margin, a needle that misses outwards loses its positions. With one, no gain has been shown.
func TestAPatternThatExpectsMissesSuffersLessFromThem(t *testing.T) {
	testenv.Long(t)
	const missMM = 3.0
	set := smallGland(t)
	r := newRig(t, set)
	request := patternRequest(8)
	request.DwellMarginMM = new(0.0)
	exact := r.pattern(request).Layouts[0]
	request.MissMM = new(missMM)
	wary := r.pattern(request).Layouts[0]
	exactPercent := coverageAfterMisses(t, set, request, exact, missMM)
	waryPercent := coverageAfterMisses(t, set, request, wary, missMM)
	t.Logf("%.2f %% becomes %.2f %%, and with misses expected %.2f %% becomes %.2f %%", exact.CoveragePercent, exactPercent,
		wary.CoveragePercent, waryPercent)
	if !(waryPercent > exactPercent+1) {
		t.Error("expecting the misses gains less than a point")
	}
}

// needleInE3 is a straight one through the small gland, in the hole E3 of a template whose middle is at (0, 0).
func needleInE3(offMM geom.Vec) plans.PatternNeedle {
	needle := plans.PatternNeedle{Hole: "E3", PathMM: []geom.Vec{{10, 10, 12}, {10, 10, -50}}, TipOffsetMM: 3}
	return shifted(needle, 1, offMM)
}

func TestNewNeedlesAreExpectedToMissAsThoseThatAreInDid(t *testing.T) {
	set := smallGland(t)
	for _, c := range []struct {
		offMM    float64
		askedMM  *float64
		needles  int
		wantMM   float64
		sentence string
	}{
		{1.5, nil, 4, 1.5, "1.5 mm from its hole, judging by those that are in"},
		{0.3, nil, 4, 0, "needles that land exactly. One that misses"},
		{6, nil, 4, 3, "3 mm from its hole"},
		{1.5, new(0.0), 4, 0, "needles that land exactly. One that misses"},
		{0, new(2.5), 4, 2.5, "2.5 mm from its hole, as the request says"},
		{1.5, nil, 1, 0, "1 needle in the patient already"},
	} {
		r := newRig(t, set, measured(t, []plans.PatternNeedle{needleInE3(geom.Vec{-c.offMM})}))
		request := patternRequest(c.needles)
		request.Template.OriginMM = &[2]float64{}
		request.MissMM = c.askedMM
		prepared := got(r.PreparePattern(t.Context(), r.study, request))(t)
		if prepared.MissMM != c.wantMM || !strings.Contains(strings.Join(prepared.Assumptions, " "), c.sentence) {
			t.Errorf("a needle %g mm off gives %g mm, want %g, with the assumptions %q", c.offMM, prepared.MissMM, c.wantMM,
				prepared.Assumptions)
		}
	}
}

func TestAFirstNeedleThatSlidPastTheTargetDoesNotEndThePlanning(t *testing.T) {
	set := smallGland(t)
	request := patternRequest(4)
	request.Template.OriginMM = &[2]float64{}
	r := newRig(t, set)
	var edgeMM float64
	for _, outline := range got(r.PreparePattern(t.Context(), r.study, request))(t).Outlines {
		for _, segment := range outline.SegmentsMM {
			if outline.Role == "target" {
				edgeMM = max(edgeMM, segment[0])
			}
		}
	}
	beside := func(byMM float64) rig {
		needle := plans.PatternNeedle{Channel: 1, PathMM: []geom.Vec{{edgeMM + byMM, 0, 12}, {edgeMM + byMM, 0, -50}}}
		return newRig(t, set, measured(t, []plans.PatternNeedle{needle}))
	}

	if inMargin := beside(2); hasNotice(got(inMargin.PreparePattern(t.Context(), inMargin.study, request))(t).Warnings, "catheters_miss_target") {
		t.Error("a needle within the dwell margin is said to miss")
	}
	pattern := beside(4).pattern(request)
	wantNotices(t, pattern.Warnings, "catheters_miss_target")
	needles := pattern.Layouts[0].Needles
	isIdle := func(n plans.PatternNeedle) bool { return n.TotalTimeS == 0 }
	if len(needles) != 4 || !needles[0].Inserted || !isIdle(needles[0]) || slices.ContainsFunc(needles[1:], isIdle) {
		t.Errorf("the needles are %+v", needles)
	}

	r = beside(8)
	_, err := r.PreparePattern(t.Context(), r.study, request)
	wantRefusal(t, err, "catheters_miss_target", "patient coordinates")

	r = beside(4)
	request.Needles = 1
	_, err = r.PreparePattern(t.Context(), r.study, request)
	wantRefusal(t, err, "invalid_needle_count", "ask for more")
}
