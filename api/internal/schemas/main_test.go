package main

import (
	"bytes"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"dopsa"
	"dopsa/internal/fault"
	"dopsa/internal/notice"
)

// This finds drift in optional fields too, which no reply in the other tests may happen to hold.
func TestContractIsWhatTheGoTypesAndCodesGive(t *testing.T) {
	fresh, err := updated("../../..")
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(fresh, bytes.ReplaceAll(dopsa.OpenAPI(), []byte("\r\n"), []byte("\n"))) {
		t.Error("openapi.yaml is out of date; if the change keeps clients working, run: go generate ./api")
	}
}

func loadContract(t *testing.T) *openapi3.T {
	t.Helper()
	document, err := openapi3.NewLoader().LoadFromData(dopsa.OpenAPI())
	if err != nil {
		t.Fatal(err)
	}
	return document
}

// descriptions returns that of each schema, field and parameter, by where it stands.
func descriptions(document *openapi3.T) map[string]string {
	all := map[string]string{}
	for name, schema := range document.Components.Schemas {
		all[name] = schema.Value.Description
		for field, property := range schema.Value.Properties {
			all[name+"."+field] = property.Value.Description
		}
	}
	for _, item := range document.Paths.Map() {
		for _, operation := range item.Operations() {
			for _, parameter := range operation.Parameters {
				all[operation.OperationID+"?"+parameter.Value.Name] = parameter.Value.Description
			}
		}
	}
	return all
}

var (
	quotation = regexp.MustCompile("`[^`]*`|\"[^\"]*\"")
	// dicomName finds the attributes and objects whose words are Go names too.
	dicomName = regexp.MustCompile(`RT (Plan|Dose|Structure Set)|Patient ID|ROI Number|Structure Set Label|` +
		`(Study|Series|SOP) Instance|Series Description|Warning header`)
	flagOrLayout = regexp.MustCompile(`(^|[ (])--[a-z]|2006-01-02`)
	innerCapital = regexp.MustCompile(`[a-z,;] ([A-Z][a-z]\w*)`)
)

// leak returns what only someone who knows the Go code or the command line could follow.
func leak(s *source, schemas openapi3.Schemas, description string) string {
	text := dicomName.ReplaceAllString(quotation.ReplaceAllString(description, "x"), "x")
	for _, found := range innerCapital.FindAllStringSubmatch(text, -1) {
		word := found[1]
		_, isField := s.jsonNames[word]
		_, isType := s.comments["record."+word]
		if isField || isType || word == "Service" || word == "Planner" {
			return word
		}
	}
	for _, word := range goName.FindAllString(text, -1) {
		_, isField := s.jsonNames[word]
		_, isType := s.comments["record."+word]
		if _, isSchema := schemas[word]; (isField || isType) && !isSchema {
			return word
		}
	}
	return flagOrLayout.FindString(description)
}

func TestEveryFieldIsDescribedForSomeoneWithoutTheGoCode(t *testing.T) {
	source, err := readSource("../../..", "plans/record", "plans/service")
	if err != nil {
		t.Fatal(err)
	}
	document := loadContract(t)
	all, schemas := descriptions(document), document.Components.Schemas
	for _, place := range slices.Sorted(maps.Keys(all)) {
		if all[place] == "" {
			t.Errorf("%s has no description; give it a comment, and run: go generate ./api", place)
		}
		if word := leak(source, schemas, all[place]); word != "" {
			t.Errorf("%s speaks of %q; use a field's JSON name, or plain words", place, word)
		}
	}
	for _, bad := range []string{"Set by a Service.", "Optional with Improve.", "PaperModel sets it.", "See --step-mm.", "Or 2006-01-02."} {
		if leak(source, schemas, bad) == "" {
			t.Errorf("%q would pass", bad)
		}
	}
}

func TestEveryChoiceIsOfAField(t *testing.T) {
	fields := descriptions(loadContract(t))
	for _, c := range choices {
		for _, field := range c.fields {
			if _, exists := fields[field]; !exists {
				t.Errorf("%s is for %s, which is no field", c.name, field)
			}
		}
	}
}

func TestEveryDeclaredCodeIsListed(t *testing.T) {
	schemas := loadContract(t).Components.Schemas
	require := func(schema, code string) {
		if !strings.Contains(schemas[schema].Value.Description, "| `"+code+"` |") {
			t.Errorf("%s lacks %s", schema, code)
		}
	}
	for _, subject := range fault.Subjects() {
		for _, d := range subject.Codes {
			require("ErrorCode", d.Code)
		}
	}
	for _, d := range notice.All() {
		require(noticeCode, d.Code)
	}
}

func TestRepliesMayGainFields(t *testing.T) {
	seen := map[*openapi3.Schema]bool{}
	var visit func(*openapi3.SchemaRef)
	visit = func(schema *openapi3.SchemaRef) {
		if schema == nil || seen[schema.Value] {
			return
		}
		s := schema.Value
		seen[s] = true
		if allowed := s.AdditionalProperties.Has; allowed != nil && !*allowed {
			t.Errorf("%s is in a reply, and allows no new field", schema.Ref)
		}
		inner := slices.Concat(s.AllOf, s.OneOf, s.AnyOf, slices.Collect(maps.Values(s.Properties)))
		for _, next := range append(inner, s.Items, s.AdditionalProperties.Schema) {
			visit(next)
		}
	}
	for _, item := range loadContract(t).Paths.Map() {
		for _, operation := range item.Operations() {
			for _, response := range operation.Responses.Map() {
				for _, body := range response.Value.Content {
					visit(body.Schema)
				}
			}
		}
	}
}
