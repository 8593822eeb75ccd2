package api

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// varying matches the places in a reply that differ from run to run, or with the processor.
var varying = regexp.MustCompile(`^/(id|study_id|plan_id|request_id|created_at)$|/(files|structure_sets|implants)/\d/(id|file_id|sha256)$|` +
	`^/software/|^/progress/(iterations|elapsed_s)$|^/channels/.*time_s$|/uncertainty$`)

// searchedFigures are those that the optimizer finds, which a better one may move a little.
var searchedFigures = []string{"coverage_percent", "value", "volume_percent", "total_time_s", "total_reference_air_kerma_ugy"}

// untrue lists where an example differs from a reply. It may leave out fields, and the ends of lists.
func untrue(place string, example, reply any) (differences []string) {
	switch example := example.(type) {
	case map[string]any:
		fields, _ := reply.(map[string]any)
		for name, value := range example {
			differences = append(differences, untrue(place+"/"+name, value, fields[name])...)
		}
		return differences
	case []any:
		if items, isList := reply.([]any); isList && len(items) >= len(example) {
			for i, value := range example {
				differences = append(differences, untrue(fmt.Sprint(place, "/", i), value, items[i])...)
			}
			return differences
		}
	case float64:
		tolerance := 0.002
		if slices.Contains(searchedFigures, path.Base(strings.TrimRight(place, "0123456789"))) {
			tolerance = 0.15
		}
		if number, isNumber := reply.(float64); isNumber && math.Abs(number-example) <= tolerance*math.Abs(example) {
			return nil
		}
	default:
		if example == reply {
			return nil
		}
	}
	if reply != nil && varying.MatchString(place) {
		return nil
	}
	return []string{fmt.Sprintf("%s is %v in the example, and %.200s in the reply", place, example, fmt.Sprint(reply))}
}

func TestTheContractsExamplesAreTrue(t *testing.T) {
	t.Parallel()
	document, _ := loadContract()
	unchecked := map[string]object{}
	for name, example := range document.Components.Examples {
		var value object
		must(t, json.Unmarshal(asJSON(example.Value.Value).data, &value))
		unchecked[name] = value
	}
	take := func(name string) object {
		defer delete(unchecked, name)
		return unchecked[name]
	}
	check := func(name string, got response, status int) object {
		reply := decode[object](got, status)
		for _, difference := range untrue("", take(name), reply) {
			t.Errorf("%s: %s", name, difference)
		}
		return reply
	}
	// The summary of a GET's example is its curl command.
	pathOf := func(name, planID string) string {
		_, rest, _ := strings.Cut(document.Components.Examples[name].Value.Summary, ":8080")
		return strings.NewReplacer("$plan", planID, `"`, "").Replace(rest)
	}

	s := newSite(t, plans.ServiceConfig{}, Config{})
	files, err := phantom.FilesOnImages(phantom.Options{Seed: 1})
	must(t, err)
	study := check("NewStudy", s.post("/v1/studies", asForm(plans.File(files[0]), plans.File(files[1]))), http.StatusCreated)
	request := take("PlanRequest")
	request["study_id"] = study["id"]
	plan := decode[plans.Plan](s.post("/v1/plans", asJSON(request)), http.StatusAccepted)
	check("FinishedPlan", s.get(pathOf("FinishedPlan", plan.ID)), http.StatusOK)
	check("UrethraDVH", s.get(pathOf("UrethraDVH", plan.ID)), http.StatusOK)
	request["structures"] = object{"target": "PTV"}
	check("UnknownTarget", s.post("/v1/plans", asJSON(request)), http.StatusUnprocessableEntity)
	for name := range unchecked {
		t.Errorf("nothing checks the example %s", name)
	}
}

func TestAnUntrueExampleIsFound(t *testing.T) {
	reply := object{"id": "b", "kind": "edit", "fractions": 2.0, "value": 90.0, "limits": []any{"a", "b"}}
	if differences := untrue("", object{"id": "a", "value": 88.0, "limits": []any{"a"}}, reply); differences != nil {
		t.Error(differences)
	}
	for _, example := range []object{{"kind": "check"}, {"fractions": 2.1}, {"value": 60.0}, {"limits": []any{"b"}}, {"study_id": "a"}} {
		if untrue("", example, reply) == nil {
			t.Errorf("%v would pass", example)
		}
	}
}
