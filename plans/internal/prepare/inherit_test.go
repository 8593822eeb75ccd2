package prepare

import (
	"encoding/json"
	"reflect"
	"testing"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

func TestEveryFieldOfARequestDeclaresItsInheritance(t *testing.T) {
	request := reflect.TypeFor[record.Request]()
	for _, field := range reflect.VisibleFields(request) {
		if inheritances[field.Name] == 0 {
			t.Errorf("Request.%s: say in inheritances how it reaches a plan that is made from this one", field.Name)
		}
	}
	for name := range inheritances {
		if _, exists := request.FieldByName(name); !exists {
			t.Errorf("a request has no field %s", name)
		}
	}
}

// fill gives every part of a value something other than zero. It writes through pointers, slices and maps that
// are there, and so changes whatever shares them.
func fill(value reflect.Value, n int) {
	switch value.Kind() {
	case reflect.Pointer:
		if value.IsNil() {
			value.Set(reflect.New(value.Type().Elem()))
		}
		fill(value.Elem(), n)
	case reflect.Struct:
		for i := range value.NumField() {
			fill(value.Field(i), n)
		}
	case reflect.Slice:
		if value.IsNil() {
			value.Set(reflect.MakeSlice(value.Type(), 1, 1))
		}
		fill(value.Index(0), n)
	case reflect.Map:
		if value.IsNil() {
			value.Set(reflect.MakeMap(value.Type()))
		}
		element := reflect.New(value.Type().Elem()).Elem()
		fill(element, n)
		value.SetMapIndex(reflect.ValueOf("key"), element)
	case reflect.Bool:
		value.SetBool(n == 1)
	default:
		value.Set(reflect.ValueOf(n + 'a').Convert(value.Type()))
	}
}

func filled[T any]() *T {
	value := new(T)
	fill(reflect.ValueOf(value), 1)
	return value
}

// A child takes its parent's protocol whole, from the stored plan. So each field must be stored, or be named here.
var protocolFieldsThatStayBehind = map[string]string{
	"FileLines":   "it serves only messages about the file",
	"BlankFields": "its warning lasts",
}

func TestEveryFieldOfAProtocolIsStoredAndCopied(t *testing.T) {
	type stored record.Protocol // without the checks of its values
	var read stored
	data, err := json.Marshal(filled[stored]())
	if err != nil || json.Unmarshal(data, &read) != nil {
		t.Fatalf("%s: %v", data, err)
	}
	original := filled[record.Protocol]()
	clone := draft.CloneProtocol(original)
	fill(reflect.ValueOf(original), 2)
	for _, field := range reflect.VisibleFields(reflect.TypeFor[record.Protocol]()) {
		want := reflect.ValueOf(*filled[record.Protocol]()).FieldByIndex(field.Index).Interface()
		if !reflect.DeepEqual(reflect.ValueOf(clone).FieldByIndex(field.Index).Interface(), want) {
			t.Errorf("Protocol.%s: CloneProtocol shares or loses it", field.Name)
		}
		isStored := reflect.DeepEqual(reflect.ValueOf(read).FieldByIndex(field.Index).Interface(), want)
		if isStored == (protocolFieldsThatStayBehind[field.Name] != "") {
			t.Errorf("Protocol.%s: stored is %v, against what this test declares", field.Name, isStored)
		}
	}
}
