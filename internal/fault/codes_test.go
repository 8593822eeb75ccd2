package fault_test

import (
	"go/ast"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/fault"
	"dopsa/internal/testenv/gosource"
)

// raisedCodes finds what is given as the code of a function that returns an error, or of a fault or a problem.
// Where a code is put together, the part that varies is a *.
func raisedCodes(files []*ast.File) map[string]bool {
	constants := map[string][]string{} // by bare name, which several packages may use
	gosource.Each(files, func(spec *ast.ValueSpec) {
		for i, value := range spec.Values {
			constants[spec.Names[i].Name] = append(constants[spec.Names[i].Name], gosource.Text(value))
		}
	})
	places := map[string]int{}
	gosource.Each(files, func(function *ast.FuncDecl) {
		if parameters, fails := gosource.Signature(function); fails && slices.Contains(parameters, "code") {
			places[function.Name.Name] = slices.Index(parameters, "code")
		}
	})
	codes := gosource.Codes(files, "Error", "problem", "Problem")
	gosource.Each(files, func(call *ast.CallExpr) {
		if at, raises := places[gosource.LastName(call.Fun)]; raises && at < len(call.Args) {
			codes = append(codes, call.Args[at])
		}
	})
	raised := map[string]bool{}
	for _, code := range codes {
		raised[gosource.Text(code)] = true
		if name := gosource.LastName(code); name != "code" { // which is passed on, and is found where it is given
			for _, text := range constants[name] {
				raised[text] = true
			}
		}
		if sum, is := code.(*ast.BinaryExpr); is {
			raised[gosource.Text(sum.X)+"*"+gosource.Text(sum.Y)] = true
		}
	}
	// Functions are told by their names alone, so a namesake's argument may be among them.
	isCode := regexp.MustCompile(`^[a-z*][a-z0-9_*]+$`).MatchString
	maps.DeleteFunc(raised, func(text string, _ bool) bool { return !isCode(text) })
	return raised
}

// composed lists what stands for the * of each code that is put together.
var composed = map[string][]string{
	"ambiguous_*":    {"implant", "reference_dose", "structure_set"},
	"unknown_*":      {"implant", "reference_dose", "structure_set", "afterloader", "protocol", "source", "template"},
	"*_not_found":    {"study", "file", "plan", "analysis", "pattern", "delivery", "replan", "token"},
	"*_not_finished": {"plan", "analysis", "pattern"},
}

func TestEveryErrorCodeIsDeclaredOnce(t *testing.T) {
	files := gosource.Files(t, "codes_*.go", "notice")
	raised := raisedCodes(files)
	for pattern, parts := range composed {
		if !raised[pattern] {
			t.Errorf("nothing puts %s together", pattern)
		}
		delete(raised, pattern)
		for _, part := range parts {
			raised[strings.Replace(pattern, "*", part, 1)] = true
		}
	}
	written := maps.Clone(raised)
	gosource.Each(files, func(literal *ast.BasicLit) { written[gosource.Text(literal)] = true })
	declared := map[string]bool{}
	for _, subject := range fault.Subjects() {
		for _, d := range subject.Codes {
			switch {
			case declared[d.Code]:
				t.Errorf("%s is declared twice", d.Code)
			case !strings.HasSuffix(d.Meaning, "."):
				t.Errorf("%s lacks a sentence for its meaning", d.Code)
			case !written[d.Code]:
				t.Errorf("%s is declared, but nothing raises it", d.Code)
			}
			declared[d.Code] = true
		}
	}
	for code := range raised {
		if !declared[code] {
			t.Errorf("the error %s is raised; declare it in this package, and run: go generate ./api", code)
		}
	}
	for _, code := range []string{"no_such_route", "storage_full", "invalid_template", "too_many_rois", "image_not_parallel"} {
		if !raised[code] {
			t.Errorf("the search of the code has missed %s", code)
		}
	}
}

// A message is shown by the API and the page too, where a flag means nothing.
func TestOnlyTheCommandLineNamesFlags(t *testing.T) {
	hasFlag := regexp.MustCompile(`[ (]--[a-z%]`).MatchString
	// The store is opened before any request, and by commands alone.
	gosource.Each(gosource.Files(t, "cmd", "store", "benchmark", "pack"), func(literal *ast.BasicLit) {
		if text := gosource.Text(literal); hasFlag(text) {
			t.Errorf("%q names a flag; name the request's field, with fault.Field", text)
		}
	})
}
