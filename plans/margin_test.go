package plans_test

import (
	"fmt"
	"math"
	"testing"

	"dopsa/plans"
)

// heightsOf says, for each channel, where its positions begin and end, and how many they are.
func heightsOf(plan *plans.Plan) (spans string) {
	for _, c := range plan.Channels {
		if len(c.Dwells) == 0 {
			spans += "none; "
			continue
		}
		spans += fmt.Sprintf("%d from %.1f to %.1f; ", len(c.Dwells), c.Dwells[0].PositionMM[2], c.Dwells[len(c.Dwells)-1].PositionMM[2])
	}
	return spans
}

const (
	insideOnly = "8 from 8.0 to -9.5; 8 from 8.0 to -9.5; none; none; "
	withMargin = "10 from 10.5 to -12.0; 9 from 8.0 to -12.0; 10 from 10.5 to -12.0; 5 from 10.5 to -12.0; "
)

// The needles are clear of all, under the bladder, 2 mm beside the target, and 2 mm behind it and before the rectum.
var fourNeedles = [][2]float64{{-5, 0}, {8, 0}, {-12, 0}, {0, 12}}

func TestTheMarginAddsPositionsThatKeepClearOfTheOrgans(t *testing.T) {
	r := cubeRig(t, fourNeedles...)
	const noClearance = "10 from 10.5 to -12.0; 10 from 10.5 to -12.0; 10 from 10.5 to -12.0; 10 from 10.5 to -12.0; "
	for _, c := range []struct {
		name, protocol string
		change         func(*plans.Request)
		want           string
	}{
		{"the default", "", nil, withMargin},
		{"a protocol's", "dwell_margin_mm: 0", nil, insideOnly},
		{"a request's", "dwell_margin_mm: 0", func(q *plans.Request) { q.DwellMarginMM = new(3.0) }, withMargin},
		{"a request's 0", "", func(q *plans.Request) { q.DwellMarginMM = new(0.0) }, insideOnly},
		{"no clearance", "dwell_clearance_mm: 0 mm", nil, noClearance},
		{"a cropped organ", "structures: {rectum: rectum - (target + 6 mm)}", nil, withMargin},
		{"the paper's model", "", func(q *plans.Request) { q.PaperModel = true }, insideOnly},
		{"a numbered position", "", func(q *plans.Request) { q.SwitchOff = []plans.DwellRef{{Channel: 1, Position: 1}} }, insideOnly},
		{"that with a margin", "dwell_margin_mm: 3", func(q *plans.Request) { q.SwitchOff = []plans.DwellRef{{Channel: 1, Position: 1}} }, withMargin},
		{"a whole channel", "", func(q *plans.Request) { q.SwitchOff = []plans.DwellRef{{Channel: 1}} }, withMargin},
	} {
		request := onPaths(t, c.protocol)
		if c.change != nil {
			c.change(&request)
		}
		plan := r.prepare(request, nil)
		if spans := heightsOf(plan); spans != c.want {
			t.Errorf("%s: got %s, want %s", c.name, spans, c.want)
		}
		if hasNotice(plan.Warnings, "catheters_miss_target") != (c.want == insideOnly) ||
			hasNotice(plan.Warnings, "dwell_margin_not_applied") != (c.name == "a numbered position") {
			t.Errorf("%s: %v", c.name, plan.Warnings)
		}
	}
	paper := onPaths(t, "")
	paper.Protocol = plans.ProtocolChoice{Name: "dopsa-2016"}
	paper.Structures = map[string]string{"urethra": "none"}
	if spans := heightsOf(r.prepare(paper, nil)); spans != insideOnly {
		t.Errorf("the paper's protocol gives %s", spans)
	}
}

