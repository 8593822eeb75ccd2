package catheterfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

var (
	jsonStart   = regexp.MustCompile(`(?m)^\s*[\[{]`)
	jsonKeyword = regexp.MustCompile(`(?i)\bpoints[ _-]?(mm|cm)\b|\{\s*\S?catheters\b`)
)

// ReadJSON reads catheter JSON.
func ReadJSON(data []byte) (*File, error) {
	text, head := decodeText(data)
	if !jsonStart.Match(head) || !jsonKeyword.Match(head) {
		return nil, nil
	}
	if len(data) > MaxBytes {
		return nil, errTextTooLarge
	}
	// A title or a comment may stand above the data. Its lines stay, blank, so that line numbers hold.
	start := jsonStart.FindIndex(head)[0]
	return ParseJSON(append(bytes.Repeat([]byte{'\n'}, bytes.Count(text[:start], []byte{'\n'})), text[start:]...))
}

// jsonReader reads by tokens, so that it sees repeated keys, knows its line and stops at a limit.
type jsonReader struct {
	*json.Decoder
	reader
	text []byte
}

// ParseJSON reads UTF-8 text that must be catheter JSON, such as a plugin's output.
func ParseJSON(text []byte) (*File, error) {
	r := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(text)), text: text}
	r.UseNumber()
	var err error
	if bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")) {
		err = r.list("the catheters", r.catheter)
	} else {
		err = r.object("the file", r.topLevel)
	}
	if err != nil {
		return nil, err
	}
	if _, err := r.Token(); !errors.Is(err, io.EOF) {
		return nil, r.errorf("more follows the end of the catheters; keep one JSON object a file")
	}
	return &r.File, nil
}

func (r *jsonReader) errorf(format string, args ...any) error {
	return lineError(1+bytes.Count(r.text[:r.InputOffset()], []byte{'\n'}), format, args...)
}

func (r *jsonReader) token() (json.Token, error) {
	token, err := r.Token()
	return token, r.syntaxError(err)
}

func (r *jsonReader) syntaxError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return r.errorf("the JSON ends too early; copy the whole file")
	}
	return r.errorf("this is not valid JSON (%v); use straight double quotes and decimal points, with no comment or trailing comma", err)
}

// enclosed calls each until the bracket that it opens is closed.
func (r *jsonReader) enclosed(open json.Delim, what, form string, each func() error) error {
	token, err := r.token()
	if err == nil && token != open {
		err = r.errorf("%s must be %s", what, form)
	}
	for err == nil && r.More() {
		err = each()
	}
	if err == nil {
		_, err = r.token()
	}
	return err
}

func (r *jsonReader) list(what string, each func() error) error {
	return r.enclosed('[', what, "a list in [ ]", each)
}

func (r *jsonReader) object(what string, each func(field field, key string) error) error {
	seen := map[field]bool{}
	return r.enclosed('{', what, "an object in { }", func() error {
		token, err := r.token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		field, err := r.fieldNamed(key)
		if err != nil {
			return r.errorf("%v", err)
		}
		if field != unknownField && seen[field] {
			return r.errorf("%s gives %q twice; keep one", what, key)
		}
		seen[field] = true
		return each(field, key)
	})
}

func (r *jsonReader) skip(key string) error {
	r.ignore(key)
	return r.syntaxError(r.Decode(new(json.RawMessage)))
}

// planned reads the mark of a needle pattern.
func (r *jsonReader) planned(key string) error {
	token, err := r.token()
	isPlanned, isSwitch := token.(bool)
	if err == nil && !isSwitch {
		return r.errorf("%q must be true or false", key)
	}
	r.Planned = r.Planned || isPlanned
	return err
}

func (r *jsonReader) topLevel(field field, key string) error {
	if strings.EqualFold(key, "planned") {
		return r.planned(key)
	}
	switch field {
	case cathetersField:
		return r.list(strconv.Quote(key), r.catheter)
	case assumptionsField:
		return r.list(strconv.Quote(key), func() error {
			token, err := r.token()
			if sentence, ok := token.(string); ok && len(r.Assumptions) < maxRemarks {
				r.assume(sentence)
			} else if err == nil {
				err = r.errorf("%q must be a list of at most %d sentences", key, maxRemarks)
			}
			return err
		})
	case unknownField, nameField:
		return r.skip(key)
	}
	return r.errorf(`%q belongs in each catheter, inside {"catheters": [ ]}`, key)
}

func (r *jsonReader) catheter() error {
	if len(r.Catheters) == MaxChannels {
		return TooMany("too_many_channels", "channels", MaxChannels)
	}
	row := newCatheter()
	number := math.NaN()
	err := r.object("a catheter", func(field field, key string) (err error) {
		switch field {
		case channelField:
			number, err = r.number(key)
		case tipOffsetField:
			row.TipOffsetMM, err = r.number(key)
		case channelLengthField:
			row.LengthMM, err = r.number(key)
		case socketField, nameField:
			*row.text(field), err = r.label(key)
		case pointsField:
			err = r.list(strconv.Quote(key), func() error { return r.point(&row.PathMM) })
		default:
			err = r.skip(key)
		}
		return err
	})
	if err != nil {
		return err
	}
	if math.IsNaN(number) || row.PathMM == nil {
		return r.errorf(`catheter %d of the list needs "channel" and "points_mm"`, len(r.Catheters)+1)
	}
	if row.Channel, err = channelNumber(number); err == nil {
		err = checkChannelLength(row.LengthMM)
	}
	if err != nil {
		return r.errorf("%v", err)
	}
	r.Catheters = append(r.Catheters, row)
	return nil
}

func (r *jsonReader) point(path *[]geom.Vec) error {
	if len(*path) == MaxPathPoints {
		return TooMany("too_many_path_points", "points in a catheter", MaxPathPoints)
	}
	var point geom.Vec
	count := 0
	wrongCount := func() error { return r.errorf("a point must be three numbers, [x, y, z], with decimal points") }
	err := r.enclosed('[', "a point", "[x, y, z]", func() (err error) {
		if count == len(point) {
			return wrongCount()
		}
		if point[count], err = r.number("a coordinate"); err == nil && math.IsNaN(point[count]) {
			return wrongCount()
		}
		count++
		return err
	})
	if err == nil && count < len(point) {
		return wrongCount()
	}
	*path = append(*path, point)
	return err
}

// label reads a string or a number as text. Any other value is ignored.
func (r *jsonReader) label(key string) (string, error) {
	var value any
	if err := r.Decode(&value); err != nil {
		return "", r.syntaxError(err)
	}
	switch value.(type) {
	case string, json.Number:
		return fmt.Sprint(value), nil
	case nil:
	default:
		r.ignore(key)
	}
	return "", nil
}

// number reads a number, in quotes or not. It is NaN for null or an empty string.
func (r *jsonReader) number(what string) (float64, error) {
	token, err := r.token()
	if err != nil || token == nil {
		return math.NaN(), err
	}
	var value float64
	switch token := token.(type) {
	case json.Number:
		value, err = r.parseNumber(token.String(), false)
	case string:
		value, err = r.parseNumber(strings.TrimSpace(token), true)
	default:
		err = fmt.Errorf("%v is not a number", token)
	}
	if err != nil {
		return 0, r.errorf("%s: %v", what, err)
	}
	return value, nil
}

func lineError(line int, format string, args ...any) error {
	return fault.Input("invalid_catheter_file", "line %d: %s", line, fmt.Sprintf(format, args...))
}
