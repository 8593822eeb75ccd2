package plans_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

func lineOf(t testing.TB, plan *plans.Plan, role, name string) plans.ScorecardLine {
	t.Helper()
	at := slices.IndexFunc(plan.Scorecard.Lines, func(l plans.ScorecardLine) bool { return l.Role == role && l.Name == name })
	if at < 0 {
		t.Fatalf("the scorecard has no %s %s", role, name)
	}
	return plan.Scorecard.Lines[at]
}

// wantNothingSpoiled checks what sparing promises of a plan that it has spared.
func wantNothingSpoiled(t testing.TB, plan *plans.Plan) {
	t.Helper()
	if plan.Sparing == nil {
		t.Fatalf("the plan is not spared: %v", plan.Assumptions)
	}
	if could := plan.Sparing.UnsparedCoveragePercent; !(*plan.CoveragePercent >= min(could-0.3, 99)-1e-3) {
		t.Errorf("sparing left %v %% of %v %%", *plan.CoveragePercent, could)
	}
	for _, line := range plan.Scorecard.Lines {
		if line.Unspared == nil || line.Name == "Time outside the target" || (line.HigherIsBetter && line.Role != "target") {
			continue // sparing makes no promise of these
		}
		most := 1.005**line.Unspared + 0.015
		if strings.HasPrefix(line.Name, "Largest") {
			most = 1.1**line.Unspared + 0.03
		}
		if !line.HigherIsBetter && !line.HoldsSource && !(line.Value <= most) {
			t.Errorf("sparing raised %s %s from %v to %v", line.Role, line.Name, *line.Unspared, line.Value)
		}
	}
}

func TestSparingCoolsWhatALooseProtocolLeavesHot(t *testing.T) {
	t.Parallel()
	r := phantomRig(t)
	request := withLimits("rectum D2cc <= 90 %")
	request.NoCeilings = true // so that sparing alone cools it
	spared := r.run(request, nil).Plan
	wantNothingSpoiled(t, spared)
	request.NoSparing = true
	hot := r.run(request, nil).Plan
	if hot.Sparing != nil || hot.Settings.Sparing {
		t.Errorf("no_sparing gave %+v", hot.Sparing)
	}
	wantNotices(t, hot.Warnings, "hotter_than_customary")
	wantNear(t, "the coverage that it could have had", spared.Sparing.UnsparedCoveragePercent, *hot.CoveragePercent, 0.1)
	for _, name := range [][2]string{{"target", "V150%"}, {"urethra", "D10%"}, {"target", "V200%"}} {
		before := lineOf(t, hot, name[0], name[1]).Value
		after := lineOf(t, spared, name[0], name[1]).Value
		if !(after < 0.93*before) {
			t.Errorf("%s falls only from %v to %v", name, before, after)
		}
	}
}

func TestAProtocolSetsWhatSparingMaySpendAndItKeepsAGoal(t *testing.T) {
	t.Parallel()
	r := phantomRig(t)
	request := withLimits("rectum D2cc <= 90 %")
	request.NoCeilings = true // so that sparing alone cools it
	request.Protocol.Inline.SparingAbovePercent = new(92.0)
	wantNear(t, "coverage", *r.run(request, nil).Plan.CoveragePercent, 92.15, 0.15)

	request.Protocol.Inline.Goals = []string{"target V100% >= 96 %", "target D90% >= 400 %"}
	wantNear(t, "coverage with a goal", *r.run(request, nil).Plan.CoveragePercent, 96.15, 0.15)
}

func TestAStoppedPlanSaysThatItIsNotSpared(t *testing.T) {
	request := builtIn("rtog-0321")
	request.MaxIterations = 60
	plan := phantomRig(t).run(request, nil).Plan
	wantNotices(t, plan.Warnings, "not_spared")
	if plan.Sparing != nil || plan.Scorecard == nil || !plan.LimitsMet {
		t.Errorf("sparing %+v, scorecard %v, limits met %v", plan.Sparing, plan.Scorecard, plan.LimitsMet)
	}
}

// boostRig has a lesion beside the urethra.
func boostRig(t *testing.T) rig {
	set, plan := smallPhantom(t, 1)
	return newRig(t, plan, redrawn(t, set, "lesion", func(set *dicom.StructureSet) {
		polygons := roiNamed(set, "Prostate").Polygons
		var middle geom.Vec
		outline := polygons[len(polygons)/2]
		for _, corner := range outline {
			middle = middle.Add(corner.Scale(1 / float64(len(outline))))
		}
		set.ROIs = append(set.ROIs, boxROI(99, "GTV", middle.Add(geom.Vec{8, 3, 0}), 3))
	}))
}

