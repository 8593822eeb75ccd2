package plans_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"dopsa/dicom"
	"dopsa/plans"
)

// The expected figures are the planning systems' own, or the independent referee's.

func TestOncentraProstateAsImported(t *testing.T) {
	files := vendorFiles(t, "prostate-oncentra")
	request := builtIn("gec-estro-2022")
	request.Kind = plans.KindCheck
	result := newRig(t, files...).run(request, nil)
	plan := result.Plan
	if len(plan.Channels) != 19 || len(dwellTimes(plan)) != 267 || plan.Source.ID != "flexisource" || !plan.Source.Inferred || result.RTPlan != nil {
		t.Errorf("%d channels, %d dwells, source %+v", len(plan.Channels), len(dwellTimes(plan)), plan.Source)
	}
	wantNear(t, "strength", plan.Source.AirKermaStrengthU, 20460.9, 0.05)
	wantNear(t, "target volume", plan.Structures[0].VolumeCC, 71.6, 0.2)
	for _, c := range []struct {
		role, metric    string
		want, tolerance float64
		verdict         plans.Verdict
	}{
		{"target", "V100%", 97.4, 0.2, plans.VerdictReported}, {"target", "V150%", 31.4, 0.2, plans.VerdictMet},
		{"target", "V200%", 10.4, 0.2, plans.VerdictReported}, {"target", "D90%", 16.51, 0.04, plans.VerdictMet},
		{"urethra", "D10%", 17.09, 0.04, plans.VerdictBreached}, {"urethra", "Max", 18.5, 0.06, plans.VerdictReported},
		{"rectum", "D2cc", 10.73, 0.04, plans.VerdictBreached},
	} {
		figure := metricOf(t, plan.Metrics, c.role, c.metric)
		if wantNear(t, c.role+" "+c.metric, *figure.Value, c.want, c.tolerance); figure.Verdict != c.verdict {
			t.Errorf("%s %s is %s, want %s", c.role, c.metric, figure.Verdict, c.verdict)
		}
	}
	if wantNotices(t, plan.Warnings, "limit_breached", "source_inferred"); plan.LimitsMet || plan.Check.Verdict != "not_compared" {
		t.Errorf("limits met %t, check %s", plan.LimitsMet, plan.Check.Verdict)
	}
}

func TestVitesseAgainstItsOwnFigures(t *testing.T) {
	r := newRig(t, vendorFiles(t, "prostate-vitesse")...)
	r.refuses(builtIn("gec-estro-2022"), nil, "ambiguous_target", `"Prostate"`, `"CTV2"`)
	plan := r.run(plans.Request{Kind: plans.KindCheck, Structures: map[string]string{"target": "Prostate"}}, nil).Plan
	if len(plan.Channels) != 11 || len(dwellTimes(plan)) != 66 || plan.PrescriptionGy != 15 {
		t.Errorf("%d channels, %d dwells, %g Gy", len(plan.Channels), len(dwellTimes(plan)), plan.PrescriptionGy)
	}
	wantNear(t, "volume", plan.Structures[0].VolumeCC, 26.32, 0.005*26.32)
	wantNear(t, "V100", *plan.CoveragePercent, 41.6, 0.5)
	wantNear(t, "D90", *metricOf(t, plan.Metrics, "target", "D90%").Value, 6.87, 0.01*6.87)
	dvh := got(r.DVH(t.Context(), r.study, plan, plans.DVHQuery{Structures: []string{"urethra", "Rectum"}, Metrics: []string{"D10%"}}))(t)
	for i, want := range []float64{11.09, 7.46} {
		curve := dvh.Structures[i]
		wantNear(t, curve.Name+" D10", *metricOf(t, curve.Metrics, curve.Name, "D10%").Value, want, 0.01*want)
	}
	wantAgreement(t, plan, 0.5)
}

func wantAgreement(t *testing.T, plan *plans.Plan, p99Percent float64) {
	t.Helper()
	dose := plan.Check.Dose
	if t.Logf("%+v", *dose); dose.Voxels < 10_000 || dose.P99DifferencePercent > p99Percent || dose.GammaPassPercent < 99.9 || plan.Check.Verdict != "agrees" {
		t.Errorf("the check is %s: %v", plan.Check.Verdict, plan.Check.Flags)
	}
}