func TestAPlanKeepsItsParentsPositionsWhateverTheMargin(t *testing.T) {
	r := cubeRig(t, fourNeedles...)
	stored := asFinished(r.prepare(onPaths(t, "dwell_margin_mm: 0"), nil))
	stored.Protocol.DwellMarginMM = nil // as an earlier release has it
	if child := r.prepare(plans.Request{}, stored); heightsOf(child) != insideOnly || child.Settings.DwellMarginMM != 0 {
		t.Errorf("got %s", heightsOf(child))
	}
	wantNotices(t, r.prepare(onPaths(t, "dwell_margin_mm: 3"), stored).Warnings, "dwell_margin_not_applied")
	r.refuses(plans.Request{DwellMarginMM: new(3.0)}, stored, "invalid_option", "no parent")

	parent := asFinished(r.prepare(onPaths(t, ""), nil))
	child := r.prepare(plans.Request{SwitchOff: []plans.DwellRef{{Channel: 1, Position: 1}}}, parent)
	if heightsOf(child) != withMargin || !child.Channels[0].Dwells[0].Off || child.Settings.DwellMarginMM != 3 {
		t.Errorf("got %s", heightsOf(child))
	}

	listed, request := phantomRig(t), builtIn("gec-estro-2022")
	asListed := heightsOf(listed.prepare(request, nil))
	request.DwellMarginMM = new(10.0)
	if plan := listed.prepare(request, nil); heightsOf(plan) != asListed || !hasNotice(plan.Warnings, "dwell_margin_not_applied") {
		t.Errorf("listed positions became %s, with %v", heightsOf(plan), plan.Warnings)
	}
}

func TestAMarginOutOfRangeIsRefused(t *testing.T) {
	r, request := cubeRig(t, fourNeedles...), onPaths(t, "")
	for _, mm := range []float64{-0.1, 10.1, math.NaN()} {
		request.DwellMarginMM = &mm
		r.refuses(request, nil, "invalid_option", "dwell_margin_mm", "0 to 10")
	}
	_, err := plans.ParseProtocol([]byte("prescription_gy: 15\ndwell_margin_mm: 30\n"))
	wantRefusal(t, err, "invalid_protocol", "line 2", "0 to 10")
}

func TestAPlanSaysHowMuchOfItsTimeLiesOutsideTheTarget(t *testing.T) {
	r := cubeRig(t, fourNeedles...)
	times := []plans.DwellTime{{Channel: 1, Position: 1, TimeS: 3}, {Channel: 1, Position: 2, TimeS: 9}}
	edit := r.run(plans.Request{DwellTimes: times}, asFinished(r.prepare(onPaths(t, ""), nil))).Plan
	wantNear(t, "the share", lineOf(t, edit, "", "Time outside the target").Value, 25, 0)
}

func TestCeilingsHoldByDefaultAndSayWhatTheyCost(t *testing.T) {
	// Only positions beside the rectum can cover the back of the target.
	r := cubeRig(t, [2]float64{-5, -5}, [2]float64{5, -5}, [2]float64{0, 10.5})
	request := onPaths(t, "")
	held := r.run(request, nil).Plan
	request.NoCeilings = true
	free := r.run(request, nil).Plan
	for _, line := range held.Scorecard.Lines {
		if line.Ceiling != nil && line.Value > *line.Ceiling {
			t.Errorf("got %+v", line)
		}
	}
	if free.Ceilings != nil || !lineOf(t, free, "rectum", "Max").AboveCeiling || free.Readiness.Level == plans.NoObjection {
		t.Errorf("without ceilings: %+v, %+v", lineOf(t, free, "rectum", "Max"), free.Readiness)
	}
	cost := *free.CoveragePercent - *held.CoveragePercent
	if cost < 1 {
		t.Fatalf("the ceilings cost only %v points", cost)
	}
	wantNear(t, "their cost", *held.Ceilings.CostPoints, cost, 0.5)
	if r.prepare(plans.Request{}, free).Settings.Ceilings || r.prepare(plans.Request{NoSparing: true}, held).Settings.Ceilings ||
		!r.prepare(onPaths(t, "sparing: false\nceilings: true"), nil).Settings.Ceilings {
		t.Error("ceilings go with sparing, unless the request or the protocol says otherwise")
	}

	passed := r.run(onPaths(t, fmt.Sprintf("priorities: [target V100%% >= %.1f %%]", *free.CoveragePercent-cost/4)), nil).Plan
	if *passed.CoveragePercent < *held.CoveragePercent+cost/2 ||
		(!hasNotice(passed.Warnings, "above_ceiling") && !hasNotice(passed.Warnings, "far_above_ceiling")) {
		t.Errorf("a priority reaches %v %%, with %v", *passed.CoveragePercent, passed.Warnings)
	}
}
