package pretreatment

import (
	"cmp"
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
	return draft.NotNil(slices.Concat(t.timeDoubts(), t.unit.Doubts(t.at, t.now), slips.InAfterloader(t.profile), t.reachDoubts()))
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
		return append(t.zoneDoubts(), draft.OrderDoubts(t.plan, t.at, t.now)...)
	case record.AtTreatmentDate:
		return draft.OrderDoubts(t.plan, t.at, t.now)
	}
	return nil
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
