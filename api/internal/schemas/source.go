package main

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

// source holds what reflection cannot see. Types are keyed as "record.Plan", fields as "record.Plan.ID".
type source struct {
	comments  map[string]string
	constants map[string][]constant
	jsonNames map[string]string // of fields and constants, by bare Go name
}

type constant struct{ value, comment string }

func readSource(root string, folders ...string) (*source, error) {
	s := &source{map[string]string{}, map[string][]constant{}, map[string]string{}}
	for _, folder := range folders {
		paths, err := filepath.Glob(filepath.Join(root, folder, "*.go"))
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			if strings.HasSuffix(path, "_test.go") {
				continue
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
			if err != nil {
				return nil, err
			}
			s.readFile(file)
		}
	}
	return s, nil
}

func (s *source) readFile(file *ast.File) {
	for _, declaration := range file.Decls {
		group, general := declaration.(*ast.GenDecl)
		if !general {
			continue
		}
		for _, spec := range group.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				s.readType(file.Name.Name+"."+spec.Name.Name, cmp.Or(spec.Doc, group.Doc), spec.Type)
			case *ast.ValueSpec:
				s.readConstant(file.Name.Name, spec)
			}
		}
	}
}

func (s *source) readType(name string, doc *ast.CommentGroup, definition ast.Expr) {
	s.comments[name] = doc.Text()
	structure, isStruct := definition.(*ast.StructType)
	if !isStruct {
		return
	}
	for _, field := range structure.Fields.List {
		if field.Tag == nil || len(field.Names) != 1 {
			continue
		}
		goName := field.Names[0].Name
		s.comments[name+"."+goName] = field.Doc.Text() + field.Comment.Text()
		s.jsonNames[goName], _, _ = strings.Cut(reflect.StructTag(strings.Trim(field.Tag.Value, "`")).Get("json"), ",")
	}
}

func (s *source) readConstant(pkg string, spec *ast.ValueSpec) {
	typeName, typed := spec.Type.(*ast.Ident)
	if !typed || len(spec.Values) != 1 {
		return
	}
	if literal, isLiteral := spec.Values[0].(*ast.BasicLit); isLiteral && literal.Kind == token.STRING {
		value, _ := strconv.Unquote(literal.Value) // the parser has checked it
		key := pkg + "." + typeName.Name
		s.constants[key] = append(s.constants[key], constant{value, spec.Doc.Text() + spec.Comment.Text()})
		s.jsonNames[spec.Names[0].Name] = value
	}
}

// describe returns the comment of a type or a field, less the name that a Go comment starts with.
func (s *source) describe(key string) string {
	name, comment := key[strings.LastIndexByte(key, '.')+1:], s.comments[key]
	for _, start := range []string{name + " is ", name + " are "} {
		if rest, named := strings.CutPrefix(comment, start); named {
			return s.prose(rest)
		}
	}
	rest, named := strings.CutPrefix(comment, name+" ")
	if isField := strings.Count(key, ".") == 2; named && isField {
		comment = rest
	}
	return s.prose(comment)
}

var goName = regexp.MustCompile(`\b[A-Z][a-z0-9]+[A-Z]\w*`)

// prose makes a comment one sentence-cased line, with JSON names in place of Go's.
func (s *source) prose(comment string) string {
	text := goName.ReplaceAllStringFunc(strings.Join(strings.Fields(comment), " "), func(word string) string {
		if name := s.jsonNames[word]; name != "" {
			return "`" + name + "`"
		}
		return word
	})
	if text == "" {
		return ""
	}
	return strings.ToUpper(text[:1]) + strings.TrimSuffix(text[1:], ".") + "."
}
