package record

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"time"

	"dopsa/internal/spreadsheet"
)

// TreatmentQuery says when a plan is to be delivered.
type TreatmentQuery struct {
	// At is the hour of treatment, such as 2026-03-31T09:30 by the site's clock. The default is the plan's treatment date or,
	// if it has none, the time at which it was made.
	At string `json:"at,omitempty"`
	// ConsoleStrengthU is the air-kerma strength that the afterloader's console shows for that hour.
	ConsoleStrengthU float64 `json:"console_strength_u,omitempty"`
}

// Outcome is the result of one check before treatment.
type Outcome string

// The outcomes of a check before treatment.
const (
	OutcomePassed      Outcome = "passed"
	OutcomeFailed      Outcome = "failed"
	OutcomeNotChecked  Outcome = "not_checked"  // the site's records, the plan or the query lack something
	OutcomeNeedsReview Outcome = "needs_review" // a person must look at what the line says
)

// Pretreatment holds a plan against the site's records of its source and its afterloader.
type Pretreatment struct {
	At          time.Time           `json:"at"`                    // the hour of treatment that was checked
	Afterloader string              `json:"afterloader"`           // the name of the unit whose records were used
	Certificate *SourceCertificate  `json:"certificate,omitempty"` // the certificate of the source that is in use at that hour
	Checks      []PretreatmentCheck `json:"checks"`                // each check, with its outcome
	Readiness   Readiness           `json:"readiness"`             // the judgement of the plan, with these checks
}

// PretreatmentCheck is one line of the list of checks.
type PretreatmentCheck struct {
	Code    string  `json:"code"`    // says which check it is, such as "source_strength" or "channel_map"
	Title   string  `json:"title"`   // the name of the check, for people
	Outcome Outcome `json:"outcome"` // what the check found
	Detail  string  `json:"detail"`  // what was compared, or what is lacking
}

// SourceCertificate is a site's record of one source.
type SourceCertificate struct {
	SerialNumber      string    `json:"serial_number"` // the serial number of the source
	Afterloader       string    `json:"afterloader"`   // the name of the unit that it is installed in
	Source            string    `json:"source"`        // the ID of its model
	HalfLifeDays      float64   `json:"half_life_days"`
	AirKermaStrengthU float64   `json:"air_kerma_strength_u"` // the certified strength, in U (µGy m²/h)
	SourceDate        time.Time `json:"source_date"`          // when it had that strength
	Installed         time.Time `json:"installed"`            // when it was put into the unit
}

// DwellTable is a plan's times by socket, decayed to an hour, to be read against the console.
type DwellTable struct {
	At                time.Time `json:"at"`                   // the hour that the times are decayed to
	AtFrom            AtFrom    `json:"at_from"`              // where that hour comes from
	TimeZone          string    `json:"time_zone"`            // the zone that `at` is written in, and the site's if that is another
	Source            string    `json:"source"`               // the ID of the model that the times are for
	AirKermaStrengthU float64   `json:"air_kerma_strength_u"` // the strength of the source at that hour, in U (µGy m²/h)
	// The serial number of the certificate that gives that strength. Without one, the plan's own strength is decayed.
	SerialNumber string `json:"serial_number,omitempty"`
	// DecayFactor is the plan's strength over that at the hour. It multiplies each planned time.
	DecayFactor     float64      `json:"decay_factor"`
	TimeResolutionS float64      `json:"time_resolution_s"`
	TotalTimeS      float64      `json:"total_time_s"`
	Channels        []SocketRows `json:"channels"` // the channels that are used, by socket; those without one come last
	// The table's own warnings, and each reason why the plan is not for treatment.
	Warnings  []Notice  `json:"warnings"`
	Readiness Readiness `json:"readiness"` // the judgement of the plan at that hour
}

// SocketRows is one channel of a dwell table.
type SocketRows struct {
	Socket          string         `json:"socket,omitempty"`
	Channel         int            `json:"channel"`
	Name            string         `json:"name,omitempty"` // the name of its applicator or its ROI
	ChannelLengthMM float64        `json:"channel_length_mm,omitempty"`
	TotalTimeS      float64        `json:"total_time_s"`
	Dwells          []DecayedDwell `json:"dwells"` // the positions that are used, tip first
}

// DecayedDwell is one row of a dwell table.
type DecayedDwell struct {
	// Position counts the plan's own positions in the channel, as an edit names them. It is not the afterloader's step number.
	Position int `json:"position"`
	// Its distance along the channel, as in the RT Plan. Match the console by this.
	RelativeMM   float64 `json:"relative_mm"`
	PlannedTimeS float64 `json:"planned_time_s"` // the time in the plan, for the plan's strength
	TimeS        float64 `json:"time_s"`         // the time at the table's hour
}

// positionNote stands in every row, since programs read the column by its name and people copy single rows.
const positionNote = "position counts the plan's dwells and is not the afterloader's step number; match by relative_mm"

// CSV returns a row for each dwell. Every row says which hour, source and strength its time holds for, and the readiness.
// A name that a spreadsheet would run as a formula starts with an apostrophe.
func (t *DwellTable) CSV() []byte {
	number := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	rows := [][]string{{"socket", "channel", "name", "channel_length_mm", "position", "relative_mm", "time_s",
		"channel_time_s", "planned_time_s", "at", "air_kerma_strength_u", "readiness", "reasons",
		"at_from", "time_zone", "source", "serial_number", "position_note"}}
	var codes []string
	for _, reason := range t.Readiness.Reasons {
		codes = append(codes, reason.Code)
	}
	reasons := spreadsheet.Text(strings.Join(slices.Compact(codes), " "))
	for _, channel := range t.Channels {
		length := ""
		if channel.ChannelLengthMM > 0 {
			length = number(channel.ChannelLengthMM)
		}
		for _, dwell := range channel.Dwells {
			rows = append(rows, []string{
				spreadsheet.Text(channel.Socket), strconv.Itoa(channel.Channel), spreadsheet.Text(channel.Name), length,
				strconv.Itoa(dwell.Position), number(dwell.RelativeMM), number(dwell.TimeS), number(channel.TotalTimeS),
				number(dwell.PlannedTimeS), t.At.Format(time.RFC3339), number(t.AirKermaStrengthU),
				string(t.Readiness.Level), reasons,
				string(t.AtFrom), t.TimeZone, spreadsheet.Text(t.Source), spreadsheet.Text(t.SerialNumber), positionNote,
			})
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // a buffer does not fail
	return text.Bytes()
}
