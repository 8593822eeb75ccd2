package plans_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/plans"
)

func unchanged(*dicom.Implant) {}

// rigIn is a rig of a site in that zone, whose RT Plan has those attributes.
func rigIn(t *testing.T, zoneName string, site plans.Site, attributes map[tag.Tag]string) rig {
	t.Helper()
	zone := got(time.LoadLocation(zoneName))(t)
	site.Now = func() time.Time { return rigNow.In(zone) }
	set, plan := smallPhantom(t, 1)
	plan = tampered(t, plan, func(d *codec.Dataset) {
		for attribute, value := range attributes {
			setAttribute(d, attribute, value)
		}
	})
	planner := got(plans.NewPlanner(site))(t)
	return rig{planner, t, got(planner.ReadStudy(t.Context(), []plans.File{set, plan}))(t)}
}

// about keeps the warnings whose codes have one of the words.
func about(warnings []plans.Notice, words ...string) []plans.Notice {
	return slices.DeleteFunc(slices.Clone(warnings), func(warning plans.Notice) bool {
		return !slices.ContainsFunc(words, func(word string) bool { return strings.Contains(warning.Code, word) })
	})
}

func TestATimeWithNoZoneIsOneInstantEverywhere(t *testing.T) {
	const typed = "2026-03-03T09:30"
	want := time.Date(2026, 3, 2, 22, 30, 0, 0, time.UTC) // Sydney keeps summer time, at UTC+11
	for filesZone, code := range map[string]string{"+1100": "", "+1000": "summer_time_differs", "-0500": "time_zone_differs"} {
		r := rigIn(t, "Australia/Sydney", plans.Site{}, map[tag.Tag]string{tag.TimezoneOffsetFromUTC: filesZone})
		request := builtIn("gec-estro-2022")
		request.AirKermaStrengthU, request.SourceDate, request.TreatmentDate = 30000, "2026-03-03T09:30+11:00", typed
		plan := asFinished(viaJSON(t, r.prepare(request, nil)))
		wantOnly(t, "the plan", about(plan.Warnings, "time_"), code, "UTC"+filesZone[:3])
		wantOnly(t, "its child", about(r.prepare(plans.Request{}, plan).Warnings, "time_"), code, "")
		for at, code := range map[string]string{typed: code, typed + "+11:00": "", "": ""} {
			table := got(r.DwellTable(plan, plans.TreatmentQuery{At: at}))(t)
			if !table.At.Equal(want) || table.DecayFactor != 1 || table.TimeZone != "UTC+11:00 (Australia/Sydney)" {
				t.Errorf("%s at %q: %v in %s, times %g", filesZone, at, table.At, table.TimeZone, table.DecayFactor)
			}
			wantOnly(t, "the table", about(table.Warnings, "time_"), code, "")
		}
	}
}

func TestAFileWithNoZoneIsReadByTheSitesClock(t *testing.T) {
	r := rigIn(t, "Pacific/Chatham", plans.Site{}, map[tag.Tag]string{tag.TimezoneOffsetFromUTC: ""})
	if date := r.check().Source.Date.Format(time.RFC3339); date != "2025-01-06T09:00:00+13:45" {
		t.Error(date)
	}
}

func TestAStoredPlanKeepsItsInstant(t *testing.T) {
	r := phantomRig(t)
	request := builtIn("gec-estro-2022")
	request.AirKermaStrengthU, request.SourceDate, request.TreatmentDate = 30000, "2026-03-01T09:30+10:00", "2026-03-03T09:30+10:00"
	stored := asFinished(viaJSON(t, r.prepare(request, nil)))
	stored.Dates = nil // as an earlier release wrote it, after reading the date in the files' zone
	if child := r.prepare(plans.Request{}, stored); !child.Source.Date.Equal(stored.Source.Date) {
		t.Error(child.Source)
	}
	table := got(r.DwellTable(stored, plans.TreatmentQuery{}))(t)
	if table.DecayFactor != 1 || table.AtFrom != plans.AtTreatmentDate || !strings.Contains(table.TimeZone, "2026-03-02 23:30 in UTC+00:00") {
		t.Error(table.At, table.AtFrom, table.TimeZone)
	}
	wantNotices(t, got(r.DwellTable(stored, plans.TreatmentQuery{At: "2026-03-03T09:30"}))(t).Warnings, "time_zone_differs")
}

