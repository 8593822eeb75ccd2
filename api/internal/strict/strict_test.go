package strict

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"dopsa/internal/fault"
)

type common struct {
	Seed uint64 `json:"seed,omitempty"`
}

type options struct {
	common
	Name    string             `json:"name,omitempty"`
	All     bool               `json:"all,omitempty"`
	Count   int                `json:"count,omitempty"`
	StepMM  *float64           `json:"step_mm,omitempty"`
	Metrics []string           `json:"metrics,omitempty"`
	Ratios  map[string]float64 `json:"ratios,omitempty"`
	Date    time.Time          `json:"date,omitzero"`
	Dwells  []struct {
		TimeS float64 `json:"time_s"`
	} `json:"dwells,omitempty"`
}

func wantFault(t *testing.T, input string, err error, want string) {
	t.Helper()
	code, phrase, _ := strings.Cut(want, ": ")
	if found := fault.As(err); found == nil || found.Code != code || !strings.Contains(found.Message, phrase) {
		t.Errorf("%s: got %#v, want %s", input, err, want)
	}
}

func TestBothFormsGiveTheSameOptions(t *testing.T) {
	want := options{common: common{7}, Name: "a b", All: true, Count: -2, StepMM: new(0.0),
		Metrics: []string{"V75%[cc]", "D2cc"}, Ratios: map[string]float64{"a=b": 3}}
	var fromJSON, fromQuery options
	err := JSON([]byte("\ufeff"+`{"seed":7,"name":"a b","all":true,"count":-2,"step_mm":0,
		"metrics":["V75%[cc]","D2cc"],"ratios":{"a=b":3}}`), &fromJSON)
	if err != nil || !reflect.DeepEqual(fromJSON, want) {
		t.Errorf("JSON gave %+v, %v", fromJSON, err)
	}
	err = Query("seed=7&name=a+b&all=true&count=-2&step_mm=0&metrics=V75%25[cc]&metrics=D2cc&ratios=a=b=3", &fromQuery)
	if err != nil || !reflect.DeepEqual(fromQuery, want) {
		t.Errorf("the query gave %+v, %v", fromQuery, err)
	}
}

func TestJSONRefusals(t *testing.T) {
	for body, want := range map[string]string{
		``:                                 "invalid_json: one JSON object",
		`null`:                             "invalid_json: one JSON object",
		`{"name":"a"`:                      "invalid_json: ends too early",
		`{"name":'a'}`:                     "invalid_json: near byte",
		`{} {}`:                            "invalid_json: more follows",
		`{"a":` + strings.Repeat("[", 100): "invalid_json: nested",
		`{"sed":1}`:                        "unknown_field: ratios, seed, step_mm",
		`{"seed":1,"Seed":2}`:              "repeated_field: Seed",
		`{"ratios":{"a":1,"a":2}}`:         "repeated_field: twice",
		`{"dwells":[{"time_s":0},{}]}`:     `missing_field: "time_s"`,
		`{"dwells":[{"time_s":null}]}`:     `missing_field: "time_s"`,
		`{"dwells":[null]}`:                `missing_field: "time_s"`,
		`{"seed":-1}`:                      `invalid_field: "seed" must be a whole number from 0`,
		`{"step_mm":"2,5"}`:                "invalid_field: must be a number",
		`{"date":"1 March"}`:               "invalid_field: a time such as",
	} {
		wantFault(t, body, JSON([]byte(body), &options{}), want)
	}
}

func TestQueryRefusals(t *testing.T) {
	for query, want := range map[string]string{
		"sed=1":                 "unknown_parameter: ratios, seed, step_mm",
		"metrics=V100%":         "invalid_parameter: %25",
		"count=1&count=2":       "invalid_parameter: give it once",
		"count=1.5":             "invalid_parameter: whole number",
		"step_mm=NaN":           "invalid_parameter: number",
		"step_mm=2,5":           "invalid_parameter: decimal point",
		"all=yes":               "invalid_parameter: true or false",
		"name=%00":              "invalid_parameter: string",
		"ratios=3":              "invalid_parameter: KEY=VALUE",
		"ratios=a=1&ratios=a=2": "invalid_parameter: twice",
	} {
		wantFault(t, query, Query(query, &options{}), want)
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(`{"seed":7,"metrics":["a"],"ratios":{"a":1},"date":"2025-03-01T08:30:00Z"}`)
	f.Add("seed=7&all=true&step_mm=1e3&metrics=V75%25&ratios=a=3")
	f.Fuzz(func(t *testing.T, input string) {
		fromJSON := JSON([]byte(input), &options{})
		if fromJSON == nil && !json.Valid([]byte(strings.TrimPrefix(input, "\ufeff"))) {
			t.Error("broken JSON was accepted")
		}
		for _, err := range []error{fromJSON, Query(input, &options{})} {
			if err != nil && fault.As(err) == nil {
				t.Errorf("a refusal with no code: %v", err)
			}
		}
	})
}
