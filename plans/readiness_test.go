package plans_test

import (
	"reflect"
	"slices"
	"testing"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/plans"
)

func wantStopped(t testing.TB, judged plans.Readiness, code string) {
	const level = plans.NotForTreatment
	t.Helper()
	if judged.Level != level || !slices.ContainsFunc(judged.Reasons, func(r plans.Reason) bool { return r.Code == code && r.Level == level }) {
		t.Errorf("want %s for %s, got %+v", level, code, judged)
	}
}

// The limits are loose enough for the phantom's equal times, so that only what a test plants speaks against them.
func looseCheck(prescriptionGy float64) plans.Request {
	return plans.Request{Kind: plans.KindCheck, Protocol: plans.ProtocolChoice{Inline: &plans.Protocol{
		PrescriptionGy: prescriptionGy, Limits: []string{"rectum D2cc <= 25 Gy"},
	}}}
}

func TestADoubtAboutImportedTimesStopsTheCheckAndItsEdits(t *testing.T) {
	set, file := smallPhantom(t, 1)
	changed := func(change func(*dicom.Implant)) plans.File { return rewritten(t, file, "RP.dcm", change) }
	for code, c := range map[string]struct {
		file    plans.File
		request plans.Request
	}{
		"prescription_differs": {file, looseCheck(13.5)},
		"too_many_fractions":   {changed(func(m *dicom.Implant) { m.Fractions = 2 }), looseCheck(15)},
		"plan_rejected": {tampered(t, file, func(d *codec.Dataset) { setAttribute(d, tag.ApprovalStatus, "REJECTED") }),
			looseCheck(15)},
		"check_flagged": {tampered(t, file, func(d *codec.Dataset) { changeNumber(setupOf(d), tag.TotalReferenceAirKerma, times(1.2)) }),
			looseCheck(15)},
		"target_missed": {changed(func(m *dicom.Implant) {
			for _, channel := range m.Channels {
				for i := range channel.Dwells {
					channel.TimesS[i] /= 3
				}
			}
		}), looseCheck(15)},
	} {
		t.Run(code, func(t *testing.T) {
			r := newRig(t, set, c.file)
			plan := r.run(c.request, nil).Plan
			for range 3 {
				wantStopped(t, plan.Readiness, code)
				list := got(r.Pretreatment(r.study, plan, plans.TreatmentQuery{}))(t)
				if outcome := outcomeOf(list, "plan"); outcome != plans.OutcomeFailed {
					t.Errorf("the line of the %s itself: %s", plan.Kind, outcome)
				}
				plan = r.run(plans.Request{Kind: plans.KindEdit}, plan).Plan
			}
			if own := r.run(quick(plans.Request{}), plan).Plan.Readiness; slices.ContainsFunc(own.Reasons,
				func(r plans.Reason) bool { return r.Code == code && r.Level == plans.NotForTreatment }) {
				t.Errorf("times of our own are stopped by the imported ones: %+v", own)
			}
		})
	}
}

func TestAPlanOfAnEarlierReleaseIsJudgedByWhatItStored(t *testing.T) {
	r := phantomRig(t)
	plan := r.run(quick(withLimits("urethra D10% <= 16 Gy")), nil).Plan
	plan.Readiness = plans.Readiness{}
	plan.Request = nil
	plan.Warnings = []plans.Notice{{Code: "source_inferred"}, {Code: "of_a_plugin"}, {Code: "needles_planned"}}
	judged := r.Readiness(plan)
	if judged.Reasons[0].Code != "needles_planned" || judged.Reasons[1].Level != plans.NeedsReview || len(judged.Notes) != 1 {
		t.Errorf("the gravest reason is not first, or a note is among them: %+v", judged)
	}
	wantStopped(t, judged, "needles_planned")
	if again := r.prepare(plans.Request{}, plan); again.Settings.Optimizer != "dopsa" || again.Settings.MaxIterations != 1500 {
		t.Errorf("its child has the settings %+v", again.Settings)
	}
	edit := r.run(plans.Request{Kind: plans.KindEdit}, plan).Plan
	edit.Request = nil
	wantNotices(t, r.prepare(plans.Request{}, edit).Warnings, "request_unknown")
	wantStopped(t, r.Readiness(r.prepare(plans.Request{}, plan)), "not_finished")
}

func TestOptionsOutliveEditsOrTheirLossIsSaid(t *testing.T) {
	r := phantomRig(t)
	// The times are beside the point, so each plan gets the check's.
	timed := r.check().Channels
	finished := func(request plans.Request, parent *plans.Plan) *plans.Plan {
		plan := asFinished(r.prepare(request, parent))
		plan.Channels = timed
		return viaJSON(t, plan)
	}
	protocol := withLimits("urethra D10% <= 16 Gy").Protocol
	for name, c := range map[string]struct {
		asked, against plans.Request
		loss           string
	}{
		"robust":     {plans.Request{RobustPercent: 90, RobustErrors: "published", Seed: new(int64(7))}, plans.Request{Optimizer: "dopsa"}, "aim_dropped"},
		"improve":    {plans.Request{Improve: true}, plans.Request{NoSparing: true}, "aim_dropped"},
		"no sparing": {plans.Request{NoSparing: true}, plans.Request{Improve: true}, "option_dropped"},
		"dopsa":      {plans.Request{Optimizer: "dopsa", MaxIterations: 99, TimeLimitS: 3}, plans.Request{Optimizer: "hybrid"}, "option_dropped"},
	} {
		c.asked.Protocol = protocol
		first := finished(c.asked, nil)
		edit := finished(plans.Request{Kind: plans.KindEdit}, finished(plans.Request{Kind: plans.KindEdit}, first))
		if isSaid := hasNotice(edit.Warnings, "aim_dropped"); isSaid != (c.loss == "aim_dropped") {
			t.Errorf("%s: the edit warns %v", name, edit.Warnings)
		}
		again := finished(plans.Request{}, edit)
		if !reflect.DeepEqual(again.Settings, first.Settings) || hasNotice(again.Warnings, c.loss) {
			t.Errorf("%s: %+v has become %+v, with the warnings %v", name, first.Settings, again.Settings, again.Warnings)
		}
		wantNotices(t, r.prepare(c.against, edit).Warnings, c.loss)
	}
}
