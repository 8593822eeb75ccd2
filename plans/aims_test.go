package plans_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

const aimsProtocol = `prescription_gy: 15
limits:
  - urethra D10% <= 115 %
priorities:
  - rectum Max <= 5 %
  - target V95% >= 20 cc
  - target Min >= 1 Gy
goals:
  - target V100% >= 95 %
sparing: yes
sparing_points: 0
sparing_above_percent: 98 %
`

func withProtocol(t testing.TB, text string) plans.Request {
	t.Helper()
	return plans.Request{Protocol: plans.ProtocolChoice{Inline: got(plans.ParseProtocol([]byte(text)))(t)}}
}

// asFinished lets a prepared plan stand as a parent, where its times do not matter.
func asFinished(plan *plans.Plan) *plans.Plan {
	plan.Status = plans.StatusSucceeded
	return plan
}

func TestAimsSurviveJSONAndLeaveOtherProtocolsAlone(t *testing.T) {
	protocol := withProtocol(t, aimsProtocol+"robust_percent: 90").Protocol.Inline
	if len(protocol.Priorities) != 3 || !*protocol.Sparing || *protocol.SparingPoints != 0 ||
		*protocol.SparingAbovePercent != 98 || protocol.RobustPercent != 90 {
		t.Errorf("got %+v", protocol)
	}
	if again := got(plans.ParseProtocol(got(json.Marshal(protocol))(t)))(t); !reflect.DeepEqual(again, protocol) {
		t.Errorf("%+v became %+v", protocol, again)
	}
	const plain = `{"name":"","prescription_gy":15,"fractions":1,"maximize":"target V100%","limits":[],"goals":[]}`
	if written := got(json.Marshal(got(plans.ParseProtocol([]byte(plain)))(t)))(t); string(written) != plain {
		t.Errorf("got %s", written)
	}
}

func TestMistakenAimsNameTheirLine(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"sparing: yes", "maximize: target V100%", "line 10: maximize cannot stand beside priorities"},
		{"rectum Max <=", "rectum Max >=", "line 5"},
		{"rectum Max", "shell Max", "line 5"},
		{"Min >=", "Min <=", "line 7"},
		{"yes", "0.3", "line 10: sparing is true or false"},
		{"points: 0", "points: -1", "line 11"},
		{"98 %", "0.98", "line 12"},
		{"sparing: yes", "robust_percent: 100", "line 10: robust_percent must be from 50 to 99"},
	} {
		_, err := plans.ParseProtocol([]byte(strings.Replace(aimsProtocol, c.from, c.to, 1)))
		wantRefusal(t, err, "invalid_protocol", c.want)
	}
}

func TestPrioritiesAreJudgedButAreNoLimits(t *testing.T) {
	r := phantomRig(t)
	request := withProtocol(t, strings.Replace(aimsProtocol, "115 %", "190 %", 1))
	request.Kind = plans.KindCheck
	plan := r.run(request, nil).Plan
	var lines []string
	for _, m := range plan.Metrics[:5] {
		lines = append(lines, fmt.Sprint(m.Purpose, " ", m.Metric, " ", m.Unit))
	}
	if fmt.Sprint(lines) != "[objective V95% % limit D10% % priority Max % priority V95% cc priority Min Gy]" {
		t.Errorf("got %q", lines)
	}
	if plan.Metrics[2].Verdict != plans.VerdictUnmet || plan.Metrics[4].Verdict != plans.VerdictMet || !plan.LimitsMet {
		t.Errorf("got %+v", plan.Metrics[:5])
	}
	wantNear(t, "coverage", *plan.CoveragePercent, *plan.Metrics[0].Value, 0)
	r.refuses(withProtocol(t, "prescription_gy: 15\npriorities: [urethra D10% <= 110 %]"), nil, "no_limits")
	r.refuses(withProtocol(t, strings.Replace(aimsProtocol, "target Min", "tagret Min", 1)), nil, "missing_structure", "tagret")
}

