package plans_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

// prostateCase is a vendor's study with what its requests must add.
type prostateCase struct {
	rig
	folder   string // among the cases
	rtstruct string // its path
	extra    plans.Request
}

func openProstate(t testing.TB, name string) prostateCase {
	t.Helper()
	folder := "prostate-" + name
	names := []string{"RS.dcm", "RP.dcm"}
	c := prostateCase{folder: folder, rtstruct: testenv.Shared(t, "cases", folder, "RS.dcm")}
	switch name {
	case "vitesse":
		c.extra.Structures = map[string]string{"target": "Prostate"}
	case "template":
		c.extra.Source = "flexisource"
		c.extra.AirKermaStrengthU = 40700
		names[1] = "catheters.json"
	}
	c.rig = newRig(t, vendorFiles(t, folder, names...)...)
	return c
}

func (c prostateCase) request(protocol, optimizer string) plans.Request {
	request := c.extra
	request.Protocol.Name = protocol
	request.Optimizer = optimizer
	if protocol == "match-clinic" {
		file := vendorFiles(c.t, "prostate-oncentra", "match-clinic.yaml")[0]
		request.Protocol = plans.ProtocolChoice{Inline: got(plans.ParseProtocol(file.Data))(c.t)}
	}
	return request
}

// refereed recalculates an exported plan's objective and limits, in the order of judged(metrics).
func (c prostateCase) refereed(result *plans.Result) (values []float64) {
	c.t.Helper()
	var queries []string
	for _, m := range judged(result.Plan.Metrics) {
		query := m.Structure + ":" + m.Metric
		if m.Unit == "cc" {
			query += "[cc]"
		}
		queries = append(queries, query)
	}
	figures := testenv.Referee(c.t, c.rtstruct,
		savedAs(c.t, c.t.TempDir(), "rtplan.dcm", result.RTPlan), result.Plan.Source.ID, queries...)
	for _, query := range queries {
		value, found := figures[query]
		if !found {
			c.t.Fatalf("the referee gives no figure for %s, only %v", query, figures)
		}
		values = append(values, value)
	}
	return values
}

func judged(metrics []plans.Metric) []plans.Metric {
	return slices.DeleteFunc(slices.Clone(metrics), func(m plans.Metric) bool {
		return m.Value == nil || (m.Purpose != plans.PurposeObjective && m.Purpose != plans.PurposeLimit)
	})
}

// The referee's noise on its 100,000 random points.
const (
	refereeCoveragePoints = 0.3
	refereeLimitShare     = 0.005
)

func TestRealImplantsByTheReferee(t *testing.T) {
	for _, want := range []struct {
		study, protocol, optimizer string
		leastV100                  float64
		quick                      bool
	}{
		{"template", "gec-estro-2022", "", 91.2, true},
		{"vitesse", "dopsa-2016", "hybrid", 72.8, true},
		{"vitesse", "dopsa-2016", "dopsa", 71.2, false},
		{"template", "dopsa-2016", "hybrid", 92.5, false},
		{"template", "dopsa-2016", "dopsa", 91.7, false},
		{"oncentra", "dopsa-2016", "hybrid", 97.4, false},
		{"oncentra", "dopsa-2016", "dopsa", 96.8, false},
		{"oncentra", "gec-estro-2022", "", 93.8, false},
		{"oncentra", "match-clinic", "", 98.2, false},
	} {
		t.Run(fmt.Sprint(want.study, "/", want.protocol, "/", cmp.Or(want.optimizer, "default")), func(t *testing.T) {
			if !want.quick {
				testenv.Long(t)
			}
			t.Parallel()
			c := openProstate(t, want.study)
			request := c.request(want.protocol, want.optimizer)
			request.NoSparing = true
			result := c.run(request, nil)
			if !result.Plan.LimitsMet {
				t.Errorf("limits are not met: %v", result.Plan.Warnings)
			}
			v100 := c.wantLimitsHeld(result)
			wantNear(t, "the reported V100", *result.Plan.CoveragePercent, v100, refereeCoveragePoints)
			if !(v100 >= want.leastV100) {
				t.Errorf("V100 is %v by the referee, want %v", v100, want.leastV100)
			}
		})
	}
}

// The clinic's own plan has 97.4 %.
func TestMoreCoverageThanTheClinicAtItsOrganDoses(t *testing.T) {
	c := openProstate(t, "oncentra")
	plan := c.run(c.request("match-clinic", ""), nil).Plan
	if !plan.LimitsMet || !(*plan.CoveragePercent >= 97.9) || !(plan.Sparing.UnsparedCoveragePercent >= 98.2) {
		t.Errorf("V100 is %v, and before sparing %+v; limits met: %v", *plan.CoveragePercent, plan.Sparing, plan.LimitsMet)
	}
}
