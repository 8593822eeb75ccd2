package plans_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

func patternRequest(needles int) plans.PatternRequest {
	return plans.PatternRequest{
		Needles: needles, Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}, NoSparing: true, StepMM: 5,
		Source: "flexisource", AirKermaStrengthU: 40700,
	}
}

// pattern passes the pattern through JSON, as a stored one is.
func (r rig) pattern(request plans.PatternRequest) *plans.Pattern {
	r.t.Helper()
	prepared := viaJSON(r.t, got(r.PreparePattern(r.t.Context(), r.study, request))(r.t))
	return viaJSON(r.t, got(r.RunPattern(r.t.Context(), r.study, prepared, plans.Control{}))(r.t))
}

func (r rig) cathetersOf(pattern *plans.Pattern) plans.File {
	r.t.Helper()
	return plans.File{Name: "catheters.json", Data: got(r.PatternCatheters(pattern, plans.PatternQuery{}))(r.t)}
}

// planOn makes an ordinary plan with a pattern's settings.
func planOn(t testing.TB, set, catheters plans.File, q plans.PatternRequest) *plans.Result {
	t.Helper()
	return newRig(t, set, catheters).run(plans.Request{Protocol: q.Protocol, NoSparing: q.NoSparing, StepMM: q.StepMM,
		DwellMarginMM: q.DwellMarginMM, Source: q.Source, AirKermaStrengthU: q.AirKermaStrengthU}, nil)
}

func shifted(needle plans.PatternNeedle, channel int, byMM geom.Vec) plans.PatternNeedle {
	needle.Channel = channel
	needle.PathMM = []geom.Vec{needle.PathMM[0].Add(byMM), needle.PathMM[1].Add(byMM)}
	return needle
}

// measured lists needles as a catheter file, named after their holes.
func measured(t testing.TB, needles []plans.PatternNeedle) plans.File {
	var catheters []map[string]any
	for _, n := range needles {
		catheters = append(catheters,
			map[string]any{"channel": n.Channel, "name": n.Hole, "points_mm": n.PathMM, "tip_offset_mm": n.TipOffsetMM})
	}
	return plans.File{Name: "in.json", Data: got(json.Marshal(map[string]any{"catheters": catheters}))(t)}
}

func smallGland(t testing.TB) plans.File {
	return plans.File(got(phantom.Files(phantom.Options{Seed: 1, Scale: 0.7}))(t)[0])
}

func holesOf(layout plans.NeedleLayout) (holes []string) {
	for _, needle := range layout.Needles {
		holes = append(holes, needle.Hole)
	}
	return holes
}

func TestAPatternIsClearOfAllThatItMustAvoid(t *testing.T) {
	archMM := geom.Vec{-10, -10, -30}
	set := redrawn(t, smallGland(t), "arch", func(set *dicom.StructureSet) {
		set.ROIs = append(set.ROIs, boxROI(90, "Pubic arch", archMM, 6))
	})
	r := newRig(t, set)
	request := patternRequest(7)
	request.MostNeedles = 8
	request.ClearanceMM = 3.5
	request.BlockedHoles = []string{"E4", "e4"}
	request.RequiredHoles = []string{"D3"}
	pattern := r.pattern(request)
	wantNotices(t, pattern.Warnings, "template_assumed")
	if hasNotice(pattern.Warnings, "unused_role") || len(pattern.Layouts) != 2 ||
		!slices.ContainsFunc(pattern.Holes, func(h plans.Hole) bool { return h.State == "pubic_arch" }) {
		t.Fatalf("%d layouts, the warnings %v, and the holes %v", len(pattern.Layouts), pattern.Warnings, pattern.Holes)
	}
	contours := got(got(dicom.Parse(set.Data))(t).StructureSet())(t)
	for i, layout := range pattern.Layouts {
		holes := holesOf(layout)
		if len(slices.Compact(slices.Sorted(slices.Values(holes)))) != 7+i || !slices.Contains(holes, "D3") ||
			slices.Contains(holes, "E4") || slices.Contains(holes, "e4") {
			t.Errorf("the holes are %v", holes)
		}
		if !layout.LimitsMet || !(layout.P5CoveragePercent < layout.MeanCoveragePercent && layout.MeanCoveragePercent < layout.CoveragePercent) {
			t.Errorf("coverage is %v, and under errors %v and %v", layout.CoveragePercent, layout.MeanCoveragePercent, layout.P5CoveragePercent)
		}
		for name, leastMM := range map[string]float64{"Urethra": 3.5, "Rectum": 3.5, "Pubic arch": 3.5, "Bladder": 1e-9} {
			solid := got(geom.NewStructure(roiNamed(contours, name).Polygons, geom.NoEndCaps))(t)
			for _, needle := range layout.Needles {
				path := geom.Catheter{PathMM: needle.PathMM}
				for alongMM := 0.0; alongMM < path.LengthMM(); alongMM += 0.5 {
					p := path.PointAt(alongMM)
					if awayMM := solid.Nearest(p).Sub(p).Norm(); !(awayMM >= 0.999*leastMM) {
						t.Fatalf("%s passes %.2f mm from the %s", needle.Hole, awayMM, name)
					}
				}
			}
		}
	}
	sheet := string(got(r.PatternSheet(pattern, plans.PatternQuery{Needles: 7}))(t))
	if strings.Count(sheet, `<g class="needle"`) != 7 || strings.Count(sheet, `<g class="blocked"`) != 2 || strings.Contains(sheet, "Zgotmpl") {
		t.Errorf("the sheet is\n%s", sheet)
	}
	_, err := r.PatternSheet(pattern, plans.PatternQuery{Needles: 9})
	wantRefusal(t, err, "unknown_layout", "7 to 8")
}