func TestAimsAreSettledAndInherited(t *testing.T) {
	r := phantomRig(t)
	const base = "prescription_gy: 15\nlimits: [urethra D10% <= 115 %]\n"
	under := func(more string) plans.ProtocolChoice { return withProtocol(t, base+more).Protocol }
	plain := under("")
	type request = plans.Request
	for name, c := range map[string]struct {
		parent *request
		child  request
		want   string // sparing, improve and robust_percent
	}{
		"default":            {nil, request{Protocol: plain}, "true false 0"},
		"dopsa":              {nil, request{Protocol: plain, Optimizer: "dopsa"}, "false false 0"},
		"paper":              {nil, request{Protocol: plain, PaperModel: true}, "false false 0"},
		"protocol's":         {nil, request{Protocol: under("sparing: false\nrobust_percent: 80")}, "false false 80"},
		"request's":          {nil, request{Protocol: under("robust_percent: 80"), RobustPercent: 90}, "true false 90"},
		"kept":               {&request{Protocol: plain, NoSparing: true, RobustPercent: 90}, request{}, "false false 90"},
		"left with dopsa":    {&request{Protocol: plain, RobustPercent: 90}, request{Optimizer: "dopsa"}, "false false 0"},
		"after dopsa":        {&request{Protocol: plain, Optimizer: "dopsa"}, request{Optimizer: "hybrid"}, "true false 0"},
		"old protocol's":     {&request{Protocol: under("sparing: no\nrobust_percent: 80")}, request{Protocol: plain}, "true false 0"},
		"new protocol's":     {&request{Protocol: plain, NoSparing: true}, request{Protocol: under("sparing: true")}, "true false 0"},
		"improve kept":       {&request{Improve: true}, request{}, "true true 0"},
		"improve in place":   {&request{Protocol: plain, NoSparing: true}, request{Improve: true}, "true true 0"},
		"improve from check": {&request{Kind: plans.KindCheck}, request{Improve: true}, "true true 0"},
	} {
		var parent *plans.Plan
		if c.parent != nil {
			parent = asFinished(r.prepare(*c.parent, nil))
		}
		if s := r.prepare(c.child, parent).Settings; fmt.Sprint(s.Sparing, s.Improve, s.RobustPercent) != c.want {
			t.Errorf("%s: got %+v, want %s", name, s, c.want)
		}
	}
	for _, c := range []struct {
		request
		word string
	}{
		{request{Protocol: under("priorities: [target D90% >= 100 %]"), Optimizer: "dopsa"}, "priorities"},
		{request{Protocol: under("robust_percent: 80"), PaperModel: true}, "robust_percent"},
		{request{Improve: true, Optimizer: "dopsa"}, "hybrid"},
		{request{Improve: true, NoSparing: true}, "no_sparing"},
		{request{Improve: true, RobustPercent: 90}, "robust_percent"},
		{request{Protocol: plain, RobustPercent: 0.9}, "50"},
		{request{Kind: plans.KindCheck, Improve: true}, "check"},
	} {
		r.refuses(c.request, nil, "invalid_option", c.word)
	}
}

func TestImproveNeedsAPlanAndNoProtocol(t *testing.T) {
	set, imported := smallPhantom(t, 1)
	improve := plans.Request{Improve: true}
	plan := newRig(t, set, imported).prepare(improve, nil)
	if p := plan.Protocol; p.Name != "improve" || len(p.Limits) != 0 || p.MaxDwellRatio != 0 || len(plan.Structures) != 4 ||
		p.PrescriptionGy != importedImplant(t, imported.Data).PrescriptionGy {
		t.Errorf("got %+v with %+v", p, plan.Structures)
	}
	newRig(t, set, catheterJSON(t, imported)).refuses(improve, nil, "no_imported_plan", "without improve")

	unprescribed := newRig(t, set, rewritten(t, imported, "bare", func(i *dicom.Implant) { i.PrescriptionGy = 0 }))
	unprescribed.refuses(improve, nil, "no_prescription", `(field "prescription_gy")`)
	wantNear(t, "prescription", unprescribed.prepare(plans.Request{Improve: true, PrescriptionGy: 12}, nil).PrescriptionGy, 12, 0)

	twoBladders := redrawn(t, set, "two", func(s *dicom.StructureSet) {
		s.ROIs = append(s.ROIs, boxROI(90, "Blase", geom.Vec{0, -40, 40}, 5))
	})
	newRig(t, twoBladders, imported).refuses(improve, nil, "ambiguous_role", "Blase")
}
