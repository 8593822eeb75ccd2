// Package sitefile reads the small YAML or JSON files that people type: one mapping of known keys.
// It forgives encodings, letter case, decimal commas and a title line, and names the line of a mistake.
package sitefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"dopsa/internal/fault"
	"dopsa/internal/textfile"
)

// MaxBytes bounds a file. A long protocol has 2 KiB.
const MaxBytes = 256 << 10

// Form is a file's fields. It keeps the first mistake, so read every field and then ask Err.
type Form struct {
	code    string
	fields  map[string]*yaml.Node
	err     error
	oneLine bool // compact JSON, as in a request, where a line number would mislead
	guessed bool // the file is not Unicode, and was read as Windows-1252
}

// Item is a piece of text with the line it stands on.
type Item struct {
	Text string
	Line int
}

// Read parses a file whose faults carry the given code.
func Read(data []byte, code string, keys ...string) (*Form, error) {
	if len(data) > MaxBytes {
		return nil, fault.New(fault.TooLarge, code, "the file has over %d KiB; is it the right one?", MaxBytes>>10)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	f := &Form{code: code, fields: map[string]*yaml.Node{}}
	f.oneLine = json.Valid(text) && !bytes.Contains(bytes.TrimSpace(text), []byte("\n"))
	f.guessed = !utf8.Valid(data) && bytes.IndexByte(data, 0) < 0
	if text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")); json.Valid(text) {
		text = jsonAsYAML(text)
	}
	root := f.parse(withoutTitle(codeFence.ReplaceAll(text, nil), keys), keys)
	f.takeFields(root, keys)
	return f, f.err
}

// codeFence matches the lines that come along when text is copied from Markdown.
var codeFence = regexp.MustCompile("(?m)^```[a-z]*$")

func (f *Form) takeFields(root *yaml.Node, keys []string) {
	for i := 0; f.err == nil && i+1 < len(root.Content); i += 2 {
		name, key := root.Content[i], Key(root.Content[i].Value)
		switch {
		case !slices.Contains(keys, key):
			f.Fail(name.Line, "%q is not a field; the fields are %s", name.Value, strings.Join(keys, ", "))
		case f.fields[key] != nil:
			f.Fail(name.Line, "%s is given twice; keep one", key)
		}
		f.fields[key] = root.Content[i+1]
	}
}

// Within reads a field that is a mapping of known keys, all required. It does nothing if the field is absent.
func (f *Form) Within(key string, keys []string, read func(inner *Form)) {
	if !f.Has(key) {
		return
	}
	node := f.fields[key]
	inner := *f
	inner.fields = map[string]*yaml.Node{}
	if node.Kind == yaml.MappingNode {
		inner.takeFields(node, keys)
	}
	if slices.ContainsFunc(keys, func(key string) bool { return !inner.Has(key) }) {
		inner.Fail(node.Line, "%s needs the fields %s, each written as \"name: value\"", key, strings.Join(keys, " and "))
	}
	read(&inner)
	f.err = inner.err
}

// CountsLines is false for a file whose line numbers would tell a user nothing.
func (f *Form) CountsLines() bool { return !f.oneLine }

func (f *Form) parse(text []byte, keys []string) *yaml.Node {
	var root *yaml.Node
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); f.err == nil; {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && root != nil:
			return root
		case errors.Is(err, io.EOF):
			f.Fail(1, "the file is empty; it needs fields among %s", strings.Join(keys, ", "))
		case err != nil:
			f.syntax(text, err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			f.Fail(document.Content[0].Line, "a second document starts here; keep one in a file")
		case document.Content[0].Kind != yaml.MappingNode:
			f.Fail(document.Content[0].Line, "expected fields written as \"key: value\", among %s", strings.Join(keys, ", "))
		default:
			root = document.Content[0]
		}
	}
	return nil
}

var yamlPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func (f *Form) syntax(text []byte, err error) {
	line := 1
	if match := yamlPrefix.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
		line, _ = strconv.Atoi(match[1])
	}
	mend := "check the indentation, colons and quotes here and on the next lines"
	if bytes.Contains(text, []byte("\n\t")) {
		mend = "indent with spaces, not tabs"
	}
	f.Fail(line, "this is not valid YAML or JSON (%s); %s", yamlPrefix.ReplaceAllString(err.Error(), ""), mend)
}

// notYAML matches what a JSON string may hold and a YAML one may not, or reads as a line break.
var notYAML = regexp.MustCompile(`(?i)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|\\[\\/]|[\x7f-\x9f\x{2028}\x{2029}\x{feff}\x{fffe}\x{ffff}]`)

// jsonAsYAML respells those, such as the surrogate pair that Python writes for an emoji.
func jsonAsYAML(text []byte) []byte {
	return notYAML.ReplaceAllFunc(text, func(match []byte) []byte {
		var character string
		if json.Unmarshal([]byte(`"`+string(match)+`"`), &character) != nil {
			return match
		}
		return fmt.Appendf(nil, `\U%08x`, []rune(character)[0])
	})
}

// withoutTitle blanks a first line of prose. A line that might be a mistyped field or limit stays, to be refused.
func withoutTitle(text []byte, keys []string) []byte {
	start := len(text) - len(bytes.TrimLeft(text, " \n"))
	line, _, more := bytes.Cut(text[start:], []byte("\n"))
	if !more || bytes.ContainsAny(line, ":{[<>=≤≥") || bytes.ContainsAny(line[:min(1, len(line))], "#-%") {
		return text
	}
	for _, key := range keys {
		if strings.HasPrefix(Key(string(line)), key) {
			return text
		}
	}
	return slices.Concat(text[:start], text[start+len(line):])
}

// Key folds a field's name: lower case, with "_" between words.
func Key(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == ' ' || r == '-' || r == '_' })
	return strings.Join(words, "_")
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

// Fail records a mistake, unless there is one already. Line 0 is the file as a whole.
func (f *Form) Fail(line int, format string, args ...any) {
	if f.err != nil {
		return
	}
	if line > 0 && !f.oneLine {
		format = "line " + strconv.Itoa(line) + ": " + format
	}
	f.err = fault.Input(f.code, format, args...)
}

// Err returns the first mistake.
func (f *Form) Err() error { return f.err }

// Has reports whether the field has a value.
func (f *Form) Has(key string) bool { return f.fields[key] != nil && !isNull(f.fields[key]) }

// Blank returns those of the fields that are named with nothing after them. A written null is meant, and is not blank.
func (f *Form) Blank(keys ...string) (blank []string) {
	for _, key := range keys {
		if node := f.fields[key]; node != nil && isNull(node) && node.Value == "" {
			blank = append(blank, key)
		}
	}
	return blank
}

// Require refuses a file that lacks one of the fields.
func (f *Form) Require(keys ...string) {
	for _, key := range keys {
		if !f.Has(key) {
			f.Fail(0, "%s is missing; add it", key)
		}
	}
}

func (f *Form) item(key string, node *yaml.Node) Item {
	if node.Kind != yaml.ScalarNode {
		f.Fail(node.Line, "%s needs plain text or a number here, not a list, a mapping or an alias", key)
	}
	if f.guessed && garbled.MatchString(node.Value) {
		f.Fail(node.Line, "%s is in a code page that the file does not name; save the file as UTF-8", key)
	}
	return Item{strings.TrimSpace(strings.ReplaceAll(node.Value, "\u00a0", " ")), node.Line}
}

// garbled matches what other code pages, and damaged UTF-8, look like when read as Western European.
var garbled = regexp.MustCompile(`[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]`)

// Item returns a field's text, which is empty if the field is absent.
func (f *Form) Item(key string) Item {
	if !f.Has(key) {
		return Item{}
	}
	return f.item(key, f.fields[key])
}

