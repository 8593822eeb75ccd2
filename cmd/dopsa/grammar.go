package main

import (
	"reflect"
	"strings"

	"dopsa/cmd/dopsa/internal/startup"
)

// grammarFor returns the command line's grammar for a command. A brief one gets its own part alone,
// since building the parser of all commands takes many times as long.
func grammarFor(command string) any {
	field, found := reflect.TypeFor[cli]().FieldByNameFunc(func(name string) bool { return strings.ToLower(name) == command })
	if !found || !startup.IsBrief(command) {
		return &cli{}
	}
	return reflect.New(reflect.StructOf([]reflect.StructField{{Name: field.Name, Type: field.Type, Tag: field.Tag}})).Interface()
}
