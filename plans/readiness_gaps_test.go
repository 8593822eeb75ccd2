package plans_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/plans"
)

func reasonCodes(judged plans.Readiness) (codes []string) {
	for _, reason := range judged.Reasons {
		codes = append(codes, reason.Code)
	}
	return codes
}

func wantReason(t *testing.T, what string, judged plans.Readiness, code string, times int) {
	t.Helper()
	if found := slices.DeleteFunc(reasonCodes(judged), func(other string) bool { return other != code }); len(found) != times {
		t.Errorf("%s: want %s %d times, got %+v", what, code, times, judged.Reasons)
	}
}

func isUnchecked(judged plans.Readiness, code string) bool { return hasNotice(judged.NotChecked, code) }

func TestAStoredPlanIsDoubtedForWhatItsReleaseDidNotKnow(t *testing.T) {
	r := phantomRig(t)
	request := withProtocol(t, "prescription_gy: 15\nearlier_course: {dose_gy: 2, fractions: 23}\nlimits: [rectum D2cc <= 75 Gy EQD2]")
	request.Kind = plans.KindCheck
	plan := r.run(request, nil).Plan
	if isUnchecked(plan.Readiness, "ceilings") {
		t.Error("a new plan is said not to be held against the ceilings")
	}
	plan.Request = nil
	wantReason(t, "with its warning", r.Readiness(plan), "earlier_course_implausible", 1)
	plan.Warnings = nil
	wantStopped(t, r.Readiness(plan), "earlier_course_implausible")
	if !isUnchecked(r.Readiness(plan), "ceilings") {
		t.Error("the ceilings read as passed")
	}
}

func TestAPlanThatWasChangedByHandIsNotForTreatment(t *testing.T) {
	r := phantomRig(t)
	plan := r.check()
	wantReason(t, "as it was written", r.Readiness(viaJSON(t, plan)), "plan_altered", 0)
	for what, change := range map[string]func(*plans.Plan){
		"a time":       func(p *plans.Plan) { p.Channels[1].Dwells[0].TimeS += 0.1 },
		"a moved time": func(p *plans.Plan) { p.Channels[1].Dwells[0].TimeS++; p.Channels[2].Dwells[0].TimeS-- },
		"the strength": func(p *plans.Plan) { p.Source.AirKermaStrengthU *= 1.01 },
		"a channel":    func(p *plans.Plan) { p.Channels = p.Channels[1:] },
	} {
		altered := viaJSON(t, plan)
		change(altered)
		wantReason(t, what, got(r.DwellTable(altered, plans.TreatmentQuery{}))(t).Readiness, "plan_altered", 1)
	}
}

func TestFiguresOfTheWrongStructureOrOfNoneAreDoubted(t *testing.T) {
	r := phantomRig(t)
	checked := func(structures map[string]string) plans.Readiness {
		return r.run(plans.Request{Kind: plans.KindCheck, Structures: structures}, nil).Plan.Readiness
	}
	wantReason(t, "swapped organs", checked(map[string]string{"rectum": "Urethra", "urethra": "Rectum"}), "role_misnamed", 2)
	aimless := checked(map[string]string{"target": "none"})
	wantReason(t, "no target", aimless, "target_not_judged", 1)
	wantReason(t, "no target", aimless, "role_misnamed", 0)
	if !isUnchecked(aimless, "coverage") {
		t.Error("the coverage reads as passed")
	}

	set, file := smallPhantom(t, 1)
	r = newRig(t, redrawn(t, set, "RS.dcm", func(s *dicom.StructureSet) { roiNamed(s, "Urethra").Name = "U1" }), file)
	wantReason(t, "no urethra", r.run(quick(withLimits("rectum D2cc <= 10 Gy")), nil).Plan.Readiness, "urethra_not_judged", 1)
}

func TestAMissingOrganIsOneReason(t *testing.T) {
	request := withLimits("urethra D10% <= 17 Gy", "urethra D30% <= 15 Gy")
	request.Kind = plans.KindCheck
	request.Structures = map[string]string{"urethra": "none"}
	r := phantomRig(t)
	plan := r.run(request, nil).Plan
	for code, times := range map[string]int{"missing_structure": 1, "limit_not_evaluated": 0, "limit_unmet": 0} {
		wantReason(t, "with its warning", plan.Readiness, code, times)
	}
	plan.Warnings = nil
	wantReason(t, "without it", r.Readiness(plan), "limit_not_evaluated", 2)
}

