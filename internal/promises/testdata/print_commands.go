// The tests add this file to cmd/dopsa of each version as they build it, to read the command line from kong's own
// model. The help would not do: it leaves out types and hidden flags.
package main

import (
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"
)

func init() {
	if os.Getenv("DOPSA_PRINT_COMMANDS") == "" {
		return
	}
	commands := map[string]any{}
	promisedCommands(commands, "dopsa", kong.Must(&cli{}).Model.Node)
	if err := json.NewEncoder(os.Stdout).Encode(commands); err != nil {
		panic(err)
	}
	os.Exit(0)
}

// promisedCommands lists a command and those below it, each under all its names.
func promisedCommands(commands map[string]any, path string, node *kong.Node) {
	var flags, arguments []any
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		names := []string{"--" + flag.Name}
		for _, alias := range flag.Aliases {
			names = append(names, "--"+alias)
		}
		if flag.Short != 0 {
			names = append(names, "-"+string(flag.Short))
		}
		option := promisedValue(flag.Value)
		option["Names"] = names
		option["Variables"] = flag.Envs
		option["Excludes"] = flag.Xor
		flags = append(flags, option)
	}
	for _, argument := range node.Positional {
		arguments = append(arguments, promisedValue(argument))
	}
	runs := node.Leaf() || node.DefaultCmd != nil
	commands[path] = map[string]any{"Runs": runs, "Flags": flags, "Arguments": arguments}
	for _, child := range node.Children {
		for _, name := range append([]string{child.Name}, child.Aliases...) {
			promisedCommands(commands, path+" "+name, child)
		}
	}
}

func promisedValue(value *kong.Value) map[string]any {
	var choices []string
	if value.Enum != "" {
		choices = slices.Sorted(maps.Keys(value.EnumMap()))
	}
	return map[string]any{
		"Type": promisedType(value.Target.Type(), value.Tag), "Default": value.Default,
		"Required": value.Required, "Choices": choices,
	}
}

// promisedType says what a user may type, which is the same for an int, an int64 and a pointer to either.
func promisedType(t reflect.Type, tag *kong.Tag) string {
	split := func(separator rune) string {
		if separator < 0 {
			return ""
		}
		return " split at " + string(separator)
	}
	switch {
	case t == reflect.TypeFor[time.Duration]():
		return "duration"
	case t.Kind() == reflect.Pointer:
		return promisedType(t.Elem(), tag)
	case t.Kind() == reflect.Slice:
		return "list of " + promisedType(t.Elem(), tag) + split(tag.Sep)
	case t.Kind() == reflect.Map:
		return "map of " + promisedType(t.Elem(), tag) + split(tag.MapSep)
	}
	return strings.TrimSuffix(t.Kind().String(), "64")
}
