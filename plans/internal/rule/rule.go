// Package rule is the grammar of a protocol's line, such as "rectum D2cc <= 10 Gy".
package rule

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/sitefile"
)

// IsTreated reports whether a role is to get dose: the target, a lesion, or one with a lower limit or priority.
func IsTreated(rules []Rule, role string) bool {
	return role == roles.Target || roles.IsLesion(role) || slices.ContainsFunc(rules, func(line Rule) bool {
		return line.Role == role && line.Operator == AtLeast && line.Steers()
	})
}

// IsOrgan reports whether a role is one to spare: a known organ, or another with upper bounds only.
// The gland is never one, since the needles stand in it.
func IsOrgan(rules []Rule, role string) bool {
	if IsTreated(rules, role) || roles.NamesGland(role) {
		return false
	}
	bounded := func(operator string) bool {
		return slices.ContainsFunc(rules, func(line Rule) bool { return line.Role == role && line.Operator == operator })
	}
	return roles.IsKnownOrgan(role) || (bounded(AtMost) && !bounded(AtLeast))
}

// Steers reports whether the rule is a limit or a priority, so that a plan made without it would be another plan.
func (r Rule) Steers() bool { return r.Purpose == Limit || r.Purpose == Priority }

// Fits reports whether a structure is large enough for the rule's metric to exist.
func (r Rule) Fits(volumeCC float64) bool {
	return r.Metric.Kind != dose.DoseAtVolume || r.Metric.AtUnit != dose.CC || r.Metric.At <= volumeCC-1e-4 // the volume is rounded
}

const (
	AtMost  = "<="
	AtLeast = ">="
)

// DefaultObjective is the coverage of a protocol that names none.
const DefaultObjective = "target V100%"

// The range of robust_percent. A nominal plan's binding limit holds in half of the scenarios, and none holds in all.
const (
	MinRobustPercent = 50
	MaxRobustPercent = 99
)

// MaxDwellMarginMM bounds the dwell margin and its clearance. More is a slip of the unit.
const MaxDwellMarginMM = 10

// Purpose says what a rule is for. Its values are those of a plan's JSON.
type Purpose string

// The purposes of a rule.
const (
	Objective Purpose = "objective" // what the protocol maximises
	Limit     Purpose = "limit"     // hard
	Priority  Purpose = "priority"  // approached as far as the limits and the earlier priorities allow
	Guide     Purpose = "guide"     // a limit on the shell, which steers and cannot hold
	Goal      Purpose = "goal"      // reported, never enforced
	Report    Purpose = "report"    // no bound
)

// Rule is a line of a protocol, or a metric that is only reported.
type Rule struct {
	Role     string
	Metric   dose.Metric // in the unit of Value
	Operator string      // empty if there is no bound
	Value    float64     // that the metric is held to
	Purpose  Purpose
	// EQD2Gy is above 0 in a bound on the whole course. ForFraction then sets the Course, and the Value in plain Gy.
	EQD2Gy float64
	Course Course
}

