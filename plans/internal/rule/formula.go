package rule

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"dopsa/dose/geom"
	"dopsa/plans/internal/sitefile"
)

// Formula derives a structure from others, from left to right, as "target + 3 mm - rectum" does.
type Formula []Step

// Step changes what the steps before it have made. It has a margin, a name, a ball or a formula in brackets.
type Step struct {
	Operator string // Plus in the first step, which adds to nothing
	MarginMM float64
	Name     string // a role, or "#" and an ROI's number
	Ball     *Ball
	Inner    Formula
}

// The operators of a formula.
const (
	Plus  = "+" // a union, or a margin outwards
	Minus = "-" // a difference, or a margin inwards
	And   = "&" // an intersection
)

// MaxSteps bounds the work of one formula, with those that it uses written out.
const MaxSteps = 24

// minMarginMM is well below what contours resolve, so that a smaller margin is a slip of the unit.
const minMarginMM = 0.1

var (
	formulaToken  = regexp.MustCompile(ballToken + `|#-?\d+|[-+&()]|[^-+&()]+`)
	marginPattern = regexp.MustCompile(`^([\d.,]+)\s*(mm|cm)?$`)
	formulaMarks  = strings.NewReplacer("−", Minus, "–", Minus, "∪", Plus, "∩", And)
	errFormula    = errors.New(`expected a role, and then steps such as "+ 3 mm", "- 2 mm", "+ ROLE", "- ROLE" or "& ROLE"`)
)

// ParseFormula reads a formula. It leaves the names unchecked, in lower case.
func ParseFormula(text string) (Formula, error) {
	var parser formulaParser
	for _, token := range formulaToken.FindAllString(formulaMarks.Replace(strings.ToLower(text)), -1) {
		if trimmed := strings.TrimSpace(token); trimmed != "" {
			parser.tokens = append(parser.tokens, trimmed)
		}
	}
	f, err := parser.formula()
	if err == nil && len(parser.tokens) > 0 {
		return nil, errors.New("a bracket closes that was not opened")
	}
	return f, err
}

type formulaParser struct {
	tokens []string
	steps  int
}

// take returns the next token, or "" at the end.
func (p *formulaParser) take() string {
	if len(p.tokens) == 0 {
		return ""
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

func (p *formulaParser) formula() (Formula, error) {
	var f Formula
	for operator := Plus; operator == Plus || operator == Minus || operator == And; operator = p.take() {
		step, err := p.step(operator)
		if err != nil {
			return nil, err
		}
		if step.MarginMM != 0 && (len(f) == 0 || operator == And) {
			return nil, errFormula
		}
		f = append(f, step)
		if len(p.tokens) == 0 || p.tokens[0] == ")" {
			return f, nil
		}
	}
	return nil, errFormula
}

func (p *formulaParser) step(operator string) (step Step, err error) {
	step.Operator = operator
	p.steps++
	token := p.take()
	margin := marginPattern.FindStringSubmatch(token)
	switch {
	case p.steps > MaxSteps:
		err = fmt.Errorf("it has over %d steps; simplify it", MaxSteps)
	case token == "(":
		step.Inner, err = p.formula()
		if err == nil && p.take() != ")" {
			err = errors.New("a bracket is not closed")
		}
	case token == "" || token == ")" || token == Plus || token == Minus || token == And:
		err = errFormula
	case ballStart.MatchString(token):
		step.Ball, err = parseBall(token)
	case token == "ball" && len(p.tokens) > 0 && p.tokens[0] == "(":
		err = errBall
	case margin != nil:
		step.MarginMM, err = parseMargin(margin[1], margin[2])
	default:
		step.Name = token
	}
	return step, err
}

func parseMargin(number, unit string) (float64, error) {
	if unit == "" {
		return 0, fmt.Errorf("the margin needs its unit, as in \"%s mm\"", number)
	}
	marginMM, err := parseLength(number, unit)
	if err == nil && (marginMM < minMarginMM || marginMM > geom.MaxMarginMM) {
		err = fmt.Errorf("a margin is from %g to %d mm, not %g; check its unit", minMarginMM, geom.MaxMarginMM, marginMM)
	}
	return marginMM, err
}

// parseLength returns a number of mm or cm in mm.
func parseLength(number, unit string) (float64, error) {
	length, err := sitefile.ParseNumber(number)
	if unit == "cm" {
		length = math.Round(length*1e7) / 1e6 // with no binary error to show
	}
	return length, err
}

// IsName reports whether the formula only names one structure.
func (f Formula) IsName() bool { return len(f) == 1 && f[0].Name != "" }

// Names lists the names that the formula uses, in their order.
func (f Formula) Names() (names []string) {
	for _, step := range f {
		if step.Name != "" {
			names = append(names, step.Name)
		}
		names = append(names, step.Inner.Names()...)
	}
	return names
}

// Steps counts the formula's steps, those in brackets included.
func (f Formula) Steps() int {
	count := len(f)
	for _, step := range f {
		count += step.Inner.Steps()
	}
	return count
}

// String returns the formula in its standard spelling.
func (f Formula) String() string { return f.Spelled(func(name string) string { return name }) }

// Spelled returns the formula with each name written by a function.
func (f Formula) Spelled(spell func(name string) string) string {
	var words []string
	for i, step := range f {
		if i > 0 {
			words = append(words, step.Operator)
		}
		switch {
		case step.Name != "":
			words = append(words, spell(step.Name))
		case step.Ball != nil:
			words = append(words, step.Ball.String())
		case step.Inner != nil:
			words = append(words, "("+step.Inner.Spelled(spell)+")")
		default:
			words = append(words, plain(step.MarginMM), "mm")
		}
	}
	return strings.Join(words, " ")
}
