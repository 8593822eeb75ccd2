package catalogue

import (
	"math"
	"slices"
	"time"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// What is usual for a new source. These are our assumptions.
const (
	// A new Ir-192 source has 10 to 15 Ci, so its activity in mCi stays below lowIridiumU. One of Co-60 has about 2 Ci.
	lowIridiumU = 16_000
	lowCobaltU  = 5_000
	// A source is installed before it has lost half of its strength.
	mostHalfLivesInStore = 1
	// leastDaysInUse is half of the usual three months.
	leastDaysInUse = 45
	// sameSourceShare is how far two records of one source may differ: a well chamber's tolerance.
	sameSourceShare = 0.05
)

// Doubts returns what is doubtful in the records that a treatment at that instant depends on. A slip in a date may
// keep the right source from being chosen, so those of every newer certificate count too.
func (u Unit) Doubts(at, now time.Time) []record.Notice {
	doubts := slices.Clone(u.lengthDoubts)
	inUse := u.CertificateAt(at)
	for i, c := range u.certificates {
		isInUse := inUse != nil && *inUse == c.SourceCertificate
		isNewer := inUse == nil || !c.SourceDate.Before(inUse.SourceDate)
		hasBegun := !c.Installed.After(at) || !c.SourceDate.After(at) || draft.IsDayBefore(now, c.SourceDate)
		if isInUse || (isNewer && hasBegun) {
			doubts = append(doubts, u.doubtsOf(i, now)...)
		}
		if inUse != nil && !isInUse && u.mayBeAYearEarly(i, inUse, at) {
			doubts = append(doubts, c.doubt("certificate_dates_unusual", "its dates in %d do not fit between the other sources'. A year "+
				"later it would have replaced %s, so check their year, or add the missing certificates", c.Installed.Year(), inUse.SerialNumber))
		}
		doubts = append(doubts, c.exchangeDoubts(at, i > 0)...)
	}
	for _, c := range u.unread {
		if !c.Installed.After(at) && (inUse == nil || c.Installed.After(inUse.Installed)) {
			doubts = append(doubts, c.doubt("certificate_not_read", "it is the newest, but only files that end in .yaml, .yml "+
				"or .json are read; rename it, or take it out of the folder"))
		}
	}
	return doubts
}

// mayBeAYearEarly reports whether an old certificate would be the one in use if its dates were a year later, and does
// not fit where it is: its source would have served until it was spent, or it or the one before for only a few weeks.
func (u Unit) mayBeAYearEarly(i int, inUse *record.SourceCertificate, at time.Time) bool {
	c := u.certificates[i]
	yearOn := c.Installed.AddDate(1, 0, 0)
	if !c.Installed.Before(inUse.Installed) || !yearOn.After(inUse.Installed) || yearOn.After(at) {
		return false
	}
	isBrief := func(first, next certificate) bool {
		return first.SerialNumber != next.SerialNumber && draft.DaysBetween(first.Installed, next.Installed) < leastDaysInUse
	}
	next := u.certificates[i+1] // at the latest, the one in use
	return c.strengthU(next.Installed) < draft.SpentStrengthU || isBrief(c, next) || (i > 0 && isBrief(u.certificates[i-1], c))
}

func (c certificate) doubt(code, format string, args ...any) record.Notice {
	return draft.Notice(code, "%s, the certificate of %s: "+format, append([]any{c.file, c.SerialNumber}, args...)...)
}

func (c certificate) strengthU(at time.Time) float64 {
	return c.AirKermaStrengthU * math.Exp2(-draft.DaysBetween(c.SourceDate, at)/c.HalfLifeDays)
}

// doubtsOf judges one certificate, by itself and against the one before it.
func (u Unit) doubtsOf(i int, now time.Time) (doubts []record.Notice) {
	c := u.certificates[i]
	add := func(code, format string, args ...any) { doubts = append(doubts, c.doubt(code, format, args...)) }
	lowU := float64(lowIridiumU)
	if c.HalfLifeDays > draft.LongLivedDays {
		lowU = lowCobaltU
	}
	if c.AirKermaStrengthU < lowU || c.AirKermaStrengthU > draft.HighUsualStrengthU {
		add("certified_strength_unusual", "%g U is unusual for a new source; check its digits, and that it is the "+
			"air-kerma strength and not the activity in mCi (10000 mCi of Ir-192 is about 40700 U)", c.AirKermaStrengthU)
	}
	const mend = "check the day, month and year of both, since the wrong source or strength may be used"
	calibrated, installed := c.SourceDate.Format(time.DateOnly), c.Installed.Format(time.DateOnly)
	switch {
	case draft.IsDayBefore(c.Installed, c.SourceDate):
		add("installed_before_calibration", "it is installed on %s, before its calibration on %s; %s", installed, calibrated, mend)
	case draft.IsDayBefore(now, c.SourceDate):
		add("certificate_dates_unusual", "its calibration on %s is still to come; check its day, month and year", calibrated)
	case c.Installed.Sub(now) > draft.FarAhead:
		add("certificate_dates_unusual", "its installation on %s is over three weeks ahead; if it is in already, correct that date", installed)
	case draft.DaysBetween(c.SourceDate, c.Installed) > min(mostHalfLivesInStore*c.HalfLifeDays, draft.LongLivedDays):
		add("certificate_dates_unusual", "it is installed on %s, long after its calibration on %s; %s", installed, calibrated, mend)
	}
	if i == 0 {
		return doubts
	}
	before := u.certificates[i-1]
	newU, oldU := c.strengthU(c.Installed), before.strengthU(c.Installed)
	switch isSame := c.SerialNumber == before.SerialNumber; {
	case c.Installed.Equal(before.Installed):
		add("certificates_disagree", "it is installed at the same time as %s; correct a date", before.SerialNumber)
	case isSame && draft.Differs(newU, oldU, sameSourceShare):
		add("certificates_disagree", "it gives %.0f U where %s gives %.0f U for the same serial number; if it is a "+
			"new source, give its own", newU, before.file, oldU)
	case !isSame && c.Source == before.Source && newU <= oldU:
		add("certificates_disagree", "with %.0f U it is no stronger than %s, which it replaces at %.0f U; "+
			"check the strengths and dates of both", newU, before.SerialNumber, oldU)
	}
	return doubts
}

// exchangeDoubts warns where the source that is in use depends on how the time of its installation is read.
func (c certificate) exchangeDoubts(at time.Time, replacesAnother bool) []record.Notice {
	switch {
	case c.Installed.After(at) != c.installedInMakersZone.After(at):
		return []record.Notice{c.doubt("source_exchange_unclear", "installed names no time zone, so it is read by the "+
			"site's clock as %s. In the zone of source_date, as earlier releases read it, the treatment would be on the "+
			"other side of the exchange; write the zone after the time", c.Installed.Format(draft.ShownTime))}
	case replacesAnother && !c.hasInstalledHour && !at.Before(c.Installed) && at.Sub(c.Installed) < draft.Day:
		return []record.Notice{c.doubt("source_exchange_unclear", "it is installed on the day of the treatment, at no "+
			"stated hour, and is taken to be in already; add the hour to installed")}
	}
	return nil
}