func TestATreatmentThatCannotBeThenIsDoubted(t *testing.T) {
	for _, c := range []struct{ imported, at, ofPlan, ofCheck string }{
		{"20260302", "2026-03-02T00:00Z", "", ""},
		{"20260302", "2026-03-16T10:00Z", "", ""},
		{"20260302", "2026-02-02T10:00Z", "treatment_before_plan", "treatment_before_plan"},
		{"20260302", "2026-03-01T14:00Z", "treatment_before_plan", "treatment_before_plan"},
		{"20260220", "2026-02-25T10:00Z", "treatment_in_the_past", ""},
		{"20250106", "2025-01-07T10:00Z", "treatment_of_old_case", ""},
		{"20260302", "2025-01-06T14:00Z", "treatment_of_old_case", "treatment_of_old_case"},
		{"20260302", "2026-04-02T10:00Z", "treatment_far_ahead", "treatment_far_ahead"},
	} {
		r := rigIn(t, "UTC", plans.Site{}, map[tag.Tag]string{tag.RTPlanDate: c.imported})
		request := builtIn("gec-estro-2022")
		request.TreatmentDate = c.at
		wantOnly(t, c.at, about(r.prepare(request, nil).Warnings, "treatment_"), c.ofPlan, c.at[:10])
		check, query := r.check(), plans.TreatmentQuery{At: c.at}
		check.Source.Date = got(time.Parse("2006-01-02T15:04Z", c.at))(t) // a spent source would be a doubt of its own
		wantOnly(t, c.at, about(got(r.DwellTable(check, query))(t).Warnings, "treatment_"), c.ofCheck, c.at[:10])
		want := map[string]plans.Outcome{"": plans.OutcomePassed, "treatment_of_old_case": plans.OutcomePassed,
			"treatment_before_plan": plans.OutcomeFailed,
			"treatment_far_ahead":   plans.OutcomeNeedsReview}[c.ofCheck]
		if outcome := outcomeOf(got(r.Pretreatment(r.study, check, query))(t), "dates_and_records"); outcome != want {
			t.Errorf("%s: the line has %s, want %s", c.at, outcome, want)
		}
	}
	request := builtIn("gec-estro-2022")
	request.AirKermaStrengthU, request.SourceDate = 40000, "2027-03-01T09:00Z"
	wantNotices(t, phantomRig(t).prepare(request, nil).Warnings, "source_date_to_come")
}

func TestTheSourceInUseAndTheDoubtsAboutIt(t *testing.T) {
	const form = "afterloader: theatre\nsource: flexisource\nserial_number: %s\nair_kerma_strength_u: %d\nsource_date: %s\ninstalled: %s"
	const calibrated = "2025-03-10 10:00 +01:00"
	for _, c := range []struct {
		serial                    string
		strengthU                 int
		calibrated, installed, at string
		inUse, code               string
	}{
		// 08:00 in Sydney is ten hours before 08:00 at the maker's.
		{"S-2", 44000, calibrated, "2025-03-20T08:00", "2025-03-20T07:00", "S-1", ""},
		{"S-2", 44000, calibrated, "2025-03-20T08:00", "2025-03-20T14:00", "S-2", "source_exchange_unclear"},
		{"S-2", 44000, calibrated, "2025-03-20T08:00", "2025-03-21T09:00", "S-2", ""},
		{"S-2", 44000, calibrated, "2025-03-20T08:00+11:00", "2025-03-20T14:00", "S-2", ""},
		{"S-2", 44000, calibrated, "2025-03-20", "2025-03-20T14:00", "S-2", "source_exchange_unclear"},
		{"S-2", 44000, calibrated, "2025-02-20T08:00", "2025-03-21T09:00", "S-2", "installed_before_calibration"},
		{"S-2", 44000, calibrated, "2026-03-20T08:00", "2025-03-21T09:00", "S-1", "certificate_dates_unusual"},
		{"S-2", 44000, "2026-03-10T10:00Z", "2026-03-20T08:00", "2025-03-21T09:00", "S-1", "certificate_dates_unusual"},
		{"S-2", 44000, "2026-02-20T10:00Z", "2026-04-01T08:00", "2026-03-02T20:00", "S-1", "certificate_dates_unusual"},
		{"S-2", 10800, calibrated, "2025-03-20T08:00", "2025-03-21T09:00", "S-2", "certified_strength_unusual"},
		{"S-2", 20000, calibrated, "2025-03-20T08:00", "2025-03-21T09:00", "S-2", "certificates_disagree"},
		{"S-1", 44000, calibrated, "2025-03-20T08:00", "2025-03-21T09:00", "S-1", "certificates_disagree"},
	} {
		newer := fmt.Sprintf(form, c.serial, c.strengthU, c.calibrated, c.installed)
		r := rigIn(t, "Australia/Sydney", theatreSite(t, theatreCertificate, newer), map[tag.Tag]string{tag.TimezoneOffsetFromUTC: "+1100"})
		table := got(r.DwellTable(asFinished(r.prepare(plans.Request{Kind: plans.KindCheck}, nil)), plans.TreatmentQuery{At: c.at}))(t)
		doubts := about(table.Warnings, "certif", "installed", "exchange")
		if table.SerialNumber != c.inUse || (c.code == "") != (len(doubts) == 0) || (c.code != "" && !hasNotice(doubts, c.code)) {
			t.Errorf("%+v: got %s and %v", c, table.SerialNumber, doubts)
		}
	}
}
