package plans_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"dopsa/plans"
)

// wantOnly wants one warning with that code and those words or, for an empty code, none.
func wantOnly(t *testing.T, what string, warnings []plans.Notice, code, words string) {
	t.Helper()
	if code == "" && len(warnings) == 0 {
		return
	}
	if len(warnings) != 1 || warnings[0].Code != code || !strings.Contains(warnings[0].Message, words) {
		t.Errorf("%s: got %v, want %s with %q", what, warnings, code, words)
	}
}

func TestASlipInAProtocolOpensAndReachesThePlan(t *testing.T) {
	r := phantomRig(t)
	const boost, twice = "prescription_gy: 15\n", "prescription_gy: 13.5\nfractions: 2\n"
	for _, c := range []struct{ text, code, words string }{
		{"prescription_gy: 27\nfractions: 2", "prescription_implausible", "write 13.5"},
		{"prescription_gy: 38", "prescription_implausible", "total of a course"},
		{"prescription_gy: 15\nfractions: 25", "prescription_implausible", "earlier_course"},
		{"prescription_gy: 2\nfractions: 13", "prescription_unusual", "swapped"},
		{"prescription_gy: 25", "prescription_unusual", "digits"},
		{"prescription_gy: 15\nfractions: 2", "", ""},
		{"prescription_gy: 13.5\nfractions:", "field_blank", "reads as 1"},
		{boost + "robust_percent: # to be agreed", "field_blank", "robust_percent"},
		{boost + "fractions: null\ngoals:", "", ""},
		{"prescription_gy: 1.5", "prescription_unusual", "15 Gy"},
		{"```yaml\nprescription_gy: 21\n```", "", ""},
		{"prescription_gy: 9.5\nfractions: 4", "", ""},
		{boost + "earlier_course: {dose_gy: 2, fractions: 23}", "earlier_course_implausible", "write 46"},
		{boost + "earlier_course: {dose_gy: 7.25, fractions: 5}", "earlier_course_implausible", "write 36.25"},
		{boost + "earlier_course: {dose_gy: 25, fractions: 45}", "earlier_course_implausible", "swapped"},
		{boost + "earlier_course: {dose_gy: 46, fractions: 2}", "earlier_course_unusual", "their number"},
		{boost + "earlier_course: {dose_gy: 107, fractions: 23}", "earlier_course_unusual", "BED"},
		{boost + "earlier_course: {dose_gy: 25, fractions: 5}", "", ""},
		{boost + "earlier_course: {dose_gy: 78, fractions: 39}", "", ""},
		{boost + "alpha_beta_gy: {target: 15}", "alpha_beta_unusual", "1.5"},
		{boost + "alpha_beta_gy: {rectum: 0.3}", "alpha_beta_unusual", "3 is meant"},
		{boost + "alpha_beta_gy: {rectum: 10}", "alpha_beta_unusual", "tumour"},
		{boost + "alpha_beta_gy: {target: 10, rectum: 3}", "", ""},
		{boost + "max_dwell_ratio: 200", "dwell_ratio_unusual", "factor"},
		{boost + "sparing_points: 15", "sparing_unusual", "1.5"},
		{boost + "sparing_above_percent: 59", "sparing_unusual", "59"},
		{boost + "structures: {target: target + 0.3 mm}", "margin_unusual", "write 3 mm"},
		{boost + "structures: {ring: (target + 30 mm) - target}", "margin_unusual", "3 mm is meant"},
		{boost + "priorities: [rectum D2cc >= 10 Gy]", "organ_dose_demanded", "<="},
		{boost + "goals: [target V100% <= 95 %]", "bound_reversed", "sign"},
		{boost + "goals: [target V150% >= 40 %]", "bound_reversed", "sign"},
		{boost + "goals: [target D90% <= 115 %, urethra D90% >= 90 %, target V200% <= 15 %]", "", ""},
		{twice + "goals: [rectum D2cc <= 20 Gy]", "bound_for_course", "divide"},
		{twice + "goals: [target D90% >= 27 Gy]", "bound_for_course", "divide"},
		{"prescription_gy: 14\nfractions: 2\ngoals: [target D90% >= 7 Gy]", "bound_for_course", "write 7"},
		{twice + "goals: [target D90% >= 13.5 Gy, urethra Max <= 17 Gy, rectum D2cc <= 10 Gy]", "", ""},
		{boost + "goals: [rectum D2cc <= 75 Gy EQD2]", "bound_for_course", "earlier_course"},
		{boost + "goals: [target V150% <= 0.4 %]", "share_as_percent", "write 40 %"},
		{boost + "goals: [target D0.9% >= 15 Gy]", "share_as_percent", "write 90 %"},
		{boost + "goals: [rectum V75% <= 100 %]", "weak_limit", "restricts nothing"},
	} {
		request := withProtocol(t, c.text+"\nlimits: [urethra D10% <= 115 %]")
		warnings := plans.ProtocolWarnings(request.Protocol.Inline)
		wantOnly(t, c.text, warnings, c.code, c.words)
		if plan := r.prepare(request, nil); c.code != "" && !hasNotice(plan.Warnings, c.code) {
			t.Errorf("%s: the plan has %v", c.text, plan.Warnings)
		}
	}
}

