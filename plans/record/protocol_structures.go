package record

import (
	"slices"
	"strings"

	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/sitefile"
)

const maxDerivedRoles = 16

// readStructures reads the derived roles. Whether a study has what they use shows only when a plan is prepared.
func readStructures(f *sitefile.Form, p *Protocol) {
	pairs := f.Pairs("structures")
	if len(pairs) == 0 {
		return
	}
	p.Structures = map[string]string{}
	uses := map[string][]string{}
	for i, pair := range pairs {
		role, text, line := readRole(f, pair[0]), pair[1].Text, pair[0].Line
		formula, err := rule.ParseFormula(text)
		for _, name := range formula.Names() {
			uses[role] = append(uses[role], readRole(f, sitefile.Item{Text: name, Line: line}))
		}
		switch {
		case err != nil:
			f.Fail(line, "%q: %v", role+": "+text, err)
		case p.Structures[role] != "":
			f.Fail(line, "%s is derived twice; keep one", role)
		case i == maxDerivedRoles:
			f.Fail(line, "there are over %d derived structures", maxDerivedRoles)
		case role == roles.Shell || slices.Contains(uses[role], roles.Shell):
			f.Fail(line, "the shell is a surface, and has no place among structures; for a layer around the target, "+
				"write %q", "ring: target + 2 mm - target")
		case strings.ContainsAny(role, rule.Plus+rule.Minus):
			f.Fail(line, "%q would read as a formula; write the role with _ in place of + and -", role)
		}
		if f.Err() != nil {
			return
		}
		p.Structures[role] = formula.String()
		noteLine(f, p, role, line)
		if circle := circleThrough(role, uses); circle != nil {
			f.Fail(line, "the structures go in a circle (%s); start from a contoured role. Only a role such as the target "+
				"or an organ may start from its own ROI, as in %q", strings.Join(circle, " needs "), "target: target + 3 mm")
		}
	}
}

// circleThrough returns a chain of definitions that leads from a role back to it, or nil.
func circleThrough(start string, uses map[string][]string) []string {
	seen := map[string]bool{}
	var follow func(chain []string) []string
	follow = func(chain []string) []string {
		role := chain[len(chain)-1]
		seen[role] = true
		for _, used := range uses[role] {
			switch {
			case used == role && roles.IsAnatomy(role): // its own ROI
			case used == start:
				return append(chain, used)
			case !seen[used]:
				if circle := follow(append(chain, used)); circle != nil {
					return circle
				}
			}
		}
		return nil
	}
	return follow([]string{start})
}
