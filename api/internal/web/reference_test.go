package web

import (
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"dopsa"
)

func TestReferenceShowsTheWholeContract(t *testing.T) {
	rendered, err := renderReference(dopsa.OpenAPI())
	if err != nil {
		t.Fatal(err)
	}
	document, err := openapi3.NewLoader().LoadFromData(dopsa.OpenAPI())
	if err != nil {
		t.Fatal(err)
	}
	page := string(rendered)
	require := func(section string, texts ...string) {
		_, rest, found := strings.Cut(page, `id="`+section+`"`)
		body, _, _ := strings.Cut(rest, "</section>")
		for _, text := range texts {
			if !found || !strings.Contains(body, text) {
				t.Errorf("%s lacks %q", section, text)
			}
		}
	}
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			require(operation.OperationID, "<b>"+method+"</b> "+path+"<")
			for _, parameter := range operation.Parameters {
				require(operation.OperationID, "<code>"+parameter.Value.Name+"</code>")
			}
			for status := range operation.Responses.Map() {
				require(operation.OperationID, ">"+status+"<")
			}
		}
	}
	for name, schema := range document.Components.Schemas {
		for field := range schema.Value.Properties {
			require("schema-"+name, "<code>"+field+"</code>")
		}
	}
	for _, link := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(page, -1) {
		require(link[1], "")
	}
}

func TestReferenceRefusesAContractThatItWouldShowInPart(t *testing.T) {
	for want, contract := range map[string]string{
		"none of the document's tags": "paths: {/a: {get: {}}}",
		"Absent is not defined":       "{tags: [{name: A}], paths: {/a: {get: {tags: [A], parameters: [{$ref: Absent}]}}}}",
		"expected a mapping":          "paths: [a]",
	} {
		if _, err := Reference([]byte(contract)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", contract, err, want)
		}
	}
}
