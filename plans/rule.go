package plans

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"dopsa/dose"
	"dopsa/plans/internal/form"
	"dopsa/plans/internal/roles"
)

const (
	atMost  = "<="
	atLeast = ">="
)

// rule is a line of a protocol, or a metric that is only reported.
type rule struct {
	role     string
	metric   dose.Metric // in the unit of bound
	operator string      // empty if there is no bound
	bound    float64
	purpose  Purpose
}

var (
	rolePattern   = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_.+-]*$`)
	boundPattern  = regexp.MustCompile(`^([^<>=]+)(<=|>=|<|>)([^<>=]+)$`)
	amountPattern = regexp.MustCompile(`(?i)^(.*?)\s*(cgy|gy|cc|cm3|cm³|ml|%)$`)
	commaNumber   = regexp.MustCompile(`\d*,\d+`)
	operatorMarks = strings.NewReplacer("≤", atMost, "≥", atLeast, "=<", atMost, "=>", atLeast)
	unitSpellings = strings.NewReplacer("cm3", "cc", "cm³", "cc", "ml", "cc")
)

func parseRole(word string) (string, error) {
	if len(word) > 64 || !rolePattern.MatchString(word) {
		return "", fmt.Errorf("%q is not a role; use one word, such as target, urethra or an ROI's name with _ for spaces", word)
	}
	return strings.ToLower(word), nil
}

// parseMeasure reads "ROLE METRIC".
func parseMeasure(text string) (rule, error) {
	words := strings.Fields(text)
	if len(words) < 2 {
		return rule{}, errors.New(`expected a role and a metric, as in "target V100%"`)
	}
	role, err := parseRole(words[0])
	if err != nil {
		return rule{}, err
	}
	for i := 2; i < len(words); i++ {
		if strings.ContainsAny(words[i][:1], "0123456789.,") && strings.ContainsAny(words[i-1], "0123456789") {
			return rule{}, fmt.Errorf("%q is not one metric", strings.Join(words[1:], " "))
		}
	}
	metric, err := parseMetric(strings.Join(words[1:], ""))
	return rule{role: role, metric: metric}, err
}

// parseMetric is dose.ParseMetric with decimal commas.
func parseMetric(text string) (dose.Metric, error) {
	if number := commaNumber.FindString(text); number != "" {
		if _, err := form.ParseNumber(number); err != nil {
			return dose.Metric{}, err
		}
	}
	return dose.ParseMetric(strings.Replace(text, ",", ".", 1))
}

// parseRule reads "ROLE METRIC <=|>= VALUE UNIT". Guidelines write < and >, which read the same.
func parseRule(line string, purpose Purpose) (rule, error) {
	parts := boundPattern.FindStringSubmatch(operatorMarks.Replace(line))
	if parts == nil {
		return rule{}, errors.New(`expected ROLE METRIC <=|>= VALUE UNIT, as in "rectum D2cc <= 10 Gy"`)
	}
	r, err := parseMeasure(parts[1])
	if err != nil {
		return r, err
	}
	r.operator, r.purpose = parts[2][:1]+"=", purpose
	amount := amountPattern.FindStringSubmatch(strings.TrimSpace(parts[3]))
	if amount == nil {
		return r, errors.New("the value needs a unit: Gy, cGy, cc or %")
	}
	if r.bound, err = form.ParseNumber(amount[1]); err != nil {
		return r, err
	}
	measured, err := r.metric.In(dose.Unit(unitSpellings.Replace(strings.ToLower(amount[2]))))
	if err != nil {
		return r, err
	}
	if strings.Contains(parts[1], "[") && measured != r.metric {
		return r, errors.New("the unit in brackets differs from the value's; drop the brackets")
	}
	r.metric = measured
	if r.role == roles.Shell && purpose == PurposeLimit {
		r.purpose = PurposeGuide
	}
	return r, r.validate()
}

func (r rule) validate() error {
	kind, isVolume := r.metric.Kind, r.metric.Kind == dose.VolumeAtDose
	switch {
	case r.bound < 0 || r.bound > 1e6:
		return errors.New("the value must be from 0 to 1000000")
	case isVolume && r.metric.Unit == dose.Percent && r.bound > 100:
		return errors.New("a volume cannot be over 100 %")
	case r.role == roles.Shell && (r.operator == atLeast || r.metric.Unit == dose.CC || r.metric.AtUnit == dose.CC):
		return errors.New("the shell is a surface with no volume, and takes only upper bounds, without cc")
	case r.purpose == PurposeGoal:
		return nil
	case !isVolume && r.operator == atMost && r.bound == 0:
		return errors.New("no plan can give a dose of 0; raise the limit or remove it")
	case kind == dose.Max && r.operator == atLeast, kind == dose.Min:
		return fmt.Errorf("%s %s cannot be a limit; use a D or V metric, such as D98%%, or move it to goals", kind, r.operator)
	}
	return nil
}

// String returns the rule as a protocol's line.
func (r rule) String() string {
	if r.operator == "" {
		return r.role + " " + r.metric.String()
	}
	return strings.Join([]string{r.role, r.metric.String(), r.operator, strconv.FormatFloat(r.bound, 'f', -1, 64), string(r.metric.Unit)}, " ")
}

// rules returns the objective, the limits and the goals, in that order.
func (p *Protocol) rules() ([]rule, error) {
	if p == nil {
		return nil, nil
	}
	objective, err := parseMeasure(p.Maximize)
	if err != nil {
		return nil, err
	}
	objective.purpose = PurposeObjective
	all := []rule{objective}
	for _, list := range []struct {
		lines   []string
		purpose Purpose
	}{{p.Limits, PurposeLimit}, {p.Goals, PurposeGoal}} {
		for _, line := range list.lines {
			r, err := parseRule(line, list.purpose)
			if err != nil {
				return nil, err
			}
			all = append(all, r)
		}
	}
	return all, nil
}
