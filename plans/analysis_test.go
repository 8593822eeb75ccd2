package plans_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func (r rig) analyse(plan *plans.Plan, request plans.AnalysisRequest) *plans.Analysis {
	r.t.Helper()
	prepared := viaJSON(r.t, got(r.PrepareAnalysis(r.t.Context(), r.study, plan, request))(r.t))
	fraction := 0.0
	return viaJSON(r.t, got(r.RunAnalysis(r.t.Context(), r.study, plan, prepared, plans.Control{Progress: func(p plans.Progress) {
		if p.Fraction < fraction || p.Fraction > 1 {
			r.t.Errorf("progress went from %v to %v", fraction, p.Fraction)
		}
		fraction = p.Fraction
	}}))(r.t))
}

func (r rig) pick(plan *plans.Plan, front *plans.Analysis, number int) *plans.Result {
	r.t.Helper()
	prepared := got(r.PreparePoint(r.t.Context(), r.study, plan, front, number))(r.t)
	return got(r.Run(r.t.Context(), r.study, viaJSON(r.t, prepared), plans.Control{}))(r.t)
}

var tightLimits = []string{"target V150% <= 40 %", "urethra D30% <= 14.5 Gy", "rectum D2cc <= 20 Gy"}

func wantSoundFront(t *testing.T, front *plans.Front) {
	t.Helper()
	for i, point := range front.Points {
		if i > 0 && (point.CoveragePercent <= front.Points[i-1].CoveragePercent || point.OrganPercent < front.Points[i-1].OrganPercent) {
			t.Errorf("point %d or the one before is dominated", point.Number)
		}
		if point.OrganPercent > point.LimitPercent+0.001 || point.LimitsMet != (point.OrganPercent <= 100) {
			t.Errorf("point %d aims at %v %%, reaches %v %%, and limits_met is %v", point.Number, point.LimitPercent, point.OrganPercent, point.LimitsMet)
		}
	}
}

func TestAFrontsPointBecomesAPlanWithTheSameFigures(t *testing.T) {
	r := phantomRig(t)
	request := withLimits(tightLimits...)
	request.SwitchOff = []plans.DwellRef{{Channel: 2, Position: 2}}
	plan := r.run(request, nil).Plan
	front := r.analyse(plan, plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: &plans.FrontOptions{
		Limit: "Urethra d30%", Plans: 5, FromPercent: 88, ToPercent: 104,
	}})
	if len(front.Front.Points) != 5 || !slices.Equal(front.Front.Limits, tightLimits[1:2]) {
		t.Fatalf("%d points, varying %v", len(front.Front.Points), front.Front.Limits)
	}
	wantSoundFront(t, front.Front)
	for _, number := range []int{1, 5} {
		point, picked := front.Front.Points[number-1], r.pick(plan, front, number).Plan
		if picked.ParentID != plan.ID || picked.Settings.Optimizer != "hybrid" || picked.LimitsMet != (number == 1) || hasNotice(picked.Warnings, "dwell_ratio_exceeded") ||
			!slices.Equal(dwellTimes(picked), point.DwellTimesS) {
			t.Errorf("point %d became %+v", number, picked)
		}
		for i, m := range picked.Metrics {
			wantNear(t, m.Role+" "+m.Metric, *m.Value, *point.Metrics[i].Value, 0.001)
		}
	}
	low := got(r.PointSlice(t.Context(), r.study, plan, front, 1, plans.SliceQuery{}))(t)
	if high := got(r.PointSlice(t.Context(), r.study, plan, front, 5, plans.SliceQuery{}))(t); slices.Equal(low.DoseGy, high.DoseGy) {
		t.Error("both ends of the front show the same dose")
	}
	_, err := r.PreparePoint(t.Context(), r.study, plan, front, 6)
	wantRefusal(t, err, "unknown_point")
}

