package plans_test

import (
	"fmt"
	"testing"

	"dopsa/dicom"
	"dopsa/plans"
)

func TestEveryFractionOfAnImportedPlanCountsInTheCourse(t *testing.T) {
	set, imported := smallPhantom(t, 1)
	r := newRig(t, set, rewritten(t, imported, "RP.dcm", func(implant *dicom.Implant) { implant.Fractions = 5 }))
	request := withProtocol(t, "prescription_gy: 15\nlimits: [rectum D2cc <= 400 Gy EQD2]")
	request.Kind = plans.KindCheck
	alone := r.run(request, nil).Plan
	request.EarlierPlans = []plans.EarlierPlan{{Plan: alone}}
	after := r.run(request, nil).Plan
	edit := r.run(plans.Request{Kind: plans.KindEdit}, after).Plan
	lateEdit := r.run(plans.Request{Kind: plans.KindEdit, EarlierPlans: request.EarlierPlans}, alone).Plan
	for _, plan := range []*plans.Plan{after, edit, lateEdit} {
		wantNear(t, "six fractions", *plan.Metrics[1].EQD2.ValueGy, *alone.Metrics[1].EQD2.ValueGy*6/5, 0.05)
		wantNotices(t, plan.Warnings, "fractions_exceeded")
	}
	request.Kind = plans.KindOptimize
	wantNotices(t, r.prepare(request, nil).Warnings, "earlier_fractions_uncounted")
}

func TestARoleThatMeantAnotherVolumeIsNoticed(t *testing.T) {
	set, imported := smallPhantom(t, 1)
	under := func(structures string) plans.Request {
		return withProtocol(t, fmt.Sprintf("prescription_gy: 13.5\nfractions: 2\nstructures: {%s}\nalpha_beta_gy: {zone: 3}\n"+
			"limits: [zone D10%% <= 300 Gy EQD2]", structures))
	}
	const nested = "near: urethra + 1 mm, zone: near & target"
	first := newRig(t, set, imported)
	request := under(nested)
	request.Kind = plans.KindCheck
	earlier := []plans.EarlierPlan{{Plan: first.run(request, nil).Plan}}
	for _, r := range []rig{first, newRig(t, redrawn(t, set, "again", func(*dicom.StructureSet) {}), catheterJSON(t, imported))} {
		after := func(structures string) plans.Request {
			request := under(structures)
			request.Source, request.AirKermaStrengthU, request.EarlierPlans = "flexisource", 40700, earlier
			return request
		}
		second := asFinished(viaJSON(t, r.prepare(after(nested), nil)))
		for structures, want := range map[string]bool{
			nested: false, "zone: urethra + 1 mm & target": false, "near: urethra + 2 mm, zone: near & target": true, "zone: urethra": true,
		} {
			for _, plan := range []*plans.Plan{r.prepare(after(structures), nil), r.prepare(under(structures), second)} {
				if hasNotice(plan.Warnings, "earlier_role_differs") != want {
					t.Errorf("%s: got %v", structures, plan.Warnings)
				}
			}
		}
		chosen := withProtocol(t, "prescription_gy: 13.5\nfractions: 2\nlimits: [rectum D2cc <= 300 Gy EQD2]")
		chosen.Source, chosen.AirKermaStrengthU, chosen.EarlierPlans = "flexisource", 40700, earlier
		chosen.Structures = map[string]string{"rectum": "Bladder", "bladder": "none"}
		wantNotices(t, r.prepare(chosen, nil).Warnings, "earlier_role_differs")
	}
}

func TestAnEarlierPlanForALaterDayIsDoubted(t *testing.T) {
	r := phantomRig(t)
	request := withProtocol(t, "prescription_gy: 13.5\nfractions: 2\nlimits: [target V150% <= 40 %]")
	request.AirKermaStrengthU, request.TreatmentDate = 40700, "2026-03-10T09:00Z"
	request.EarlierPlans = []plans.EarlierPlan{{Plan: asFinished(r.prepare(request, nil))}}
	for date, want := range map[string]bool{"2026-03-03T09:00Z": true, "2026-03-17T09:00Z": false} {
		request.TreatmentDate = date
		if warnings := r.prepare(request, nil).Warnings; hasNotice(warnings, "earlier_plan_is_later") != want {
			t.Errorf("%s: got %v", date, warnings)
		}
	}
}
