package draft

import (
	"strings"
	"time"
)

// Instant is a date as someone wrote it.
type Instant struct {
	time.Time
	HasClock, HasZone bool
}

// ParseInstant reads a date to the second, in the given zone unless it names its own. It takes only
// year-first dates, since 01/02 reads two ways.
func ParseInstant(text string, zone *time.Location) (instant Instant, ok bool) {
	text = strings.Replace(strings.TrimSpace(text), " ", "T", 1)
	layouts := []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly}
	for _, layout := range layouts {
		date, err := time.ParseInLocation(layout, text, zone)
		if err == nil && date.Year() >= 1900 && date.Year() < 3000 {
			return Instant{date.Truncate(time.Second), layout != time.DateOnly, strings.Contains(layout, "Z")}, true
		}
	}
	return Instant{}, false
}