var (
	rolePattern   = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_.+-]*$`)
	boundPattern  = regexp.MustCompile(`^([^<>=]+)(<=|>=|<|>)([^<>=]+)$`)
	amountPattern = regexp.MustCompile(`(?i)^(.*?)\s*(cgy|gy|cc|cm3|cm³|ml|%)$`)
	commaNumber   = regexp.MustCompile(`\d*,\d+`)
	operatorMarks = strings.NewReplacer("≤", AtMost, "≥", AtLeast, "=<", AtMost, "=>", AtLeast)
	unitSpellings = strings.NewReplacer("cm3", "cc", "cm³", "cc", "ml", "cc")
)

// ParseRole checks that a word can be a role, and returns it in lower case.
func ParseRole(word string) (string, error) {
	if len(word) > 64 || !rolePattern.MatchString(word) {
		return "", fmt.Errorf("%q is not a role; use one word, such as target, urethra or an ROI's name with _ for spaces", word)
	}
	return strings.ToLower(word), nil
}

// ParseMeasure reads "ROLE METRIC".
func ParseMeasure(text string) (Rule, error) {
	words := strings.Fields(text)
	if len(words) < 2 {
		return Rule{}, errors.New(`expected a role and a metric, as in "target V100%"`)
	}
	role, err := ParseRole(words[0])
	if err != nil {
		return Rule{}, err
	}
	for i := 2; i < len(words); i++ {
		if strings.ContainsAny(words[i][:1], "0123456789.,") && strings.ContainsAny(words[i-1], "0123456789") {
			return Rule{}, fmt.Errorf("%q is not one metric", strings.Join(words[1:], " "))
		}
	}
	metric, err := parseMetric(strings.Join(words[1:], ""))
	return Rule{Role: role, Metric: metric}, err
}

// parseMetric is dose.ParseMetric with decimal commas.
func parseMetric(text string) (dose.Metric, error) {
	if number := commaNumber.FindString(text); number != "" {
		if _, err := sitefile.ParseNumber(number); err != nil {
			return dose.Metric{}, err
		}
	}
	return dose.ParseMetric(strings.Replace(text, ",", ".", 1))
}

// Parse reads "ROLE METRIC <=|>= VALUE UNIT". Guidelines write < and >, which read the same.
func Parse(line string, purpose Purpose) (Rule, error) {
	parts := boundPattern.FindStringSubmatch(operatorMarks.Replace(line))
	if parts == nil {
		return Rule{}, errors.New(`expected ROLE METRIC <=|>= VALUE UNIT, as in "rectum D2cc <= 10 Gy"`)
	}
	r, err := ParseMeasure(parts[1])
	if err != nil {
		return r, err
	}
	r.Operator = parts[2][:1] + "="
	r.Purpose = purpose
	amount := amountPattern.FindStringSubmatch(strings.TrimSpace(eqd2Unit.ReplaceAllString(parts[3], "Gy")))
	if amount == nil {
		return r, errors.New("the value needs a unit: Gy, cGy, Gy EQD2, cc or %")
	}
	r.Value, err = sitefile.ParseNumber(amount[1])
	if err != nil {
		return r, err
	}
	measured, err := r.Metric.In(dose.Unit(unitSpellings.Replace(strings.ToLower(amount[2]))))
	if err != nil {
		return r, err
	}
	if strings.Contains(parts[1], "[") && measured != r.Metric {
		return r, errors.New("the unit in brackets differs from the value's; drop the brackets")
	}
	r.Metric = measured
	if r.Role == roles.Shell && purpose == Limit {
		r.Purpose = Guide
	}
	if eqd2Unit.MatchString(parts[3]) {
		if r.Metric.Unit != dose.Gy || r.Value == 0 || r.Role == roles.Shell {
			return r, errors.New("an EQD2 is a dose above 0, in Gy, of a structure other than the shell")
		}
		r.EQD2Gy = r.Value
	}
	return r, r.validate()
}

func (r Rule) validate() error {
	kind := r.Metric.Kind
	isVolume := r.Metric.Kind == dose.VolumeAtDose
	switch {
	case r.Value < 0 || r.Value > 1e6:
		return errors.New("the value must be from 0 to 1000000")
	case isVolume && r.Metric.Unit == dose.Percent && r.Value > 100:
		return errors.New("a volume cannot be over 100 %")
	case r.Role == roles.Shell && r.Purpose == Priority:
		return errors.New("the shell only steers, and cannot be a priority; move the line to limits")
	case r.Role == roles.Shell && (r.Operator == AtLeast || r.Metric.Unit == dose.CC || r.Metric.AtUnit == dose.CC):
		return errors.New("the shell is a surface with no volume, and takes only upper bounds, without cc")
	case r.Purpose == Goal:
		return nil
	case !isVolume && r.Operator == AtMost && r.Value == 0:
		return errors.New("no plan can give a dose of 0; raise the limit or remove it")
	case r.Purpose == Priority && kind == dose.Min && r.Operator == AtLeast:
		return nil
	case kind == dose.Max && r.Operator == AtLeast, kind == dose.Min:
		return fmt.Errorf("%s %s cannot be a %s; use a D or V metric, such as D98%%, or move it to goals",
			kind, r.Operator, r.Purpose)
	}
	return nil
}

// String returns the rule as a protocol's line.
func (r Rule) String() string {
	if r.Operator == "" {
		return r.Role + " " + r.Metric.String()
	}
	value, unit := r.Value, string(r.Metric.Unit)
	if r.EQD2Gy > 0 {
		value, unit = r.EQD2Gy, "Gy EQD2"
	}
	return strings.Join([]string{r.Role, r.Metric.String(), r.Operator, strconv.FormatFloat(value, 'f', -1, 64), unit}, " ")
}
