// Package gosource lets a test search the product's own code, for what no run would be sure to reach.
package gosource

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"dopsa/internal/testenv"
)

// Files parses the module's code, but for its tests and the folders and files whose names match a pattern.
func Files(t *testing.T, except ...string) (files []*ast.File) {
	t.Helper()
	except = append(except, "node_modules", "testdata", "*_test.go")
	err := filepath.WalkDir(testenv.Checkout(), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		isLeftOut := slices.ContainsFunc(except, func(pattern string) bool {
			matches, _ := filepath.Match(pattern, entry.Name()) // a bad pattern leaves nothing out
			return matches
		})
		switch {
		case isLeftOut && entry.IsDir():
			return fs.SkipDir
		case isLeftOut || !strings.HasSuffix(path, ".go"):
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

// Each visits every node of one type.
func Each[N ast.Node](files []*ast.File, visit func(N)) {
	for _, file := range files {
		for node := range ast.Preorder(file) {
			if found, is := node.(N); is {
				visit(found)
			}
		}
	}
}

// LastName returns a name without its package or receiver, and "" for any other expression.
func LastName(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return e.Name
	case *ast.SelectorExpr:
		return e.Sel.Name
	}
	return ""
}

// Text returns the value of a string literal, and "" for any other expression.
func Text(e ast.Expr) string {
	if literal, is := e.(*ast.BasicLit); is && literal.Kind == token.STRING {
		text, _ := strconv.Unquote(literal.Value)
		return text
	}
	return ""
}

// Signature returns the names of a function's parameters, and whether its last result is an error.
func Signature(function *ast.FuncDecl) (parameters []string, fails bool) {
	for _, field := range function.Type.Params.List {
		for _, name := range field.Names {
			parameters = append(parameters, name.Name)
		}
	}
	results := function.Type.Results
	return parameters, results != nil && LastName(results.List[len(results.List)-1].Type) == "error"
}

// Codes returns what the literals of the named types give as their Code, which is the first field where none is named.
func Codes(files []*ast.File, types ...string) (values []ast.Expr) {
	Each(files, func(literal *ast.CompositeLit) {
		if !slices.Contains(types, LastName(literal.Type)) {
			return
		}
		for i, element := range literal.Elts {
			pair, isKeyed := element.(*ast.KeyValueExpr)
			switch {
			case isKeyed && LastName(pair.Key) == "Code":
				values = append(values, pair.Value)
			case !isKeyed && i == 0:
				values = append(values, element)
			}
		}
	})
	return values
}
