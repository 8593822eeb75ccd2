package promises

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// lost lists what decoded JSON held, and no longer holds. New fields are allowed.
func lost(path string, was, is any) (breaks []string) {
	switch was := was.(type) {
	case map[string]any:
		fields, ok := is.(map[string]any)
		if !ok {
			return []string{fmt.Sprintf("%s was an object, and is %v", path, is)}
		}
		for _, name := range slices.Sorted(maps.Keys(was)) {
			breaks = append(breaks, lost(path+"/"+name, was[name], fields[name])...)
		}
	case []any:
		items, ok := is.([]any)
		// An image's notes are worked out when it is read, and a later release may have more to say.
		hasGained := strings.HasSuffix(path, "/notes") && len(items) > len(was)
		if !ok || (len(items) != len(was) && !hasGained) {
			return []string{fmt.Sprintf("%s was a list of %d, and is %.200s", path, len(was), fmt.Sprint(is))}
		}
		for i := range was {
			breaks = append(breaks, lost(fmt.Sprint(path, "/", i), was[i], items[i])...)
		}
	default:
		if was != is {
			return []string{fmt.Sprintf("%s was %v, and is %v", path, was, is)}
		}
	}
	return breaks
}

func TestLostDataIsFound(t *testing.T) {
	const stored = `{"label": "a", "times_s": [1.5, 0], "check": {}}`
	for _, c := range []struct{ from, to, want string }{
		{`"label"`, `"added": 1, "label"`, ""},
		{`"label"`, `"name"`, "/label was a, and is <nil>"},
		{`1.5`, `1.6`, "/times_s/0 was 1.5, and is 1.6"},
		{`, 0]`, `]`, "/times_s was a list of 2"},
		{`{}`, `null`, "/check was an object"},
	} {
		wantBreak(t, lost("", decode[any]([]byte(stored)), decode[any]([]byte(edited(t, stored, c.from, c.to)))), c.want)
	}
}
