package pretreatment

import (
	"cmp"
	"math"
	"slices"

	"dopsa/internal/fault"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/record"
)

const (
	strengthDecimals = 1
	factorDecimals   = 5
)

// decayFactor keeps each dwell's strength times time, and so the dose, as planned.
func (t *Treatment) decayFactor() float64 { return t.plan.Source.AirKermaStrengthU / t.strengthU() }

// decayedChannel returns a copy with the times at the hour of treatment. As an afterloader does by DICOM PS3.3,
// C.8.8.15, it rounds the running total to the timer's step, so that the channel's time does not drift.
func (t *Treatment) decayedChannel(channel record.Channel) record.Channel {
	channel.Dwells = slices.Clone(channel.Dwells)
	stepS, factor := t.profile.TimeResolutionS, t.decayFactor()
	exactS, elapsedS := 0.0, 0.0
	for i := range channel.Dwells {
		exactS += channel.Dwells[i].TimeS * factor
		departureS := math.Round(exactS/stepS) * stepS
		channel.Dwells[i].TimeS = draft.Rounded(departureS-elapsedS, draft.TimeDecimals)
		elapsedS = departureS
	}
	channel.TotalTimeS = draft.Rounded(elapsedS, draft.TimeDecimals)
	return channel
}

// admitDecayed returns the first way in which the decayed times pass the afterloader's limits.
func (t *Treatment) admitDecayed() error {
	delivered := *t.plan
	delivered.Channels = nil
	for _, channel := range t.usedChannels() {
		delivered.Channels = append(delivered.Channels, t.decayedChannel(channel))
	}
	return draft.Admit(t.profile, &delivered)
}

// Table returns the times that deliver the plan at the hour of treatment.
func (t *Treatment) Table() (*record.DwellTable, error) {
	strengthU := t.strengthU()
	if !(strengthU >= minStrengthU && strengthU <= maxStrengthU) {
		return nil, fault.Input("implausible_strength", "the source would have %.3g U at %s; check the hour of treatment",
			strengthU, t.at.Format(shownTime))
	}
	table := &record.DwellTable{
		At:                t.at,
		AtFrom:            t.atFrom,
		TimeZone:          draft.ZoneInWords(t.at, t.now.Location()),
		Source:            t.plan.Source.ID,
		AirKermaStrengthU: draft.Rounded(strengthU, strengthDecimals),
		DecayFactor:       draft.Rounded(t.decayFactor(), factorDecimals),
		TimeResolutionS:   t.profile.TimeResolutionS,
		Channels:          []record.SocketRows{},
	}
	doubts := t.doubts()
	if t.atFrom == record.AtSourceDate {
		doubts = append(doubts, draft.Notice("no_hour_of_treatment",
			"the plan's source is spent by now, so these times are for the date of its strength; give the hour of treatment"))
	}
	checks := t.equipmentChecks(0)
	table.Readiness = t.judge(checks, doubts)
	table.Warnings = withReasons(append(t.failureWarnings(checks), doubts...), table.Readiness)
	if t.isCertified() {
		table.SerialNumber = t.certificate.SerialNumber
	}
	for _, channel := range slices.SortedStableFunc(slices.Values(t.usedChannels()), bySocket) {
		rows := t.rowsOf(channel)
		table.Channels = append(table.Channels, rows)
		table.TotalTimeS = draft.Rounded(table.TotalTimeS+rows.TotalTimeS, draft.TimeDecimals)
	}
	return table, nil
}

func (t *Treatment) rowsOf(planned record.Channel) record.SocketRows {
	channel := t.decayedChannel(planned)
	rows := record.SocketRows{
		Socket: channel.Socket, Channel: channel.Channel, Name: channel.Name,
		ChannelLengthMM: channel.ChannelLengthMM, TotalTimeS: channel.TotalTimeS,
	}
	for i, dwell := range planned.Dwells {
		if isUsed(dwell) {
			rows.Dwells = append(rows.Dwells, record.DecayedDwell{
				Position: dwell.Position, RelativeMM: dwell.RelativeMM,
				PlannedTimeS: dwell.TimeS, TimeS: channel.Dwells[i].TimeS,
			})
		}
	}
	return rows
}

// bySocket puts 2 before 10, and channels without a socket last.
func bySocket(a, b record.Channel) int {
	first, second := catalogue.SocketKey(a.Socket), catalogue.SocketKey(b.Socket)
	length := func(socket string) int { return cmp.Or(len(socket), math.MaxInt) }
	return cmp.Or(cmp.Compare(length(first), length(second)), cmp.Compare(first, second), cmp.Compare(a.Channel, b.Channel))
}

// failureWarnings repeats the failed checks that make the table misleading, for programs that read only its warnings.
func (t *Treatment) failureWarnings(checks []record.PretreatmentCheck) (warnings []record.Notice) {
	for _, check := range checks {
		if check.Outcome == record.OutcomeFailed && (check.Code == "channel_map" || check.Code == "channel_lengths") {
			warnings = append(warnings, readiness.Failure(check))
		}
	}
	switch model, strength := t.checkModel(), t.checkStrength(); {
	case model.outcome == record.OutcomeFailed:
		warnings = append(warnings, draft.Notice("source_differs", "%s The times do not hold for it.", model.detail))
	case strength.outcome == record.OutcomeFailed:
		warnings = append(warnings, draft.Notice("strength_differs",
			"%s These times are scaled to the certificate's strength.", strength.detail))
	}
	if err := t.admitDecayed(); err != nil {
		warnings = append(warnings, draft.NoticeOf(err))
	}
	return warnings
}