func TestCylinderDoseHoldsOneFractionOfFive(t *testing.T) {
	plan := newRig(t, vendorFiles(t, "gyn-oncentra-cylinder")...).check()
	if len(dwellTimes(plan)) != 6 || plan.Fractions != 5 || plan.Check.Dose.FractionsInFile != 1 {
		t.Errorf("%d dwells, %d fractions, %d in the dose", len(dwellTimes(plan)), plan.Fractions, plan.Check.Dose.FractionsInFile)
	}
	wantNotices(t, plan.Warnings, "dose_is_one_fraction", "other_structure_set")
	wantAgreement(t, plan, 0.5)
}

// BrachyVision's dose is that of sources a quarter of a millimetre nearer their tips than its plan lists.
func TestInterstitialSpreadIsAnOffset(t *testing.T) {
	plan := newRig(t, vendorFiles(t, "gyn-brachyvision-interstitial")...).check()
	dose := plan.Check.Dose
	wantAgreement(t, plan, 4)
	wantNear(t, "dwells", float64(len(dwellTimes(plan))), 72, 0)
	wantNear(t, "median", dose.MedianDifferencePercent, 0.08, 0.05)
	wantNear(t, "95th percentile", dose.P95DifferencePercent, 2.2, 0.1)
	wantNear(t, "shift", dose.FittedShiftMM, 0.25, 0.03)
	wantNear(t, "95th percentile after the fit", dose.FittedP95DifferencePercent, 0.97, 0.1)
}

func TestReferencePoints(t *testing.T) {
	for folder, vendorGy := range map[string]map[string]float64{
		"gyn-brachyvision-tandem": {"PtA_left": 6.002, "PtA_right": 6.136},
		"gyn-oncentra-ring":       {"A1": 7.158, "A2": 7.042, "Bladder": 3.873, "ICRU": 3.510},
		"gyn-oncentra-cylinder":   {"A3": 5.019},
		"oncentra-one-dwell":      {"-": 0.05},
	} {
		t.Run(folder, func(t *testing.T) {
			check := newRig(t, vendorFiles(t, folder, "RP.dcm", "RS.dcm")...).check().Check
			for _, point := range check.ReferencePoints {
				wantNear(t, point.Name+", in percent", *point.DifferencePercent, 0, 0.6)
				if want, ok := vendorGy[point.Name]; ok {
					wantNear(t, point.Name, point.DoseGy, want, 0.006*want)
					delete(vendorGy, point.Name)
				}
			}
			if len(vendorGy) > 0 || check.Verdict != "agrees" {
				t.Errorf("%s, and without %v", check.Verdict, vendorGy)
			}
		})
	}
}

func TestOtherFoldersOfCases(t *testing.T) {
	for name, kind := range map[string]string{"RP_ldr.dcm": "LDR", "RP_pdr.dcm": "PDR"} {
		_, err := plannerAt(t, plans.Site{}).ReadStudy(t.Context(), vendorFiles(t, "not-hdr", name))
		wantRefusal(t, err, "not_hdr", name, kind)
	}
	for name, structures := range map[string]int{"RS_no_preamble.dcm": 1, "RS_shells.dcm": 4} {
		if study := newRig(t, vendorFiles(t, "odd-structures", name)...).study; len(study.Structures) != structures {
			t.Errorf("%s has %v", name, study.Structures)
		}
	}
	fromContours := builtIn("gec-estro-2022")
	fromContours.Source, fromContours.AirKermaStrengthU, fromContours.Structures = "gammamed-plus", 40700, map[string]string{"target": "CTV2"}
	if plan := newRig(t, vendorFiles(t, "prostate-vitesse", "RS.dcm")...).prepare(fromContours, nil); len(plan.Channels) != 11 || len(plan.Inputs) != 1 {
		t.Errorf("Vitesse's structure set alone gives %d channels, from %v", len(plan.Channels), plan.Inputs)
	}
	ring := newRig(t, vendorFiles(t, "gyn-oncentra-ring")...).study.Catheters
	wantNear(t, "the ring's time", ring[0].TotalTimeS, 202.33, 0.005)
	wantNear(t, "the tandem's time", ring[1].TotalTimeS, 236.05, 0.005)
	for _, names := range [][]string{{"RS.dcm", "catheters.json"}, {"RS.dcm", "catheters.csv"}, nil} {
		request := builtIn("gec-estro-2022")
		request.Source, request.AirKermaStrengthU = "flexisource", 40700
		request.DwellMarginMM = new(0.0) // the case counts the positions inside its target
		plan := newRig(t, vendorFiles(t, "prostate-template", names...)...).prepare(request, nil)
		wantNear(t, fmt.Sprint("positions of ", names), float64(len(dwellTimes(plan))), 115, 0)
		wantNear(t, "the template's target", plan.Structures[0].VolumeCC, 23.9, 0.1)
	}
}