func TestNothingThatIsBuiltInIsDoubted(t *testing.T) {
	wantOnly(t, "the built-in files", plannerAt(t, plans.Site{}).Warnings(), "", "")
	wantOnly(t, "a summed protocol", plans.ProtocolWarnings(withProtocol(t, summedProtocol).Protocol.Inline), "", "")
}

func TestASlipInAnAfterloaderOpensAndReachesThePlan(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	for slip, words := range map[[2]string]string{
		{"20\npositions_per_channel: 100", "100\npositions_per_channel: 20"}: "swapped",
		{"min_dwell_s: 0.1", "min_dwell_s: 10"}:                              "decimal point",
		{"max_dwell_s: 100", "max_dwell_s: 15"}:                              "write 900",
	} {
		folder := folderWith(t, "theatre.yaml", strings.Replace(theatreProfile, slip[0], slip[1], 1))
		r := siteRig(t, plans.Site{AfterloadersDir: folder, Afterloader: "theatre"}, set, plan)
		wantOnly(t, slip[1], r.Warnings(), "afterloader_unusual", words)
		wantNotices(t, r.prepare(builtIn("gec-estro-2022"), nil).Warnings, "afterloader_unusual")
	}
}

func TestATemplatesRangesAreReadAndItsSlipsDoubted(t *testing.T) {
	for _, c := range []struct {
		columns, rows, pitch, offset string
		holes                        int
		code, words                  string
	}{
		{"A-M", "1-13", "5", "3.5", 169, "", ""},
		{"[a–g]", "13 to 1", "5", "3.5", 91, "", ""},
		{"A-M", "13", "5", "3.5", 13, "template_unusual", "their number"},
		{"[A-F, G]", "1-13", "5", "3.5", 91, "", ""},
		{"A-m", "1-13", "5", "3.5", 13, "template_unusual", "list each label"},
		{"1-13", "1-13", "5", "3.5", 1, "template_unusual", "list each label"},
		{"A-G", "[1, 2, 4, 5]", "5", "3.5", 28, "template_unusual", "even steps"},
		{"A-M", "1-7", "10", "3.5", 91, "template_unusual", "span 120 mm"},
		{"A-M", "1-13", "5", "0.35", 169, "tip_offset_in_centimetres", "write 3.5"},
	} {
		text := fmt.Sprintf("columns: %s\nrows: %s\npitch_mm: %s\ntip_offset_mm: %s", c.columns, c.rows, c.pitch, c.offset)
		template := got(plans.ParseTemplate([]byte(text)))(t)
		if holes := len(template.Columns) * len(template.Rows); holes != c.holes {
			t.Errorf("%s: %d holes, want %d", text, holes, c.holes)
		}
		warnings := plannerAt(t, plans.Site{TemplatesDir: folderWith(t, "ward.yaml", text)}).Warnings()
		wantOnly(t, text, warnings[:min(len(warnings), 1)], c.code, c.words)
	}
}

func TestASlipInACatheterFileIsNamed(t *testing.T) {
	table := "channel,x_mm,y_mm,z_mm,tip_offset_mm,channel_length_mm\n"
	for channel := 1; channel <= 6; channel++ {
		table += fmt.Sprintf("%[1]d,%[2]d,85,-723,3.5,1234\n%[1]d,%[2]d,85,-772,3.5,1234\n", channel, 5*channel)
	}
	for _, c := range []struct{ from, to, code, words string }{
		{"", "", "", ""},
		{"2,10,85,-772", "2,13,85,-772", "", ""}, // a needle that is a little aslant
		{"2,10,85,-723", "2,10,85,723", "channel_length_contradicted", "lost its sign"},
		{"2,10,85,-723", "2,10,85,723", "catheter_too_long", "z in point 1"},
		{"1,5,85,-772", "1,-5,85,-772", "catheter_strays", "x in point 2"},
		{"3,15,85,-772", "3,15,8.5,-772", "catheter_strays", "digits"},
		{",3.5,", ",0.35,", "tip_offset_in_centimetres", "centimetres"},
		{",3.5,", ",35,", "tip_offset_unusual", "decimal point"},
		{"3.5,1234\n4,20,85,-772,3.5", "5.3,1234\n4,20,85,-772,5.3", "tip_offset_unusual", "channel 4"},
		{"1234", "2134", "channel_length_long", "digits"},
	} {
		warnings := importedImplant(t, []byte(strings.ReplaceAll(table, c.from, c.to))).Warnings
		isFound := len(warnings) == 0 && c.code == ""
		for _, warning := range warnings {
			isFound = isFound || (warning.Code == c.code && strings.Contains(warning.Message, c.words))
		}
		if !isFound {
			t.Errorf("%s: got %v, want %s with %q", c.to, warnings, c.code, c.words)
		}
	}
}

