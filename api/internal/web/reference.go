package web

import (
	"bytes"
	_ "embed" // for the template
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

//go:embed reference.html
var referenceHTML string

// topic is the operations under one tag.
type topic struct {
	Name, Description string
	Operations        []operation
}

// Reference returns the handler of a page that describes every operation and schema of an OpenAPI document.
func Reference(openapiYAML []byte) (http.Handler, error) {
	page, err := renderReference(openapiYAML)
	if err != nil {
		return nil, fmt.Errorf("making the API reference: %w", err)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { serve(w, r, ".html", page) }), nil
}

func renderReference(openapiYAML []byte) ([]byte, error) {
	var document contract
	if err := yaml.Unmarshal(openapiYAML, &document); err != nil {
		return nil, err
	}
	topics, err := document.topics()
	if err != nil {
		return nil, err
	}
	layout, err := template.New("").Funcs(template.FuncMap{
		"prose":      prose,
		"paragraphs": func(text string) []string { return strings.Split(text, "\n\n") },
	}).Parse(referenceHTML)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = layout.Execute(&page, map[string]any{"Info": document.Info, "Components": document.Components, "Topics": topics})
	return page.Bytes(), err
}

// topics sorts the operations under their first tags, with references to components filled in.
func (c *contract) topics() ([]topic, error) {
	var topics []topic
	for _, tag := range c.Tags {
		topics = append(topics, topic{Name: tag.Name, Description: tag.Description})
	}
	for _, path := range c.Paths {
		for _, method := range path.Value {
			op := method.Value
			op.Method, op.Path = strings.ToUpper(method.Key), path.Key
			at := slices.IndexFunc(topics, func(t topic) bool { return len(op.Tags) > 0 && t.Name == op.Tags[0] })
			if at < 0 {
				return nil, fmt.Errorf("%s %s has none of the document's tags", op.Method, op.Path)
			}
			if err := c.fillIn(&op); err != nil {
				return nil, err
			}
			topics[at].Operations = append(topics[at].Operations, op)
		}
	}
	return topics, nil
}

func (c *contract) fillIn(op *operation) (err error) {
	for i, p := range op.Parameters {
		err = errors.Join(err, c.Components.Parameters.resolve(p.Ref, &op.Parameters[i]))
	}
	if op.RequestBody != nil {
		err = errors.Join(err, c.Components.RequestBodies.resolve(op.RequestBody.Ref, op.RequestBody))
	}
	for i, response := range op.Responses {
		err = errors.Join(err, c.Components.Responses.resolve(response.Value.Ref, &op.Responses[i].Value))
	}
	return err
}

var codeSpan = regexp.MustCompile("`([^`]+)`")

// prose escapes a description and sets its Markdown code spans.
func prose(text string) template.HTML {
	return template.HTML(codeSpan.ReplaceAllString(template.HTMLEscapeString(text), "<code>$1</code>"))
}