func TestOneRaisedChannelIsFlagged(t *testing.T) {
	for _, folder := range []string{"prostate-vitesse", "gyn-brachyvision-interstitial"} {
		files := vendorFiles(t, folder, "RD.dcm", "RP.dcm")
		for c, channel := range importedImplant(t, files[1].Data).Channels {
			raised := rewritten(t, files[1], "raised", func(i *dicom.Implant) { floats.Scale(1.1, i.Channels[c].TimesS) })
			check := newRig(t, files[0], raised).check().Check
			for _, agreement := range check.Dose.Channels {
				if isRaised := agreement.Channel == channel.Channel; agreement.Flagged != isRaised || check.Verdict != "flagged" {
					t.Errorf("%s with channel %d raised is %s: %+v", folder, channel.Channel, check.Verdict, agreement)
				} else if isRaised {
					wantNear(t, "the fitted difference", agreement.DifferencePercent, 10, 1)
				}
			}
		}
	}
}

func TestCheckFlagsEachKindOfError(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t, set, plan)
	dose := plans.File{Name: "RD", Data: got(r.RTDose(t.Context(), r.study, r.check(), plans.GridQuery{SpacingMM: 2, MarginMM: 5}))(t)}
	shifted := func(mm float64) func(*dicom.Implant) {
		return func(implant *dicom.Implant) {
			for _, channel := range implant.Channels {
				for j, dwell := range channel.Dwells {
					channel.Dwells[j].PositionMM = dwell.PositionMM.Sub(dwell.Direction.Scale(mm))
				}
			}
		}
	}
	for _, c := range []struct {
		change func(*dicom.Implant)
		flags  []string
	}{
		{func(*dicom.Implant) {}, nil},
		{shifted(0.5), nil},
		{shifted(3), []string{"gamma_fails", "positions_differ"}},
		{func(i *dicom.Implant) { i.Source.StrengthU *= 1.2 }, []string{"dose_differs", "gamma_fails"}},
	} {
		checked := newRig(t, dose, rewritten(t, plan, "changed", c.change)).check()
		wantNotices(t, checked.Warnings, "other_plan_dose", "no_structure_set")
		if wantNotices(t, checked.Check.Flags, c.flags...); (checked.Check.Verdict == "agrees") != (c.flags == nil) {
			t.Errorf("%s with %v, want %v", checked.Check.Verdict, checked.Check.Flags, c.flags)
		}
	}
}

func TestDoseOfAllFractions(t *testing.T) {
	_, plan := smallPhantom(t, 1)
	threeTimes := newRig(t, rewritten(t, plan, "long", func(i *dicom.Implant) { i.Source.StrengthU *= 3 }))
	dose := got(threeTimes.RTDose(t.Context(), threeTimes.study, threeTimes.check(), plans.GridQuery{SpacingMM: 2}))(t)
	checked := newRig(t, plans.File{Name: "RD", Data: dose}, rewritten(t, plan, "three", func(i *dicom.Implant) { i.Fractions = 3 })).check()
	if agreement := checked.Check.Dose; agreement.FractionsInFile != 3 || agreement.MaxDifferencePercent > 0.01 {
		t.Errorf("%+v", agreement)
	}
}

func TestWrongSourceStrengthFlagsReferencePoints(t *testing.T) {
	r := newRig(t, vendorFiles(t, "gyn-brachyvision-tandem", "RP.dcm")...)
	request := builtIn("gec-estro-2022")
	request.Kind, request.AirKermaStrengthU = plans.KindCheck, 40700*1.03
	plan := r.run(request, nil).Plan
	wantNotices(t, plan.Check.Flags, "reference_point_differs")
	wantNotices(t, plan.Warnings, "strength_differs", "check_flagged")
	if plan.LimitsMet || slices.ContainsFunc(plan.Metrics, func(m plans.Metric) bool { return m.Verdict != plans.VerdictNotEvaluated }) {
		t.Errorf("with no structure set, limits met is %t and the metrics are %v", plan.LimitsMet, plan.Metrics)
	}
}