func TestAPathLongerThanItsChannelIsNotPlanned(t *testing.T) {
	set, _ := smallPhantom(t, 1)
	table := "channel,x_mm,y_mm,z_mm,tip_offset_mm,channel_length_mm\n1,8,0,1400,3.5,1234\n1,8,0,-50,3.5,1234\n" +
		"2,-8,0,20,3.5,1234\n2,-8,0,-50,3.5,1234\n"
	r := newRig(t, set, plans.File{Name: "needles.csv", Data: []byte(table)})
	request := builtIn("gec-estro-2022")
	request.Source, request.AirKermaStrengthU = "flexisource", 40700
	r.refuses(request, nil, "channel_length_contradicted", "channel 1", "1450 mm")
	request.SwitchOff = []plans.DwellRef{{Channel: 1}}
	r.prepare(request, nil)
}

func TestADwellBeyondItsChannelStopsAStoredPlan(t *testing.T) {
	r, plan := socketedCheck(t, unchanged)
	plan.Channels[2].Dwells[0].RelativeMM = 1495
	table := got(r.DwellTable(plan, plans.TreatmentQuery{At: oneHalfLifeOn}))(t)
	if !hasNotice(table.Warnings, "dwell_beyond_channel") || table.Readiness.Level != plans.NotForTreatment {
		t.Error(table.Warnings, table.Readiness)
	}
}

func TestSocketsAreReadAsPeopleListThem(t *testing.T) {
	r, plan := socketedCheck(t, unchanged)
	for _, c := range []struct{ entries, code string }{
		{"1–20: 1240", ""}, {"1 to 20: 1240", ""}, {"1-10, 11-20: 1240", ""}, {"1..6; 7 and 8-12: 1240", ""}, {"12—1: 1240", ""},
		{"1–20: 1240\n  5: 1240", ""},
		{"5: 1300\n  1–20: 1240", "socket_has_two_lengths"},
		{"1-12: 1240\n  13/20: 1240", "socket_unclear"},
		{"1-12: 1240\n  -20: 1240", "socket_unclear"},
		{"1-12: 1240\n  13: 2140", "recorded_length_unusual"},
	} {
		planner := plannerAt(t, theatreSite(t, "afterloader: theatre\nchannel_lengths_mm:\n  "+c.entries))
		query := plans.TreatmentQuery{At: oneHalfLifeOn}
		list := got(planner.Pretreatment(r.study, plan, query))(t)
		if outcomeOf(list, "channel_map") != plans.OutcomePassed || outcomeOf(list, "channel_lengths") != plans.OutcomePassed {
			t.Errorf("%s: %v", c.entries, list.Checks)
		}
		wantOnly(t, c.entries, planner.Warnings(), c.code, "line")
		isReason := slices.ContainsFunc(list.Readiness.Reasons, func(reason plans.Reason) bool { return reason.Code == c.code })
		if c.code != "" && !isReason {
			t.Errorf("%s: %v", c.entries, list.Readiness)
		}
	}
}

func TestASlipInAQueryOfTheIndicesIsDoubted(t *testing.T) {
	r := phantomRig(t)
	query := plans.IndicesQuery{EarlierDoseGy: 2, EarlierFractions: 23}
	wantOnly(t, "23 x 2 Gy", got(r.Indices(t.Context(), r.study, r.check(), query))(t).Warnings, "earlier_course_implausible", "write 46")
}

func TestASlipInATemplateReachesThePattern(t *testing.T) {
	r := newRig(t, smallGland(t))
	request := patternRequest(6)
	request.Template.Inline = got(plans.ParseTemplate([]byte("columns: A-M\nrows: 1-13\npitch_mm: 5\ntip_offset_mm: 0.35")))(t)
	wantNotices(t, got(r.PreparePattern(t.Context(), r.study, request))(t).Warnings, "tip_offset_in_centimetres")
}
