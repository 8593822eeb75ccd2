package plans_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"dopsa/internal/testenv"
	"dopsa/plans"
)

func sharedFile(t testing.TB, folder, name string) plans.File {
	t.Helper()
	return plans.File{Name: name, Data: got(os.ReadFile(testenv.Shared(t, folder, name)))(t)}
}

// onGrid asks for a pattern whose holes lie at multiples of 5 mm, as those of the brute-force search did.
func onGrid(r rig, protocol plans.ProtocolChoice, needles int) plans.PatternRequest {
	request := patternRequest(needles)
	request.Protocol = protocol
	request.StepMM = 0
	middle := got(r.PreparePattern(r.t.Context(), r.study, request))(r.t).Placement.OriginMM
	request.Template.OriginMM = &[2]float64{5 * math.Round(middle[0]/5), 5 * math.Round(middle[1]/5)}
	return request
}

// refereedV100 has the referee recalculate a plan's V100 and its limits.
func refereedV100(t *testing.T, folder string, result *plans.Result) float64 {
	t.Helper()
	const points, noise = "100000", 0.01 // of a limit
	target := metricOf(t, result.Plan.Metrics, "target", "V100%").Structure + ":V100%"
	queries := []string{"--points", points, target}
	limits := slices.DeleteFunc(slices.Clone(result.Plan.Metrics), func(m plans.Metric) bool { return m.Purpose != plans.PurposeLimit })
	for _, m := range limits {
		queries = append(queries, m.Structure+":"+m.Metric)
	}
	rtplan := savedAs(t, t.TempDir(), "rtplan.dcm", result.RTPlan)
	values := testenv.Referee(t, testenv.Shared(t, folder, "RS.dcm"), rtplan, "flexisource", queries...)
	for _, m := range limits {
		if value := values[m.Structure+":"+m.Metric]; !(value > 0 && value <= *m.Limit*(1+noise)) {
			t.Errorf("the referee has %s %s at %v, and the limit is %v", m.Structure, m.Metric, value, *m.Limit)
		}
	}
	return values[target]
}

// bruteForce has the V100 that a search by 80 to 180 plans found, with needles that were let into the bladder.
var bruteForce = []struct {
	folder, protocolFile string
	needles              int
	percent              float64
}{
	{"cases/prostate-oncentra", "match-clinic.yaml", 19, 97.86},
	{"cases/prostate-oncentra", "match-clinic.yaml", 15, 97.55},
	{"cases/prostate-template", "", 16, 91.51},
	{"cases/prostate-template", "", 12, 90.16},
	{"cohort/gland-000", "", 20, 97.35},
	{"cohort/gland-001", "", 19, 96.00},
	{"cohort/gland-002", "", 16, 95.36},
	{"cohort/gland-003", "", 18, 95.43},
}

func protocolIn(t testing.TB, folder, name string) plans.ProtocolChoice {
	if name == "" {
		return plans.ProtocolChoice{Name: "gec-estro-2022"}
	}
	return plans.ProtocolChoice{Inline: got(plans.ParseProtocol(sharedFile(t, folder, name).Data))(t)}
}

func TestPatternsMatchABruteForceSearch(t *testing.T) {
	testenv.Long(t)
	for _, row := range bruteForce {
		t.Run(fmt.Sprint(filepath.Base(row.folder), "-", row.needles), func(t *testing.T) {
			set := sharedFile(t, row.folder, "RS.dcm")
			r := newRig(t, set)
			pattern := r.pattern(onGrid(r, protocolIn(t, row.folder, row.protocolFile), row.needles))
			percent := refereedV100(t, row.folder, planOn(t, set, r.cathetersOf(pattern), pattern.Request))
			t.Logf("V100 %.2f by the referee, %.2f by us, %.2f by brute force", percent, pattern.Layouts[0].CoveragePercent, row.percent)
			if !(percent >= row.percent-0.3) {
				t.Error("it is more than 0.3 points short")
			}
		})
	}
}

