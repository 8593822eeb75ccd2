package plans_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

// crowdedRig is the small phantom with a dose point, and with structures of each kind that no protocol names.
func crowdedRig(t testing.TB) rig {
	t.Helper()
	set, imported := smallPhantom(t, 1)
	var low, high geom.Vec
	set = redrawn(t, set, "crowded", func(s *dicom.StructureSet) {
		low, high = got(geom.NewStructure(roiNamed(s, "Prostate").Polygons, geom.NoEndCaps))(t).Bounds()
		middle := low.Add(high).Scale(0.5)
		beside := geom.Vec{high[0] + 6, middle[1], middle[2]}
		marker := boxROI(26, "Seed", beside, 2)
		marker.Type = "MARKER"
		s.ROIs = append(s.ROIs, boxROI(20, "ColVesical", geom.Vec{middle[0], middle[1], high[2] + 8}, 3),
			boxROI(21, "GTV 2", middle.Add(geom.Vec{8, 4, 0}), 3), boxROI(22, "Bundle", beside, 3),
			boxROI(23, "Rectum PRV", beside, 4), boxROI(24, "Needle 3", beside, 1), marker,
			boxROI(25, "Femur", beside.Add(geom.Vec{70, 0, 0}), 5))
	})
	return newRig(t, set, rewritten(t, imported, "pointed", func(implant *dicom.Implant) {
		implant.StructureSetUID = ""
		for i, channel := range implant.Channels { // equal times leave nothing to improve
			floats.Scale(0.85+0.15*float64(i%3), channel.TimesS)
		}
		implant.ReferencePoints = []dicom.ReferencePoint{{Name: "Left", PositionMM: geom.Vec{low[0] - 3, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2}}}
	}))
}

func listedOn(card *plans.Scorecard) string {
	var names []string
	for _, line := range card.Lines {
		names = append(names, line.Structure)
	}
	return strings.Join(slices.Compact(names), ", ")
}

func namedLine(t testing.TB, card *plans.Scorecard, structure, name string) plans.ScorecardLine {
	t.Helper()
	at := slices.IndexFunc(card.Lines, func(l plans.ScorecardLine) bool { return l.Structure == structure && l.Name == name })
	if at < 0 {
		t.Fatalf("no line %s %s among %s", structure, name, listedOn(card))
	}
	return card.Lines[at]
}

func TestEveryNearStructureAndPointIsOnTheScorecard(t *testing.T) {
	r := crowdedRig(t)
	plan := r.run(builtIn("gec-estro-2022"), nil).Plan
	const want = "Prostate, Urethra, Rectum, Bladder, ColVesical, GTV 2, Bundle, Left, "
	comparison := got(r.Compare(t.Context(), r.study, plan, nil))(t)
	for _, card := range []*plans.Scorecard{plan.Scorecard, comparison.Plan.Scorecard, comparison.Other.Scorecard} {
		if listed := listedOn(card); listed != want {
			t.Errorf("got %s", listed)
		}
	}
	if neck := lineOf(t, plan, "bladder_neck", "D10%"); neck.Unspared == nil || neck.Value > *neck.Unspared*1.01 {
		t.Errorf("the bladder neck is not spared: %+v", neck)
	}
	if !namedLine(t, plan.Scorecard, "GTV 2", "D90%").HigherIsBetter || lineOf(t, plan, "urethra", "D30%").Value == 0 {
		t.Errorf("got %+v", plan.Scorecard.Lines)
	}
	// The export gives the point its dose by another way, and the importer reads that back.
	exported := importedImplant(t, r.run(plans.Request{Kind: plans.KindEdit}, plan).RTPlan).ReferencePoints[0]
	wantNear(t, "the point", namedLine(t, plan.Scorecard, "Left", "Point dose").Value, 100*exported.DoseGy/15, 0.1)
	if child := r.prepare(plans.Request{}, plan); hasNotice(child.Warnings, "unused_role") || len(child.Structures) != len(plan.Structures) {
		t.Errorf("a child has %v, and %v", child.Structures, child.Warnings)
	}
	for _, line := range got(r.Compare(t.Context(), r.study, plan, plan))(t).Plan.Scorecard.Lines {
		if line.Change != "same" && line.Name != "Time outside the target" && !line.HoldsSource {
			t.Errorf("beside itself, a plan has %+v", line)
		}
	}
}

func TestAnImprovementHoldsWhatNobodyNamed(t *testing.T) {
	plan := crowdedRig(t).run(plans.Request{Improve: true}, nil).Plan
	for _, c := range []struct {
		structure, name string
		least, most     float64
	}{
		{"ColVesical", "D10%", 0, 1.005}, {"GTV 2", "D90%", 0.995, 9}, {"Bundle", "D90%", 0.98, 1.02},
		{"Bundle", "D10%", 0.98, 1.02}, {"Left", "Point dose", 0.98, 1.02},
	} {
		line := namedLine(t, plan.Scorecard, c.structure, c.name)
		if ratio := line.Value / *line.Imported; ratio < c.least || ratio > c.most || line.Change == "worse" || line.Change == "moved" {
			t.Errorf("%s %s goes from %v to %v, and is called %q", c.structure, c.name, *line.Imported, line.Value, line.Change)
		}
	}
	if coverage := lineOf(t, plan, "target", "V100%"); coverage.Change != "better" || hasNotice(plan.Warnings, "improvement_moved_dose") {
		t.Errorf("got %+v, and %v", coverage, plan.Warnings)
	}
}