func TestTheEarlierPriorityWinsAndTheLaterSaysWhy(t *testing.T) {
	t.Parallel()
	r := boostRig(t)
	const cover, boost = "target V100% >= 90 %", "dil D90% >= 190 %"
	planned := func(priorities ...string) (covered, boosted plans.Metric, warnings []plans.Notice) {
		request := withLimits("urethra D10% <= 115 %")
		request.Protocol.Inline.Priorities = priorities
		plan := r.run(request, nil).Plan
		if !plan.LimitsMet {
			t.Errorf("the limit is not met: %v", plan.Warnings)
		}
		sought := slices.DeleteFunc(plan.Metrics, func(m plans.Metric) bool { return m.Purpose != plans.PurposePriority })
		return metricOf(t, sought, "target", "V100%"), metricOf(t, sought, "dil", "D90%"), plan.Warnings
	}
	covered, lessBoosted, warnings := planned(cover, boost)
	wantNotices(t, warnings, "priority_short")
	if covered.Verdict != plans.VerdictMet || !(*covered.Value < 90.5) || lessBoosted.Verdict != plans.VerdictUnmet {
		t.Errorf("with coverage first: V100 %v, D90 %v", *covered.Value, *lessBoosted.Value)
	}
	if why := lessBoosted.StoppedBy; !strings.Contains(why, cover) || !strings.Contains(why, "urethra D10%") {
		t.Errorf("the boost is stopped by %q", why)
	}
	lessCovered, boosted, _ := planned(boost, cover)
	if boosted.Verdict != plans.VerdictMet || lessCovered.Verdict != plans.VerdictUnmet ||
		!strings.Contains(lessCovered.StoppedBy, boost) {
		t.Errorf("with the boost first: D90 %v, V100 %v, stopped by %q", *boosted.Value, *lessCovered.Value,
			lessCovered.StoppedBy)
	}
}

func TestAnOrganIsSparedAsFarAsCoverageAllows(t *testing.T) {
	t.Parallel()
	r := phantomRig(t)
	request := withLimits("target V150% <= 45 %")
	request.Protocol.Inline.Priorities = []string{"target V100% >= 90 %", "urethra D10% <= 50 %"}
	reached := metricOf(t, r.run(request, nil).Plan.Metrics, "urethra", "D10%")
	if reached.Verdict != plans.VerdictUnmet {
		t.Fatalf("the urethra gets %v", *reached.Value)
	}
	// With that dose as a limit, the most coverage to be had is the 90 % that it was traded for.
	twin := withLimits("target V150% <= 45 %", fmt.Sprintf("urethra D10%% <= %v %%", *reached.Value))
	twin.NoSparing = true
	wantNear(t, "coverage at the dose reached", *r.run(twin, nil).Plan.CoveragePercent, 90.3, 0.5)
}

func TestAnImprovedPlanIsNoWorseOrElseThereIsNone(t *testing.T) {
	t.Parallel()
	set, uniform := smallPhantom(t, 1)
	imported := rewritten(t, uniform, "uneven", func(implant *dicom.Implant) {
		for i, channel := range implant.Channels {
			floats.Scale(0.85+0.15*float64(i%3), channel.TimesS)
		}
	})
	plan := newRig(t, set, imported).run(plans.Request{Improve: true}, nil).Plan
	checked := newRig(t, set, imported).check()
	if !(plan.Improvement.GainPoints > 0.05) {
		t.Errorf("the improvement is %+v", plan.Improvement)
	}
	for i, line := range plan.Scorecard.Lines {
		was := checked.Scorecard.Lines[i].Value
		wantNear(t, "the imported "+line.Name, *line.Imported, was, 0.01*was+0.05)
		worse := line.Value > *line.Imported+0.011
		if line.HigherIsBetter {
			worse = line.Value < *line.Imported-0.011
		}
		if worse && line.Name != "Time outside the target" && !line.HoldsSource && !strings.HasPrefix(line.Name, "Largest") {
			t.Errorf("%s %s goes from %v to %v", line.Role, line.Name, *line.Imported, line.Value)
		}
	}

	// Where all times are equal, none may be longer, and so no point can get more dose.
	r := newRig(t, set, uniform)
	_, err := r.Run(t.Context(), r.study, r.prepare(plans.Request{Improve: true}, nil), plans.Control{})
	wantRefusal(t, err, "no_better_plan", "imported")
}

func TestARobustLimitHoldsInScenariosOfAnotherSeed(t *testing.T) {
	t.Parallel()
	r := phantomRig(t)
	request := withLimits("urethra D10% <= 110 %")
	request.RobustPercent = 85
	request.NoSparing = true
	plan := r.run(request, nil).Plan
	wantNear(t, "the stated share", plan.Robust.Limits[0].HeldPercent, 88, 3)
	spreads := func(options plans.RobustnessOptions) (coverage, urethra plans.MetricSpread) {
		asked := plans.AnalysisRequest{Kind: plans.AnalysisRobustness, Robustness: &options}
		prepared := got(r.PrepareAnalysis(t.Context(), r.study, plan, asked))(t)
		metrics := got(r.RunAnalysis(t.Context(), r.study, plan, prepared, plans.Control{}))(t).Robustness.Metrics
		return metrics[0], metrics[slices.IndexFunc(metrics,
			func(m plans.MetricSpread) bool { return m.Nominal.Role == "urethra" })]
	}
	coverage, urethra := spreads(plans.RobustnessOptions{Scenarios: 500})
	wantNear(t, "the share in an analysis", *urethra.MetPercent, 87, 5)
	wantNear(t, "mean coverage", plan.Robust.MeanCoveragePercent, coverage.Mean, 0.5)

	// With contour errors alone, the target's coverage varies and the urethra's dose does not.
	none := new(0.0)
	coverage, urethra = spreads(plans.RobustnessOptions{
		Scenarios: 40, Errors: "published", NeedleDeviationMM: none, SidewaysDeviationMM: none, StrengthDeviationPercent: none,
		UrethraContourDeviationMM: none,
	})
	if !(coverage.Min < *coverage.Nominal.Value-2 && coverage.Max > *coverage.Nominal.Value) || urethra.Deviation != 0 {
		t.Errorf("under contour errors coverage is %+v, and the urethra's dose varies by %v", coverage, urethra.Deviation)
	}
	request.RobustErrors = "usual"
	r.refuses(request, nil, "invalid_option", "published")
}
