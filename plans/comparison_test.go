package plans_test

import (
	"testing"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

func TestAComparisonScoresEachSideByItsOwnTimes(t *testing.T) {
	r := phantomRig(t)
	plan := r.run(builtIn("gec-estro-2022"), nil).Plan
	request := builtIn("gec-estro-2022")
	request.Kind = plans.KindCheck
	checked := r.run(request, nil).Plan

	for _, other := range []*plans.Plan{nil, checked} {
		comparison := got(r.Compare(t.Context(), r.study, plan, other))(t)
		for side, want := range map[*plans.Scorecard]*plans.Scorecard{
			comparison.Plan.Scorecard: plan.Scorecard, comparison.Other.Scorecard: checked.Scorecard,
		} {
			if side == nil || len(side.Lines) != len(want.Lines) {
				t.Fatalf("a side has the scorecard %+v, want %+v", side, want)
			}
			for i, line := range side.Lines {
				// The check has other calculation points than the plan, and a maximum depends most on them.
				wantNear(t, line.Role+" "+line.Name, line.Value, want.Lines[i].Value, 0.01*want.Lines[i].Value+0.05)
				if line.Unspared != nil || line.Imported != nil {
					t.Errorf("%s %s carries a third plan's value", line.Role, line.Name)
				}
			}
		}
	}
}

func TestTheDemoMeetsItsProtocolAndShowsSparing(t *testing.T) {
	files := got(phantom.Files(phantom.Demo()))(t)
	r := newRig(t, plans.File(files[0]), plans.File(files[1]))
	plan := r.run(builtIn(phantom.DemoProtocol), nil).Plan
	bare := r.run(plans.Request{NoSparing: true}, plan).Plan // and so without the ceilings
	for _, m := range plan.Metrics {
		if m.Limit != nil && m.Verdict != plans.VerdictMet {
			t.Errorf("the %s on %s %s is %s", m.Purpose, m.Role, m.Metric, m.Verdict)
		}
	}
	for i, line := range plan.Scorecard.Lines {
		hot := bare.Scorecard.Lines[i].Value
		if line.Customary != nil && !(line.Value <= *line.Customary && line.Value < *line.Unspared && hot > *line.Customary) {
			t.Errorf("%s %s goes from %v to %v under the ceilings, and to %v", line.Role, line.Name, hot, *line.Unspared, line.Value)
		}
	}
	for _, warning := range plan.Warnings {
		if warning.Code != "weak_limit" { // the protocol's 1 cc is most of this urethra, as of most real ones
			t.Errorf("the demo warns: %s", warning.Message)
		}
	}
}
