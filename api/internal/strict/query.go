package strict

import (
	"maps"
	"math"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/fault"
)

// Values parses a query string, refusing the pairs that url.URL.Query drops in silence.
func Values(rawQuery string) (url.Values, error) {
	values, err := url.ParseQuery(rawQuery)
	if err != nil {
		return nil, BadParameter("the query cannot be read; write %% as %%25 and ; as %%3B")
	}
	return values, nil
}

// BadParameter is the fault for a query parameter whose value cannot be used.
func BadParameter(format string, args ...any) error {
	return fault.New(fault.Malformed, "invalid_parameter", format, args...)
}

// Query fills the structs at into from a query string, by their json tags. A slice takes a repeated
// parameter, and a map a repeated KEY=VALUE. Unknown parameters are refused.
func Query(rawQuery string, into ...any) error {
	values, err := Values(rawQuery)
	if err != nil {
		return err
	}
	fields := map[string]reflect.Value{}
	for _, target := range into {
		maps.Copy(fields, fieldsOf(reflect.ValueOf(target)))
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		field, known := fields[name]
		if !known {
			return fault.New(fault.Malformed, "unknown_parameter",
				"the parameter %q is not known; this route takes %s", name, names(fields))
		}
		if err := setAll(field, name, values[name]); err != nil {
			return err
		}
	}
	return nil
}

// fieldsOf returns the fields of a struct, or of a pointer to one, by JSON name.
func fieldsOf(target reflect.Value) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	for field, value := range reflect.Indirect(target).Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "" && value.Kind() == reflect.Struct:
			maps.Copy(fields, fieldsOf(value))
		case name != "" && name != "-":
			fields[name] = value
		}
	}
	return fields
}

func names(fields map[string]reflect.Value) string {
	if len(fields) == 0 {
		return "none"
	}
	return strings.Join(slices.Sorted(maps.Keys(fields)), ", ")
}

func setAll(field reflect.Value, name string, texts []string) error {
	if field.Kind() != reflect.Slice && field.Kind() != reflect.Map {
		if len(texts) > 1 {
			return BadParameter("%s is given %d times; give it once", name, len(texts))
		}
		return set(field, name, texts[0])
	}
	for _, text := range texts {
		if err := add(field, name, text); err != nil {
			return err
		}
	}
	return nil
}

func add(collection reflect.Value, name, text string) error {
	element := reflect.New(collection.Type().Elem()).Elem()
	if collection.Kind() == reflect.Slice {
		err := set(element, name, text)
		collection.Set(reflect.Append(collection, element))
		return err
	}
	split := strings.LastIndexByte(text, '=')
	if split <= 0 {
		return BadParameter("%s must be written KEY=VALUE, not %q", name, text)
	}
	if collection.IsNil() {
		collection.Set(reflect.MakeMap(collection.Type()))
	}
	key := reflect.ValueOf(text[:split]).Convert(collection.Type().Key())
	if collection.MapIndex(key).IsValid() {
		return BadParameter("%s is given twice for %q; give it once", name, text[:split])
	}
	err := set(element, name, text[split+1:])
	collection.SetMapIndex(key, element)
	return err
}

func set(field reflect.Value, name, text string) error {
	valid := false
	switch {
	case field.Kind() == reflect.Pointer:
		field.Set(reflect.New(field.Type().Elem()))
		return set(field.Elem(), name, text)
	case field.Kind() == reflect.String:
		field.SetString(text)
		valid = strings.ToValidUTF8(text, "") == text && !strings.ContainsRune(text, 0)
	case field.Kind() == reflect.Bool:
		field.SetBool(text == "true")
		valid = text == "true" || text == "false"
	case field.CanInt():
		number, err := strconv.ParseInt(text, 10, field.Type().Bits())
		field.SetInt(number)
		valid = err == nil
	case field.CanUint():
		number, err := strconv.ParseUint(text, 10, field.Type().Bits())
		field.SetUint(number)
		valid = err == nil
	case field.CanFloat():
		number, err := strconv.ParseFloat(text, field.Type().Bits())
		field.SetFloat(number)
		valid = err == nil && !math.IsNaN(number) && !math.IsInf(number, 0)
	}
	if !valid {
		return BadParameter("%s must be %s, not %q", name, describe(field.Type()), text)
	}
	return nil
}
