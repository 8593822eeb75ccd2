package plans_test

import (
	"testing"

	"dopsa/plans"
)

// BenchmarkPlan is one whole plan of a real implant, from a study that has been read. It is there to be profiled.
func BenchmarkPlan(b *testing.B) {
	c := openProstate(b, "oncentra")
	for _, sparing := range []string{"spared", "unspared"} {
		b.Run(sparing, func(b *testing.B) {
			request := c.request("gec-estro-2022", "")
			request.NoSparing = sparing == "unspared"
			prepared := c.prepare(request, nil)
			b.ReportAllocs()
			for b.Loop() {
				got(c.Run(b.Context(), c.study, prepared, plans.Control{}))(b)
			}
		})
	}
}
