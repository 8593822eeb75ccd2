package plans_test

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

// These tests judge exported plans by the independent scorecard and referee. CI runs one case of each kind of plan.

const cohortGlands = 24

func openGland(t testing.TB, number int) prostateCase {
	t.Helper()
	gland := fmt.Sprintf("gland-%03d", number)
	var files []plans.File
	for _, name := range []string{"RS.dcm", "catheters.json"} {
		files = append(files, plans.File{Name: name, Data: got(os.ReadFile(testenv.Shared(t, "cohort", gland, name)))(t)})
	}
	return prostateCase{
		rig: newRig(t, files...), rtstruct: testenv.Shared(t, "cohort", gland, "RS.dcm"),
		extra: plans.Request{Source: "flexisource", AirKermaStrengthU: 40700},
	}
}

// scored returns the independent scorecard of an RT Plan, for a plan's structures and prescription. Its keys
// begin with roles, as in "urethra:Max".
func (c prostateCase) scored(plan *plans.Plan, rtplan []byte) map[string]float64 {
	c.t.Helper()
	flags := []string{"--prescription", fmt.Sprint(plan.PrescriptionGy)}
	var roles []string
	for _, structure := range plan.Structures {
		if structure.Role == "" {
			continue // such as the gland around a focal target, which is no organ at risk
		}
		flag := "--organ"
		if structure.Role == "target" {
			flag = "--target"
		}
		flags = append(flags, flag, structure.Name)
		roles = append(roles, structure.Name+":", structure.Role+":")
	}
	card := map[string]float64{}
	for key, value := range testenv.Scorecard(c.t, c.rtstruct, savedAs(c.t, c.t.TempDir(), "rtplan.dcm", rtplan),
		plan.Source.ID, flags...) {
		card[strings.NewReplacer(roles...).Replace(key)] = value
	}
	c.t.Log(card)
	return card
}

// wantWithin checks figures against their least and greatest values.
func wantWithin(t testing.TB, figures, least, most map[string]float64) {
	t.Helper()
	for key, bound := range least {
		if value, found := figures[key]; !found || !(value >= bound) {
			t.Errorf("%s is %v, want at least %v", key, value, bound)
		}
	}
	for key, bound := range most {
		if value, found := figures[key]; !found || !(value <= bound) {
			t.Errorf("%s is %v, want at most %v", key, value, bound)
		}
	}
}

// wantLimitsHeld has the referee recalculate a plan's objective and limits, and returns the objective.
func (c prostateCase) wantLimitsHeld(result *plans.Result) float64 {
	c.t.Helper()
	values := c.refereed(result)
	for i, m := range judged(result.Plan.Metrics) {
		value := values[i]
		if m.Unit == "%" && !strings.HasPrefix(m.Metric, "V") {
			value *= 100 / result.Plan.PrescriptionGy
		}
		c.t.Logf("%s %s: %v, by the referee %.3f", m.Role, m.Metric, *m.Value, value)
		if m.Purpose == plans.PurposeLimit && !(value <= *m.Limit*(1+refereeLimitShare)) {
			c.t.Errorf("%s %s is %v by the referee, over the limit of %v", m.Role, m.Metric, value, *m.Limit)
		}
	}
	return values[0]
}

// longUnless skips a case in CI, unless it is the one that guards its kind of plan there.
func longUnless(t *testing.T, isGuard bool) {
	t.Helper()
	if !isGuard {
		testenv.Long(t)
	}
	t.Parallel()
}

func TestQualityOfSparedPlans(t *testing.T) {
	t.Parallel()
	for _, want := range []struct {
		study, protocol string
		least, most     map[string]float64
	}{
		{"template", "rtog-0321", map[string]float64{"target:V100%": 98.7},
			map[string]float64{"target:V150%": 36, "outside:V100%[cc]": 11}},
		{"oncentra", "match-clinic", map[string]float64{"target:V100%": 97.9},
			map[string]float64{"target:V150%": 23, "urethra:Max": 125.6, "rectum:Max": 95.5, "time:longest[s]": 14}},
	} {
		t.Run(want.study, func(t *testing.T) {
			longUnless(t, want.study == "template")
			c := openProstate(t, want.study)
			result := c.run(c.request(want.protocol, ""), nil)
			wantWithin(t, c.scored(result.Plan, result.RTPlan), want.least, want.most)
			c.wantLimitsHeld(result)
		})
	}
}

