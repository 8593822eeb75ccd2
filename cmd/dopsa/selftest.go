package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/plans"
)

// publishedRates are from the along-away QA tables of the AAPM and ESTRO consensus data, in cGy/h/U:
// Perez-Calatayud et al., Med Phys 2012;39:2904-2929, https://doi.org/10.1118/1.3703892.
var (
	publishedPointsMM = [4]geom.Vec{{10, 0, 0}, {5, 0, 10}, {7.5, 0, -20}, {40, 0, 30}} // away in x, along in z
	publishedRates    = map[string][4]float64{
		"flexisource":   {1.1125, 0.81233, 0.21323, 0.044061},
		"gammamed-plus": {1.1165, 0.82004, 0.21494, 0.044224},
		"m19":           {1.1140, 0.80841, 0.20962, 0.044088},
		"mhdr-v2":       {1.1094, 0.81768, 0.21299, 0.044010},
		"vs2000":        {1.1000, 0.86367, 0.22491, 0.044612},
	}
)

// Tolerances, in percent.
const (
	publishedTolerance = 0.35 // the tables differ from their own TG-43 data by up to 0.24 %
	kernelTolerance    = 0.1
	recheckTolerance   = 0.3 // points of coverage, between two sets of calculation points
)

type selftestCommand struct{}

// trial is one comparison of a calculated value with an expected one.
type trial struct {
	name                        string
	got, want, offBy, tolerance float64
}

func (t trial) passes() bool { return math.Abs(t.offBy) <= t.tolerance }

func relativeTrial(name string, got, want, tolerance float64) trial {
	return trial{name, got, want, 100 * (got/want - 1), tolerance}
}

func (selftestCommand) Run(ctx context.Context, term *terminal) error {
	if err := (versionCommand{}).Run(term); err != nil {
		return err
	}
	term.linef("Dose rates are in cGy/h/U, against Perez-Calatayud et al., Med Phys 2012;39:2904-2929.")
	rates, err := rateTrials(ctx)
	if err != nil {
		return err
	}
	planned, err := phantomTrials(ctx)
	if err != nil {
		return err
	}
	return term.trials(slices.Concat(rates, planned))
}

func (t *terminal) trials(trials []trial) error {
	rows := [][]string{{"Test", "Calculated", "Expected", "Off by", "Tolerance", "Result"}}
	for _, test := range trials {
		result := "pass"
		if !test.passes() {
			result = "FAIL"
		}
		rows = append(rows, []string{
			test.name, fmt.Sprintf("%.5g", test.got), fmt.Sprintf("%.5g", test.want),
			fmt.Sprintf("%+.3f %%", test.offBy), fmt.Sprintf("%g %%", test.tolerance), result,
		})
	}
	t.table(rows)
	if slices.ContainsFunc(trials, func(test trial) bool { return !test.passes() }) {
		return errors.New("the self-test failed; do not use this installation")
	}
	t.linef("All %d tests pass.", len(trials))
	return nil
}

// rateTrials goes through the kernels that planning uses. 1 U for 360,000 s gives cGy/h/U as Gy.
func rateTrials(ctx context.Context) (trials []trial, err error) {
	for _, source := range dose.Sources() {
		rates, ok := publishedRates[source.Info().ID]
		if !ok {
			continue
		}
		implant := dose.Implant{Source: source, StrengthU: 1, Dwells: []geom.Dwell{{Direction: geom.Vec{0, 0, 1}}}}
		doses, err := implant.Doses(ctx, publishedPointsMM[:], []float64{360_000})
		if err != nil {
			return nil, err
		}
		for i, p := range publishedPointsMM {
			name := fmt.Sprintf("%s, %g mm along, %g mm away", source.Info().ID, p[2], p[0])
			trials = append(trials, relativeTrial(name, float64(doses[i]), rates[i], publishedTolerance))
		}
	}
	return trials, nil
}

// phantomTrials plans the phantom, then reads the exported RT Plan as a stranger's and checks it.
func phantomTrials(ctx context.Context) ([]trial, error) {
	files, err := phantomFiles(1)
	if err != nil {
		return nil, err
	}
	request := plans.Request{Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}}
	planned, err := runOnce(ctx, files, request)
	if err != nil {
		return nil, err
	}
	request.Kind, request.Implant = plans.KindCheck, rtplanFile
	checked, err := runOnce(ctx, append(files, plans.File{Name: rtplanFile, Data: planned.RTPlan}), request)
	if err != nil {
		return nil, err
	}
	coverage, again := *planned.Plan.CoveragePercent, *checked.Plan.CoveragePercent
	const leastCoverage = 85
	trials := []trial{
		{"phantom, V100 at least", coverage, leastCoverage, min(coverage-leastCoverage, 0), 0},
		{"phantom, V100 from the exported RT Plan", again, coverage, again - coverage, recheckTolerance},
	}
	for _, m := range checked.Plan.Metrics {
		if m.Purpose == plans.PurposeLimit {
			test := relativeTrial(fmt.Sprintf("phantom, %s %s at most", m.Role, m.Metric), *m.Value, *m.Limit, recheckTolerance)
			test.offBy = max(test.offBy, 0)
			trials = append(trials, test)
		}
	}
	formula, err := formulaTrial(ctx, checked.Plan)
	return append(trials, formula), err
}

func runOnce(ctx context.Context, files []plans.File, request plans.Request) (*plans.Result, error) {
	planner, err := plans.NewPlanner(plans.Site{})
	if err != nil {
		return nil, err
	}
	study, err := planner.ReadStudy(ctx, files)
	if err != nil {
		return nil, err
	}
	plan, err := planner.Prepare(ctx, study, request, nil)
	if err != nil {
		return nil, err
	}
	return planner.Run(ctx, study, plan, plans.Control{})
}

// formulaTrial compares the kernels with the plain formula beside each dwell position, and gives the worst point.
func formulaTrial(ctx context.Context, plan *plans.Plan) (worst trial, err error) {
	sources := dose.Sources()
	implant := dose.Implant{
		Source:    sources[slices.IndexFunc(sources, func(s *dose.Source) bool { return s.Info().ID == plan.Source.ID })],
		StrengthU: plan.Source.AirKermaStrengthU,
	}
	var timesS []float64
	var points []geom.Vec
	for _, channel := range plan.Channels {
		for _, d := range channel.Dwells {
			implant.Dwells, timesS = append(implant.Dwells, geom.Dwell{PositionMM: d.PositionMM, Direction: d.Direction}), append(timesS, d.TimeS)
			points = append(points, d.PositionMM.Add(geom.Vec{2.5, 2.5, 1}))
		}
	}
	doses, err := implant.Doses(ctx, points, timesS)
	for i, gy := range doses {
		wantGy := 0.0
		for j, dwell := range implant.Dwells {
			offset := points[i].Sub(dwell.PositionMM)
			wantGy += implant.Source.RateCGyPerHourPerU(offset.Dot(dwell.Direction), offset.Cross(dwell.Direction).Norm()) * implant.StrengthU * timesS[j] / 360_000
		}
		test := relativeTrial("phantom, kernels against the formula (Gy, worst point)", float64(gy), wantGy, kernelTolerance)
		if math.Abs(test.offBy) >= math.Abs(worst.offBy) || math.IsNaN(test.offBy) {
			worst = test
		}
	}
	return worst, err
}
