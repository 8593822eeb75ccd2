package fault

import (
	"fmt"
	"regexp"
)

// Field points, within a message or a warning, to the field of a request that mends it. The command line shows its
// flag in that place.
func Field(name string) string { return fmt.Sprintf("(field %q)", name) }

// FieldValue is Field with the value to give.
func FieldValue(name, value string) string { return fmt.Sprintf("(field %q: %q)", name, value) }

// RoleField is the name of the field that chooses a role's ROI.
func RoleField(role string) string { return "structures." + role }

var citedField = regexp.MustCompile(`\(field "([^"]+)"(?:: "([^"]+)")?\)`)
var spacedField = regexp.MustCompile(` ?` + citedField.String())

// RewordFields replaces what Field and FieldValue have put into a text. The value is empty where none was given.
func RewordFields(text string, reword func(name, value string) string) string {
	return citedField.ReplaceAllStringFunc(text, func(cited string) string {
		parts := citedField.FindStringSubmatch(cited)
		return "(" + reword(parts[1], parts[2]) + ")"
	})
}

// WithoutFields takes out what Field and FieldValue have put into a text, for a reader who makes no request.
func WithoutFields(text string) string { return spacedField.ReplaceAllString(text, "") }

// Candidate is a value that a refused request could give.
type Candidate struct {
	Value string `json:"value"` // what to give in the field
	Label string `json:"label"` // how to show it to a person
}

// Named offers names, which need no other label.
func Named(names []string) []Candidate {
	candidates := make([]Candidate, len(names))
	for i, name := range names {
		candidates[i] = Candidate{name, name}
	}
	return candidates
}

// Offer adds to a fault the field that mends it, and the values to choose from. Other errors pass through.
func Offer(err error, field string, candidates []Candidate) error {
	found := As(err)
	if found == nil {
		return err
	}
	offered := *found
	offered.Field = field
	offered.Candidates = candidates
	return &offered
}

// InField names the field whose value a fault refuses, and keeps its candidates. Other errors pass through.
func InField(field string, err error) error {
	if found := As(err); found != nil {
		return Offer(err, field, found.Candidates)
	}
	return err
}
