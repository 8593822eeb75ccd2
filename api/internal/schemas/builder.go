package main

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"dopsa/plans"
)

// builder turns Go types into OpenAPI 3.0 schemas of what encoding/json writes.
type builder struct {
	source  *source
	schemas *yaml.Node
	named   map[reflect.Type]bool
	closed  bool // the objects that are defined now allow no other fields
}

// mapping returns a mapping of alternating keys and values that keeps their order.
func mapping(pairs ...any) *yaml.Node {
	return extend(&yaml.Node{Kind: yaml.MappingNode}, pairs...)
}

func extend(parent *yaml.Node, pairs ...any) *yaml.Node {
	for _, item := range pairs {
		node, isNode := item.(*yaml.Node)
		if !isNode {
			node = &yaml.Node{}
			_ = node.Encode(item) // only strings, numbers and lists of them come here
			if node.Kind == yaml.SequenceNode {
				node.Style = yaml.FlowStyle
			}
		}
		parent.Content = append(parent.Content, node)
	}
	return parent
}

// annotate adds a keyword to a schema. Beside a $ref it would be ignored, so that is wrapped first.
func annotate(schema *yaml.Node, keyword string, value any) *yaml.Node {
	if schema.Content[0].Value == "$ref" {
		schema = mapping("allOf", &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{schema}})
	}
	return extend(schema, keyword, value)
}

func reference(name string) *yaml.Node {
	return mapping("$ref", "#/components/schemas/"+name)
}

func (b *builder) schemaOf(t reflect.Type) *yaml.Node {
	zero := reflect.Zero(t)
	switch {
	case t == reflect.TypeFor[time.Time]():
		return mapping("type", "string", "format", "date-time")
	case t == reflect.TypeFor[plans.ProtocolChoice](): // it has JSON of its own, described by hand
		return reference(t.Name())
	case t.Kind() == reflect.Struct || len(b.source.constants[t.String()]) > 0:
		b.define(t)
		return reference(t.Name())
	case t.Kind() == reflect.Pointer:
		return b.schemaOf(t.Elem())
	case t.Kind() == reflect.Slice:
		return mapping("type", "array", "items", b.valueOf(t.Elem()))
	case t.Kind() == reflect.Array:
		return mapping("type", "array", "items", b.valueOf(t.Elem()), "minItems", t.Len(), "maxItems", t.Len())
	case t.Kind() == reflect.Map:
		return mapping("type", "object", "additionalProperties", b.valueOf(t.Elem()))
	case t.Kind() == reflect.Bool:
		return mapping("type", "boolean")
	case t.Kind() == reflect.String:
		return mapping("type", "string")
	case t.Kind() == reflect.Int64:
		return mapping("type", "integer", "format", "int64")
	case zero.CanInt() || zero.CanUint():
		return mapping("type", "integer")
	case zero.CanFloat():
		return mapping("type", "number", "format", "double")
	}
	panic("no schema is known for " + t.String())
}

// valueOf is the schema of a value that is always written, so that a nil pointer shows as null.
func (b *builder) valueOf(t reflect.Type) *yaml.Node {
	schema := b.schemaOf(t)
	if t.Kind() != reflect.Pointer {
		return schema
	}
	if t.Elem().Kind() == reflect.Struct { // nullable counts only beside a type
		schema = annotate(schema, "type", "object")
	}
	return annotate(schema, "nullable", true)
}

func (b *builder) define(t reflect.Type) {
	if b.named[t] {
		return
	}
	b.named[t] = true
	schema, description := mapping(), b.source.describe(t.String())
	extend(b.schemas, t.Name(), schema)
	if t.Kind() != reflect.Struct {
		var values []string
		for _, constant := range b.source.constants[t.String()] {
			values = append(values, constant.value)
			if constant.comment != "" {
				description += fmt.Sprintf(" `%s`: %s", constant.value, b.source.prose(constant.comment))
			}
		}
		extend(schema, "description", description, "type", "string", "enum", values)
		return
	}
	properties := mapping()
	required := b.addFields(properties, t)
	extend(schema, "description", description, "type", "object")
	if b.closed {
		extend(schema, "additionalProperties", false)
	}
	if len(required) > 0 {
		extend(schema, "required", required)
	}
	extend(schema, "properties", properties)
}

func (b *builder) addFields(properties *yaml.Node, t reflect.Type) (required []string) {
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && name == "" {
			required = append(required, b.addFields(properties, field.Type)...)
		}
		if name == "" || name == "-" {
			continue
		}
		schema := b.schemaOf(field.Type)
		if !strings.Contains(options, "omit") {
			schema, required = b.valueOf(field.Type), append(required, name)
		}
		if enumeration := choiceOf(t.Name() + "." + name); enumeration != "" {
			schema = reference(enumeration)
		}
		description := cmp.Or(b.source.describe(t.String()+"."+field.Name),
			b.source.describe(sameFields[t.String()]+"."+field.Name), sharedMeanings[name])
		if description != "" {
			schema = annotate(schema, "description", description)
		}
		schema.Style = yaml.FlowStyle
		extend(properties, name, schema)
	}
	return required
}

// definePage writes the schema of a list's page.
func (b *builder) definePage(name, item string) {
	items := mapping("type", "array", "items", reference(item), "description", "The items of this page.")
	cursor := mapping("type", "string", "description", "Give it as `cursor` to get the next page. Absent from the last page.")
	items.Style, cursor.Style = yaml.FlowStyle, yaml.FlowStyle
	extend(b.schemas, name, mapping("description", "One page of a list.", "type", "object", "required", []string{"items"},
		"properties", mapping("items", items, "next_cursor", cursor)))
}

// defineInlineProtocol writes a protocol as a request may give it, before its defaults are filled in.
func (b *builder) defineInlineProtocol() {
	properties := mapping()
	b.addFields(properties, reflect.TypeFor[plans.Protocol]())
	extend(b.schemas, "InlineProtocol", mapping(
		"description", "A protocol file as an object. What it leaves out takes its default. "+
			`A line is "ROLE METRIC <=|>= VALUE UNIT", such as "rectum D2cc <= 10 Gy".`,
		"type", "object", "required", []string{"prescription_gy"}, "properties", properties))
}
