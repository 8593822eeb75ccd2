package web

import (
	"bytes"
	_ "embed" // for the template
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

//go:embed reference.html
var referenceHTML string

const (
	referencePath = "/reference"
	routesPath    = referencePath + "/routes"
	schemasPath   = referencePath + "/schemas"
)

// referencePage is the overview, a topic, a schema, or an index.
type referencePage struct {
	Path, Title, Description string
	Operations               []operation
	Schema                   *schema
	Uses                     []link // of the schema
	Examples                 []example
	Routes                   []referencePage // the topics, in an index of their operations
	Schemas                  ordered[*schema]
	Security                 ordered[securityScheme]
}

type link struct{ Path, Title string }

// Reference returns the handler of /reference and the pages below it, which describe all of an OpenAPI document.
func Reference(openapiYAML []byte) (http.Handler, error) {
	pages, err := renderReference(openapiYAML)
	if err != nil {
		return nil, fmt.Errorf("making the API reference: %w", err)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		page, exists := pages[strings.TrimSuffix(r.URL.Path, "/")]
		if !exists {
			http.NotFound(w, r)
			return
		}
		serve(w, r, ".html", page)
	}), nil
}

// renderReference returns each page by its path.
func renderReference(openapiYAML []byte) (map[string][]byte, error) {
	var document contract
	if err := yaml.Unmarshal(openapiYAML, &document); err != nil {
		return nil, err
	}
	topics, err := document.topics()
	if err != nil {
		return nil, err
	}
	layout, err := template.New("").Funcs(template.FuncMap{"prose": document.prose, "blocks": blocks}).Parse(referenceHTML)
	if err != nil {
		return nil, err
	}
	menu := slices.Concat([]referencePage{document.overview(topics)}, topics, []referencePage{
		{Path: routesPath, Title: "All routes", Routes: topics},
		{Path: schemasPath, Title: "All schemas", Schemas: slices.SortedFunc(slices.Values(document.Components.Schemas), byKey)},
	})
	rendered := map[string][]byte{}
	for _, page := range slices.Concat(menu, document.schemaPages(topics)) {
		var html bytes.Buffer
		if err := layout.Execute(&html, map[string]any{"Info": document.Info, "Menu": menu, "Page": page}); err != nil {
			return nil, err
		}
		rendered[page.Path] = html.Bytes()
	}
	return rendered, nil
}

func byKey(a, b entry[*schema]) int { return strings.Compare(a.Key, b.Key) }

// overview also shows the main jobs, which are the operations that have an example.
func (c *contract) overview(topics []referencePage) referencePage {
	page := referencePage{Path: referencePath, Title: "Start here", Description: c.Info.Description, Security: c.Components.SecuritySchemes}
	for _, topic := range topics {
		for _, op := range topic.Operations {
			if len(op.Examples) > 0 {
				page.Operations = append(page.Operations, op)
			}
		}
	}
	return page
}

// topics sorts the operations under their first tags, with references to components filled in.
func (c *contract) topics() ([]referencePage, error) {
	var topics []referencePage
	for _, tag := range c.Tags {
		topics = append(topics, referencePage{Path: referencePath + "/" + strings.ToLower(tag.Name), Title: tag.Name, Description: tag.Description})
	}
	for _, path := range c.Paths {
		for _, method := range path.Value {
			op := method.Value
			op.Method, op.Path = strings.ToUpper(method.Key), path.Key
			at := slices.IndexFunc(topics, func(t referencePage) bool { return len(op.Tags) > 0 && t.Title == op.Tags[0] })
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
	for _, body := range op.bodies() {
		for _, media := range body.Content {
			for i, shown := range media.Value.Examples {
				resolved := &media.Value.Examples[i].Value
				err = errors.Join(err, c.Components.Examples.resolve(shown.Value.Ref, resolved))
				if !body.IsProblem() {
					op.Examples = append(op.Examples, *resolved)
				}
			}
		}
	}
	return err
}

func (c *contract) schemaPages(topics []referencePage) (pages []referencePage) {
	for _, named := range c.Components.Schemas {
		page := referencePage{Path: schemasPath + "/" + named.Key, Title: named.Key, Description: named.Value.Description, Schema: named.Value}
		for _, topic := range topics {
			for _, op := range topic.Operations {
				page.addUses(topic, op)
			}
		}
		for _, other := range c.Components.Schemas {
			if other.Value.holds(named.Key) {
				page.Uses = append(page.Uses, link{schemasPath + "/" + other.Key, other.Key})
			}
		}
		pages = append(pages, page)
	}
	return pages
}

// addUses notes on a schema's page an operation that sends or takes it, and one example.
func (page *referencePage) addUses(topic referencePage, op operation) {
	use := link{topic.Path + "#" + op.ID, op.Method + " " + op.Path}
	for _, body := range op.bodies() {
		for _, media := range body.Content {
			if !media.Value.Schema.holds(page.Title) {
				continue
			}
			if !body.IsProblem() && !slices.Contains(page.Uses, use) { // any operation may answer with a problem
				page.Uses = append(page.Uses, use)
			}
			if len(page.Examples) == 0 && len(media.Value.Examples) > 0 {
				page.Examples = []example{media.Value.Examples[0].Value}
			}
		}
	}
}
