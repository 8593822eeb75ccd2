// Package strict reads request JSON and query strings, and refuses whatever it would otherwise have
// to ignore: a misspelt option must never give a plan made with the default.
package strict

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strings"
	"time"
	"unicode"

	"dopsa/internal/fault"
)

const maxDepth = 32

// JSON fills the struct at into from one JSON object. Unknown, repeated and missing fields are refused.
func JSON(data []byte, into any) error {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return invalidJSON("the body must be one JSON object")
	}
	tokens := json.NewDecoder(bytes.NewReader(data))
	tokens.UseNumber()
	if err := refuseRepeats(tokens, 0); err != nil {
		return explain(err, into)
	}
	if _, err := tokens.Token(); !errors.Is(err, io.EOF) {
		return invalidJSON("more follows the JSON object; send one object")
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return explain(err, into)
	}
	var given any
	if err := json.Unmarshal(data, &given); err != nil {
		return explain(err, into)
	}
	return requireFields(reflect.TypeOf(into), given)
}

// requireFields refuses an object that lacks a field with no "omit" option: a dwell time that was
// left out must not be read as zero. A type with its own decoder checks itself.
func requireFields(t reflect.Type, given any) error {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return nil
	}
	if items, isArray := given.([]any); isArray && t.Kind() == reflect.Slice {
		for _, item := range items {
			if err := requireFields(t.Elem(), item); err != nil {
				return err
			}
		}
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	members, _ := given.(map[string]any)
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		var err error
		switch value := memberOf(members, name); {
		case field.Anonymous && name == "":
			err = requireFields(field.Type, given)
		case value != nil:
			err = requireFields(field.Type, value)
		case name != "" && name != "-" && !strings.Contains(options, "omit"):
			err = fault.New(fault.Malformed, "missing_field", "the field %q is missing or null; give %s", name, describe(field.Type))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func memberOf(members map[string]any, name string) any {
	for key, value := range members {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return nil
}

// refuseRepeats consumes one value. It folds case because encoding/json does.
func refuseRepeats(tokens *json.Decoder, depth int) error {
	if depth > maxDepth {
		return invalidJSON("the JSON is nested more than %d deep", maxDepth)
	}
	opening, err := tokens.Token()
	if _, nested := opening.(json.Delim); err != nil || !nested {
		return err
	}
	seen := map[string]bool{}
	for tokens.More() {
		if opening == json.Delim('{') {
			key, err := tokens.Token()
			if err != nil {
				return err
			}
			name, _ := key.(string)
			folded := strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, name)
			if seen[folded] {
				return fault.New(fault.Malformed, "repeated_field", "the field %q is given twice; give it once", name)
			}
			seen[folded] = true
		}
		if err := refuseRepeats(tokens, depth+1); err != nil {
			return err
		}
	}
	_, err = tokens.Token()
	return err
}

// explain restates a decoding error in the API's terms, without Go's type names.
func explain(err error, into any) error {
	if err == nil || fault.As(err) != nil {
		return err
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return invalidJSON("the JSON ends too early")
	}
	if syntax, found := errors.AsType[*json.SyntaxError](err); found {
		return invalidJSON("the JSON is broken near byte %d: %v", syntax.Offset, syntax)
	}
	if mismatch, found := errors.AsType[*json.UnmarshalTypeError](err); found {
		name := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
		return invalidField("%q must be %s, not this %s", name, describe(mismatch.Type), mismatch.Value)
	}
	if clock, found := errors.AsType[*time.ParseError](err); found {
		return invalidField("%q is not %s", clock.Value, describe(timeType))
	}
	if name, found := strings.CutPrefix(err.Error(), "json: unknown field "); found {
		return fault.New(fault.Malformed, "unknown_field", "the field %s is not known; the top level takes %s",
			name, names(fieldsOf(reflect.ValueOf(into))))
	}
	return invalidField("%v", err)
}

func invalidJSON(format string, args ...any) error {
	return fault.New(fault.Malformed, "invalid_json", format, args...)
}

func invalidField(format string, args ...any) error {
	return fault.New(fault.Malformed, "invalid_field", format, args...)
}

var timeType = reflect.TypeFor[time.Time]()

func describe(t reflect.Type) string {
	zero := reflect.Zero(t)
	switch {
	case t == timeType:
		return "a time such as 2025-03-01T08:30:00Z"
	case t.Kind() == reflect.Pointer:
		return describe(t.Elem())
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.String:
		return "a string"
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		return "an array"
	case zero.CanInt():
		return "a whole number"
	case zero.CanUint():
		return "a whole number from 0"
	case zero.CanFloat():
		return "a number with a decimal point, if any"
	}
	return "an object"
}