func TestAGoalThatAsksForLittleExcusesNoColdTarget(t *testing.T) {
	r := phantomRig(t)
	plan := r.check()
	for goalPercent, verdict := range map[float64]plans.Verdict{59: plans.VerdictMet, 70: plans.VerdictUnmet, 95: plans.VerdictUnmet} {
		plan.Metrics = []plans.Metric{{Role: "target", Metric: "V100%", Unit: "%", Purpose: plans.PurposeGoal,
			Operator: ">=", Limit: &goalPercent, Value: new(66.0), Verdict: verdict}}
		wantReason(t, fmt.Sprint("a goal of ", goalPercent), r.Readiness(plan), "goal_far_missed", 1)
	}
}

func TestACheckThatAgreesWithinLooseTolerancesIsDoubted(t *testing.T) {
	r := phantomRig(t)
	plan := r.check()
	plan.Check.Verdict = "agrees"
	for gamma, times := range map[plans.GammaCriteria]int{
		{DosePercent: 3, DistanceMM: 3}: 0, {DosePercent: 20, DistanceMM: 1}: 1, {DosePercent: 2, DistanceMM: 10}: 1,
	} {
		plan.Check.Gamma = gamma
		wantReason(t, fmt.Sprint(gamma), r.Readiness(plan), "tolerance_loose", times)
	}
}

func TestABlankFieldIsDoubtedAsLongAsItsProtocolIsKept(t *testing.T) {
	r := phantomRig(t)
	parent := viaJSON(t, asFinished(r.prepare(withProtocol(t, "prescription_gy: 15\nfractions:\nlimits: [rectum D2cc <= 10 Gy]"), nil)))
	wantNotices(t, r.prepare(plans.Request{}, parent).Warnings, "field_blank")
	if hasNotice(r.prepare(builtIn("gec-estro-2022"), parent).Warnings, "field_blank") {
		t.Error("it outlasts its protocol")
	}
}

// certificateOf is that of a new source, which is installed on the day of its calibration.
func certificateOf(serial, day string) string {
	return fmt.Sprintf("afterloader: theatre\nsource: flexisource\nair_kerma_strength_u: 40700\nserial_number: %s\nsource_date: %sT08:00Z", serial, day)
}

// datedPlan has no times, since only its source matters.
func datedPlan(t *testing.T, r rig, strengthU float64, sourceDate, treatmentDate string) *plans.Plan {
	t.Helper()
	request := builtIn("gec-estro-2022")
	request.AirKermaStrengthU, request.SourceDate, request.TreatmentDate = strengthU, sourceDate, treatmentDate
	return asFinished(r.prepare(request, nil))
}

func TestACertificateThatIsAYearEarlyIsDoubted(t *testing.T) {
	for days, isDoubted := range map[string]bool{
		"2025-02-20 2025-11-20": true, // alone before the old source
		"2024-11-25 2025-02-10 2025-02-20 2025-05-20 2025-08-20 2025-11-20": true,  // among a whole history
		"2024-11-25 2025-02-20 2025-05-20 2025-08-20 2025-11-20":            false, // a whole history
		"2025-02-20 2026-02-25": false, // a newer source is in
		"2025-11-20 2026-02-20": false,
	} {
		var records []string
		for day := range strings.FieldsSeq(days) {
			records = append(records, certificateOf("S"+day, day))
		}
		if warnings := plannerAt(t, theatreSite(t, records...)).Warnings(); hasNotice(warnings, "certificate_dates_unusual") != isDoubted {
			t.Errorf("%s: %v", days, warnings)
		}
	}
}

func TestANewCertificateThatIsNotReadIsDoubted(t *testing.T) {
	for _, c := range []struct{ name, text, code string }{
		{"new.yaml.txt", certificateOf("S-2", "2026-02-20"), "certificate_not_read"},
		{"new", certificateOf("S-2", "2026-02-20"), "certificate_not_read"},
		{"old.txt", certificateOf("S-0", "2025-08-20"), ""},
		{"README.txt", "Add a file at each exchange.", ""},
	} {
		site := theatreSite(t, certificateOf("S-1", "2025-11-20"))
		savedAs(t, site.EquipmentDir, c.name, []byte(c.text))
		wantOnly(t, c.name, plannerAt(t, site).Warnings(), c.code, c.name)
	}
}

