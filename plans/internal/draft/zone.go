package draft

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"time"

	"dopsa/internal/instant"
	"dopsa/plans/record"
)

const (
	// ShownTime is the layout of a date and time in a message. Package instant reads it.
	ShownTime   = "2006-01-02 15:04 -07:00"
	shownOffset = "UTC-07:00"
)

// OffsetOf words the zone that an instant is written in, as in UTC+10:00.
func OffsetOf(at time.Time) string { return at.Format(shownOffset) }

// ZoneInWords names the zone that an instant is written in, and the site's if that is another.
func ZoneInWords(at time.Time, site *time.Location) string {
	atSite := at.In(site)
	siteZone := OffsetOf(atSite)
	if strings.Contains(site.String(), "/") {
		siteZone += " (" + site.String() + ")"
	}
	if OffsetOf(at) == OffsetOf(atSite) {
		return siteZone
	}
	return OffsetOf(at) + ", while the site's clock shows " + atSite.Format("2006-01-02 15:04") + " in " + siteZone
}

// ZoneDoubts warns where a time that names no zone may have been meant in another than the site's, in which it was read.
// The other zone is as OffsetOf words it, or empty. Whose completes "... in UTC+10:00".
func ZoneDoubts(what string, read instant.Written, other, whose string) []record.Notice {
	if read.HasZone || other == "" || other == OffsetOf(read.Time) {
		return nil
	}
	const message = "the %s names no time zone, so it is read by the site's clock as %s, but %s in %s; if that zone " +
		"is meant, write it after the time, or correct the site's (TZ)"
	if isSeasonOf(read.Time, other) {
		return []record.Notice{Notice("summer_time_differs", message, what, read.Format(ShownTime), whose, other)}
	}
	return []record.Notice{Notice("time_zone_differs", message, what, read.Format(ShownTime), whose, other)}
}

// isSeasonOf reports whether the instant's zone has that offset in the summer or the winter of its year.
func isSeasonOf(at time.Time, offset string) bool {
	return slices.ContainsFunc([]time.Month{time.January, time.July}, func(month time.Month) bool {
		return OffsetOf(time.Date(at.Year(), month, 1, 0, 0, 0, 0, at.Location())) == offset
	})
}

// SiteZoneDoubts warns of a TZ that names no zone, for which Go takes UTC in silence.
func SiteZoneDoubts(site *time.Location) []record.Notice {
	name := cmp.Or(strings.TrimPrefix(os.Getenv("TZ"), ":"), "UTC")
	if site != time.Local || site.String() != "UTC" || name == "UTC" || name == "UTC0" {
		return nil
	}
	return []record.Notice{Notice("time_zone_unknown", "TZ is %q, which names no time zone, so times without a zone "+
		"are read as UTC; set it to a name such as Europe/Berlin", name)}
}
