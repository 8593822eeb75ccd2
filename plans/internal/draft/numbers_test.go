package draft

import "testing"

func TestRoundingNeverHidesWhichSideOfALimitAValueIsOn(t *testing.T) {
	for _, c := range []struct {
		limit, value float64
		want         string
	}{
		{10, 9.871, "9.87"}, {10, 10, "10.00"}, {10, 10.0004, "10.0004"}, {10, 9.998, "9.998"}, {0.125, 0.1249, "0.12"}, {0.126, 0.1255, "0.1255"},
	} {
		if got := Against(&c.limit, c.value); got != c.want {
			t.Errorf("%v against %v is written %s, want %s", c.value, c.limit, got, c.want)
		}
	}
}