func TestQualityOfTheSparedCohort(t *testing.T) {
	testenv.Long(t)
	queries := []string{"Prostate:V100%", "Prostate:V150%", "Urethra:D10%", "Urethra:V125%[cc]", "Rectum:V75%[cc]",
		"Bladder:V75%[cc]"}
	all := map[string][]float64{}
	for gland := range cohortGlands {
		c := openGland(t, gland)
		result := c.run(c.request("rtog-0321", ""), nil)
		wantNothingSpoiled(t, result.Plan)
		rtplan := savedAs(t, t.TempDir(), "rtplan.dcm", result.RTPlan)
		figures := testenv.Referee(t, c.rtstruct, rtplan, "flexisource", append(queries, "--points", "60000")...) // as the scorecard has
		figures["Urethra:D10%"] *= 100 / result.Plan.PrescriptionGy
		t.Log(gland, figures)
		for _, query := range queries[3:] {
			wantWithin(t, figures, nil, map[string]float64{query: 1 + refereeLimitShare})
		}
		for query, value := range figures {
			all[query] = append(all[query], value)
		}
	}
	medians := map[string]float64{}
	for query, values := range all {
		slices.Sort(values)
		medians[query] = stat.Mean(values[cohortGlands/2-1:cohortGlands/2+1], nil)
	}
	t.Log("medians", medians)
	wantWithin(t, medians, map[string]float64{"Prostate:V100%": 98.7},
		map[string]float64{"Prostate:V150%": 37, "Urethra:D10%": 120})
}

func TestQualityOfImprovedPlans(t *testing.T) {
	t.Parallel()
	for study, leastV100 := range map[string]float64{"oncentra": 98, "vitesse": 74} {
		t.Run(study, func(t *testing.T) {
			longUnless(t, study == "vitesse")
			c := openProstate(t, study)
			request := plans.Request{Improve: true}
			if study == "vitesse" {
				request.Structures = map[string]string{"target": "CTV2"}
			}
			result := c.run(request, nil)
			least := map[string]float64{}
			most := map[string]float64{}
			for key, value := range c.scored(result.Plan, vendorFiles(t, "prostate-"+study, "RP.dcm")[0].Data) {
				switch {
				case key == "target:V100%":
					least[key] = leastV100
				case key == "target:D90%":
					least[key] = 0.99 * value
				case strings.HasPrefix(key, "largest"):
					most[key] = 1.15 * value
				case key != "bladder:Max": // a source stands in it
					most[key] = 1.01 * value
				}
			}
			wantWithin(t, c.scored(result.Plan, result.RTPlan), least, most)
		})
	}
}

func TestQualityOfALesionBoost(t *testing.T) {
	t.Parallel()
	protocol := got(plans.ParseProtocol(got(os.ReadFile(testenv.Shared(t, "cohort", "boost.yaml")))(t)))(t)
	// These are the highest lower limits on the lesion's D90 that a bisection met with a V100 of 95 %.
	for gland, bestFound := range []float64{150, 130, 126, 150, 109, 130} {
		t.Run(fmt.Sprint(gland), func(t *testing.T) {
			longUnless(t, gland == 2)
			c := openGland(t, gland)
			request := c.extra
			request.Protocol.Inline = protocol
			result := c.run(request, nil)
			figures := testenv.Referee(t, c.rtstruct, savedAs(t, t.TempDir(), "rtplan.dcm", result.RTPlan),
				"flexisource", "DIL:D90%")
			figures["DIL:D90%"] *= 100 / protocol.PrescriptionGy
			figures["V100"] = c.wantLimitsHeld(result)
			t.Log(figures)
			wantWithin(t, figures, map[string]float64{"V100": 94.7, "DIL:D90%": bestFound - 2}, nil)
		})
	}
}

