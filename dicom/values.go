package dicom

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// reader reads numbers from attributes and keeps the first fault, so that callers check once.
type reader struct{ err error }

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// numbers fills into from an attribute that must have exactly that many values.
func (r *reader) numbers(d codec.Dataset, t tag.Tag, name string, into []float64) {
	switch count := d.Count(t); count {
	case len(into):
		r.fail(d.Numbers(t, into))
	case 0:
		r.fail(fault.Input("invalid_dicom", "%s %v is missing or empty; export the file again", name, t))
	default:
		r.fail(fault.Input("invalid_dicom", "%s %v has %d values where %d belong; export the file again", name, t, count, len(into)))
	}
}

func (r *reader) number(d codec.Dataset, t tag.Tag, name string) float64 {
	var value [1]float64
	r.numbers(d, t, name, value[:])
	return value[0]
}

// optional returns 0 for an attribute that is absent or empty.
func (r *reader) optional(d codec.Dataset, t tag.Tag) float64 {
	if d.Count(t) == 0 {
		return 0
	}
	return r.number(d, t, "attribute")
}

func (r *reader) integer(d codec.Dataset, t tag.Tag, name string) int {
	value := r.number(d, t, name)
	if value != math.Trunc(value) || math.Abs(value) > math.MaxInt32 {
		r.fail(fault.Input("invalid_dicom", "%s %v is %g where a whole number belongs; export the file again", name, t, value))
		return 0
	}
	return int(value)
}

func (r *reader) vector(d codec.Dataset, t tag.Tag, name string) (v geom.Vec) {
	r.numbers(d, t, name, v[:])
	r.fail(checkCoordinates(name, v))
	return v
}

func warningf(code, format string, args ...any) Warning {
	return Warning{Code: code, Message: fmt.Sprintf(format, args...)}
}

// The lengths of DICOM's SH, LO and ST values.
const (
	shortString = 16
	longString  = 64
	shortText   = 1024
)

const (
	dateLayout = "20060102"
	timeLayout = "150405"
	zoneLayout = "-0700"
)

// cleanText makes text fit one DICOM value. It counts bytes, as the strictest readers do.
func cleanText(text string, maxBytes int) string {
	text = strings.TrimSpace(strings.Map(func(r rune) rune {
		if r == '\\' || unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
	if len(text) <= maxBytes {
		return text
	}
	for !utf8.RuneStart(text[maxBytes]) {
		maxBytes--
	}
	return strings.TrimSpace(text[:maxBytes])
}

// cleanName makes a person's name fit: three groups of five components at most.
func cleanName(name string) string {
	groups := strings.Split(name, "=")
	groups = groups[:min(3, len(groups))]
	for i, group := range groups {
		components := strings.Split(group, "^")
		groups[i] = cleanText(strings.Join(components[:min(5, len(components))], "^"), longString)
	}
	return strings.Join(groups, "=")
}

var (
	digits   = regexp.MustCompile(`[0-9]+`)
	codeForm = regexp.MustCompile(`^[A-Z0-9_ ]{1,16}$`)
	timeForm = regexp.MustCompile(`^([01][0-9]|2[0-3])([0-5][0-9]([0-5][0-9](\.[0-9]{1,6})?)?)?$`)
)

// cleanCode returns a valid CS value, or the fallback.
func cleanCode(code, fallback string) string {
	if code = strings.ToUpper(code); codeForm.MatchString(code) {
		return code
	}
	return fallback
}

// cleanDate returns a valid DA value, or "". It takes the old form with dots too.
func cleanDate(date string) string {
	date = strings.NewReplacer(".", "", "-", "").Replace(date)
	if day, err := time.Parse(dateLayout, date); err != nil || day.Year() < 1000 || day.Year() > 2999 {
		return ""
	}
	return date
}

// cleanTime returns a valid TM value, or "". It takes the old form with colons too.
func cleanTime(clock string) string {
	if clock = strings.ReplaceAll(clock, ":", ""); timeForm.MatchString(clock) {
		return clock
	}
	return ""
}

// wholeNumber returns a valid IS value, or "".
func wholeNumber(text string) string {
	if number, err := strconv.ParseInt(text, 10, 32); err == nil {
		return strconv.FormatInt(number, 10)
	}
	return ""
}

// Zone returns the time zone of the instance's dates and times, or nil if it names no valid one.
func (id Identity) Zone() *time.Location { return parseZone(id.TimezoneOffset) }

func parseZone(offset string) *time.Location {
	zoned, err := time.Parse(zoneLayout, offset)
	if err != nil {
		return nil
	}
	if _, seconds := zoned.Zone(); seconds != 0 {
		return time.FixedZone("", seconds)
	}
	return time.UTC
}

// parseInstant joins a date, a time and a zone offset to the second. With no valid date it is zero.
func parseInstant(date, clock, offset string) time.Time {
	zone := cmp.Or(parseZone(offset), time.Local)
	instant, err := time.ParseInLocation(dateLayout+timeLayout, cleanDate(date)+(cleanTime(clock) + "000000")[:6], zone)
	if err != nil {
		return time.Time{}
	}
	return instant
}
