package web

import (
	"fmt"
	"path"
	"slices"

	"go.yaml.in/yaml/v3"
)

// contract is the part of an OpenAPI 3.0 document that the reference shows.
type contract struct {
	Info struct{ Title, Version, Description string }
	Tags []struct{ Name, Description string }
	// Paths holds the operations of each path by method.
	Paths      ordered[ordered[operation]]
	Components struct {
		SecuritySchemes ordered[securityScheme] `yaml:"securitySchemes"`
		Parameters      ordered[parameter]
		RequestBodies   ordered[body] `yaml:"requestBodies"`
		Responses       ordered[body]
		Examples        ordered[example]
		Schemas         ordered[*schema]
	}
}

type securityScheme struct{ Type, Scheme, In, Name, Description string }

type operation struct {
	Method, Path string `yaml:"-"`
	ID           string `yaml:"operationId"`
	Tags         []string
	Summary      string
	Description  string
	Scope        string `yaml:"x-scope"`
	Parameters   []parameter
	RequestBody  *body `yaml:"requestBody"`
	Responses    ordered[body]
	Examples     []example `yaml:"-"` // of its request and its replies, problems aside
}

// bodies are its request's and its responses.
func (op operation) bodies() (all []body) {
	if op.RequestBody != nil {
		all = append(all, *op.RequestBody)
	}
	for _, response := range op.Responses {
		all = append(all, response.Value)
	}
	return all
}

type parameter struct {
	Ref                   string `yaml:"$ref"`
	Name, In, Description string
	Required              bool
	Schema                *schema
}

// body is a request's body or a response.
type body struct {
	Ref         string `yaml:"$ref"`
	Description string
	Content     ordered[media]
}

// IsProblem reports whether it is a refusal or a failure.
func (b body) IsProblem() bool {
	return len(b.Content) > 0 && b.Content[0].Key == "application/problem+json"
}

type media struct {
	Schema   *schema
	Examples ordered[example]
}

type example struct {
	Ref     string `yaml:"$ref"`
	Summary string
	Value   yaml.Node
}

type schema struct {
	Ref                       string `yaml:"$ref"`
	Type, Format, Description string
	Nullable                  bool
	Enum, Required            []string
	Default                   any
	Minimum, Maximum          *float64
	MinItems                  int `yaml:"minItems"`
	MaxItems                  int `yaml:"maxItems"`
	Items                     *schema
	Properties                ordered[*schema]
	Values                    *schema   `yaml:"additionalProperties"`
	AllOf                     []*schema `yaml:"allOf"`
	OneOf                     []*schema `yaml:"oneOf"`
	AnyOf                     []*schema `yaml:"anyOf"`
}

// UnmarshalYAML reads the true or false of additionalProperties as a schema that says nothing.
func (s *schema) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.ScalarNode {
		return nil
	}
	type plain schema
	return node.Decode((*plain)(s))
}

// Name is that of the schema which this one refers to.
func (s *schema) Name() string { return path.Base(s.Ref) }

// Choices are the schemas that this one is made of.
func (s *schema) Choices() []*schema { return slices.Concat(s.AllOf, s.OneOf, s.AnyOf) }

// holds reports whether the schema, or any part of it, refers to the one of that name.
func (s *schema) holds(name string) bool {
	if s == nil {
		return false
	}
	parts := append(s.Choices(), s.Items, s.Values)
	for _, property := range s.Properties {
		parts = append(parts, property.Value)
	}
	return s.Name() == name || slices.ContainsFunc(parts, func(part *schema) bool { return part.holds(name) })
}

// Requires reports whether an object always has the field.
func (s *schema) Requires(field string) bool { return slices.Contains(s.Required, field) }

// ordered is a YAML mapping in the order in which it was written.
type ordered[T any] []entry[T]

type entry[T any] struct {
	Key   string
	Value T
}

func (o *ordered[T]) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: expected a mapping", node.Line)
	}
	for pair := range slices.Chunk(node.Content, 2) {
		next := entry[T]{Key: pair[0].Value}
		if err := pair[1].Decode(&next.Value); err != nil {
			return err
		}
		*o = append(*o, next)
	}
	return nil
}

// resolve replaces *target by the component that ref names, if it names one.
func (o ordered[T]) resolve(ref string, target *T) error {
	if ref == "" {
		return nil
	}
	at := slices.IndexFunc(o, func(e entry[T]) bool { return e.Key == path.Base(ref) })
	if at < 0 {
		return fmt.Errorf("%s is not defined", ref)
	}
	*target = o[at].Value
	return nil
}
