package plans_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/plans"
	"dopsa/plans/internal/draft"
)

// The phantom's source has 40700 U at 09:00 UTC on 6 January 2025. Ir-192 loses half in 73.827 days, which are
// 73 days, 19 hours, 50 minutes and 53 seconds.
const (
	theatreProfile = "name: theatre\nchannels: 20\npositions_per_channel: 100\ntime_resolution_s: 0.1\n" +
		"min_dwell_s: 0.1\nmax_dwell_s: 100\n"
	theatreCertificate = "afterloader: Theatre\nserial_number: S-1\nsource: flexisource\n" +
		"air_kerma_strength_u: 40700\nsource_date: 2025-01-06T10:00+01:00\n"
	theatreLengths = "afterloader: theatre\nchannel_lengths_mm: {1-20: 1240 mm, 21: 1300}\n"
	oneHalfLifeOn  = "2025-03-21T04:50:53Z"
)

func theatreSite(t testing.TB, records ...string) plans.Site {
	t.Helper()
	folder := t.TempDir()
	for i, text := range records {
		savedAs(t, folder, fmt.Sprint(i, ".yaml"), []byte(text))
	}
	profiles := folderWith(t, "theatre.yaml", theatreProfile)
	return plans.Site{AfterloadersDir: profiles, Afterloader: "theatre", EquipmentDir: folder}
}

// socketedCheck returns a check of the phantom's plan, whose channels 1 to 12 are on the sockets 12 to 1.
func socketedCheck(t testing.TB, change func(*dicom.Implant)) (rig, *plans.Plan) {
	t.Helper()
	set, plan := smallPhantom(t, 1)
	ofItsDay := func(d *codec.Dataset) { setAttribute(d, tag.RTPlanDate, "20250106") }
	r := newRig(t, set, tampered(t, rewritten(t, plan, "RP.dcm", change), ofItsDay))
	check := r.check()
	for i := range check.Channels {
		check.Channels[i].Socket = strconv.Itoa(len(check.Channels) - i)
	}
	return r, check
}

func TestEachCheckBeforeTreatmentCanPassFailOrBeLeftOpen(t *testing.T) {
	r, sound := socketedCheck(t, func(*dicom.Implant) {})
	certified := func(old, changed string) []string {
		return []string{strings.Replace(theatreCertificate, old, changed, 1), theatreLengths}
	}
	noSockets := func(plan *plans.Plan) {
		for i := range plan.Channels {
			plan.Channels[i].Socket = ""
		}
	}
	// Each outcome is a letter, in the list's order: model, strength, decay, console, map, lengths and times.
	for name, c := range map[string]struct {
		records     []string
		query       plans.TreatmentQuery
		change      func(*plans.Plan)
		want, words string
	}{
		"sound":            {want: "pppnppp", words: "console should show 20350.0 U"},
		"no records":       {records: []string{}, want: "nnnnnnp", words: "no certificate"},
		"0.99 % above":     {records: certified("40700", "40301"), want: "pppnppp", words: "+0.99 %"},
		"1.01 % above":     {records: certified("40700", "40293"), want: "pffnppp", words: "+1.01 %"},
		"two days late":    {records: certified("01-06", "01-08"), want: "pffnppp", words: "-1.86 %"},
		"another model":    {records: certified("flexisource", "mhdr-v2"), want: "fppnppp", words: "S-1 is mhdr-v2"},
		"not yet in place": {records: certified("source:", "installed: 2025-03-22\nsource:"), want: "nnnnppp"},
		"exchanged": {
			records: append(certified("S-1", "S-2\ninstalled: 2025-03-01"), strings.Replace(theatreCertificate, "40700", "9000", 1)),
			want:    "pppnppp", words: "certificate of S-2",
		},
		"console right": {query: plans.TreatmentQuery{ConsoleStrengthU: 20400}, want: "ppppppp"},
		"console wrong": {query: plans.TreatmentQuery{ConsoleStrengthU: 20100}, want: "pppfppp", words: "-1.23 %"},
		"a year on":     {query: plans.TreatmentQuery{At: "2026-06-01T09:00"}, want: "pppnppf", words: "Decayed to"},
		"1 mm long":     {change: func(p *plans.Plan) { p.Channels[0].ChannelLengthMM = 1241 }, want: "pppnppp"},
		"1.1 mm short": {
			change: func(p *plans.Plan) { p.Channels[0].ChannelLengthMM = 1238.9 },
			want:   "pppnpfp", words: "1238.9 mm against the site's 1240 mm",
		},
		"no length":      {change: func(p *plans.Plan) { p.Channels[0].ChannelLengthMM = 0 }, want: "pppnpnp"},
		"long socket":    {change: func(p *plans.Plan) { p.Channels[0].Socket = "21" }, want: "pppnpfp"},
		"unknown socket": {change: func(p *plans.Plan) { p.Channels[0].Socket = "22" }, want: "pppnfnp"},
		"shared socket": {
			change: func(p *plans.Plan) { p.Channels[0].Socket = "01" }, want: "pppnfpp", words: "share a socket",
		},
		"no sockets, and lengths differ": {change: noSockets, want: "pppnnnp"},
		"no sockets, and one length": {
			records: []string{theatreCertificate + "channel_lengths_mm: {1-20: 1240}"}, change: noSockets, want: "pppnnpp",
		},
		"no sockets, and no length fits": {
			records: []string{theatreCertificate + "channel_lengths_mm: {1: 1300, 2: 1500}"}, change: noSockets,
			want: "pppnnfp", words: "1300 to 1500 mm",
		},
	} {
		plan := viaJSON(t, sound)
		if c.change != nil {
			c.change(plan)
		}
		if c.records == nil {
			c.records = certified("", "")
		}
		if c.query.At == "" {
			c.query.At = oneHalfLifeOn
		}
		list := got(plannerAt(t, theatreSite(t, c.records...)).Pretreatment(r.study, plan, c.query))(t)
		outcomes := ""
		for _, check := range list.Checks {
			outcomes += string(check.Outcome[0])
		}
		if !strings.HasPrefix(outcomes, c.want) || !strings.Contains(fmt.Sprint(list.Checks), c.words) {
			t.Errorf("%s: %s, want %s and %q in %v", name, outcomes, c.want, c.words, list.Checks)
		}
	}
}

