package promises

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"dopsa/internal/testenv"
)

// oasdiffWarning is the level from which oasdiff takes a change for a break.
const oasdiffWarning = 2

// breaksAClient overrules oasdiff's own level for a kind of change.
var breaksAClient = map[string]bool{
	// An answer may gain values, as it may gain fields.
	"response-property-enum-value-added":  false,
	"response-mediatype-enum-value-added": false,

	// A client may rely on these, though the contract calls them optional or deprecated.
	"response-optional-property-removed":                  true,
	"response-required-property-removed-with-deprecation": true,
	"optional-response-header-removed":                    true,
	"request-parameter-removed-with-deprecation":          true,
	"request-property-removed-with-deprecation":           true,
	"api-removed-with-deprecation":                        true,
	"api-path-removed-with-deprecation":                   true,
	"request-parameter-default-value-changed":             true,
	"request-property-default-value-changed":              true,

	// A generated client takes the names of its functions and types from these.
	"api-operation-id-removed": true,
	"api-schema-removed":       true,
}

// restatements are changes that only say more exactly what every release has taken and sent. Each pattern is for the
// text of one kind of change.
var restatements = map[string]*regexp.Regexp{
	// Any other value has always been refused.
	"request-property-became-enum": regexp.MustCompile("`(end_caps|optimizer|robust_errors|robustness/errors|slices/items/plane)`"),

	// An inline protocol was an object with no properties listed.
	"request-property-one-of-removed": regexp.MustCompile("`subschema #2` from the `protocol`"),
	"response-property-one-of-added":  regexp.MustCompile("^added `#/components/schemas/InlineProtocol` to"),

	// A value of DICOM JSON had no type.
	"response-property-any-of-added": regexp.MustCompile("additionalProperties/Value/items`"),

	"request-property-type-changed":               widthStated,
	"request-parameter-type-changed":              widthStated,
	"request-parameter-property-type-specialized": widthStated,
}

// widthStated finds a number that is now said to have 64 bits, as it always had.
var widthStated = regexp.MustCompile("`format`.* from `none` to `(double|int64)`$")

func TestRoutesAndJSONFieldsAreKept(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		was, is := filepath.Join(release.folder, "openapi.yaml"), filepath.Join(today().folder, "openapi.yaml")
		report(t, contractBreaks(t, was, is))
	})
}

func contractBreaks(t *testing.T, wasFile, isFile string) (breaks []string) {
	type change struct {
		ID, Text, Operation, Path string
		Level                     int
	}
	oasdiff := exec.Command(testenv.Tool(t, "oasdiff"), "changelog", "--format=json", "--allow-external-refs=false",
		"--flatten-allof", wasFile, isFile) // a description beside a $ref needs an allOf around it
	for _, c := range decode[[]change](output(t, oasdiff)) {
		broken, overruled := breaksAClient[c.ID]
		if !overruled {
			broken = c.Level >= oasdiffWarning
		}
		if restated := restatements[c.ID]; broken && (restated == nil || !restated.MatchString(c.Text)) {
			breaks = append(breaks, fmt.Sprintf("%s %s: %s [%s]", c.Operation, c.Path, c.Text, c.ID))
		}
	}
	slices.Sort(breaks)
	return breaks
}

func TestBrokenRoutesAreFound(t *testing.T) {
	t.Parallel()
	const released = `openapi: 3.0.3
info: {title: sample, version: "1"}
paths:
  /plans:
    post:
      parameters: [{name: limit, in: query, schema: {type: integer}}]
      requestBody:
        content:
          application/json:
            schema: {type: object, properties: {kind: {type: string, enum: [edit, check]}}}
      responses:
        "200":
          description: A plan
          content:
            application/json:
              schema: {type: object, properties: {status: {type: string, enum: [queued]}, time_s: {type: number}}}
`
	saved := func(text string) string {
		path := filepath.Join(t.TempDir(), "openapi.yaml")
		must(0, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	for _, c := range []struct{ from, to, want string }{
		{"paths:\n", "paths:\n  /new: {get: {responses: {'204': {description: Nothing}}}}\n", ""},
		{"{kind:", "{added: {type: string}, kind:", ""},
		{"{status:", "{added: {type: string}, status:", ""},
		{"[queued]", "[queued, held]", ""},
		{"{type: integer}", "{type: integer, format: int64}", ""},
		{"{type: integer}", "{type: integer, format: int32}", "request-parameter-type-changed"},
		{"/plans:", "/jobs:", "api-path-removed"},
		{"name: limit", "name: most", "request-parameter-removed"},
		{"{kind:", "{sort:", "request-property-removed"},
		{"[edit, check]", "[edit]", "request-property-enum-value-removed"},
		{"properties: {kind:", "required: [kind], properties: {kind:", "request-property-became-required"},
		{"time_s:", "seconds:", "response-optional-property-removed"},
		{"{type: number}", "{type: string}", "response-property-type-changed"},
	} {
		wantBreak(t, contractBreaks(t, saved(released), saved(edited(t, released, c.from, c.to))), c.want)
	}
}
