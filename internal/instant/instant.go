// Package instant reads dates and times as people write them.
package instant

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // so that TZ is obeyed on a machine that has no database of zones, as in a container
)

// Written is a date as someone wrote it.
type Written struct {
	time.Time
	HasClock, HasZone bool
}

var (
	instantParts = regexp.MustCompile(`(?i)^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}|\d\d?\.?[ -]?[a-z]{3,9}\.?[ -]?\d{4}|[a-z]{3,9}\.? \d\d?,? \d{4})` +
		`(?:(?:t|,? (?:at )?)(?:(\d\d?):(\d\d)(?::(\d\d))?|(\d\d)(\d\d)(\d\d)?)(?:[.,]\d+)? ?([ap]m\b)? ?(.*))?$`)
	dateLayouts = []string{"2006-1-2", "20060102", "2-Jan-2006", "2-January-2006", "2Jan2006", "Jan-2-2006", "January-2-2006"}
	dateMarks   = regexp.MustCompile(`[-/., ]+`)
	// offsetParts allows a name after the offset, which adds nothing to it.
	offsetParts = regexp.MustCompile(`(?i)^(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?: \(?[a-z][a-z_/]*\)?)?$`)
	typography  = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2011", "-")
)

// zoneHours has the abbreviations that stand for one offset everywhere. CST, IST and BST do not.
var zoneHours = map[string]int{
	"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3,
	"JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EDT": -4, "MDT": -6, "PDT": -7,
}

// Parse reads a date to the second, by the site's clock unless it names its own zone. The date starts with its
// year or names its month, since 01/02 reads two ways.
func Parse(text string, site *time.Location) (_ Written, ok bool) {
	parts := instantParts.FindStringSubmatch(strings.Join(strings.Fields(typography.Replace(text)), " "))
	if parts == nil {
		return Written{}, false
	}
	day, isDay := parseDay(parts[1])
	clock, isClock := parseClock(parts[2]+parts[5], parts[3]+parts[6], parts[4]+parts[7], parts[8])
	wall := day.Add(clock)
	zone, isZone := parseZone(parts[9], OnClockOf(site, wall))
	if !isDay || !isClock || !isZone {
		return Written{}, false
	}
	return Written{Time: OnClockOf(zone, wall), HasClock: parts[2]+parts[5] != "", HasZone: parts[9] != ""}, true
}

// OnClockOf returns the instant at which a zone's clocks show the same date and time as wall does.
func OnClockOf(zone *time.Location, wall time.Time) time.Time {
	return time.Date(wall.Year(), wall.Month(), wall.Day(), wall.Hour(), wall.Minute(), wall.Second(), 0, zone)
}

func parseDay(text string) (time.Time, bool) {
	for _, layout := range dateLayouts {
		if day, err := time.Parse(layout, dateMarks.ReplaceAllString(text, "-")); err == nil {
			return day, day.Year() >= 1900
		}
	}
	return time.Time{}, false
}

// parseClock returns the time since midnight. The half is AM, PM or empty.
func parseClock(hour, minute, second, half string) (time.Duration, bool) {
	layout := "15:04:05"
	if half != "" {
		layout = "3:04:05PM"
	}
	clock, err := time.Parse(layout, fmt.Sprintf("%s:%s:%s%s", cmp.Or(hour, "0"), cmp.Or(minute, "00"), cmp.Or(second, "00"),
		strings.ToUpper(half)))
	return clock.Sub(clock.Truncate(24 * time.Hour)), err == nil
}

// parseZone reads an offset, an abbreviation or a name such as Europe/Berlin. atSite is the time by the site's clock.
func parseZone(text string, atSite time.Time) (*time.Location, bool) {
	const mostHours = 23
	if parts := offsetParts.FindStringSubmatch(text); parts != nil {
		hours, _ := strconv.Atoi(parts[2])
		minutes, _ := strconv.Atoi(parts[3])
		seconds := 60 * (60*hours + minutes)
		if parts[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone("", seconds), hours <= mostHours
	}
	name := strings.Trim(text, "()[]")
	if hours, isKnown := zoneHours[strings.ToUpper(name)]; isKnown {
		return time.FixedZone("", 3600*hours), true
	}
	if abbreviation, _ := atSite.Zone(); text == "" || (name != "" && strings.EqualFold(name, abbreviation)) {
		return atSite.Location(), true
	}
	zone, err := time.LoadLocation(name)
	return zone, err == nil && strings.Contains(name, "/")
}
