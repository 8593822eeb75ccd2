package codec

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dopsa/internal/codec/tag"
)

func TestDecimalsReadExactlyAsStrconvDoes(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		fields := rapid.SliceOfN(rapid.StringMatching(`[-+]?[0-9]{1,12}(\.[0-9]{0,14})?(e-?[0-9]{1,2})?`), 20, 20).Draw(r, "fields")
		var d Dataset
		d.Set(tag.ContourData, strings.Join(fields, `\`))
		got := make([]float64, len(fields))
		if err := d.Numbers(tag.ContourData, got); err != nil {
			r.Fatal(err)
		}
		for i, field := range fields {
			if want, _ := strconv.ParseFloat(field, 64); got[i] != want {
				r.Fatalf("%s read as %v", field, got[i])
			}
		}
	})
}

func TestOtherSpellingsAreNoDecimals(t *testing.T) {
	for _, field := range []string{"", "-", ".", "1.2.3", "1 2", "Inf", "nan", "0x10", "1_0", "1e999", "--1"} {
		if value, _, ok := nextDecimal([]byte(field + `\1`)); ok {
			t.Errorf("%q read as %v", field, value)
		}
	}
}

func TestWrittenDecimalsFitAndKeepNineDigits(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		want := rapid.Float64Range(-1e300, 1e300).Draw(r, "number")
		text := appendDecimal(nil, want)
		if got, ok := parseDecimal(text); !ok || len(text) > maxDecimalBytes || !(math.Abs(got-want) <= 1e-8*math.Abs(want)) {
			r.Fatalf("%v written as %s", want, text)
		}
	})
}

func TestDictionaryIsSortedAndWhole(t *testing.T) {
	for line := range strings.Lines(dictionary) {
		number, err := strconv.ParseUint(line[:8], 16, 32)
		if vr := lookUp(tag.Tag(number)); err != nil || len(line) != dictionaryLine || vr.headerBytes() == 0 || vr.String() != line[9:11] {
			t.Errorf("%q is found as %s", line, vr)
		}
	}
	if lookUp(0xFFFF_0001) != vrUN || lookUp(0xFFFE_0001) != vrUN || lookUp(0x0008_0002) != vrUN {
		t.Error("an unknown tag must be UN")
	}
}
