package plans_test

import (
	"testing"

	"dopsa/internal/testenv"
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

// BenchmarkLongWaits gives a robust plan, and a pattern's step with misses, as multiples of one plan's time.
func BenchmarkLongWaits(b *testing.B) {
	const needles, inserted, missMM = 16, 8, 2.0
	c := openProstate(b, "oncentra")
	request := c.request("gec-estro-2022", "")
	robust := request
	robust.RobustPercent = 90

	set := sharedFile(b, "cases/prostate-oncentra", "RS.dcm")
	bare := newRig(b, set)
	step := onGrid(bare, request.Protocol, needles)
	halfway := newRig(b, set, measured(b, bare.pattern(step).Layouts[0].Needles[:inserted]))
	step.MissMM = new(missMM)

	bestS := testenv.BestInTurns(b, func() { c.run(request, nil) }, func() { c.run(robust, nil) }, func() { halfway.pattern(step) })
	b.ReportMetric(bestS[0], "s/plan")
	b.ReportMetric(bestS[1]/bestS[0], "plans/robust")
	b.ReportMetric(bestS[2]/bestS[0], "plans/step")
}
