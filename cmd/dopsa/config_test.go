package main

import (
	"strings"
	"testing"

	"dopsa/internal/fault"
)

var someSettings = []string{"auto_deliver", "auto_plan", "destinations", "listen", "workers"}

const someConfig = "\ufeffworkers: 3\nlisten:\nauto_deliver: [a, b]\nauto_plan: {protocol: rtog-0321, source_date: 2026-01-02}\n" +
	"destinations:\n  a: {url: here, password: 0123}\n"

func TestConfigValuesStayAsWritten(t *testing.T) {
	file, err := parseConfig([]byte(someConfig), someSettings)
	if err != nil {
		t.Fatal(err)
	}
	if len(file.flags) != 2 || file.flags["workers"] != "3" || file.flags["auto_deliver"] != "a,b" ||
		file.autoPlan.Protocol.Name != "rtog-0321" || file.autoPlan.SourceDate != "2026-01-02" || file.destinations["a"].Password != "0123" {
		t.Errorf("read %+v with %+v", file, file.autoPlan)
	}
}

func TestConfigMistakesAreNamed(t *testing.T) {
	for text, cause := range map[string]string{
		"workers: [1, 2]":                         "single value",
		"workers: 1\nworkers: 2":                  "already defined",
		"auto_plan: {protocl: x}":                 "protocl",
		"destinations: {a: {adress: x}}":          "adress",
		"destinations: {a: [password, secret]}":   "give its url",
		"destinations: {a: {tls_ca: absent.pem}}": "absent.pem",
		"- workers": "mapping",
	} {
		if _, err := parseConfig([]byte(text), someSettings); fault.As(err) == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func FuzzConfig(f *testing.F) {
	f.Add([]byte(someConfig))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := parseConfig(data, someSettings); err != nil && fault.As(err) == nil {
			t.Fatalf("%v is no fault", err)
		}
	})
}
