package sitefile

import (
	"strings"
	"testing"
)

func TestRanges(t *testing.T) {
	for text, want := range map[string]string{
		"1-3": "1 2 3", "9 – 11": "9 10 11", "1 to 3": "1 2 3", "1..3": "1 2 3", "01-03": "1 2 3", "A-C": "A B C", "a—c": "a b c",
		"A1-A3": "A1 A2 A3", "3-1": "3 2 1", "A-1": "", "A-c": "", "A1-B3": "", "1-": "", "-1": "", "1.5": "", "1-2-3": "", "1-9999": "",
	} {
		if names := strings.Join(Range(text), " "); names != want {
			t.Errorf("%q: got %q, want %q", text, names, want)
		}
	}
}

func FuzzRange(f *testing.F) {
	f.Add("A1 to A12")
	f.Fuzz(func(t *testing.T, text string) {
		if names := Range(text); len(names) > maxRange+1 {
			t.Errorf("%d names", len(names))
		}
	})
}

func TestARefusedNumberGetsItsLikelyMeaning(t *testing.T) {
	for _, c := range []struct {
		text, unit string
		low, high  float64
		want       string
	}{
		{"1500", "Gy", 0.1, 99, "in cGy, write 15"},
		{"1500 cGy", "Gy", 0.1, 99, `"1500 cGy" is not a number; convert it to Gy`},
		{"2 x 13.5 Gy", "Gy", 0.1, 99, "a field each"},
		{"-15", "Gy", 0.1, 99, "minus sign, write 15"},
		{"0.9", "%", 50, 99, "share of 1, write 90"},
		{"0.5", "mm", 2, 20, "centimetres, write 5"},
		{"100", "s", 0.01, 1, "milliseconds, write 0.1"},
		{"41.23", "U", 1000, 100_000, "write 41230"},
		{"10.1", "U", 1000, 100_000, "in Ci"},
		{"41,230 U", "U", 1000, 100_000, "thousands separator"},
	} {
		f := &Form{}
		if f.NumberOf("it", Item{Text: c.text}, c.unit, c.low, c.high); f.Err() == nil || !strings.Contains(f.Err().Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.text, f.Err(), c.want)
		}
	}
}
