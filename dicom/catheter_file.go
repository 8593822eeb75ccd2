package dicom

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/textfile"
)

const (
	// headBytes is how much of a text decides whether it is a catheter file.
	headBytes  = 16 << 10
	maxRemarks = 20
	// leastChannelMM catches a length whose thousands separator was read as a decimal mark.
	leastChannelMM = 10
)

var errTextTooLarge = fault.New(fault.TooLarge, "file_too_large", "the catheter file is over the limit of %d MiB", maxTextBytes>>20)

// codeFence matches the lines that come along when text is copied from Markdown.
var codeFence = regexp.MustCompile("(?m)^```[a-z]*$")

// decodeText returns the input as UTF-8, up to the limit, and the start of it. Both are nil if it is not text.
func decodeText(in Input) (text, head []byte) {
	if in.Object != nil {
		return nil, nil
	}
	text, _ = textfile.Decode(in.Data[:min(len(in.Data), maxTextBytes)])
	if bytes.Contains(text, []byte("```")) {
		text = codeFence.ReplaceAll(text, nil)
	}
	return text, text[:min(len(text), headBytes)]
}

// field is a JSON key or a CSV column of a catheter file.
type field int

const (
	unknownField field = iota
	channelField
	xField
	yField
	zField
	tipOffsetField
	channelLengthField
	pointsField
	cathetersField
	assumptionsField
)

// fieldNames is keyed by letters and digits alone, with no unit.
var fieldNames = map[string]field{
	"channel": channelField, "channelnumber": channelField, "x": xField, "y": yField, "z": zField,
	"tipoffset": tipOffsetField, "channellength": channelLengthField, "points": pointsField,
	"catheters": cathetersField, "assumptions": assumptionsField,
}

// splitUnit returns the field that a name stands for, and the unit that it ends in.
func splitUnit(name string) (_ field, unit string) {
	key := lettersAndDigits(name)
	for _, unit := range []string{"", "mm", "cm", "m", "in"} {
		if stem, ok := strings.CutSuffix(key, unit); ok && fieldNames[stem] != unknownField {
			return fieldNames[stem], unit
		}
	}
	return unknownField, ""
}

// catheterRow is one catheter of a file. A number that the file does not give is NaN.
type catheterRow struct {
	channel               int
	pathMM                []geom.Vec
	tipOffsetMM, lengthMM float64
}

func newCatheterRow() catheterRow { return catheterRow{tipOffsetMM: math.NaN(), lengthMM: math.NaN()} }

// catheterFile is what reading the JSON and the CSV have in common.
type catheterFile struct {
	Implant
	rows    []catheterRow
	ignored []string
	// A number seen with each decimal mark.
	withPoint, withComma string
}

// fieldNamed refuses a name whose meaning would be lost by ignoring it.
func (f *catheterFile) fieldNamed(name string) (field, error) {
	field, unit := splitUnit(name)
	switch key := lettersAndDigits(name); {
	case unit != "" && unit != "mm":
		return field, fmt.Errorf("%q is not in millimetres; convert the values and end the name in _mm", name)
	case key == "unit" || key == "units":
		return field, fmt.Errorf("%q is not read, as every length is in millimetres; convert the values if need be, and remove it", name)
	case field == unknownField && (strings.Contains(key, "offset") || strings.HasPrefix(key, "tipof")):
		return field, fmt.Errorf("%.40q is unknown; if it is the tip offset, name it tip_offset_mm, and otherwise remove it", name)
	case unit == "" && field >= xField && field <= pointsField:
		f.assumef("Values whose names have no unit are millimetres.")
	}
	return field, nil
}

func (f *catheterFile) ignore(name string) {
	if name = fmt.Sprintf("%.40q", name); len(f.ignored) < maxRemarks && !slices.Contains(f.ignored, name) {
		f.ignored = append(f.ignored, name)
	}
}

var (
	plainNumber = regexp.MustCompile(`^[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?$`)
	// Thousands are beyond doubt if spaces or apostrophes set them off, or if the other mark follows.
	groupedNumber = regexp.MustCompile(`^[+-]?[0-9]{1,3}([ '])[0-9]{3}([.,][0-9]+)?$|^[+-]?[0-9]{1,3}(,)[0-9]{3}\.[0-9]+$|^[+-]?[0-9]{1,3}(\.)[0-9]{3},[0-9]+$`)
	typography    = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")
)

// parseNumber reads a number as people and spreadsheets write it. It is NaN for an empty cell.
// Where marks vary by locale, a file must keep to one decimal mark.
func (f *catheterFile) parseNumber(cell string, marksVary bool) (float64, error) {
	if cell == "" {
		return math.NaN(), nil
	}
	text := strings.TrimSpace(strings.TrimSuffix(typography.Replace(cell), "mm"))
	if groups := groupedNumber.FindStringSubmatch(text); groups != nil {
		text = strings.Replace(text, groups[1]+groups[3]+groups[4], "", 1)
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !plainNumber.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not a number; write it as in -12.5", cell)
	}
	switch {
	case !marksVary:
	case strings.Contains(text, ","):
		f.withComma = cell
	case strings.Contains(text, "."):
		f.withPoint = cell
	}
	if f.withComma != "" && f.withPoint != "" {
		return 0, fmt.Errorf("%.40q and %.40q have different decimal marks, or one separates thousands; use one mark and no separator", f.withPoint, f.withComma)
	}
	return value, nil
}

func channelNumber(value float64) (int, error) {
	if value != math.Trunc(value) || !within(value, 0, math.MaxInt32) {
		return 0, fmt.Errorf("the channel must be a whole number from 0 up, not %g", value)
	}
	return int(value), nil
}

func checkChannelLength(lengthMM float64) error {
	if lengthMM != 0 && lengthMM < leastChannelMM {
		return fmt.Errorf("a channel cannot be %g mm long; give millimetres, with no thousands separator", lengthMM)
	}
	return nil
}

func (f *catheterFile) finish() *Implant {
	var noOffset []int
	for _, row := range f.rows {
		if math.IsNaN(row.tipOffsetMM) {
			row.tipOffsetMM, noOffset = 0, append(noOffset, row.channel)
		}
		if math.IsNaN(row.lengthMM) {
			row.lengthMM = 0
		}
		f.Channels = append(f.Channels, Channel{
			Catheter:        geom.Catheter{Channel: row.channel, PathMM: slices.Compact(row.pathMM), TipOffsetMM: row.tipOffsetMM},
			ChannelLengthMM: row.lengthMM,
		})
	}
	slices.SortStableFunc(f.Channels, func(a, b Channel) int { return a.Channel - b.Channel })
	f.assumef("The points are in the structure set's frame of reference: the file names no patient.")
	if noOffset != nil {
		f.warnf("tip_offset_missing", "There is no tip_offset_mm for %s, so the source is taken to reach the very tip.", nameChannels(noOffset))
	}
	if f.ignored != nil {
		f.warnf("fields_ignored", "These names in the catheter file are not read: %s.", strings.Join(f.ignored, ", "))
	}
	return &f.Implant
}
