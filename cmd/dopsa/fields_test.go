package main

import (
	"go/ast"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"dopsa/internal/fault"
	"dopsa/internal/testenv/gosource"
)

func TestMessagesNameFlagsInPlaceOfFields(t *testing.T) {
	role := fault.RoleField("dil_2")
	message := "choose " + fault.Field(role) + ", omit " + fault.FieldValue(role, "none") + " or " + fault.FieldValue("reference_dose", "none")
	if got := withFlags(message); got != "choose (--structure dil_2=ROI), omit (--structure dil_2=none) or (--reference-dose none)" {
		t.Errorf("%s became %s", message, got)
	}
}

func TestEveryFieldThatAMessageNamesHasAFlag(t *testing.T) {
	flags := map[string]bool{}
	for _, command := range kong.Must(&cli{}).Model.Leaves(true) {
		for _, flag := range command.Flags {
			flags["--"+flag.Name] = true
		}
	}
	found := 0
	gosource.Each(gosource.Files(t), func(call *ast.CallExpr) {
		function, is := call.Fun.(*ast.SelectorExpr)
		if !is || gosource.LastName(function.X) != "fault" || !strings.HasPrefix(function.Sel.Name, "Field") {
			return
		}
		if field := gosource.Text(call.Args[0]); field != "" {
			found++
			if flag := flagFor(field, ""); !flags[flag] {
				t.Errorf("the field %s is shown as %s, which no command has", field, flag)
			}
		}
	})
	if found == 0 {
		t.Error("the search of the code has found no field")
	}
}
