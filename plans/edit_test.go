package plans_test

import (
	"reflect"
	"slices"
	"testing"

	"dopsa/dicom"
	"dopsa/plans"
)

func TestEditMakesANewPlan(t *testing.T) {
	r := phantomRig(t)
	request := builtIn("gec-estro-2022")
	request.Kind = plans.KindCheck
	parent := r.run(request, nil).Plan
	before := viaJSON(t, parent)
	result := r.run(plans.Request{
		DwellTimes: []plans.DwellTime{{Channel: 1, Position: 2, TimeS: 250.3}},
		SwitchOff:  []plans.DwellRef{{Channel: 2}, {Channel: 3, Position: 1}},
	}, parent)
	child, exported := result.Plan, importedImplant(t, result.RTPlan)
	if !reflect.DeepEqual(parent, before) {
		t.Error("the parent changed")
	}
	if child.ParentID != parent.ID || child.ID == parent.ID || child.RTPlanUID == parent.RTPlanUID || child.Kind != plans.KindEdit || child.Check != nil {
		t.Errorf("the child is %s %s of %s", child.Kind, child.ID, child.ParentID)
	}
	if len(exported.Channels) != 11 || len(exported.Channels[1].Dwells) != len(parent.Channels[2].Dwells)-1 || child.Channels[1].TotalTimeS != 0 {
		t.Errorf("what is switched off was exported: %+v", exported.Channels[:2])
	}
	wantNear(t, "the exported time", exported.Channels[0].TimesS[1], 250.3, 1e-9)
	wantNear(t, "another channel's time", child.Channels[5].TotalTimeS, parent.Channels[5].TotalTimeS, 0)
	if wantNotices(t, child.Warnings, "limit_breached", "dwell_ratio_exceeded"); child.LimitsMet {
		t.Error("250 s at one position meets every limit")
	}

	for word, edit := range map[string]plans.DwellTime{"multiple of 0.1": {Channel: 1, Position: 1, TimeS: 1.25}, "999.9": {Channel: 1, Position: 1, TimeS: 1000}} {
		r.refuses(plans.Request{DwellTimes: []plans.DwellTime{edit}}, child, "afterloader_limit", word)
	}
	r.refuses(plans.Request{DwellTimes: []plans.DwellTime{{Channel: 1, Position: 99}}}, child, "unknown_dwell")
	r.refuses(plans.Request{DwellTimes: []plans.DwellTime{{Channel: 1, Position: 1, TimeS: -1}}}, child, "invalid_option")
	r.refuses(plans.Request{Kind: plans.KindEdit, AirKermaStrengthU: 20000}, child, "invalid_option", "optimize again")
	r.refuses(plans.Request{}, r.prepare(request, nil), "plan_not_finished")
	revive := plans.Request{DwellTimes: []plans.DwellTime{{Channel: 2, Position: 1, TimeS: 3}}}
	r.refuses(revive, child, "invalid_option", "switch_on")
	revive.SwitchOn = []plans.DwellRef{{Channel: 2, Position: 1}}
	wantNear(t, "the revived channel", r.prepare(revive, child).Channels[1].TotalTimeS, 3, 0)
}

func TestAnOmittedRoleStaysOutOfLaterPlans(t *testing.T) {
	r := phantomRig(t)
	request := builtIn("gec-estro-2022")
	request.Kind, request.Structures = plans.KindCheck, map[string]string{"rectum": "none"}
	edited := r.run(plans.Request{Kind: plans.KindEdit}, r.run(request, nil).Plan).Plan
	hasRectum := func(plan *plans.Plan) bool {
		return slices.ContainsFunc(plan.Structures, func(s plans.Structure) bool { return s.Role == "rectum" })
	}
	if again := r.prepare(plans.Request{}, edited); hasRectum(edited) || hasRectum(again) || !hasNotice(again.Warnings, "missing_structure") {
		t.Errorf("the edit has %v, and its new optimization %v", edited.Structures, again.Structures)
	}
	if back := r.prepare(plans.Request{Structures: map[string]string{"rectum": "Rectum"}}, edited); !hasRectum(back) || back.Settings.OmittedRoles != nil {
		t.Errorf("the rectum was chosen, and the plan has %v without %v", back.Structures, back.Settings.OmittedRoles)
	}
}

func TestAnEditsSliceShowsTheImportedPlanOnRequest(t *testing.T) {
	r := phantomRig(t)
	imported := r.check()
	edited := r.run(plans.Request{DwellTimes: []plans.DwellTime{{Channel: 1, Position: 2, TimeS: 99}}}, imported).Plan
	dosesGy := func(plan *plans.Plan, query plans.SliceQuery) []float32 {
		return got(r.Slice(t.Context(), r.study, plan, query))(t).DoseGy
	}
	shown := dosesGy(edited, plans.SliceQuery{Imported: true})
	if !slices.Equal(shown, dosesGy(imported, plans.SliceQuery{})) || slices.Equal(shown, dosesGy(edited, plans.SliceQuery{})) {
		t.Error("the slice does not show the imported plan's dose")
	}
}

func TestAnEditKeepsAnImportedPrescriptionOfAnySize(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t, set, rewritten(t, plan, "qa", func(implant *dicom.Implant) { implant.PrescriptionGy = 0.05 }))
	wantNear(t, "the prescription", r.prepare(plans.Request{Kind: plans.KindEdit}, r.check()).PrescriptionGy, 0.05, 0)
}

func TestComparison(t *testing.T) {
	r := phantomRig(t)
	imported := r.check()
	request := builtIn("rtog-0321")
	request.Kind, request.SwitchOff = plans.KindEdit, []plans.DwellRef{{Channel: 1}, {Channel: 2}}
	edited := r.run(request, imported).Plan
	comparison := got(r.Compare(t.Context(), r.study, edited, nil))(t)
	if !reflect.DeepEqual(comparison.Plan.Metrics, edited.Metrics) || comparison.Other.ID != "imported" || *comparison.Differences[0] >= 0 {
		t.Errorf("against %s, V100 differs by %g", comparison.Other.ID, *comparison.Differences[0])
	}
	wantNotices(t, comparison.Warnings, "prescription_differs")
	wantNear(t, "the imported D90", *metricOf(t, comparison.Other.Metrics, "target", "D90%").Value, *metricOf(t, imported.Metrics, "target", "D90%").Value, 0)
	if byPlan := got(r.Compare(t.Context(), r.study, edited, imported))(t); !reflect.DeepEqual(byPlan.Other.Metrics, comparison.Other.Metrics) {
		t.Error("the check and the imported plan compare differently")
	}
	same := got(r.Compare(t.Context(), r.study, edited, edited))(t)
	if slices.ContainsFunc(same.Differences, func(d *float64) bool { return *d != 0 }) {
		t.Error("a plan differs from itself")
	}
	set, plan := smallPhantom(t, 2)
	_, err := r.Compare(t.Context(), r.study, edited, newRig(t, set, plan).check())
	wantRefusal(t, err, "other_study")
}