func TestTheGlandInsideAWiderTargetIsNoOrgan(t *testing.T) {
	plan := phantomRig(t).prepare(withProtocol(t, `prescription_gy: 15
structures: {target: prostate + 3 mm, core: prostate - 5 mm}
limits: [prostate V150% <= 35 %, core V200% <= 15 %]
`), nil)
	if hasNotice(plan.Warnings, "dwell_in_organ") || !structureOf(t, plan, "core").InTarget || structureOf(t, plan, "urethra").InTarget {
		t.Errorf("got %+v, and %v", plan.Structures, plan.Warnings)
	}
}

func TestAPlanAboveACeilingNeedsReviewAndOneFarAboveIsStopped(t *testing.T) {
	r := cubeRig(t, [2]float64{0, 9})
	// One position, 5 mm before the rectum, gives it about 50 cGy for each second.
	withTime := func(timeS float64, protocol string) *plans.Plan {
		request := onPaths(t, "")
		request.Protocol = withProtocol(t, "prescription_gy: 15\n"+protocol).Protocol
		parent := asFinished(r.prepare(request, nil))
		at := slices.IndexFunc(parent.Channels[0].Dwells, func(d plans.Dwell) bool { return d.PositionMM[2] < 1 })
		return r.run(plans.Request{DwellTimes: []plans.DwellTime{{Channel: 1, Position: at + 1, TimeS: timeS}}}, parent).Plan
	}
	const loose = "limits: [target V150% <= 50 %]\n"
	for _, c := range []struct {
		timeS          float64
		protocol, code string
	}{
		{25, loose, ""}, {35, loose, "above_ceiling"}, {50, loose, "far_above_ceiling"},
		{35, loose + "ceilings: false", "above_ceiling"}, {35, loose + "goals: [rectum Max <= 200 %]", "above_ceiling"},
		{50, "limits: [rectum Max <= 27 Gy]", ""}, {50, loose + "priorities: [rectum Max <= 27 Gy]", ""},
		{50, loose + "priorities: [rectum Max <= 13 Gy]", "far_above_ceiling"},
	} {
		plan := withTime(c.timeS, c.protocol)
		for _, code := range []string{"above_ceiling", "far_above_ceiling"} {
			if hasNotice(plan.Warnings, code) != (code == c.code) {
				t.Errorf("%+v: got %+v, and %v", c, lineOf(t, plan, "rectum", "Max"), plan.Warnings)
			}
		}
		wantNear(t, "a small target's ceiling", *lineOf(t, plan, "", "V100% outside the target").Ceiling, 10, 0)
	}
	touching := cubeRig(t, [2]float64{8, 0})
	parent := asFinished(touching.prepare(onPaths(t, "dwell_margin_mm: 3\ndwell_clearance_mm: 0"), nil))
	for timeS, isHot := range map[float64]bool{0.1: false, 20: true} {
		plan := touching.run(plans.Request{DwellTimes: []plans.DwellTime{{Channel: 1, Position: 1, TimeS: timeS}}}, parent).Plan
		line := lineOf(t, plan, "bladder", "Max")
		if !line.HoldsSource || line.Ceiling != nil || hasNotice(plan.Warnings, "source_touches_organ") != isHot {
			t.Errorf("%g s: got %+v, and %v", timeS, line, plan.Warnings)
		}
	}
}

func TestOnlyAnOptimizationOfAnotherSiteIsToldSo(t *testing.T) {
	request := withLimits("target V150% <= 50 %")
	for folder, sign := range map[string]string{
		"gyn-brachyvision-tandem": "intracavitary", "gyn-brachyvision-interstitial": "urethra", "prostate-oncentra": "", "prostate-vitesse": "",
	} {
		r := newRig(t, vendorFiles(t, folder, "RS.dcm", "RP.dcm")...)
		request.Structures = map[string]map[string]string{
			"gyn-brachyvision-interstitial": {"target": "CTV_High"}, "prostate-vitesse": {"target": "CTV2"},
		}[folder]
		var said string
		for _, warning := range r.prepare(request, nil).Warnings {
			if warning.Code == "not_a_prostate" {
				said = warning.Message
			}
		}
		if (said == "") != (sign == "") || !strings.Contains(said, sign) || (said != "" && !strings.Contains(said, "ceilings")) {
			t.Errorf("%s: %q", folder, said)
		}
		check := r.run(plans.Request{Kind: plans.KindCheck, Structures: request.Structures}, nil).Plan
		for _, code := range []string{"not_a_prostate", "above_ceiling", "far_above_ceiling"} {
			if hasNotice(check.Warnings, code) {
				t.Errorf("the check of %s has %v", folder, check.Warnings)
			}
		}
		if sign == "intracavitary" {
			checked := r.run(plans.Request{Kind: plans.KindCheck, Protocol: request.Protocol}, nil).Plan
			front := r.analyse(checked, plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: &plans.FrontOptions{Plans: 2, Limit: "target V150%"}})
			wantNotices(t, got(r.PreparePoint(t.Context(), r.study, checked, front, 1))(t).Warnings, "not_a_prostate")
		}
	}
}