func outcomeOf(list *plans.Pretreatment, code string) plans.Outcome {
	at := slices.IndexFunc(list.Checks, func(check plans.PretreatmentCheck) bool { return check.Code == code })
	return list.Checks[at].Outcome
}

func TestAWrongHalfLifeInAnImportedPlanFailsTheDecay(t *testing.T) {
	r, check := socketedCheck(t, func(implant *dicom.Implant) { implant.Source.HalfLifeDays = 72 })
	planner := plannerAt(t, theatreSite(t, theatreCertificate))
	list := got(planner.Pretreatment(r.study, check, plans.TreatmentQuery{At: oneHalfLifeOn}))(t)
	if outcomeOf(list, "source_strength") != plans.OutcomePassed || outcomeOf(list, "decay") != plans.OutcomeFailed {
		t.Error(list.Checks)
	}
}

// The figures are those that Oncentra Prostate wrote: 20460.9 U, and 19 channels of 1234 mm.
func TestARealPlanIsHeldAgainstTheRecords(t *testing.T) {
	r := newRig(t, vendorFiles(t, "prostate-oncentra", "RS.dcm", "RP.dcm")...)
	check := r.run(plans.Request{Kind: plans.KindCheck, Source: "flexisource"}, nil).Plan
	halfLifeEarlier := check.Source.Date.Add(-time.Duration(73.827 * 24 * float64(time.Hour))).Format(time.RFC3339)
	certificate := strings.NewReplacer("40700", "40921.8", "2025-01-06T10:00+01:00", halfLifeEarlier).Replace(theatreCertificate)
	query := plans.TreatmentQuery{At: check.Source.Date.Format(time.RFC3339)}
	for lengthMM, want := range map[string]plans.Outcome{"1234": plans.OutcomePassed, "1240": plans.OutcomeFailed} {
		planner := plannerAt(t, theatreSite(t, certificate+"channel_lengths_mm: {1-20: "+lengthMM+"}"))
		list := got(planner.Pretreatment(r.study, check, query))(t)
		if outcomeOf(list, "channel_lengths") != want || outcomeOf(list, "source_strength") != plans.OutcomePassed ||
			outcomeOf(list, "decay") != plans.OutcomePassed || outcomeOf(list, "afterloader_limits") != plans.OutcomePassed {
			t.Error(list.Checks)
		}
		table := got(planner.DwellTable(check, query))(t)
		wantNear(t, "the total time", table.TotalTimeS, check.TotalTimeS, 19*0.05) // half a step in each channel
	}
}

func TestAPlanIsHeldAgainstTheRecordsAtItsTreatmentDate(t *testing.T) {
	set, imported := smallPhantom(t, 1)
	r := siteRig(t, theatreSite(t, theatreCertificate), set, imported)
	request := builtIn("gec-estro-2022")
	request.TreatmentDate = oneHalfLifeOn
	plan := r.run(request, nil).Plan
	list := got(r.Pretreatment(r.study, plan, plans.TreatmentQuery{}))(t)
	table := got(r.DwellTable(plan, plans.TreatmentQuery{}))(t)
	if list.At.Format(time.RFC3339) != oneHalfLifeOn || outcomeOf(list, "source_strength") != plans.OutcomePassed ||
		outcomeOf(list, "protocol_limits") != plans.OutcomePassed {
		t.Error(list)
	}
	wantNear(t, "the total time", table.TotalTimeS, plan.TotalTimeS, 1e-6)
	plan.LimitsMet = false
	list = got(r.Pretreatment(r.study, plan, plans.TreatmentQuery{}))(t)
	if outcomeOf(list, "protocol_limits") != plans.OutcomeFailed {
		t.Error(list)
	}
}

