package notice

import (
	"go/ast"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/testenv/gosource"
)

// warningFunctions finds those that take a code and then a format, and return no error, with the place of the code.
func warningFunctions(files []*ast.File) map[string]int {
	places := map[string]int{}
	gosource.Each(files, func(function *ast.FuncDecl) {
		names, refuses := gosource.Signature(function)
		if at := slices.Index(names, "code"); at >= 0 && slices.Index(names, "format") == at+1 && !refuses {
			places[function.Name.Name] = at
		}
	})
	return places
}

func raisedCodes(files []*ast.File) map[string]bool {
	constants := map[string]string{}
	gosource.Each(files, func(spec *ast.ValueSpec) {
		for i, value := range spec.Values {
			constants[spec.Names[i].Name] = gosource.Text(value)
		}
	})
	raised := map[string]bool{}
	note := func(code ast.Expr) {
		raised[gosource.Text(code)] = true
		raised[constants[gosource.LastName(code)]] = true
	}
	places := warningFunctions(files)
	gosource.Each(files, func(call *ast.CallExpr) {
		if method, is := call.Fun.(*ast.SelectorExpr); is && strings.HasPrefix(strings.ToLower(gosource.LastName(method.X)), "log") {
			return // a logger has a Warn too
		}
		if at, warns := places[gosource.LastName(call.Fun)]; warns && at < len(call.Args) {
			note(call.Args[at])
		}
	})
	for _, code := range gosource.Codes(files, "Notice", "Warning") {
		note(code)
	}
	// Functions and constants are told by their names alone, so a namesake's argument may be among them.
	isCode := regexp.MustCompile(`^[a-z][a-z0-9_]*$`).MatchString
	maps.DeleteFunc(raised, func(text string, _ bool) bool { return !isCode(text) })
	delete(raised, "internal") // the code of an error that is ours
	return raised
}

func TestEveryWarningIsDeclaredOnceWithALevel(t *testing.T) {
	files := gosource.Files(t, "notice", "codes_*.go")
	written := map[string]bool{}
	gosource.Each(files, func(literal *ast.BasicLit) { written[gosource.Text(literal)] = true })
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
