package promises

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestExportedGoNamesAreKept(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		was := release.publicPackages(t)
		if was["dopsa/plans"] == nil || was["dopsa/plans"].Scope().Lookup("Planner") == nil {
			t.Fatalf("the release's packages were not read: %v", was)
		}
		report(t, goBreaks(was, today().publicPackages(t)))
	})
}

// publicPackages reads, from the compiler's output, each package that another module can import.
func (v *version) publicPackages(t *testing.T) map[string]*types.Package {
	const importable = `{{if and (ne .Name "main") .GoFiles}}{{.ImportPath}}{{end}}`
	paths := strings.Fields(string(v.goTool(t, "list", "-buildvcs=false", "-f", importable, "./...")))
	paths = slices.DeleteFunc(paths, func(path string) bool { return strings.Contains(path+"/", "/internal/") })

	compiled := map[string]string{}
	args := append([]string{"list", "-buildvcs=false", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)
	for line := range strings.Lines(string(v.goTool(t, args...))) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) }
	reader := importer.ForCompiler(token.NewFileSet(), "gc", open)
	packages := map[string]*types.Package{}
	for _, path := range paths {
		packages[path] = must(reader.Import(path))
	}
	return packages
}

const sampleTypes = `
type Kind string
type Role string
type Plan struct {
	ID    string ~json:"id"~
	Kind  Kind
	Notes *notes
	base
}
type base struct{ Label string }
type notes struct{ Text string }
func (Plan) Total(Role) float64 { return 0 }
type Importer interface{ Import([]byte) error }
type Page[T any] struct{ Items []T }
`

const sampleValues = `
const Check Kind = "check"
var Default Plan
func List(ids ...string) (page Page[Plan], err error) { return }
`

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// samplePackage compiles a package that may import one other. A tilde stands for a backquote.
func samplePackage(path, source string, imported *types.Package) *types.Package {
	files := token.NewFileSet()
	file := must(parser.ParseFile(files, "", "package sample\n"+strings.ReplaceAll(source, "~", "`"), 0))
	config := types.Config{Importer: importerFunc(func(string) (*types.Package, error) { return imported, nil })}
	return must(config.Check(path, files, []*ast.File{file}, nil))
}

// Every case also moves the types to another package and leaves aliases, which alone is no break.
func TestBrokenGoNamesAreFound(t *testing.T) {
	const aliases = `import record "dopsa/record"
type Kind = record.Kind
type Role = record.Role
type Plan = record.Plan
type Importer = record.Importer
type Page[T any] = record.Page[T]
`
	const divider = "\n// the importing package\n"
	was := map[string]*types.Package{"dopsa/plans": samplePackage("dopsa/plans", sampleTypes+sampleValues, nil)}
	for _, c := range []struct{ from, to, want string }{
		{"", "", ""},
		{"Kind  Kind", "Kind Kind; Added int", ""},
		{"type base", "func (*Plan) Added() {}; type base", ""},
		{"var Default Plan", "", "Default is gone"},
		{"var Default Plan", "var Default *Plan", "Default was"},
		{"var Default Plan", "func Default() {}", "Default was"},
		{`"check"`, `"verify"`, `Check was "check"`},
		{"Check Kind", "Check Role", "Check was"},
		{"const Check", "var Check", "Check was"},
		{"ids ...string", "ids []string", "List was"},
		{"Page[Plan], err", "Page[Kind], err", "List was"},
		{"Kind  Kind", "", "Plan.Kind is gone"},
		{"Kind  Kind", "Kind string", "Plan.Kind was"},
		{"Label string", "", "Plan.Label is gone"},
		{"Text string", "Text int", "notes.Text was"},
		{`json:"id"`, `json:"uid"`, "Plan.ID had the JSON name"},
		{"Kind  Kind", "Kind Kind; added []int", "Plan can no longer be compared"},
		{"Total(", "Sum(", "Plan.Total is gone"},
		{"func (Plan)", "func (*Plan)", "Plan.Total is gone"},
		{"Total(Role)", "Total(Kind)", "Plan.Total was"},
		{"error }", "error; Name() string }", "Importer has the new method Name"},
		{"Items []T", "Items []*T", "Page.Items was"},
		{"type Role string", "type Role int", "Role was"},
		{"type Role string", "type Role = Kind", "are now one type"},
		{"type Plan = record.Plan", "type Plan record.Plan", "Plan.Total is gone"},
	} {
		moved, left, _ := strings.Cut(edited(t, sampleTypes+divider+aliases+sampleValues, c.from, c.to), divider)
		is := samplePackage("dopsa/plans", left, samplePackage("dopsa/record", moved, nil))
		wantBreak(t, goBreaks(was, map[string]*types.Package{"dopsa/plans": is}), c.want)
	}
	wantBreak(t, goBreaks(was, nil), "dopsa/plans is gone")
}