func TestAfterOneHalfLifeTheDwellTableHasTwiceTheTimes(t *testing.T) {
	r, plan := socketedCheck(t, func(*dicom.Implant) {})
	plan.Channels[3].Socket = ""
	plan.Channels[11].Name = "=SUM(A1)"
	for i := range plan.Channels[0].Dwells {
		plan.Channels[0].Dwells[i].TimeS = 0
	}
	draft.AddUpTimes(plan)
	table := got(r.DwellTable(plan, plans.TreatmentQuery{At: oneHalfLifeOn}))(t)
	var sockets []string
	for _, channel := range table.Channels {
		sockets = append(sockets, channel.Socket)
	}
	if order := strings.Join(sockets, " "); order != "1 2 3 4 5 6 7 8 10 11 " || len(table.Warnings) != 0 {
		t.Errorf("sockets %q, %v", order, table.Warnings)
	}
	rows := got(csv.NewReader(bytes.NewReader(table.CSV())).ReadAll())(t)
	totalS := 0.0
	for _, row := range rows[1:] {
		timeS := got(strconv.ParseFloat(row[6], 64))(t)
		wantNear(t, "a time", timeS, 2*plan.Channels[1].Dwells[0].TimeS, 1e-9) // the phantom's are all equal
		totalS += timeS
	}
	wantNear(t, "the total", table.TotalTimeS, totalS, 1e-6)
	if first := strings.Join(rows[1], " "); rows[0][6] != "time_s" || !strings.HasPrefix(first, "1 12 '=SUM(A1) 1240 1 ") ||
		!strings.Contains(first, oneHalfLifeOn+" 20350 ") || !strings.Contains(first, " given UTC+00:00 flexisource ") {
		t.Error(rows[:2])
	}

	weaker := plannerAt(t, theatreSite(t, strings.Replace(theatreCertificate, "40700", "20350", 1)))
	table = got(weaker.DwellTable(plan, plans.TreatmentQuery{At: oneHalfLifeOn}))(t)
	wantNear(t, "the factor by the certificate", table.DecayFactor, 4, 1e-5)
	wantNotices(t, table.Warnings, "strength_differs")

	for _, hour := range []string{"2025-03-21", "21/03/2025 09:00"} {
		_, err := r.DwellTable(plan, plans.TreatmentQuery{At: hour})
		wantRefusal(t, err, "invalid_option", "needs a date and a time")
	}
	_, err := r.DwellTable(plan, plans.TreatmentQuery{At: "2052-03-21T09:00"})
	wantRefusal(t, err, "implausible_strength")
}

func TestTheDwellTableKeepsEachDwellsAirKerma(t *testing.T) {
	r, plan := socketedCheck(t, func(*dicom.Implant) {})
	rapid.Check(t, func(t *rapid.T) {
		plannedS := float64(rapid.IntRange(1, 900).Draw(t, "tenths")) / 10
		plan.Channels[11].Dwells[0].TimeS = plannedS
		hours := rapid.IntRange(-200, 4000).Draw(t, "hours")
		at := plan.Source.Date.Add(time.Duration(hours) * time.Hour).In(time.FixedZone("", -5*3600))
		table, err := r.DwellTable(plan, plans.TreatmentQuery{At: at.Format(time.RFC3339)})
		if err != nil {
			t.Fatal(err)
		}
		wantS := plannedS * math.Exp(math.Ln2*float64(hours)/24/73.827)
		if timeS := table.Channels[0].Dwells[0].TimeS; !(math.Abs(timeS-wantS) <= 0.05001) {
			t.Fatalf("%g s, want %g s", timeS, wantS)
		}
	})
}

func TestMistakesInEquipmentRecordsAreRefusedAtTheStart(t *testing.T) {
	changed := func(old, changed string) string { return strings.Replace(theatreCertificate, old, changed, 1) }
	for words, text := range map[string]string{
		"there is no afterloader":  changed("Theatre", "bunker"),
		"there is no source":       changed("flexisource", "iridium"),
		"air_kerma_strength_u":     changed("40700", "10.1"),
		"hour and time zone":       changed("+01:00", ""),
		"installed is not a date":  theatreCertificate + "installed: 01/02/2025",
		"at the same time":         changed("S-1", "S-2"),
		"serial_number is missing": "afterloader: theatre",
		"from 300 to 3000 mm":      "afterloader: theatre\nchannel_lengths_mm: {30: 124}",
		"socket 20 of this":        "afterloader: theatre\nchannel_lengths_mm: {020: 1240}",
		"must rise":                "afterloader: theatre\nchannel_lengths_mm: {40-30: 1240}",
	} {
		_, err := plans.NewPlanner(theatreSite(t, theatreCertificate, theatreLengths, text))
		wantRefusal(t, err, "invalid_equipment", "2.yaml", words)
	}
}
