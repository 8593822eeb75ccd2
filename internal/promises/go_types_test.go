package promises

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// typeComparison follows the rules of golang.org/x/exp/apidiff, but over the whole module at once. A released type
// is paired with whatever its name means today, so it may move to another package behind an alias.
type typeComparison struct {
	successors map[*types.Named]*types.Named
	pending    []*types.Named // released types that are paired, and not yet compared
	breaks     []string
}

// goBreaks lists what would stop a client of the released packages from compiling, or change its meaning.
func goBreaks(was, is map[string]*types.Package) []string {
	c := &typeComparison{successors: map[*types.Named]*types.Named{}}
	var typeNames, values [][2]types.Object
	for _, path := range slices.Sorted(maps.Keys(was)) {
		if is[path] == nil {
			c.breakf("%s is gone", path)
			continue
		}
		for _, name := range was[path].Scope().Names() {
			old, now := was[path].Scope().Lookup(name), is[path].Scope().Lookup(name)
			_, isType := old.(*types.TypeName)
			switch {
			case !old.Exported():
			case now == nil:
				c.breakf("%s.%s is gone", path, name)
			case isType:
				typeNames = append(typeNames, [2]types.Object{old, now})
			default:
				values = append(values, [2]types.Object{old, now})
			}
		}
	}
	// The names of types come first, since they settle the pairs.
	for _, pair := range slices.Concat(typeNames, values) {
		c.compareObjects(pair[0], pair[1])
	}
	for i := 0; i < len(c.pending); i++ { // comparing a type may pair more
		c.compareDefinitions(c.pending[i], c.successors[c.pending[i]])
	}
	return c.breaks
}

func (c *typeComparison) breakf(format string, args ...any) {
	c.breaks = append(c.breaks, fmt.Sprintf(format, args...))
}

func fullName(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return object.Pkg().Path() + "." + object.Name()
}

func (c *typeComparison) compareObjects(was, is types.Object) {
	if reflect.TypeOf(was) != reflect.TypeOf(is) || !c.same(was.Type(), is.Type()) {
		c.breakf("%s was %v, and is %v", fullName(was), was, is)
		return
	}
	if old, isConstant := was.(*types.Const); isConstant {
		now := is.(*types.Const)
		if old.Val().Kind() != now.Val().Kind() || !constant.Compare(old.Val(), token.EQL, now.Val()) {
			c.breakf("%s was %v, and is %v", fullName(was), old.Val(), now.Val())
		}
	}
}

// same reports whether two types are identical, once each released type is taken for its successor.
func (c *typeComparison) same(was, is types.Type) bool {
	was, is = types.Unalias(was), types.Unalias(is)
	if reflect.TypeOf(was) != reflect.TypeOf(is) {
		return false
	}
	switch was := was.(type) {
	case *types.Named:
		is := is.(*types.Named)
		// A generic type's own name has no arguments, though an alias of it has.
		sameArguments := was.TypeArgs().Len() == 0 ||
			slices.EqualFunc(slices.Collect(was.TypeArgs().Types()), slices.Collect(is.TypeArgs().Types()), c.same)
		return c.pair(was.Origin(), is.Origin()) && sameArguments
	case *types.TypeParam:
		return was.Index() == is.(*types.TypeParam).Index()
	case *types.Pointer:
		return c.same(was.Elem(), is.(*types.Pointer).Elem())
	case *types.Slice:
		return c.same(was.Elem(), is.(*types.Slice).Elem())
	case *types.Array:
		is := is.(*types.Array)
		return was.Len() == is.Len() && c.same(was.Elem(), is.Elem())
	case *types.Map:
		is := is.(*types.Map)
		return c.same(was.Key(), is.Key()) && c.same(was.Elem(), is.Elem())
	case *types.Chan:
		is := is.(*types.Chan)
		return was.Dir() == is.Dir() && c.same(was.Elem(), is.Elem())
	case *types.Signature:
		is := is.(*types.Signature)
		return was.Variadic() == is.Variadic() && c.sameConstraints(was.TypeParams(), is.TypeParams()) &&
			c.sameTuple(was.Params(), is.Params()) && c.sameTuple(was.Results(), is.Results())
	case *types.Struct:
		sameField := func(old, now *types.Var) bool { return old.Name() == now.Name() && c.same(old.Type(), now.Type()) }
		return slices.EqualFunc(slices.Collect(was.Fields()), slices.Collect(is.(*types.Struct).Fields()), sameField)
	case *types.Basic:
		return was.Kind() == is.(*types.Basic).Kind()
	}
	return types.TypeString(was, nil) == types.TypeString(is, nil) // an interface with no name
}

func (c *typeComparison) sameTuple(was, is *types.Tuple) bool {
	sameType := func(old, now *types.Var) bool { return c.same(old.Type(), now.Type()) }
	return slices.EqualFunc(slices.Collect(was.Variables()), slices.Collect(is.Variables()), sameType)
}