func TestTimesForASourceThatHasBeenTakenOutAreDoubted(t *testing.T) {
	set, file := smallPhantom(t, 1)
	plan := datedPlan(t, siteRig(t, theatreSite(t), set, file), 40700, "2025-11-20T08:00Z", "2026-02-18T09:00Z")
	old := certificateOf("S-1", "2025-11-20")
	wantReason(t, "before the exchange", plannerAt(t, theatreSite(t, old)).Readiness(plan), "source_exchanged", 0)
	exchanged := plannerAt(t, theatreSite(t, old, certificateOf("S-2", "2026-02-20")))
	wantReason(t, "the plan", exchanged.Readiness(plan), "source_exchanged", 1)
	wantNotices(t, got(exchanged.DwellTable(plan, plans.TreatmentQuery{}))(t).Warnings, "source_exchanged")
	onRecord := got(exchanged.DwellTable(plan, plans.TreatmentQuery{At: "2026-02-18T09:00Z"}))(t)
	wantReason(t, "an hour that is asked for", onRecord.Readiness, "source_exchanged", 0)
}

func TestAWeakSourceIsDoubtedUntilSomethingConfirmsIt(t *testing.T) {
	r := phantomRig(t)
	plan := datedPlan(t, r, 10000, "", "")
	wantReason(t, "10000 mCi", r.Readiness(plan), "unusual_strength", 1)
	wantReason(t, "by the console", got(r.DwellTable(plan, plans.TreatmentQuery{ConsoleStrengthU: 10010}))(t).Readiness, "unusual_strength", 0)
	wantReason(t, "a usual source", r.Readiness(datedPlan(t, r, 16000, "", "")), "unusual_strength", 0)
	wantReason(t, "a spent source", r.Readiness(datedPlan(t, r, 3000, "", "")), "unusual_strength", 1)
}

func TestAnHourFarFromThePlansTreatmentDateIsDoubted(t *testing.T) {
	r := phantomRig(t)
	plan := datedPlan(t, r, 40700, "", "2026-03-12T09:00Z")
	for _, c := range []struct {
		at               string
		fractions, times int
	}{{"2026-03-13T15:00Z", 1, 0}, {"2026-03-21T09:00Z", 1, 1}, {"2026-03-21T09:00Z", 2, 0}, {"2026-03-02T15:00Z", 2, 1}} {
		plan.Fractions = c.fractions
		wantReason(t, c.at, got(r.DwellTable(plan, plans.TreatmentQuery{At: c.at}))(t).Readiness, "treatment_date_differs", c.times)
	}
}

func TestTheListAndTheTableGiveTheSameReasonsOnce(t *testing.T) {
	r, plan := socketedCheck(t, unchanged)
	for what, c := range map[string]struct {
		site        plans.Site
		at, warning string
	}{
		"another strength": {theatreSite(t, strings.Replace(theatreCertificate, "40700", "47000", 1)), oneHalfLifeOn, "strength_differs"},
		"other lengths":    {theatreSite(t, strings.Replace(theatreLengths, "1240", "1250", 1)), oneHalfLifeOn, "pretreatment_failed"},
		"endless times":    {plans.Site{}, "2027-06-06T09:00Z", "afterloader_limit"},
	} {
		planner, query := plannerAt(t, c.site), plans.TreatmentQuery{At: c.at}
		list, table := got(planner.Pretreatment(r.study, plan, query))(t), got(planner.DwellTable(plan, query))(t)
		if !reflect.DeepEqual(list.Readiness, table.Readiness) {
			t.Errorf("%s: the list has %+v, and the table %+v", what, list.Readiness, table.Readiness)
		}
		wantReason(t, what, table.Readiness, "pretreatment_failed", 1)
		wantNotices(t, table.Warnings, c.warning)
	}
}

func TestASlipInATemplateReachesNeedleAdvice(t *testing.T) {
	r := phantomRig(t)
	plan := r.run(quick(builtIn("gec-estro-2022")), nil).Plan
	template := got(plans.ParseTemplate([]byte("columns: A-C\nrows: 1-3\npitch_mm: 5\ntip_offset_mm: 0.35")))(t)
	request := plans.AnalysisRequest{Kind: plans.AnalysisNeedles,
		Needles: &plans.NeedleOptions{Proposals: new(1), Template: &plans.TemplateChoice{Inline: template}}}
	prepared := got(r.PrepareAnalysis(t.Context(), r.study, plan, request))(t)
	wantNotices(t, got(r.RunAnalysis(t.Context(), r.study, plan, prepared, plans.Control{}))(t).Warnings, "tip_offset_in_centimetres")
}
