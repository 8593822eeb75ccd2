package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"dopsa/internal/benchmark/randomcase"
	"dopsa/internal/fallback"
	"dopsa/plans"
)

// trial is a study with a request.
type trial struct {
	study   *plans.LoadedStudy
	request plans.Request
}

// tally sums what some trials gave.
type tally struct {
	plans, failed, unspared int
	coverage, hot           float64 // V100 and V150, in percent
	rounds                  int     // of verification
	elapsed                 time.Duration
}

// measureFallbacks prints how often each fallback is taken, and how the plans fare without it.
func (s settings) measureFallbacks(ctx context.Context, out io.Writer) error {
	if s.fallbacks != "count" && s.fallbacks != "switch-off" {
		return fmt.Errorf("-fallbacks is count or switch-off, not %q", s.fallbacks)
	}
	planner, err := plans.NewPlanner(plans.Site{})
	if err != nil {
		return err
	}
	trials, err := s.trials(ctx, planner)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "| Switched off | Taken | Mean V100 | Mean V150 | Verifications a plan | Not spared | Failed | Time |")
	fmt.Fprintln(out, "|---|---|---|---|---|---|---|---|")
	fmt.Fprintf(out, "| Nothing, in %d plans | | %v\n", len(trials), planAll(ctx, planner, trials))
	var taken []int64
	for _, f := range fallback.All() {
		taken = append(taken, f.Taken())
	}
	for i, f := range fallback.All() {
		without := "| | | | | |"
		if s.fallbacks == "switch-off" && taken[i] > 0 {
			f.Without(func() { without = planAll(ctx, planner, trials).String() })
		}
		fmt.Fprintf(out, "| %s | %d | %s\n", f.Name, taken[i], without)
	}
	return ctx.Err()
}

func (s settings) trials(ctx context.Context, planner *plans.Planner) (trials []trial, _ error) {
	add := func(files []plans.File, request plans.Request) error {
		study, err := planner.ReadStudy(ctx, files)
		trials = append(trials, trial{study, request})
		return err
	}
	for _, input := range s.inputs {
		files, err := readFiles(input)
		if err == nil {
			err = add(files, s.request(s.wholeCommand))
		}
		if err != nil {
			return nil, err
		}
	}
	for seed := range uint64(max(s.randomCases, 0)) {
		files, random, err := randomcase.Phantom(seed)
		if err != nil {
			return nil, err
		}
		protocol := randomcase.Protocol(random)
		randomcase.AddAims(random, protocol)
		protocol.Sparing = nil
		if err := add(files, plans.Request{Protocol: plans.ProtocolChoice{Inline: protocol}}); err != nil {
			return nil, err
		}
	}
	if len(trials) == 0 {
		return nil, fmt.Errorf("-fallbacks %s needs some studies, or -random-cases", s.fallbacks)
	}
	return trials, nil
}

func planAll(ctx context.Context, planner *plans.Planner, trials []trial) (sum tally) {
	began := time.Now()
	for _, t := range trials {
		var result *plans.Result
		queued, err := planner.Prepare(ctx, t.study, t.request, nil)
		if err == nil {
			result, err = planner.Run(ctx, t.study, queued, plans.Control{})
		}
		if err != nil {
			sum.failed++
			continue
		}
		sum.add(result.Plan)
	}
	sum.elapsed = time.Since(began)
	return sum
}

func (t *tally) add(plan *plans.Plan) {
	t.plans++
	t.coverage += *plan.CoveragePercent
	t.rounds += plan.Optimization.Repairs + 1
	lines := plan.Scorecard.Lines
	t.hot += lines[slices.IndexFunc(lines, func(l plans.ScorecardLine) bool { return l.Name == "V150%" })].Value
	if plan.Settings.Sparing && plan.Sparing == nil {
		t.unspared++
	}
}

func (t tally) String() string {
	plans := float64(max(t.plans, 1))
	return fmt.Sprintf("%.2f | %.2f | %.2f | %d | %d | %.1f s |", t.coverage/plans, t.hot/plans, float64(t.rounds)/plans,
		t.unspared, t.failed, t.elapsed.Seconds())
}