func (c *typeComparison) sameConstraints(was, is *types.TypeParamList) bool {
	sameConstraint := func(old, now *types.TypeParam) bool { return c.same(old.Constraint(), now.Constraint()) }
	return slices.EqualFunc(slices.Collect(was.TypeParams()), slices.Collect(is.TypeParams()), sameConstraint)
}

// pair reports whether a type is the successor of a released one. The first that stands in its place becomes so.
func (c *typeComparison) pair(was, is *types.Named) bool {
	if name := fullName(was.Obj()); !strings.HasPrefix(name, "dopsa/") && !strings.HasPrefix(name, "dopsa.") {
		return name == fullName(is.Obj())
	}
	if successor, paired := c.successors[was]; paired {
		return successor == is
	}
	for other, successor := range c.successors {
		if successor == is { // a type switch that has a case for each would not compile
			c.breakf("%s and %s are now one type", fullName(other.Obj()), fullName(was.Obj()))
		}
	}
	c.successors[was] = is
	c.pending = append(c.pending, was)
	return true
}

func (c *typeComparison) compareDefinitions(was, is *types.Named) {
	name := fullName(was.Obj())
	if types.Comparable(was) && !types.Comparable(is) {
		c.breakf("%s can no longer be compared with ==", name)
	}
	if !c.sameConstraints(was.TypeParams(), is.TypeParams()) {
		c.breakf("%s has other type parameters", name)
	}
	oldStruct, wasStruct := was.Underlying().(*types.Struct)
	newStruct, isStruct := is.Underlying().(*types.Struct)
	switch {
	case wasStruct && isStruct:
		c.compareFields(name, fieldsOf(oldStruct), fieldsOf(newStruct))
	case types.IsInterface(was) && types.IsInterface(is):
		c.findNewMethods(name, was, is)
	case !c.same(was.Underlying(), is.Underlying()):
		c.breakf("%s was %v, and is %v", name, was.Underlying(), is.Underlying())
	}
	c.compareMethods(name, was, is)
	c.compareMethods("*"+name, types.NewPointer(was), types.NewPointer(is))
}

type field struct {
	*types.Var
	jsonName string
	promoted bool // from an embedded struct, so that a composite literal cannot name it
}

// fieldsOf returns the exported fields that a selector reaches.
func fieldsOf(outer *types.Struct) map[string]field {
	fields := map[string]field{}
	structs := []*types.Struct{outer}
	for next := 0; next < len(structs); next++ {
		for i := range structs[next].NumFields() {
			variable := structs[next].Field(i)
			reached, _, _ := types.LookupFieldOrMethod(outer, true, nil, variable.Name())
			if variable.Exported() && reached == variable {
				jsonName, _, _ := strings.Cut(reflect.StructTag(structs[next].Tag(i)).Get("json"), ",")
				fields[variable.Name()] = field{Var: variable, jsonName: jsonName, promoted: next > 0}
			}
			inner := variable.Type().Underlying()
			if pointer, ok := inner.(*types.Pointer); ok {
				inner = pointer.Elem().Underlying()
			}
			if embedded, ok := inner.(*types.Struct); ok && variable.Embedded() && !slices.Contains(structs, embedded) {
				structs = append(structs, embedded)
			}
		}
	}
	return fields
}

func (c *typeComparison) compareFields(owner string, was, is map[string]field) {
	for _, name := range slices.Sorted(maps.Keys(was)) {
		old := was[name]
		now, found := is[name]
		switch {
		case !found:
			c.breakf("%s.%s is gone", owner, name)
		case now.promoted && !old.promoted:
			c.breakf("%s.%s has moved into an embedded struct", owner, name)
		case !c.same(old.Type(), now.Type()):
			c.breakf("%s.%s was %v, and is %v", owner, name, old.Type(), now.Type())
		case old.jsonName != "" && old.jsonName != now.jsonName:
			c.breakf("%s.%s had the JSON name %q, and has %q", owner, name, old.jsonName, now.jsonName)
		}
	}
}

func (c *typeComparison) compareMethods(owner string, was, is types.Type) {
	methods := types.NewMethodSet(is)
	for old := range types.NewMethodSet(was).Methods() {
		if !old.Obj().Exported() {
			continue
		}
		name := old.Obj().Name()
		now := methods.Lookup(nil, name)
		if now == nil {
			c.breakf("%s.%s is gone", owner, name)
		} else if !c.same(old.Type(), now.Type()) {
			c.breakf("%s.%s was %v, and is %v", owner, name, old.Type(), now.Type())
		}
	}
}

// findNewMethods reports what a client's implementation of an interface would now lack.
func (c *typeComparison) findNewMethods(owner string, was, is types.Type) {
	released := types.NewMethodSet(was)
	for method := range released.Methods() {
		if !method.Obj().Exported() {
			return // no client can have implemented it
		}
	}
	for method := range types.NewMethodSet(is).Methods() {
		if released.Lookup(method.Obj().Pkg(), method.Obj().Name()) == nil {
			c.breakf("%s has the new method %s", owner, method.Obj().Name())
		}
	}
}
