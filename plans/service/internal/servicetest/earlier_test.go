package servicetest

import (
	"testing"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

func TestEarlierPlansAreFoundByID(t *testing.T) {
	onEach(t, func(t *testing.T, config plans.ServiceConfig) {
		s := open(t, config)
		rs, rp := smallPhantom(1)
		request := plans.Request{StudyID: upload(t, s, rs, rp).ID, Kind: plans.KindCheck}
		request.EarlierPlanIDs = []string{finish(t, s, request).ID}
		request.Protocol.Inline = &plans.Protocol{PrescriptionGy: 15, Fractions: 2,
			Limits: []string{"rectum D1cc <= 90 Gy EQD2"}}
		// Both fractions have the same times, so the earlier one gave half of the whole.
		if course := finish(t, s, request).Metrics[1].EQD2; !testenv.Near(2*course.EarlierGy, *course.ValueGy, 0.02) {
			t.Errorf("%v Gy of %v Gy are earlier", course.EarlierGy, *course.ValueGy)
		}
		request.EarlierPlanIDs = []string{"00000000-0000-4000-8000-000000000000"}
		if _, err := s.CreatePlan(t.Context(), request); err == nil {
			t.Error("an earlier plan that does not exist is passed over")
		}
	})
}