func TestAPlanFromAPatternHasItsFiguresAndWarns(t *testing.T) {
	set := smallGland(t)
	r := newRig(t, set)
	request := patternRequest(6)
	request.NoSparing = false
	request.Template.OriginMM = &[2]float64{1, -2}
	pattern := r.pattern(request)
	plan := planOn(t, set, r.cathetersOf(pattern), request).Plan
	wantNotices(t, plan.Warnings, "needles_planned")
	wantNear(t, "the plan's coverage", *plan.CoveragePercent, pattern.Layouts[0].CoveragePercent, 0)
	// As the physician sees it, column A is on the patient's right, and row 1 is at the back.
	for _, needle := range pattern.Layouts[0].Needles {
		column := strings.IndexByte("AaBbCcDdEeFfG", needle.Hole[0])
		row := slices.Index(pattern.Template.Rows, needle.Hole[1:])
		wantNear(t, needle.Hole+"'s x", needle.PathMM[0][0], 1+5*float64(column-6), 1e-9)
		wantNear(t, needle.Hole+"'s y", needle.PathMM[0][1], -2-5*float64(row-6), 1e-9)
		wantNear(t, needle.Hole+"'s tip", needle.PathMM[0][2], pattern.Placement.BaseMM[2]+needle.DepthMM, 0.06)
	}
}

func TestAPriorityDrawsNeedlesToALesion(t *testing.T) {
	lesionMM := geom.Vec{9, 4, 0}
	r := newRig(t, redrawn(t, smallGland(t), "lesion", func(set *dicom.StructureSet) {
		set.ROIs = append(set.ROIs, boxROI(90, "DIL", lesionMM, 3))
	}))
	lesionD90 := func(list string) float64 {
		request := patternRequest(5)
		request.Protocol = plans.ProtocolChoice{Inline: got(plans.ParseProtocol([]byte("prescription_gy: 15\n" +
			"limits: [urethra D10% <= 105 %, target V150% <= 25 %]\n" + list + ": [dil D90% >= 220 %]\n")))(t)}
		return *metricOf(t, r.pattern(request).Layouts[0].Metrics, "dil", "D90%").Value
	}
	if sought, reported := lesionD90("priorities"), lesionD90("goals"); !(sought >= 220 && reported < 200) {
		t.Errorf("the lesion's D90 is %v %% as a priority, and %v %% as a goal", sought, reported)
	}
}

// tiltedNeedles are in holes of a template whose middle is at (1.5, -1), tilted and turned by 4 degrees.
func tiltedNeedles(r rig, holes ...string) (needles []plans.PatternNeedle, placed plans.TemplatePlacement) {
	request := patternRequest(1)
	request.Template = plans.TemplateChoice{OriginMM: &[2]float64{1.5, -1}, Direction: &geom.Vec{0.03, -0.08, 1}, RotationDegrees: new(4.0)}
	prepared := got(r.PreparePattern(r.t.Context(), r.study, request))(r.t)
	placed = prepared.Placement
	for i, label := range holes {
		atMM := prepared.Holes[slices.IndexFunc(prepared.Holes, func(h plans.Hole) bool { return h.Label == label })].AtMM
		middle := placed.OriginMM.Add(placed.Across.Scale(atMM[0])).Add(placed.Up.Scale(atMM[1]))
		path := []geom.Vec{middle.Add(placed.Direction.Scale(12)), middle.Sub(placed.Direction.Scale(50))}
		needles = append(needles, plans.PatternNeedle{Channel: 2 * (i + 1), Hole: label, PathMM: path, TipOffsetMM: 3})
	}
	return needles, placed
}

