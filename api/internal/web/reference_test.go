package web

import (
	"encoding/json"
	"html"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"go.yaml.in/yaml/v3"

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
	// require looks at a page or, after a #, at one section of it.
	require := func(address string, texts ...string) {
		path, section, _ := strings.Cut(address, "#")
		page, found := rendered[path]
		body := string(page)
		if section != "" {
			_, body, found = strings.Cut(body, `id="`+section+`"`)
			body, _, _ = strings.Cut(body, "</section>")
		}
		for _, text := range texts {
			if !found || !strings.Contains(body, text) {
				t.Errorf("%s lacks %q", address, text)
			}
		}
	}
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			address := "/reference/" + strings.ToLower(operation.Tags[0]) + "#" + operation.OperationID
			require("/reference/routes", `href="`+address+`"`)
			require(address, "<b>"+method+"</b> "+path+"<")
			for _, parameter := range operation.Parameters {
				require(address, "<code>"+parameter.Value.Name+"</code>")
			}
			for status := range operation.Responses.Map() {
				require(address, ">"+status+"<")
			}
		}
	}
	for name, schema := range document.Components.Schemas {
		address := "/reference/schemas/" + name
		require("/reference/schemas", `href="`+address+`"`)
		for field := range schema.Value.Properties {
			require(address, "<code>"+field+"</code>")
		}
		for _, value := range schema.Value.Enum {
			require(address, "<code>"+html.EscapeString(value.(string))+"</code>")
		}
	}
	for _, job := range []string{"createStudy", "createPlan", "getPlan", "getDVH"} {
		require("/reference#"+job, "Example: ")
	}
	require("/reference/schemas/Problem", "Example: ")
	require("/reference/schemas/Metric", `href="/reference/schemas/Plan"`)
	links := regexp.MustCompile(`href="((#|/reference)[^"]*)"`)
	for path, page := range rendered {
		for _, link := range links.FindAllStringSubmatch(string(page), -1) {
			if link[2] == "#" {
				link[1] = path + link[1]
			}
			require(link[1], "")
		}
	}
}

func TestAnExampleIsShownAsItsJSON(t *testing.T) {
	var document contract
	if err := yaml.Unmarshal(dopsa.OpenAPI(), &document); err != nil {
		t.Fatal(err)
	}
	loaded, err := openapi3.NewLoader().LoadFromData(dopsa.OpenAPI())
	if err != nil {
		t.Fatal(err)
	}
	for _, example := range document.Components.Examples {
		var shown any
		err := json.Unmarshal([]byte(example.Value.JSON()), &shown)
		if err != nil || !reflect.DeepEqual(shown, loaded.Components.Examples[example.Key].Value.Value) {
			t.Errorf("%s is shown as %s (%v)", example.Key, example.Value.JSON(), err)
		}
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
