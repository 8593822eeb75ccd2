package plans_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"dopsa/internal/fault"
	"dopsa/plans"
)

const cleanProtocol = `name: ward
prescription_gy: 13.5
fractions: 2
limits:
  - target V150% <= 35.5 %
  - urethra D0.1cc <= 115 %
  - rectum V75% <= 1 cc
  - dil D90% >= 1600 cGy
goals:
  - target V100% >= 95 %
max_dwell_ratio: 2
`

func TestProtocolAsPeopleSaveIt(t *testing.T) {
	want := &plans.Protocol{
		Name: "ward", PrescriptionGy: 13.5, Fractions: 2, Maximize: "target V100%", MaxDwellRatio: 2,
		Limits: []string{"target V150% <= 35.5 %", "urethra D0.1cc <= 115 %", "rectum V75% <= 1 cc", "dil D90% >= 1600 cGy"},
		Goals:  []string{"target V100% >= 95 %"},
	}
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanProtocol) }
	for name, text := range map[string]string{
		"clean":           cleanProtocol,
		"byte-order mark": "\uFEFF" + cleanProtocol,
		"UTF-16":          got(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(cleanProtocol))(t),
		"CRLF and blanks": swap("\n", "\r\n\r\n"),
		"decimal commas":  swap(".", ","),
		"upper case":      strings.Replace(strings.ToUpper(cleanProtocol), "WARD", "ward", 1),
		"title":           "Our boost protocol\n\n" + cleanProtocol,
		"typeset":         swap(" <= ", "\u00a0≤\u00a0", ">=", "≥", "1 cc", "1 cm³"),
		"tight":           swap(" <= ", "<", " %", "%", " cc", "cc"),
		"unit and quotes": swap("13.5", `"13.5 Gy"`, "max_dwell_ratio", "Max dwell ratio"),
		"document marks":  "---\n" + cleanProtocol + "---\n",
		"JSON with tabs":  string(got(json.MarshalIndent(want, "", "\t"))(t)),
	} {
		if protocol, err := plans.ParseProtocol([]byte(text)); err != nil || !reflect.DeepEqual(protocol, want) {
			t.Errorf("%s: got %+v, %v", name, protocol, err)
		}
	}
}

func TestProtocolMistakesNameTheirLine(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"35.5 %", "35.5", "line 5: \"target V150% <= 35.5\": the value needs a unit"},
		{"35.5 %", "35.5 Gy", "line 5"},
		{"35.5 %", "135 %", "line 5"},
		{"V150%", "V150", "line 5"},
		{"V150%", "V1 50%", "line 5"},
		{"115 %", "1 cc", "line 6"},
		{"115 %", "NaN %", "line 6"},
		{"115 %", "-1 %", "line 6"},
		{"V75% <=", "V75% =", "line 7"},
		{"V75%", "V75%[%]", "line 7"},
		{"1600", "1,600", "line 8: \"dil D90% >= 1,600 cGy\": \"1,600\" may have a decimal comma"},
		{"dil D90%", "dil Max", "line 8"},
		{"dil D90%", "shell D90%", "line 8"},
		{"ward", "\xcc\xee\xe3\xee", "line 1: name is in a code page"},
		{"13.5", "1350", "line 2"},
		{"fractions: 2", "fractions: 2.5", "line 3"},
		{"fractions: 2", "maximize: rectum D2cc", "line 3"},
		{"limits:", "limit:", "line 4"},
		{"goals:", "limits:", "line 9: limits is given twice"},
		{"ratio: 2", "ratio: 0.5", "line 11"},
		{"  - rectum", "\t- rectum", "tabs"},
		{"max_dwell", "---\nmax_dwell", "line 12: a second document"},
		{"name: ward", "max_dwell_ratio 3", "line"},
		{"prescription_gy: 13.5\n", "", "prescription_gy is missing"},
		{cleanProtocol, "", "empty"},
	} {
		t.Run(c.to, func(t *testing.T) {
			_, err := plans.ParseProtocol([]byte(strings.Replace(cleanProtocol, c.from, c.to, 1)))
			wantRefusal(t, err, "invalid_protocol", c.want)
		})
	}
}

