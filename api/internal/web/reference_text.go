package web

import (
	"encoding/json"
	"html/template"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// block is a heading, a table or a paragraph, which is all the Markdown that the contract uses beside code spans.
type block struct {
	Heading, Anchor string
	Columns         []string
	Rows            [][]string
	Text            string
}

var notInAnchor = regexp.MustCompile(`[^a-z]+`)

func blocks(markdown string) (all []block) {
	for text := range strings.SplitSeq(strings.TrimSpace(markdown), "\n\n") {
		heading, isHeading := strings.CutPrefix(text, "### ")
		lines := strings.Split(text, "\n")
		switch {
		case isHeading:
			all = append(all, block{Heading: heading, Anchor: notInAnchor.ReplaceAllString(strings.ToLower(heading), "-")})
		case strings.HasPrefix(text, "|") && len(lines) > 2:
			table := block{Columns: cells(lines[0])}
			for _, line := range lines[2:] {
				table.Rows = append(table.Rows, cells(line))
			}
			all = append(all, table)
		case text != "":
			all = append(all, block{Text: text})
		}
	}
	return all
}

func cells(line string) []string { return strings.Split(strings.Trim(line, "|"), "|") }

var codeSpan = regexp.MustCompile("`[^`]+`")

// prose escapes a text and sets its code spans, with a link where one names a schema.
func (c *contract) prose(text string) template.HTML {
	return template.HTML(codeSpan.ReplaceAllStringFunc(template.HTMLEscapeString(text), func(span string) string {
		name := strings.Trim(span, "`")
		if slices.ContainsFunc(c.Components.Schemas, func(e entry[*schema]) bool { return e.Key == name }) {
			return `<a href="` + schemasPath + "/" + name + `">` + name + "</a>"
		}
		return "<code>" + name + "</code>"
	}))
}

// JSON writes the example with its fields in their order, and on one line what the contract has on one.
func (e example) JSON() string { return asJSON(&e.Value, "\n") }

func asJSON(node *yaml.Node, newLine string) string {
	if node.Kind == yaml.ScalarNode {
		if node.ShortTag() != "!!str" {
			return node.Value
		}
		var quoted strings.Builder
		encoder := json.NewEncoder(&quoted)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(node.Value) // any string can be written
		return strings.TrimSpace(quoted.String())
	}
	brackets, perItem := "[]", 1
	if node.Kind == yaml.MappingNode {
		brackets, perItem = "{}", 2
	}
	indented := newLine + "  "
	var items []string
	for item := range slices.Chunk(node.Content, perItem) {
		text := asJSON(item[0], indented)
		if perItem == 2 {
			text += ": " + asJSON(item[1], indented)
		}
		items = append(items, text)
	}
	if node.Style == yaml.FlowStyle {
		return brackets[:1] + strings.Join(items, ", ") + brackets[1:]
	}
	return brackets[:1] + indented + strings.Join(items, ","+indented) + newLine + brackets[1:]
}