// List returns the entries of a list that are not blank. A lone value is a list of one.
func (f *Form) List(key string) []Item {
	if !f.Has(key) {
		return nil
	}
	nodes := []*yaml.Node{f.fields[key]}
	if nodes[0].Kind == yaml.SequenceNode {
		nodes = nodes[0].Content
	}
	var items []Item
	for _, node := range nodes {
		if item := f.item(key, node); item.Text != "" && !isNull(node) {
			items = append(items, item)
		}
	}
	return items
}

// Pairs returns the names and values of a mapping.
func (f *Form) Pairs(key string) [][2]Item {
	if !f.Has(key) {
		return nil
	}
	node := f.fields[key]
	if node.Kind != yaml.MappingNode {
		f.Fail(node.Line, "%s needs entries written as \"name: value\"", key)
		return nil
	}
	var pairs [][2]Item
	for i := 0; i+1 < len(node.Content); i += 2 {
		pairs = append(pairs, [2]Item{f.item(key, node.Content[i]), f.item(key, node.Content[i+1])})
	}
	return pairs
}

// Number returns a field's value, which may be followed by its unit, or 0 if the field is absent.
func (f *Form) Number(key, unit string, low, high float64) float64 {
	if !f.Has(key) {
		return 0
	}
	return f.NumberOf(key, f.Item(key), unit, low, high)
}

// NumberOf reads a number, which may be followed by its unit.
func (f *Form) NumberOf(what string, item Item, unit string, low, high float64) float64 {
	number, _ := strings.CutSuffix(strings.ToLower(item.Text), strings.ToLower(unit))
	if _, err := ParseNumber(number); err == nil || thousands.MatchString(strings.TrimSpace(number)) {
		item.Text = number
	}
	return f.within(what, item, unit, low, high)
}

// OptionalNumber is Number for a field in which 0 has a meaning. It returns nil if the field is absent.
func (f *Form) OptionalNumber(key, unit string, low, high float64) *float64 {
	if !f.Has(key) {
		return nil
	}
	return new(f.Number(key, unit, low, high))
}

// Switch returns a field that is true or false, or nil if it is absent.
func (f *Form) Switch(key string) *bool {
	if !f.Has(key) {
		return nil
	}
	item := f.Item(key)
	switch strings.ToLower(item.Text) {
	case "true", "yes", "on":
		return new(true)
	case "false", "no", "off":
		return new(false)
	}
	f.Fail(item.Line, "%s is true or false, not %q", key, item.Text)
	return nil
}

// Count returns a field's whole number, or 0 if the field is absent.
func (f *Form) Count(key string, low, high int) int {
	if !f.Has(key) {
		return 0
	}
	return f.CountOf(key, f.Item(key), low, high)
}

// CountOf reads a whole number.
func (f *Form) CountOf(what string, item Item, low, high int) int {
	value := f.within(what, item, "", float64(low), float64(high))
	if value != math.Trunc(value) {
		f.Fail(item.Line, "%s must be a whole number, not %s", what, item.Text)
	}
	return int(value)
}

func (f *Form) within(what string, item Item, unit string, low, high float64) float64 {
	value, err := ParseNumber(item.Text)
	if err != nil {
		f.Fail(item.Line, "%s: %v%s", what, err, likelyText(item.Text, unit))
		return 0
	}
	if value < low || value > high {
		f.Fail(item.Line, "%s must be from %g to %g, not %g; %s", what, low, high, value, LikelyMeaning(value, unit, low, high))
		return 0
	}
	return value
}

var (
	decimal   = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$`)
	thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

// ParseNumber reads a finite number with a decimal point or comma.
func ParseNumber(text string) (float64, error) {
	text = strings.TrimSpace(text)
	if thousands.MatchString(text) {
		return 0, fmt.Errorf("%q may have a decimal comma or a thousands separator; write it with a decimal point or without the comma", text)
	}
	value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !decimal.MatchString(text) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return value, nil
}