func TestNeedlesThatAreInStayAndPlaceTheTemplate(t *testing.T) {
	set := smallGland(t)
	holes := []string{"C3", "E3", "C4.5", "E4.5", "b3.5"}
	needles, placed := tiltedNeedles(newRig(t, set), holes...)
	for _, isNamed := range []bool{true, false} {
		in := slices.Clone(needles)
		for i := range in {
			if !isNamed {
				in[i].Hole = ""
			}
		}
		r := newRig(t, set, measured(t, in))
		fitted := got(r.PreparePattern(t.Context(), r.study, patternRequest(7)))(t)
		wantNear(t, "the origin's error", fitted.Placement.OriginMM.Sub(placed.OriginMM).Norm(), 0, 0.05)
		wantNear(t, "the direction's error", fitted.Placement.Direction.Sub(placed.Direction).Norm(), 0, 1e-4)
		wantNear(t, "the rotation", fitted.Placement.RotationDegrees, 4, 0.25)
		if fitted.Placement.Basis != "fitted" || hasNotice(fitted.Warnings, "hole_labels_assumed") == isNamed {
			t.Errorf("the place is %s, with the warnings %v", fitted.Placement.Basis, fitted.Warnings)
		}
	}

	bend := needles[0].PathMM[0].Add(needles[0].PathMM[1]).Scale(0.5).Add(geom.Vec{1.5, 0, 0})
	needles[0].PathMM = slices.Insert(needles[0].PathMM, 1, bend)
	r := newRig(t, set, measured(t, needles))
	request := patternRequest(5)
	request.MostNeedles = 7
	pattern := r.pattern(request)
	layout := pattern.Layouts[2]
	for i, needle := range layout.Needles {
		isIn := i < len(needles)
		stays := isIn && needle.Hole == holes[i] && needle.Channel == needles[i].Channel && slices.Equal(needle.PathMM, needles[i].PathMM)
		isNew := !slices.Contains(holes, needle.Hole) && needle.Channel%2 == 1
		if needle.Inserted != isIn || (isIn && !stays) || (!isIn && !isNew) {
			t.Errorf("needle %d is %+v", i, needle)
		}
	}
	if len(layout.Needles) != 7 || !(layout.CoveragePercent > pattern.Layouts[0].CoveragePercent+1) {
		t.Errorf("%d needles cover %v, and 5 cover %v", len(layout.Needles), layout.CoveragePercent, pattern.Layouts[0].CoveragePercent)
	}

	plan := planOn(t, set, measured(t, needles), request).Plan
	options := &plans.NeedleOptions{Proposals: new(1), Template: &plans.TemplateChoice{}}
	advice := r.analyse(plan, plans.AnalysisRequest{Kind: plans.AnalysisNeedles, Needles: options}).Needles
	if len(advice.Proposals) != 1 || !slices.ContainsFunc(pattern.Holes, func(h plans.Hole) bool {
		return h.Label == advice.Proposals[0].Hole && h.State == "free"
	}) {
		t.Errorf("the advice is %+v", advice.Proposals)
	}
}

func TestTheNeedlesOfAnRTPlanStay(t *testing.T) {
	r := phantomRig(t)
	in := len(r.study.Catheters)
	layout := r.pattern(patternRequest(in + 1)).Layouts[0]
	for i, catheter := range r.study.Catheters {
		path := geom.Catheter{PathMM: layout.Needles[i].PathMM}
		for _, point := range catheter.PathMM {
			_, awayMM := path.Project(point)
			wantNear(t, "a needle's move", awayMM, 0, 1e-6)
		}
	}
	if len(layout.Needles) != in+1 || layout.Needles[in].Inserted {
		t.Errorf("the needles are %+v", layout.Needles)
	}
}

