package notice

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"dopsa/internal/testenv"
)

// productFiles parses the module's code, but for its tests and this package.
func productFiles(t *testing.T) (files []*ast.File) {
	t.Helper()
	err := filepath.WalkDir(testenv.Checkout(), func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case slices.Contains([]string{"node_modules", "testdata", "notice"}, entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		files = append(files, file)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func each[N ast.Node](files []*ast.File, visit func(N)) {
	for _, file := range files {
		for node := range ast.Preorder(file) {
			if found, is := node.(N); is {
				visit(found)
			}
		}
	}
}

func lastName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	}
	return ""
}

func textOf(e ast.Expr) string {
	if literal, is := e.(*ast.BasicLit); is && literal.Kind == token.STRING {
		text, _ := strconv.Unquote(literal.Value)
		return text
	}
	return ""
}

// warningFunctions finds those that take a code and then a format, and return no error, with the place of the code.
func warningFunctions(files []*ast.File) map[string]int {
	places := map[string]int{}
	each(files, func(function *ast.FuncDecl) {
		var names []string
		for _, field := range function.Type.Params.List {
			for _, name := range field.Names {
				names = append(names, name.Name)
			}
		}
		results := function.Type.Results
		refuses := results != nil && lastName(results.List[len(results.List)-1].Type) == "error"
		if at := slices.Index(names, "code"); at >= 0 && slices.Index(names, "format") == at+1 && !refuses {
			places[function.Name.Name] = at
		}
	})
	return places
}

func raisedCodes(files []*ast.File) map[string]bool {
	constants := map[string]string{}
	each(files, func(spec *ast.ValueSpec) {
		for i, value := range spec.Values {
			constants[spec.Names[i].Name] = textOf(value)
		}
	})
	raised := map[string]bool{}
	note := func(code ast.Expr) {
		raised[textOf(code)] = true
		raised[constants[lastName(code)]] = true
	}
	places := warningFunctions(files)
	each(files, func(call *ast.CallExpr) {
		if method, is := call.Fun.(*ast.SelectorExpr); is && strings.HasPrefix(strings.ToLower(lastName(method.X)), "log") {
			return // a logger has a Warn too
		}
		if at, warns := places[lastName(call.Fun)]; warns && at < len(call.Args) {
			note(call.Args[at])
		}
	})
	each(files, func(literal *ast.CompositeLit) {
		if name := lastName(literal.Type); name != "Notice" && name != "Warning" {
			return
		}
		for _, element := range literal.Elts {
			if pair, is := element.(*ast.KeyValueExpr); is && lastName(pair.Key) == "Code" {
				note(pair.Value)
			}
		}
	})
	// Functions and constants are told by their names alone, so a namesake's argument may be among them.
	isCode := regexp.MustCompile(`^[a-z][a-z0-9_]*$`).MatchString
	maps.DeleteFunc(raised, func(text string, _ bool) bool { return !isCode(text) })
	delete(raised, "internal") // the code of an error that is ours
	return raised
}

func TestEveryWarningIsDeclaredOnceWithALevel(t *testing.T) {
	files := productFiles(t)
	written := map[string]bool{}
	each(files, func(literal *ast.BasicLit) { written[textOf(literal)] = true })
	declared := map[string]bool{}
	for _, d := range All() {
		switch {
		case declared[d.Code]:
			t.Errorf("%s is declared twice", d.Code)
		case d.Level < Note || d.Level > Stop || !strings.HasSuffix(d.Meaning, "."):
			t.Errorf("%s lacks a level, or a sentence for its meaning", d.Code)
		case !written[d.Code]:
			t.Errorf("%s is declared, but nothing raises it", d.Code)
		}
		declared[d.Code] = true
	}
	raised := raisedCodes(files)
	for code := range raised {
		if !declared[code] {
			t.Errorf("the warning %s is raised, but has no level; declare it in this package", code)
		}
	}
	for _, code := range []string{"limit_breached", "needles_planned", "superseded", "gamma_fails"} {
		if !raised[code] {
			t.Errorf("the search of the code has missed %s", code)
		}
	}
}

func TestAnUnknownWarningNeedsReview(t *testing.T) {
	if level := LevelOf("a_plugins_own"); level != Review {
		t.Errorf("its level is %d", level)
	}
}

// An RT Plan's description takes the gists, and has only 1,024 characters, in the character set of the patient's files.
func TestAGistIsShortAndASCII(t *testing.T) {
	fits := regexp.MustCompile(`^[ -~]{1,160}$`)
	for _, d := range All() {
		if !fits.MatchString(d.Gist()) {
			t.Errorf("%s starts with %q", d.Code, d.Gist())
		}
	}
}