// The urethra runs through this lesion, so its dose ends on a plateau. The last 0.5 % of it costs most of the coverage.
func TestQualityOfCoverageAfterADoseThatIsOutOfReach(t *testing.T) {
	testenv.Long(t)
	c := openGland(t, 21)
	request := c.extra
	request.Protocol.Inline = &plans.Protocol{
		Name: "plateau", PrescriptionGy: 13, MaxDwellRatio: 2, Limits: []string{"urethra D0.1cc <= 110 %"},
		Priorities: []string{"dil D90% >= 150 %", "target V100% >= 95 %"},
	}
	if plan := c.run(request, nil).Plan; !(*plan.CoveragePercent >= 95) || plan.Sparing == nil {
		t.Errorf("it covers %v %%, with the sparing %v", *plan.CoveragePercent, plan.Sparing)
	}
}

func TestQualityOfRobustPlans(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) prostateCase{
		"oncentra":  func(t *testing.T) prostateCase { return openProstate(t, "oncentra") },
		"gland-002": func(t *testing.T) prostateCase { return openGland(t, 2) },
		"gland-005": func(t *testing.T) prostateCase { return openGland(t, 5) },
	} {
		t.Run(name, func(t *testing.T) {
			longUnless(t, name == "gland-002")
			c := open(t)
			request := c.request("gec-estro-2022", "")
			request.RobustPercent = 90
			result := c.run(request, nil)
			// CI's few scenarios tell a robust plan from a nominal one, whose limits hold in about half of them.
			scenarios, leastPercent, mostPercent := "40", 75.0, 100.0
			if os.Getenv("DOPSA_LONG_TESTS") != "" {
				scenarios, leastPercent, mostPercent = "300", 87, 95
			}
			args := []string{
				"testdata/scenarios.py", testenv.Shared(t, "tools"), c.rtstruct,
				savedAs(t, t.TempDir(), "rtplan.dcm", result.RTPlan), result.Plan.Source.ID, scenarios,
			}
			for _, m := range judged(result.Plan.Metrics)[1:] {
				args = append(args, fmt.Sprintf("%s:%s=%v", m.Structure, m.Metric, *m.Limit))
			}
			held := testenv.Figures(t, args...)
			t.Logf("V100 %v; %+v; by the scorecard %v", *result.Plan.CoveragePercent, *result.Plan.Robust, held)
			if tightest := slices.Min(slices.Collect(maps.Values(held))); !(tightest >= leastPercent && tightest <= mostPercent) {
				t.Errorf("the tightest limit holds in %v %% of the scenarios", tightest)
			}
			if os.Getenv("DOPSA_LONG_TESTS") != "" {
				c.wantNoLessThanTightened(request, result.Plan)
			}
		})
	}
}

// wantNoLessThanTightened plans as one would without robust_percent: each limit is lowered to the value that the robust
// plan has for it, if it binds there, so that it holds about as often.
func (c prostateCase) wantNoLessThanTightened(request plans.Request, robust *plans.Plan) {
	const bindsBelowPercent, noisePoints = 97, 0.5
	tightened := *robust.Protocol
	tightened.Limits = nil
	for i, m := range judged(robust.Metrics)[1:] {
		limit := *m.Limit
		if robust.Robust.Limits[i].HeldPercent < bindsBelowPercent {
			limit = *m.Value
		}
		tightened.Limits = append(tightened.Limits, fmt.Sprintf("%s %s <= %.3f %s", m.Role, m.Metric, limit, m.Unit))
	}
	request.RobustPercent = 0
	request.Protocol = plans.ProtocolChoice{Inline: &tightened}
	plain := c.run(request, nil).Plan
	meanPercent := func(plan *plans.Plan) float64 {
		asked := plans.AnalysisRequest{Kind: plans.AnalysisRobustness, Robustness: &plans.RobustnessOptions{Scenarios: 300}}
		return c.analyse(plan, asked).Robustness.Metrics[0].Mean
	}
	robustMean, plainMean := meanPercent(robust), meanPercent(plain)
	c.t.Logf("V100 %v, mean %v; with the limits %v: V100 %v, mean %v", *robust.CoveragePercent, robustMean, tightened.Limits,
		*plain.CoveragePercent, plainMean)
	if !(robustMean >= plainMean-noisePoints) {
		c.t.Error("the robust plan covers less")
	}
}
