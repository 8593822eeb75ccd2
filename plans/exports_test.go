package plans_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A client cannot name an internal type, so a signature or a field that has one needs an exported alias for it.
func TestNoExportNamesAnInternalType(t *testing.T) {
	deprecated := []string{"plans/planner.FrameOf", "plans/planner.ReplannerOf"} // released, and so kept
	var found []string
	for folder, p := range modulePackages(t) {
		if p.Name == "main" || slices.Contains(strings.Split(folder, "/"), "internal") {
			continue
		}
		for _, name := range p.GoFiles {
			file := got(parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, 0))(t)
			for _, export := range exportsNamingInternals(file) {
				found = append(found, folder+"."+export)
			}
		}
	}
	slices.Sort(found)
	if found = slices.Compact(found); !slices.Equal(found, deprecated) {
		t.Errorf("internal types are named by %v, and may be only by %v", found, deprecated)
	}
}

func exportsNamingInternals(file *ast.File) (names []string) {
	isInternal := map[string]bool{}
	for _, spec := range file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		name := path.Base(imported)
		if spec.Name != nil {
			name = spec.Name.Name
		}
		isInternal[name] = strings.Contains(imported, "/internal/")
	}
	inspect := func(name string, node ast.Node) {
		ast.Inspect(node, func(node ast.Node) bool {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				if from, ok := selector.X.(*ast.Ident); ok && isInternal[from.Name] {
					names = append(names, name)
				}
			}
			return true
		})
	}
	ast.FileExports(file)
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if node.Recv == nil || hasExportedName(node.Recv.List[0].Type) {
				inspect(node.Name.Name, node.Type)
			}
			return false
		case *ast.TypeSpec:
			if !node.Assign.IsValid() { // an alias is the way to give such a type a name
				inspect(node.Name.Name, node.Type)
			}
		}
		return true
	})
	return names
}

func hasExportedName(receiver ast.Expr) bool {
	if pointer, ok := receiver.(*ast.StarExpr); ok {
		receiver = pointer.X
	}
	name, ok := receiver.(*ast.Ident)
	return ok && name.IsExported()
}