func TestABadRequestForAPatternIsRefusedWithItsMend(t *testing.T) {
	r := phantomRig(t)
	for _, c := range []struct {
		change     func(*plans.PatternRequest)
		code, mend string
	}{
		{func(q *plans.PatternRequest) { q.Needles = 0 }, "invalid_needle_count", "give their number"},
		{func(q *plans.PatternRequest) { q.MostNeedles = 3 }, "invalid_needle_count", "goes upwards"},
		{func(q *plans.PatternRequest) { q.Needles = 101 }, "afterloader_limit", "100 channels"},
		{func(q *plans.PatternRequest) { q.Needles = 90 }, "too_few_holes", "ask for fewer"},
		{func(q *plans.PatternRequest) { q.Implant = "" }, "invalid_needle_count", `(field "implant": "none")`},
		{func(q *plans.PatternRequest) { q.BlockedHoles = []string{"g4"} }, "unknown_hole", "A a B"},
		{func(q *plans.PatternRequest) { q.RequiredHoles = []string{"D4"} }, "hole_not_free", "urethra"},
		{func(q *plans.PatternRequest) { q.RequiredHoles = []string{"A1"} }, "hole_not_free", "misses the target"},
		{func(q *plans.PatternRequest) { q.Template.Name = "other" }, "unknown_template", "standard"},
		{func(q *plans.PatternRequest) { q.Template.Inline = &plans.Template{} }, "invalid_template", ""},
		{func(q *plans.PatternRequest) { q.Template.OriginMM = &[2]float64{200, 0} }, "template_misses_target", "whose middle is"},
		{func(q *plans.PatternRequest) { q.Template.OriginMM = &[2]float64{math.NaN(), 0} }, "invalid_option", "origin"},
		{func(q *plans.PatternRequest) { q.Template.Direction = &geom.Vec{} }, "invalid_option", "towards the head"},
		{func(q *plans.PatternRequest) { q.ClearanceMM = -1 }, "invalid_option", "clearance_mm"},
		{func(q *plans.PatternRequest) { q.MissMM = new(-1.0) }, "invalid_option", "miss_mm"},
		{func(q *plans.PatternRequest) { q.MissMM = new(math.NaN()) }, "invalid_option", "miss_mm"},
		{func(q *plans.PatternRequest) { q.Source = "" }, "no_source", `(field "source")`},
	} {
		request := patternRequest(6)
		request.Implant = "none"
		c.change(&request)
		_, err := r.PreparePattern(t.Context(), r.study, request)
		wantRefusal(t, err, c.code, c.mend)
	}
}

func TestACancelledSearchGivesNoPattern(t *testing.T) {
	r := newRig(t, smallGland(t))
	prepared := got(r.PreparePattern(t.Context(), r.study, patternRequest(6)))(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	pattern, err := r.RunPattern(ctx, r.study, prepared, plans.Control{Progress: func(p plans.Progress) {
		if p.Stage == "searching" {
			cancel()
		}
	}})
	if pattern != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v and %v", pattern, err)
	}
	_, err = r.PatternCatheters(prepared, plans.PatternQuery{})
	wantRefusal(t, err, "pattern_not_finished")
}

func FuzzParseTemplate(f *testing.F) {
	f.Add("pitch_mm: 5\ncolumns: [A, B]\nrows: [1, 1.5]\ntip_offset_mm: 0\n")
	f.Add(`{"pitch_mm": 5, "columns": ["A", "A1"], "rows": ["1", "11"], "tip_offset_mm": 3}`)
	f.Fuzz(func(t *testing.T, text string) {
		template, err := plans.ParseTemplate([]byte(text))
		if err != nil {
			return
		}
		labels := map[string]bool{}
		for _, column := range template.Columns {
			for _, row := range template.Rows {
				labels[column+row] = true
			}
		}
		if len(labels) == 0 || len(labels) != len(template.Columns)*len(template.Rows) || !(template.PitchMM >= 2) {
			t.Errorf("accepted %+v", template)
		}
	})
}

func TestATemplatesLabelsMayBeRanges(t *testing.T) {
	const head = "pitch_mm: 5\ntip_offset_mm: 3\n"
	template := got(plans.ParseTemplate([]byte(head + "columns: A-D\nrows: [3..1, -1]")))(t)
	if labels := strings.Join(slices.Concat(template.Columns, template.Rows), " "); labels != "A B C D 3 2 1 -1" {
		t.Errorf("got %s", labels)
	}
	for _, rows := range []string{"1.5-7", "1-500"} {
		_, err := plans.ParseTemplate([]byte(head + "columns: A-D\nrows: " + rows))
		wantRefusal(t, err, "invalid_template", "label")
	}
}
