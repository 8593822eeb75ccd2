package main

import (
	"strings"

	"dopsa/plans"
)

// readiness prints the judgement of a plan, with the gravest reason first.
func (t *terminal) readiness(judged plans.Readiness) {
	t.linef("Readiness: %s.", judged.Level.Title())
	for _, reason := range judged.Reasons {
		t.linef("  %s: %s", inWords(reason.Level), reason.Message)
	}
	for _, note := range judged.Notes {
		t.linef("  note: %s", note.Message)
	}
	var subjects []string
	for _, unchecked := range judged.NotChecked {
		subjects = append(subjects, inWords(unchecked.Code))
	}
	if subjects != nil {
		t.linef("  not checked: %s", strings.Join(subjects, ", "))
	}
}

func inWords[Code ~string](code Code) string { return strings.ReplaceAll(string(code), "_", " ") }
