package plans_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dopsa/internal/phantom"
	"dopsa/plans"
	"dopsa/plans/internal/rule"
)

const summedProtocol = `prescription_gy: 15
earlier_course: {dose_gy: 50, fractions: 25}
alpha_beta_gy: {target: 1.5, rectum: 3, urethra: 5}
limits:
  - rectum D2cc <= 71.6 Gy EQD2
  - urethra D10% <= 98 EQD2Gy
goals:
  - target D90% >= 121 Gy (EQD2)
`

func TestAnEQD2LimitGivesThePlanOfItsTwin(t *testing.T) {
	r := phantomRig(t)
	// 9 × (9 + 3) / 5 = 21.6, and 16 × (16 + 5) / 7 = 48. The goal is the root of d (d + 1.5) / 3.5 = 71.
	twin := withProtocol(t, "prescription_gy: 15\nlimits: [rectum D2cc <= 9 Gy, urethra D10% <= 16 Gy]\n"+
		"goals: [target D90% >= 15.0318 Gy]")
	summed := withProtocol(t, summedProtocol)
	twin.MaxIterations, summed.MaxIterations = 30, 30
	plan := r.run(summed, nil).Plan
	if !slices.Equal(dwellTimes(plan), dwellTimes(r.run(twin, nil).Plan)) {
		t.Error("the dwell times differ")
	}
	wantNear(t, "the goal", *plan.Metrics[3].Limit, 15.0318, 0)
	urethra := plan.Metrics[2]
	d := *urethra.Value
	if c := urethra.EQD2; *urethra.Limit != 16 || urethra.Unit != "Gy" || c.LimitGy != 98 || c.AlphaBetaGy != 5 || c.EarlierGy != 50 {
		t.Errorf("got %+v, %+v", urethra, c)
	}
	wantNear(t, "the EQD2", *urethra.EQD2.ValueGy, 50+d*(d+5)/7, 0.001)
	indices := got(r.Indices(t.Context(), r.study, plan, plans.IndicesQuery{}))(t)
	at := slices.IndexFunc(indices.Biological, func(b plans.BiologicalDose) bool { return b.Role == "urethra" && b.Metric == "D10%" })
	wantNear(t, "the index", indices.Biological[at].EQD2Gy, *urethra.EQD2.ValueGy, 0.002)
}

func TestAConvertedBoundIsJustOnItsSafeSide(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		course := rule.Course{AlphaBetaGy: rapid.Float64Range(0.1, 100).Draw(t, "ratio"),
			EarlierGy: rapid.Float64Range(0, 80).Draw(t, "earlier"), Fractions: rapid.IntRange(1, 9).Draw(t, "fractions")}
		line := rule.Rule{Operator: rapid.SampledFrom([]string{"<=", ">="}).Draw(t, "operator"), Purpose: rule.Limit,
			EQD2Gy: course.EarlierGy + rapid.Float64Range(0.1, 200).Draw(t, "left")}
		converted, err := line.ForFraction(course)
		d, n, ratio := converted.Value, float64(course.Fractions), course.AlphaBetaGy
		spareGy := line.EQD2Gy - course.EarlierGy - n*d*(1+d/ratio)/(1+2/ratio)
		if line.Operator == ">=" {
			spareGy = -spareGy
		}
		if err != nil || !(spareGy > -1e-7 && spareGy < 0.01) {
			t.Fatalf("%v Gy leaves %v Gy, %v", d, spareGy, err)
		}
	})
}

func TestMistakenCoursesNameTheirLine(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"71.6", "50", "line 5: \"rectum D2cc <= 50 Gy EQD2\": what was given earlier comes to 50 Gy EQD2"},
		{"fractions: 25", "fractions: 5", "130 Gy EQD2"},
		{", fractions: 25", "", "line 2: earlier_course needs the fields dose_gy and fractions"},
		{"{dose_gy: 50, fractions: 25}", "50 Gy", "line 2"},
		{"dose_gy", "dose", "line 2"},
		{"50,", "5000,", "line 2"},
		{"rectum: 3", "rectum: 0", "line 3"},
		{"D2cc", "V75%", "line 5"},
		{"71.6 Gy", "7160 cGy", "line 5"},
		{"rectum D2cc", "shell Max", "line 5"},
		{"target D90%", "ctv D90%", "line 8: \"ctv D90% >= 121 Gy (EQD2)\": ctv may be tumour or healthy tissue"},
	} {
		_, err := plans.ParseProtocol([]byte(strings.Replace(summedProtocol, c.from, c.to, 1)))
		wantRefusal(t, err, "invalid_protocol", c.want)
	}
}