func TestProtocolChoiceInJSON(t *testing.T) {
	want := got(plans.ParseProtocol([]byte(cleanProtocol)))(t)
	for _, value := range []any{cleanProtocol, want} {
		request := viaJSON(t, &map[string]any{"protocol": value})
		var decoded plans.Request
		if err := json.Unmarshal(got(json.Marshal(request))(t), &decoded); err != nil || !reflect.DeepEqual(decoded.Protocol.Inline, want) {
			t.Errorf("%T: got %+v, %v", value, decoded.Protocol, err)
		}
	}
	if request := viaJSON(t, new(builtIn("rtog-0321"))); request.Protocol.Name != "rtog-0321" {
		t.Errorf("the name became %+v", request.Protocol)
	}
	wantRefusal(t, json.Unmarshal([]byte(`{"protocol": {"limits": []}}`), new(plans.Request)), "invalid_protocol", "prescription_gy")
}

func TestProtocolNamesKeepTheirCharacters(t *testing.T) {
	for text, want := range map[string]string{
		"prescription_gy: 9\nname: Harnr\xf6hre":                      "Harnröhre",
		`{"prescription_gy": 9, "name": "\ud83d\ude00 a\/b \\ud83d"}`: `😀 a/b \ud83d`,
	} {
		if protocol, err := plans.ParseProtocol([]byte(text)); err != nil || protocol.Name != want {
			t.Errorf("got %+v, %v; want the name %s", protocol, err, want)
		}
	}
}

func TestBuiltInProtocolsStateTheirStanding(t *testing.T) {
	var names []string
	for _, p := range plannerAt(t, plans.Site{}).Protocols() {
		if names = append(names, p.Name); p.Citation == "" || p.Confirmation == "" || p.MaxDwellRatio != 2 {
			t.Errorf("%+v", p)
		}
	}
	if fmt.Sprint(names) != "[dopsa-2016 gec-estro-2022 rtog-0321 salvage-murgic-2018 salvage-slevin-2020]" {
		t.Errorf("got %v", names)
	}
}

func TestAnyLimitKeepsItsValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := float64(rapid.IntRange(1, 9999).Draw(t, "hundredths")) / 100
		form := rapid.SampledFrom([]string{"V100%% <= %v %%", "V12.5Gy >= %v cc", "D90%% >= %v Gy", "D0.1cc <= %v cGy", "Max <= %v %%", "Mean <= %v Gy"}).Draw(t, "form")
		want := "rectum " + fmt.Sprintf(form, value)
		typed := rapid.SampledFrom([]string{want, strings.ToUpper(want), strings.ReplaceAll(want, ".", ","), strings.ReplaceAll(want, " ", "  ")}).Draw(t, "typed")
		protocol, err := plans.ParseProtocol([]byte("prescription_gy: 15\nlimits:\n- " + typed))
		if err != nil || protocol.Limits[0] != want {
			t.Fatalf("got %+v, %v; want %s", protocol, err, want)
		}
	})
}

// FuzzParseProtocol holds that a file is refused with a fault, or means the same once it is stored in a plan.
func FuzzParseProtocol(f *testing.F) {
	f.Add([]byte("prescription_gy: 15\nstructures:\n  spot: target & ball(12.5, -3, 20, 4 mm)"))
	f.Add([]byte(cleanProtocol))
	f.Add([]byte(`{"prescription_gy": "8,5 Gy", "maximize": "target V12Gy", "paper_points": {"target": 100}, "optional_roles": ["dil"], "limits": "shell Max<9Gy"}`))
	f.Add([]byte(aimsProtocol))
	f.Add([]byte(derivedProtocol))
	f.Add([]byte(summedProtocol))
	f.Add([]byte("Title\nname: &a x\ngoals: [*a]\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		protocol, err := plans.ParseProtocol(data)
		if err != nil {
			if fault.As(err) == nil {
				t.Fatalf("not a fault: %v", err)
			}
			return
		}
		protocol.FileLines = nil
		again, err := plans.ParseProtocol(got(json.Marshal(protocol))(t))
		if err != nil || !reflect.DeepEqual(again, protocol) {
			t.Fatalf("%+v became %+v, %v", protocol, again, err)
		}
	})
}
