package promises

import (
	"fmt"
	"maps"
	"slices"
	"testing"
)

// commandLine is what testdata/print_commands.go prints: each command under its words, such as "dopsa token list".
type commandLine map[string]command

type command struct {
	Runs             bool // false if it only groups other commands
	Flags, Arguments []option
}

type option struct {
	Names, Variables []string
	Type, Default    string
	Required         bool
	Choices          []string // empty if any value will do
	Excludes         []string // groups in which only one flag may be given
}

func (v *version) commandLine(t *testing.T) commandLine {
	cmd := v.command(t)
	cmd.Env = append(cmd.Env, "DOPSA_PRINT_COMMANDS=1")
	return decode[commandLine](output(t, cmd))
}

func TestCommandsAndFlagsAreKept(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		was := release.commandLine(t)
		if _, found := was["dopsa plan"].flag("--out"); !found {
			t.Fatalf("the release's flags were not read: %v", was)
		}
		report(t, commandLineBreaks(was, today().commandLine(t)))
	})
}

func (c command) flag(name string) (option, bool) {
	for _, flag := range c.Flags {
		if slices.Contains(flag.Names, name) {
			return flag, true
		}
	}
	return option{}, false
}

// exclusive reports whether two flags cannot be given together.
func (c command) exclusive(name, otherName string) bool {
	flag, _ := c.flag(name)
	other, _ := c.flag(otherName)
	return slices.ContainsFunc(flag.Excludes, func(group string) bool { return slices.Contains(other.Excludes, group) })
}

func commandLineBreaks(was, is commandLine) (breaks []string) {
	for _, words := range slices.Sorted(maps.Keys(was)) {
		now, found := is[words]
		if !found || (was[words].Runs && !now.Runs) {
			breaks = append(breaks, words+": the command is gone")
			continue
		}
		for _, text := range slices.Concat(flagBreaks(was[words], now), argumentBreaks(was[words], now)) {
			breaks = append(breaks, words+": "+text)
		}
	}
	return breaks
}

func flagBreaks(was, is command) (breaks []string) {
	for i, flag := range was.Flags {
		for _, name := range flag.Names {
			if now, found := is.flag(name); found {
				breaks = append(breaks, optionBreaks(name, flag, now)...)
			} else {
				breaks = append(breaks, name+" is gone")
			}
		}
		for _, other := range was.Flags[:i] {
			if is.exclusive(flag.Names[0], other.Names[0]) && !was.exclusive(flag.Names[0], other.Names[0]) {
				breaks = append(breaks, flag.Names[0]+" now excludes "+other.Names[0])
			}
		}
	}
	existed := func(name string) bool {
		_, found := was.flag(name)
		return found
	}
	for _, flag := range is.Flags {
		if flag.Required && !slices.ContainsFunc(flag.Names, existed) {
			breaks = append(breaks, flag.Names[0]+" is new and required")
		}
	}
	return breaks
}

func argumentBreaks(was, is command) (breaks []string) {
	for i := range max(len(was.Arguments), len(is.Arguments)) {
		name := fmt.Sprint("argument ", i+1)
		switch {
		case i >= len(is.Arguments):
			breaks = append(breaks, name+" is gone")
		case i < len(was.Arguments):
			breaks = append(breaks, optionBreaks(name, was.Arguments[i], is.Arguments[i])...)
		case is.Arguments[i].Required:
			breaks = append(breaks, name+" is new and required")
		}
	}
	return breaks
}

func optionBreaks(name string, was, is option) (breaks []string) {
	if was.Type != is.Type {
		breaks = append(breaks, fmt.Sprintf("%s took %s, and takes %s", name, was.Type, is.Type))
	}
	if was.Default != "" && was.Default != is.Default {
		breaks = append(breaks, fmt.Sprintf("%s had the default %q, and has %q", name, was.Default, is.Default))
	}
	if is.Required && !was.Required {
		breaks = append(breaks, name+" is now required")
	}
	if len(is.Choices) > 0 && (len(was.Choices) == 0 || !containsAll(is.Choices, was.Choices)) {
		breaks = append(breaks, fmt.Sprintf("%s now takes only %v", name, is.Choices))
	}
	if !containsAll(is.Variables, was.Variables) {
		breaks = append(breaks, fmt.Sprintf("%s was also read from %v", name, was.Variables))
	}
	return breaks
}

func containsAll(all, wanted []string) bool {
	return !slices.ContainsFunc(wanted, func(text string) bool { return !slices.Contains(all, text) })
}

func TestBrokenFlagsAreFound(t *testing.T) {
	const released = `{"dopsa plan": {"Runs": true, "Arguments": [{"Type": "string"}], "Flags": [
		{"Names": ["--seed", "-s"], "Type": "int", "Default": "1", "Variables": ["SEED"], "Excludes": ["a"]},
		{"Names": ["--log"], "Choices": ["json", "text"]}]}}`
	for _, c := range []struct{ from, to, want string }{
		{`"Flags": [`, `"Flags": [{"Names": ["--new"]},`, ""},
		{`"--seed"`, `"--renamed", "--seed"`, ""},
		{`"text"`, `"text", "yaml"`, ""},
		{`dopsa plan`, `dopsa run`, "the command is gone"},
		{`"Runs": true`, `"Runs": false`, "the command is gone"},
		{`"--seed"`, `"--renamed"`, "--seed is gone"},
		{`, "-s"`, ``, "-s is gone"},
		{`"int"`, `"bool"`, "--seed took int, and takes bool"},
		{`"1"`, `"2"`, "--seed had the default"},
		{`"SEED"`, ``, "--seed was also read from [SEED]"},
		{`, "text"`, ``, "--log now takes only [json]"},
		{`"Choices"`, `"Required": true, "Choices"`, "--log is now required"},
		{`"Choices"`, `"Excludes": ["a"], "Choices"`, "--log now excludes --seed"},
		{`"Flags": [`, `"Flags": [{"Names": ["--new"], "Required": true},`, "--new is new and required"},
		{`{"Type": "string"}`, ``, "argument 1 is gone"},
		{`{"Type": "string"}`, `{"Type": "string"}, {"Required": true}`, "argument 2 is new and required"},
	} {
		changed := decode[commandLine]([]byte(edited(t, released, c.from, c.to)))
		wantBreak(t, commandLineBreaks(decode[commandLine]([]byte(released)), changed), c.want)
	}
}
