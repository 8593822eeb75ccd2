package plans_test

import (
	"fmt"
	"math"
	"testing"

	"dopsa/plans"
)

func TestABallTakesALimitOnAnySpot(t *testing.T) {
	r := phantomRig(t)
	const limits = "prescription_gy: 15\nsparing: false\nlimits:\n  - urethra D10% <= 115 %\n  - target V150% <= 40 %\n"
	free := r.run(withProtocol(t, limits), nil).Plan
	dwells := free.Channels[0].Dwells
	at := dwells[len(dwells)/2].PositionMM
	spot := fmt.Sprintf("structures:\n  spot: Ball( %.1f,%.1f mm, %+.1f, 0.4 cm)\n  half: spot & target\n", at[0], at[1], at[2])

	request := withProtocol(t, limits+"  - spot D50% <= 100 %\n"+spot)
	held := r.run(request, nil).Plan
	wantNear(t, "the ball's volume", structureOf(t, held, "spot").VolumeCC, 4*math.Pi/3*0.064, 1e-4)
	request.Kind = plans.KindEdit
	before := *metricOf(t, r.run(request, free).Plan.Metrics, "spot", "D50%").Value
	if after := *metricOf(t, held.Metrics, "spot", "D50%").Value; before < 110 || after > 100 {
		t.Errorf("the limit of 100 %% takes the spot from %v to %v %%", before, after)
	}
}

func TestAMistakenBallIsRefusedWithItsMend(t *testing.T) {
	const head = "prescription_gy: 15\nlimits: [urethra D10% <= 115 %]\nstructures:\n  spot: "
	for formula, mend := range map[string]string{
		"ball(1, 2, 4 mm)":       "ball(12.5, -3, 20, 4 mm)",
		"ball(1,5, 2, 3, 4 mm)":  "decimal points",
		"ball(1, 2, 3, 4)":       "radius with a unit",
		"ball(1, 2, 3, 4 mm":     "ball(12.5, -3, 20, 4 mm)",
		"ball(1, 2, 3, -4 mm)":   "from 1 to 50 mm",
		"ball(1, 2, 3, 40 cm)":   "from 1 to 50 mm",
		"ball(99999, 2, 3, 4mm)": "patient coordinates",
	} {
		_, err := plans.ParseProtocol([]byte(head + formula))
		wantRefusal(t, err, "invalid_protocol", "line 4", mend)
	}
	phantomRig(t).refuses(withProtocol(t, head+"target - ball(0, -900, 0, 4 mm)"), nil, "ball_outside_study", "line 4", "spans")
}

func TestTheWallOfAThinOrganIsTheWholeOrgan(t *testing.T) {
	plan := phantomRig(t).prepare(withProtocol(t, `prescription_gy: 15
limits: [wall D10% <= 115 %]
structures:
  wall: urethra - (urethra - 9 mm)
  joined: urethra - 9 mm + rectum
`), nil)
	wantNear(t, "the wall", structureOf(t, plan, "wall").VolumeCC, structureOf(t, plan, "urethra").VolumeCC, 0)
	wantNear(t, "the union", structureOf(t, plan, "joined").VolumeCC, structureOf(t, plan, "rectum").VolumeCC, 0)
}