func TestEarlierPlansAddMetricByMetric(t *testing.T) {
	r := phantomRig(t)
	first := r.run(plans.Request{Kind: plans.KindCheck}, nil)
	earlier := plans.EarlierPlan{Plan: first.Plan, DVH: first.DVH}
	after := func(fractions int, limit string, given ...plans.EarlierPlan) plans.Request {
		request := withProtocol(t, fmt.Sprintf("prescription_gy: 15\nfractions: %d\nlimits:\n- %s", fractions, limit))
		request.EarlierPlans = given
		return request
	}
	eqd2 := func(gy float64) float64 { return gy * (gy + 3) / 5 }
	judged := func(request plans.Request) (*plans.Plan, plans.Metric) {
		request.Kind = plans.KindEdit
		plan := r.run(request, first.Plan).Plan
		return plan, plan.Metrics[1]
	}

	// The edit has the first fraction's times, so its course is one dose three times over. D1cc is read off the DVH.
	for _, metric := range []string{"D2cc", "D1cc", "D5%", "Max"} {
		plan, m := judged(after(3, "rectum "+metric+" <= 300 Gy EQD2", earlier))
		wantNear(t, metric, *m.EQD2.ValueGy, 3*eqd2(*m.Value), 0.02)
		wantNear(t, "its limit", m.EQD2.EarlierGy+2*eqd2(*m.Limit), 300, 0.01)
		if plan.Fractions != 2 {
			t.Errorf("%d fractions are left of 3", plan.Fractions)
		}
	}
	third, m := judged(after(3, "rectum D2cc <= 300 Gy EQD2", earlier, earlier))
	wantNear(t, "after two fractions", m.EQD2.EarlierGy, 2*eqd2(*m.Value), 0.001)
	child := r.run(plans.Request{Kind: plans.KindEdit}, third).Plan
	wantNear(t, "a child's limit", *child.Metrics[1].Limit, *m.Limit, 0)
	for _, b := range got(r.Indices(t.Context(), r.study, child, plans.IndicesQuery{}))(t).Biological {
		wantNear(t, b.Role+b.Metric, b.BEDGy, 3*b.DoseGy*(1+b.DoseGy/b.AlphaBetaGy), 0.02)
	}
	wantNotices(t, r.prepare(after(1, "rectum D2cc <= 300 Gy EQD2", earlier), nil).Warnings, "fractions_exceeded")
	wantNotices(t, r.prepare(after(2, "rectum D2cc <= 10 Gy", earlier), nil).Warnings, "no_course_limits")

	r.refuses(after(2, "urethra D10% <= 20 Gy EQD2", earlier), nil, "course_exceeds_limit", "line 4", "raise the bound")
	r.refuses(after(2, "rectum D1cc <= 99 Gy EQD2", plans.EarlierPlan{Plan: first.Plan}), nil, "earlier_dose_unknown", "DVH")
	r.refuses(after(2, "rectum Mean <= 99 Gy EQD2", earlier), nil, "earlier_dose_unknown", "line 4")
	r.refuses(after(4, "rectum D2cc <= 300 Gy EQD2", plans.EarlierPlan{Plan: third}), nil, "earlier_plan_missing")
	r.refuses(after(2, "rectum D2cc <= 99 Gy EQD2", plans.EarlierPlan{Plan: child, DVH: first.DVH}), nil, "other_plan")
	byID := after(2, "rectum D2cc <= 99 Gy EQD2")
	byID.EarlierPlanIDs = []string{first.Plan.ID}
	r.refuses(byID, nil, "invalid_option", "earlier_plan_ids")
	files := got(phantom.Files(phantom.Options{Seed: 1, PatientID: "someone-else"}))(t)
	newRig(t, plans.File(files[0]), plans.File(files[1])).refuses(after(2, "rectum D2cc <= 99 Gy EQD2", earlier), nil,
		"mixed_patients", "someone-else")
}

func TestALowerBoundThatTheEarlierCourseMeetsStillPlans(t *testing.T) {
	request := withProtocol(t, strings.Replace(summedProtocol, "goals:\n  - target D90% >= 121", "  - target D90% >= 45", 1))
	request.MaxIterations = 10
	plan := phantomRig(t).run(request, nil).Plan
	wantNotices(t, plan.Warnings, "weak_limit")
	if !plan.LimitsMet {
		t.Errorf("got %+v", plan.Metrics)
	}
}
