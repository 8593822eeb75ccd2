package pretreatment

import (
	"cmp"
	"math"
	"slices"

	"dopsa/internal/notice"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/record"
)

// doubts returns the warnings about the time of treatment and the site's records, which the list of checks and the
// dwell table share.
func (t *Treatment) doubts() []record.Notice {
	return draft.NotNil(slices.Concat(t.timeDoubts(), t.exchangeDoubts(), t.strengthDoubts(), t.unit.Doubts(t.at, t.now),
		slips.InAfterloader(t.profile), t.reachDoubts()))
}

// strengthDoubts warns of a strength at which the hour, a date or the unit is more likely wrong than right.
func (t *Treatment) strengthDoubts() []record.Notice {
	// A source of Ir-192 is exchanged before it falls to 3 Ci, and its activity in mCi is seldom more than this number.
	const lowUnconfirmedU = 12_000
	strengthU := t.strengthU()
	isConfirmed := t.isCertified() || (t.consoleStrengthU != 0 && t.checkConsole().outcome == record.OutcomePassed)
	switch {
	case strengthU < draft.SpentStrengthU || strengthU > draft.HighUsualStrengthU:
		return []record.Notice{draft.Notice("unusual_strength",
			"%.6g U is unusual for an HDR source; check the hour of treatment, and the dates of the source", strengthU)}
	case strengthU < lowUnconfirmedU && t.plan.Source.HalfLifeDays < draft.LongLivedDays && !isConfirmed:
		return []record.Notice{draft.Notice("unusual_strength", "%.6g U is weak for %s, and no certificate or console confirms it; "+
			"check its date, and that it is not the activity in mCi (10000 mCi is about 40700 U)", strengthU, t.plan.Source.Isotope)}
	}
	return nil
}

// exchangeDoubts warns where nobody has given an hour, and the plan's own is that of a source that has been taken out.
func (t *Treatment) exchangeDoubts() []record.Notice {
	current := t.unit.CertificateAt(t.now)
	if t.atFrom == record.AtGiven || t.certificate == nil || current == nil || !t.at.Before(t.now) ||
		current.SerialNumber == t.certificate.SerialNumber {
		return nil
	}
	return []record.Notice{draft.Notice("source_exchanged", "the times are for the source %s at %s, and %s has replaced it since; "+
		"to treat now, plan for that source", t.certificate.SerialNumber, t.at.Format(shownTime), current.SerialNumber)}
}

// checkDoubts is the line of the list that shows them.
func (t *Treatment) checkDoubts() finding {
	byLevel := map[notice.Level][]string{}
	for _, doubt := range t.doubts() {
		level := notice.LevelOf(doubt.Code)
		byLevel[level] = append(byLevel[level], doubt.Message)
	}
	switch {
	case byLevel[notice.Stop] != nil:
		return failed("This cannot be right: %s.", firstOf(byLevel[notice.Stop]))
	case byLevel[notice.Review] != nil:
		return finding{record.OutcomeNeedsReview, "A person must look at this: " + firstOf(byLevel[notice.Review]) + "."}
	}
	return passed("The time of treatment, %s, is %s. No date is out of order, and no record that it depends on looks mistyped.",
		t.at.Format(shownTime), t.atFrom.Words())
}

func (t *Treatment) timeDoubts() []record.Notice {
	switch t.atFrom {
	case record.AtGiven:
		if doubts := draft.OrderDoubts(t.plan, t.at, t.now); doubts != nil {
			return append(t.zoneDoubts(), doubts...)
		}
		return append(t.zoneDoubts(), t.dayDoubts()...)
	case record.AtTreatmentDate:
		return draft.OrderDoubts(t.plan, t.at, t.now)
	}
	return nil
}

// dayDoubts holds the given hour against the plan's treatment date. Further fractions may come later.
func (t *Treatment) dayDoubts() []record.Notice {
	const mostDaysApart = 2 // a date with no hour stands for 00:00, and a treatment may slip to the next day
	planned := draft.TreatmentDateOf(t.plan)
	days := draft.DaysBetween(planned, t.at)
	if planned.IsZero() || math.Abs(days) <= mostDaysApart || (days > 0 && t.plan.Fractions > 1) {
		return nil
	}
	return []record.Notice{draft.Notice("treatment_date_differs", "the treatment at %s is %.0f days from the plan's treatment date, %s; "+
		"check its day, since the dwell times follow from it", t.at.Format(shownTime), math.Abs(days), planned.Format(shownTime))}
}

// zoneDoubts holds the site's zone, in which the given time was read, against those that the plan has seen.
func (t *Treatment) zoneDoubts() []record.Notice {
	if t.given.HasZone {
		return nil
	}
	const what = "time of treatment"
	var doubts []record.Notice
	if dates := t.plan.Dates; dates != nil {
		doubts = draft.ZoneDoubts(what, t.given, dates.FilesZone, "the imported files are")
	} else { // earlier releases wrote this date in the files' zone
		doubts = draft.ZoneDoubts(what, t.given, draft.OffsetOf(t.plan.Source.Date), "the plan's source is dated")
	}
	if made := t.plan.CreatedAt; doubts == nil && draft.OffsetOf(made) != draft.OffsetOf(made.In(t.now.Location())) {
		doubts = draft.ZoneDoubts(what, t.given, draft.OffsetOf(made), "the plan was made by a clock")
	}
	return append(doubts, draft.SiteZoneDoubts(t.now.Location())...)
}

// reachDoubts finds dwells that no source can be sent to. The site's length serves where the plan states none.
func (t *Treatment) reachDoubts() (doubts []record.Notice) {
	for _, channel := range t.usedChannels() {
		lengthMM := cmp.Or(channel.ChannelLengthMM, t.unit.LengthsMM[catalogue.SocketKey(channel.Socket)])
		isBeyond := func(dwell record.Dwell) bool { return isUsed(dwell) && dwell.RelativeMM > lengthMM+lengthToleranceMM }
		if at := slices.IndexFunc(channel.Dwells, isBeyond); at >= 0 && lengthMM > 0 {
			doubts = append(doubts, draft.Notice("dwell_beyond_channel", "channel %s has a dwell at %g mm, but is only %g mm long; "+
				"check its length and the signs of its coordinates", labelOf(channel), channel.Dwells[at].RelativeMM, lengthMM))
		}
	}
	return doubts
}