func TestNoGlandOfTheCohortGetsWorse(t *testing.T) {
	testenv.Long(t)
	const glands, goalPercent = 24, 95
	var gains, lacks []float64
	var metBefore, metAfter int
	for number := range glands {
		t.Run(fmt.Sprintf("gland-%03d", number), func(t *testing.T) {
			folder := fmt.Sprintf("cohort/gland-%03d", number)
			set, own := sharedFile(t, folder, "RS.dcm"), sharedFile(t, folder, "catheters.json")
			r := newRig(t, set)
			request := onGrid(r, protocolIn(t, folder, ""), len(newRig(t, set, own).study.Catheters))
			results := []*plans.Result{planOn(t, set, own, request), planOn(t, set, r.cathetersOf(r.pattern(request)), request)}
			before, after := *results[0].Plan.CoveragePercent, *results[1].Plan.CoveragePercent
			if os.Getenv("DOPSA_SKIP_REFEREE") == "" {
				before, after = refereedV100(t, folder, results[0]), refereedV100(t, folder, results[1])
			}
			t.Logf("%s, %d needles: V100 %.2f becomes %.2f", folder, request.Needles, before, after)
			if !(after >= before) {
				t.Errorf("%s gets worse", folder)
			}
			gains = append(gains, after-before)
			lacks = append(lacks, 100-before)
			if before >= goalPercent {
				metBefore++
			}
			if after >= goalPercent {
				metAfter++
			}
		})
	}
	if len(gains) == 0 {
		t.Skip("no gland was planned")
	}
	slices.Sort(gains)
	median := (gains[(len(gains)-1)/2] + gains[len(gains)/2]) / 2
	t.Logf("gains from %.2f to %.2f, median %.2f; %d glands meet the goal, and %d did", gains[0], gains[len(gains)-1],
		median, metAfter, metBefore)
	// A pattern wins back at least a third of the coverage that the gland's own needles lack.
	slices.Sort(lacks)
	if len(gains) == glands && (!(median >= lacks[glands/2]/3) || metAfter < 16) {
		t.Errorf("the median gain is %.2f of the %.2f points that were lacking, and %d glands meet the goal", median,
			lacks[glands/2], metAfter)
	}
}

// Each needle lands 2 mm off its hole, in glands that nothing was tuned on.
func TestReplanningAsNeedlesGoInBeatsTheFirstPattern(t *testing.T) {
	testenv.Long(t)
	const firstGland, glands, needles = 12, 8, 10
	var waryGains, replanningGains []float64
	for gland := firstGland; gland < firstGland+glands; gland++ {
		set := sharedFile(t, fmt.Sprintf("cohort/gland-%03d", gland), "RS.dcm")
		kept, keptWary, replanned := waysOfInserting(t, set, needles, uint64(gland))
		t.Logf("gland %d: V100 %.2f, %.2f with the misses expected, and %.2f with replanning", gland, kept, keptWary, replanned)
		waryGains = append(waryGains, keptWary-kept)
		replanningGains = append(replanningGains, replanned-kept)
	}
	for way, gains := range map[string][]float64{"expecting the misses": waryGains, "replanning": replanningGains} {
		gain, deviation := stat.MeanStdDev(gains, nil)
		t.Logf("%s gains %.2f with a standard error of %.2f", way, gain, stat.StdErr(deviation, glands))
	}
	if !(stat.Mean(replanningGains, nil) > 0) {
		t.Error("replanning does not gain")
	}
}

// waysOfInserting returns the coverage by the needles of the first pattern, by those of a first pattern that expects
// the misses, and by those of a new pattern after each needle.
func waysOfInserting(t *testing.T, set plans.File, count int, seed uint64) (kept, keptWary, replanned float64) {
	const offMM = 2.0
	r := newRig(t, set)
	request := onGrid(r, protocolIn(t, "", ""), count)
	first := r.pattern(request).Layouts[0]
	waryRequest := request
	waryRequest.MissMM = new(offMM)
	wary := r.pattern(waryRequest).Layouts[0]
	// The needle of each step errs in the same direction in every way of working.
	random := rand.New(rand.NewPCG(seed, 0))
	var asFirst, asWary, inserted []plans.PatternNeedle
	current := first
	for step := range count {
		off := sideways(offMM, random.Float64())
		asFirst = append(asFirst, shifted(first.Needles[step], step+1, off))
		asWary = append(asWary, shifted(wary.Needles[step], step+1, off))
		next := slices.IndexFunc(current.Needles, func(n plans.PatternNeedle) bool { return !n.Inserted })
		inserted = append(inserted, shifted(current.Needles[next], step+1, off))
		current = newRig(t, set, measured(t, inserted)).pattern(request).Layouts[0]
	}
	coverageBy := func(needles []plans.PatternNeedle) float64 {
		return *planOn(t, set, measured(t, needles), request).Plan.CoveragePercent
	}
	return coverageBy(asFirst), coverageBy(asWary), current.CoveragePercent
}

// BenchmarkPattern times a plan on a pattern's needles, the pattern, and the curve from 10 to 20 needles.
func BenchmarkPattern(b *testing.B) {
	for _, row := range bruteForce {
		b.Run(fmt.Sprint(filepath.Base(row.folder), "-", row.needles), func(b *testing.B) {
			set := sharedFile(b, row.folder, "RS.dcm")
			r := newRig(b, set)
			request := onGrid(r, protocolIn(b, row.folder, row.protocolFile), row.needles)
			curve := request
			curve.Needles, curve.MostNeedles = 10, 20
			catheters := r.cathetersOf(r.pattern(request))
			bestS := testenv.BestInTurns(b,
				func() { planOn(b, set, catheters, request) }, func() { r.pattern(request) }, func() { r.pattern(curve) })
			b.ReportMetric(bestS[0], "s/plan")
			b.ReportMetric(bestS[1]/bestS[0], "plans/pattern")
			b.ReportMetric(bestS[2]/bestS[0], "plans/curve")
		})
	}
}