func TestUnusableAnalysesAreRefused(t *testing.T) {
	r := phantomRig(t)
	request := withLimits(tightLimits...)
	request.Kind = plans.KindCheck
	plan := r.run(request, nil).Plan
	for body, code := range map[string]string{
		`{"kind": "front", "front": {"limit": "bladder D2cc"}}`:            "unknown_limit",
		`{"kind": "front", "front": {"from_percent": 120}}`:                "invalid_option",
		`{"kind": "front", "front": {"plans": 1}}`:                         "invalid_option",
		`{"kind": "front", "needles": {}}`:                                 "invalid_option",
		`{"kind": "robustness", "robustness": {"scenarios": 1000000}}`:     "invalid_option",
		`{"kind": "robustness", "robustness": {"needle_deviation_mm":-1}}`: "invalid_option",
		`{"kind": "needles", "needles": {"proposals": 3}}`:                 "invalid_option",
		`{"kind": "best"}`: "invalid_option",
	} {
		var request plans.AnalysisRequest
		if err := json.Unmarshal([]byte(body), &request); err != nil {
			t.Fatal(err)
		}
		_, err := r.PrepareAnalysis(t.Context(), r.study, plan, request)
		wantRefusal(t, err, code)
	}
	_, err := r.PrepareAnalysis(t.Context(), r.study, r.check(), plans.AnalysisRequest{Kind: plans.AnalysisShortfall})
	wantRefusal(t, err, "no_protocol")
	for _, kind := range []plans.AnalysisKind{plans.AnalysisFront, plans.AnalysisRobustness, plans.AnalysisShortfall, plans.AnalysisNeedles} {
		prepared := got(r.PrepareAnalysis(t.Context(), r.study, plan, plans.AnalysisRequest{Kind: kind}))(t)
		ctx, cancel := context.WithCancel(t.Context())
		_, err := r.RunAnalysis(ctx, r.study, plan, prepared, plans.Control{Progress: func(p plans.Progress) {
			if p.Fraction > 0 {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled %s gave %v", kind, err)
		}
	}
}

func TestAFrontDoesNotVaryALimitThatTheWholeOrganMeets(t *testing.T) {
	r := phantomRig(t)
	request := withLimits("target V150% <= 40 %", "urethra V50% <= 5 cc")
	request.Kind = plans.KindCheck
	_, err := r.PrepareAnalysis(t.Context(), r.study, r.run(request, nil).Plan, plans.AnalysisRequest{Kind: plans.AnalysisFront})
	wantRefusal(t, err, "no_organ_limits", "target V150%")
}

func TestAnOrganWithNoBindingLimitExplainsNoColdRegion(t *testing.T) {
	r := phantomRig(t)
	request := withLimits("target V150% <= 40 %", "urethra D30% <= 60 Gy")
	request.Kind = plans.KindCheck
	regions := r.analyse(r.run(request, nil).Plan, plans.AnalysisRequest{Kind: plans.AnalysisShortfall}).Shortfall.ColdRegions
	if !slices.ContainsFunc(regions, func(c plans.ColdRegion) bool { return *c.NearestOrganMM < 4 }) ||
		slices.ContainsFunc(regions, func(c plans.ColdRegion) bool { return c.BesideOrgan }) {
		t.Errorf("want regions near organs, and none put down to a limit: %+v", regions)
	}
}

func onlyShift(shiftMM float64, scenarios int) plans.AnalysisRequest {
	zero := new(0.0)
	return plans.AnalysisRequest{Kind: plans.AnalysisRobustness, Robustness: &plans.RobustnessOptions{
		Scenarios: scenarios, ShiftMM: shiftMM,
		ImplantDeviationMM: zero, NeedleDeviationMM: zero, SidewaysDeviationMM: zero, StrengthDeviationPercent: zero,
	}}
}

func TestRobustnessWithNoErrorIsThePlanItself(t *testing.T) {
	r := phantomRig(t)
	result := r.run(builtIn("dopsa-2016"), nil)
	robust := r.analyse(result.Plan, onlyShift(0, 2)).Robustness
	for _, s := range robust.Metrics {
		own := *metricOf(t, result.Plan.Metrics, s.Nominal.Role, s.Nominal.Metric).Value
		if s.Min != own || s.Max != own || s.Mean != own || s.Deviation != 0 {
			t.Errorf("%+v differs from the plan's %v", s, own)
		}
	}
	for i, band := range robust.Bands {
		if own := result.DVH.Structures[i].VolumePercent; !slices.Equal(band.P5VolumePercent, own) || !slices.Equal(band.P95VolumePercent, own) {
			t.Errorf("the band of %s is not the plan's curve", band.Name)
		}
	}
	if robust.LimitsMetPercent != 100 || len(robust.Metrics) < 5 {
		t.Errorf("%v %% of scenarios meet the limits, with %d metrics", robust.LimitsMetPercent, len(robust.Metrics))
	}
}

// Dose is proportional to strength, so a dose metric must spread as the strength does, and half of the scenarios break a binding limit.
func TestStrengthErrorScalesDose(t *testing.T) {
	r := phantomRig(t)
	request := onlyShift(0, 520)
	request.Robustness.StrengthDeviationPercent = new(3.0)
	for _, s := range r.analyse(r.run(withLimits(tightLimits...), nil).Plan, request).Robustness.Metrics {
		if s.Nominal.Unit == "Gy" {
			wantNear(t, s.Nominal.Metric+"'s spread", 100*s.Deviation / *s.Nominal.Value, 3, 0.3)
		}
		if s.Nominal.Metric == "D30%" {
			wantNear(t, "the share that meets a binding limit", *s.MetPercent, 50, 8)
		}
	}
}

func TestShiftedNeedlesAgreeWithTheReferee(t *testing.T) {
	for _, name := range []string{"vitesse", "oncentra"} {
		t.Run(name, func(t *testing.T) {
			if name == "oncentra" {
				testenv.Long(t)
			}
			c := openProstate(t, name)
			result := c.run(c.request("gec-estro-2022", ""), nil)
			exported := result.RTPlan
			result.RTPlan = rewritten(t, plans.File{Data: exported}, "shifted", func(implant *dicom.Implant) {
				for _, channel := range implant.Channels {
					for i, dwell := range channel.Dwells {
						channel.Dwells[i].PositionMM = dwell.PositionMM.Add(dwell.Direction.Scale(-3))
					}
				}
			}).Data
			want := c.refereed(result)
			counts := []int{1}
			if name == "oncentra" {
				counts = append(counts, 1000) // on fewer points
			}
			for _, scenarios := range counts {
				spreads := c.analyse(result.Plan, onlyShift(-3, scenarios)).Robustness.Metrics
				for i, m := range judged(result.Plan.Metrics) {
					shifted := spreads[slices.IndexFunc(spreads, func(s plans.MetricSpread) bool { return s.Nominal.Role == m.Role && s.Nominal.Metric == m.Metric })]
					t.Logf("%d scenarios, %s %s: %v planned, %v shifted, %v by the referee", scenarios, m.Role, m.Metric, *m.Value, shifted.Median, want[i])
					tolerance := 0.01 * want[i]
					if m.Unit == "%" {
						tolerance = 0.5
					}
					wantNear(t, m.Role+" "+m.Metric, shifted.Median, want[i], tolerance)
				}
			}
		})
	}
}

func TestShortfallNamesTheLimitThatBinds(t *testing.T) {
	r := phantomRig(t)
	plan := r.run(withLimits(tightLimits...), nil).Plan
	shortfall := r.analyse(plan, plans.AnalysisRequest{Kind: plans.AnalysisShortfall}).Shortfall
	first, last := shortfall.Limits[0], shortfall.Limits[2]
	if first.Limit != tightLimits[1] || !first.Binds || first.LoosenedGainPoints <= 0 || last.Limit != tightLimits[2] || last.Binds {
		t.Fatalf("the limits cost %+v", shortfall.Limits)
	}
	without := r.run(withLimits(tightLimits[0], tightLimits[2]), nil).Plan
	wantNear(t, "the cost", first.CostPoints, *without.CoveragePercent-*plan.CoveragePercent, 0.3)
	wantNear(t, "the plan's coverage", shortfall.CoveragePercent, *plan.CoveragePercent, 1e-9)
	coldCC := 0.0
	for _, region := range shortfall.ColdRegions {
		if coldCC += region.VolumeCC; region.MinDoseGy > region.MeanDoseGy || region.MeanDoseGy > 15 {
			t.Errorf("%+v is not cold", region)
		}
	}
	if coldCC < 0.5*shortfall.ColdVolumeCC || coldCC > 1.1*shortfall.ColdVolumeCC {
		t.Errorf("the regions have %v cc of %v", coldCC, shortfall.ColdVolumeCC)
	}
}

// withoutNeedles is the template case with some needles never inserted, and where they would have been.
func withoutNeedles(t *testing.T, channels ...int) (c prostateCase, gaps []geom.Vec) {
	c = openProstate(t, "template")
	files := vendorFiles(t, c.folder, "RS.dcm", "catheters.json")
	var list map[string][]map[string]any
	if err := json.Unmarshal(files[1].Data, &list); err != nil {
		t.Fatal(err)
	}
	list["catheters"] = slices.DeleteFunc(list["catheters"], func(needle map[string]any) bool {
		tip, taken := needle["points_mm"].([]any)[0].([]any), slices.Contains(channels, int(needle["channel"].(float64)))
		if taken {
			gaps = append(gaps, geom.Vec{tip[0].(float64), tip[1].(float64)})
		}
		return taken
	})
	files[1].Data = got(json.Marshal(list))(t)
	c.rig = newRig(t, files...)
	return c, gaps
}

// coldNear adds up the reported cold regions that lie away from organs, and within 8 mm of a line along z.
func (r rig) coldNear(plan *plans.Plan, line geom.Vec) (volumeCC float64) {
	for _, region := range r.analyse(plan, plans.AnalysisRequest{Kind: plans.AnalysisShortfall}).Shortfall.ColdRegions {
		if !region.BesideOrgan && math.Hypot(region.CentreMM[0]-line[0], region.CentreMM[1]-line[1]) < 8 {
			volumeCC += region.VolumeCC
		}
	}
	return volumeCC
}

func TestTwoMissingNeedlesAreFoundAndReplaced(t *testing.T) {
	for i, pair := range [][]int{{5, 7}, {1, 3}, {6, 8}, {9, 10}, {12, 13}, {14, 15}} {
		t.Run(fmt.Sprint(pair), func(t *testing.T) {
			if i > 0 {
				testenv.Long(t)
			}
			whole := openProstate(t, "template")
			wholePlan := whole.run(whole.request("gec-estro-2022", ""), nil).Plan
			c, gaps := withoutNeedles(t, pair...)
			plan := c.run(c.request("gec-estro-2022", ""), nil).Plan
			middle := gaps[0].Add(gaps[1]).Scale(0.5)
			before, after := whole.coldNear(wholePlan, middle), c.coldNear(plan, middle)
			if t.Logf("the cold regions reported at the gap have %.3f cc, and had %.3f cc", after, before); after < before+0.05 {
				t.Error("the gap was not found")
			}
			advice := c.analyse(plan, plans.AnalysisRequest{Kind: plans.AnalysisNeedles}).Needles
			if len(advice.Ranking) != 14 || advice.Ranking[0].LossPoints <= advice.Ranking[13].LossPoints || len(advice.Proposals) != 2 {
				t.Fatalf("the advice is %+v", advice)
			}
			lost, won := *wholePlan.CoveragePercent-*plan.CoveragePercent, advice.Proposals[1].GainPoints
			t.Logf("%.2f points lost, %.2f won back by %+v", lost, won, advice.Proposals)
			if won < 0.9*lost {
				t.Error("the gap was not filled")
			}
			for _, proposal := range advice.Proposals {
				if proposal.NearestChannelMM < 3 {
					t.Errorf("%+v is not clear of the other needles", proposal)
				}
			}
		})
	}
}

func TestARealFrontIsAsGoodAsSinglePlans(t *testing.T) {
	testenv.Long(t)
	c := openProstate(t, "oncentra")
	plan := c.run(c.request("gec-estro-2022", ""), nil).Plan
	front := c.analyse(plan, plans.AnalysisRequest{Kind: plans.AnalysisFront})
	wantSoundFront(t, front.Front)
	if len(front.Front.Points) != 50 {
		t.Fatalf("%d points", len(front.Front.Points))
	}
	for i, number := range []int{1, 13, 25, 38, 50} {
		point := front.Front.Points[number-1]
		scale := point.LimitPercent / 100
		request := withLimits("target V150% <= 40 %", fmt.Sprintf("rectum D2cc <= %f Gy", 10*scale),
			fmt.Sprintf("urethra D10%% <= %f Gy", 17*scale), fmt.Sprintf("urethra D30%% <= %f Gy", 15*scale))
		alone := c.run(request, nil).Plan.Sparing.UnsparedCoveragePercent // a front's points keep the ceilings, and are not spared
		t.Logf("point %d at %v %%: V100 %v, alone %v", number, point.LimitPercent, point.CoveragePercent, alone)
		if alone > point.CoveragePercent+0.3 {
			t.Errorf("point %d is worse than a plan of its own", number)
		}
		if i%2 == 1 {
			continue
		}
		values := c.refereed(c.pick(plan, front, number))
		for k, m := range judged(point.Metrics) {
			t.Logf("  %s %s: %v, by the referee %v", m.Role, m.Metric, *m.Value, values[k])
			tolerance := refereeLimitShare * values[k]
			if m.Unit == "%" {
				tolerance = 0.45 // three standard errors of the referee's at worst
			}
			wantNear(t, m.Role+" "+m.Metric, *m.Value, values[k], tolerance)
		}
	}
}

// BenchmarkAnalyses gives each analysis's time as a multiple of one plan's, on the 267-position case.
func BenchmarkAnalyses(b *testing.B) {
	c := openProstate(b, "oncentra")
	request := c.request("gec-estro-2022", "")
	plan := c.run(request, nil).Plan
	for _, kind := range []plans.AnalysisKind{plans.AnalysisFront, plans.AnalysisRobustness, plans.AnalysisShortfall, plans.AnalysisNeedles} {
		b.Run(string(kind), func(b *testing.B) {
			// Plans and analyses take turns, so that a shared machine's moods touch both.
			const plansPerTurn = 3
			var planning, analysing time.Duration
			for b.Loop() {
				began := time.Now()
				for range plansPerTurn {
					got(c.Run(b.Context(), c.study, c.prepare(request, nil), plans.Control{}))(b)
				}
				planned := time.Now()
				prepared := got(c.PrepareAnalysis(b.Context(), c.study, plan, plans.AnalysisRequest{Kind: kind}))(b)
				got(c.RunAnalysis(b.Context(), c.study, plan, prepared, plans.Control{}))(b)
				planning, analysing = planning+planned.Sub(began)/plansPerTurn, analysing+time.Since(planned)
			}
			b.ReportMetric(planning.Seconds()/float64(b.N), "s/plan")
			b.ReportMetric(analysing.Seconds()/float64(b.N), "s/analysis")
			b.ReportMetric(analysing.Seconds()/planning.Seconds(), "plans")
		})
	}
}
