// Package catheterfile reads our own lists of catheters, as people and spreadsheets save them: JSON, CSV and
// Excel workbooks. Each reader returns nil and no error for a file that is not of its format.
package catheterfile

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
	"dopsa/internal/naming"
	"dopsa/internal/textfile"
)

// Limits, each far above real use.
const (
	MaxBytes      = 16 << 20
	MaxChannels   = 500
	MaxPathPoints = 5_000 // of one catheter
)

// File is what a catheter file says.
type File struct {
	Catheters   []Catheter // in the order of the file
	Assumptions []string
	Ignored     []string // the names that are not read, quoted
	Planned     bool     // the needles are those of a pattern, and were not measured in the patient
	Interleaved bool     // the rows of some channel do not follow each other
}

// Catheter is one catheter of a file. A number that the file does not give is NaN.
type Catheter struct {
	Channel               int
	Socket, Name          string
	PathMM                []geom.Vec
	TipOffsetMM, LengthMM float64
}

func newCatheter() Catheter { return Catheter{TipOffsetMM: math.NaN(), LengthMM: math.NaN()} }

// TooMany is the refusal of an input that passes a limit.
func TooMany(code, what string, limit int) error {
	return fault.New(fault.TooLarge, code, "there are more than the limit of %d %s; export only what this implant needs", limit, what)
}

const (
	// headBytes is how much of a text decides whether it is a catheter file.
	headBytes  = 16 << 10
	maxRemarks = 20
	// leastChannelMM catches a length whose thousands separator was read as a decimal mark.
	leastChannelMM = 10
)

var errTextTooLarge = fault.New(fault.TooLarge, "file_too_large", "the catheter file is over the limit of %d MiB", MaxBytes>>20)

// codeFence matches the lines that come along when text is copied from Markdown.
var codeFence = regexp.MustCompile("(?m)^```[a-z]*$")

// decodeText returns the input as UTF-8, up to the limit, and the start of it. Both are nil if it is not text.
func decodeText(data []byte) (text, head []byte) {
	text, _ = textfile.Decode(data[:min(len(data), MaxBytes)])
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
	socketField
	nameField
)

// fieldNames is keyed by letters and digits alone, with no unit.
var fieldNames = map[string]field{
	"channel": channelField, "channelnumber": channelField, "x": xField, "y": yField, "z": zField,
	"tipoffset": tipOffsetField, "channellength": channelLengthField, "points": pointsField,
	"catheters": cathetersField, "assumptions": assumptionsField, "socket": socketField, "name": nameField,
}

// splitUnit returns the field that a name stands for, and the unit that it ends in.
func splitUnit(name string) (_ field, unit string) {
	key := naming.Key(name)
	for _, unit := range []string{"", "mm", "cm", "m", "in"} {
		if stem, ok := strings.CutSuffix(key, unit); ok && fieldNames[stem] != unknownField {
			return fieldNames[stem], unit
		}
	}
	return unknownField, ""
}

// reader is what reading the JSON and the CSV have in common.
type reader struct {
	File
	// A number seen with each decimal mark.
	withPoint, withComma string
}

// fieldNamed refuses a name whose meaning would be lost by ignoring it.
func (f *reader) fieldNamed(name string) (field, error) {
	field, unit := splitUnit(name)
	switch key := naming.Key(name); {
	case unit != "" && unit != "mm":
		return field, fmt.Errorf("%q is not in millimetres; convert the values and end the name in _mm", name)
	case key == "unit" || key == "units":
		return field, fmt.Errorf("%q is not read, as every length is in millimetres; convert the values if need be, and remove it", name)
	case field == unknownField && (strings.Contains(key, "offset") || strings.HasPrefix(key, "tipof")):
		return field, fmt.Errorf("%.40q is unknown; if it is the tip offset, name it tip_offset_mm, and otherwise remove it", name)
	case unit == "" && field >= xField && field <= pointsField:
		f.assume("Values whose names have no unit are millimetres.")
	}
	return field, nil
}

func (f *reader) assume(sentence string) {
	if !slices.Contains(f.Assumptions, sentence) {
		f.Assumptions = append(f.Assumptions, sentence)
	}
}

func (f *reader) ignore(name string) {
	if name = fmt.Sprintf("%.40q", name); len(f.Ignored) < maxRemarks && !slices.Contains(f.Ignored, name) {
		f.Ignored = append(f.Ignored, name)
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
func (f *reader) parseNumber(cell string, marksVary bool) (float64, error) {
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
	if value != math.Trunc(value) || value < 0 || value > math.MaxInt32 {
		return 0, fmt.Errorf("the channel must be a whole number from 0 up, not %g", value)
	}
	return int(value), nil
}

func checkChannelLength(lengthMM float64) error {
	if lengthMM < 0 {
		return fmt.Errorf("a channel cannot be %g mm long; remove the minus sign", lengthMM)
	}
	if lengthMM > 0 && lengthMM < leastChannelMM {
		return fmt.Errorf("a channel cannot be %g mm long; give millimetres, with no thousands separator", lengthMM)
	}
	return nil
}
