package main

import (
	"reflect"
	"testing"

	"go.yaml.in/yaml/v3"

	"dopsa"
)

// shapes returns the schemas of a contract, less their descriptions.
func shapes(t *testing.T, contract []byte) map[string]any {
	t.Helper()
	var document struct {
		Components struct{ Schemas map[string]any }
	}
	if err := yaml.Unmarshal(contract, &document); err != nil {
		t.Fatal(err)
	}
	var strip func(any)
	strip = func(value any) {
		schema, _ := value.(map[string]any)
		if _, isText := schema["description"].(string); isText {
			delete(schema, "description")
		}
		if wrapped, _ := schema["allOf"].([]any); len(schema) == 1 && len(wrapped) == 1 {
			delete(schema, "allOf")
			schema["$ref"] = wrapped[0].(map[string]any)["$ref"]
		}
		for _, inner := range schema {
			strip(inner)
		}
	}
	strip(document.Components.Schemas)
	return document.Components.Schemas
}

// This finds drift in optional fields too, which no reply in the other tests may happen to hold.
func TestContractHasTheShapeOfTheGoTypes(t *testing.T) {
	fresh, err := updated("../../..")
	if err != nil {
		t.Fatal(err)
	}
	committed := shapes(t, dopsa.OpenAPI())
	for name, want := range shapes(t, fresh) {
		if !reflect.DeepEqual(committed[name], want) {
			t.Errorf("%s differs from openapi.yaml; if the change keeps clients working, run: go generate ./api", name)
		}
	}
}
