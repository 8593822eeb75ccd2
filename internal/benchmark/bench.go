package main

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"dopsa/internal/parallel"
	"dopsa/internal/phantom"
	"dopsa/optimize"
	"dopsa/plans"
)

// bench is a study with the one matrix that every method gets.
type bench struct {
	settings
	planner  *plans.Planner
	files    []plans.File
	study    *plans.LoadedStudy
	plan     *plans.Plan
	problem  *optimize.Problem
	commands []result // the runs of what users do, once compare has made them
	scratch  string
	log      io.Writer
}

// result is one method's runs.
type result struct {
	name string
	runs []outcome
	// metrics are the first run's, on points that no method saw.
	metrics []plans.Metric
}

type outcome struct {
	timesS    []float64
	percent   float64 // coverage on the matrix's points
	seconds   float64
	peakBytes int64  // of a whole command
	trace     []mark // each gain of a deliverable plan
}

type mark struct {
	seconds, percent float64
	timesS           []float64
}

func (s settings) request(protocol string) plans.Request {
	request := plans.Request{Protocol: plans.ProtocolChoice{Name: protocol}, Source: s.source, AirKermaStrengthU: s.strengthU}
	if s.target != "" {
		request.Structures = map[string]string{"target": s.target}
	}
	return request
}

// readFiles returns files, and all that is in folders.
func readFiles(inputs ...string) (files []plans.File, _ error) {
	for _, input := range inputs {
		err := filepath.WalkDir(input, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			data, err := os.ReadFile(path)
			files = append(files, plans.File{Name: path, Data: data})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func openBench(ctx context.Context, s settings, scratch string, log io.Writer) (b *bench, err error) {
	if len(s.inputs) == 0 {
		s.inputs = []string{filepath.Join(scratch, "phantom")}
		if err := phantom.Write(s.inputs[0], phantom.Options{Seed: 1}); err != nil {
			return nil, err
		}
	}
	files, err := readFiles(s.inputs...)
	if err != nil {
		return nil, err
	}
	b = &bench{settings: s, files: files, scratch: scratch, log: log}
	b.planner, err = plans.NewPlanner(plans.Site{})
	if err != nil {
		return nil, err
	}
	b.study, err = b.planner.ReadStudy(ctx, files)
	if err != nil {
		return nil, err
	}
	request := s.request(s.protocol)
	request.PaperModel = true
	b.plan, err = b.planner.Prepare(ctx, b.study, request, nil)
	if err != nil {
		return nil, err
	}
	b.problem, err = b.planner.Problem(ctx, b.study, b.plan)
	return b, err
}

// The names of our own rows.
const (
	hybrid        = "hybrid"
	hybridOneCore = "hybrid, one core"
	dopsa         = "DOPSA"
	unspared      = "hybrid, default points and repair"
	product       = "the same, with sparing"
)

// method runs once for a seed.
type method struct {
	name  string
	seeds int
	run   func(ctx context.Context, seed int) (outcome, error)
}

func (b *bench) compare(ctx context.Context) (results []result, err error) {
	methods := []method{
		{hybrid, b.seeds, b.ours(optimize.Hybrid, 0)},
		{hybridOneCore, b.seeds, b.ours(optimize.Hybrid, 1)},
		{dopsa, b.seeds, b.ours(optimize.DOPSA, 0)},
	}
	for name := range strings.FieldsFuncSeq(b.peers, func(r rune) bool { return r == ',' }) {
		if peerTitles[name] == "" {
			return nil, fmt.Errorf("there is no peer %q; choose from %s", name, slices.Sorted(maps.Keys(peerTitles)))
		}
		peer, err := b.fastestPeer(ctx, name)
		if err != nil {
			return nil, err
		}
		methods = append(methods, peer)
	}
	methods = append(methods, method{unspared, b.turns, b.product(true)}, method{product, b.turns, b.product(false)})
	commands, closeServer, err := b.usersTasks(ctx)
	if err != nil {
		return nil, err
	}
	defer closeServer()
	all, err := b.runInTurns(ctx, slices.Concat(methods, commands))
	if err != nil {
		return nil, err
	}
	results = all[:len(methods)]
	b.commands = all[len(methods):]
	for i := range results {
		results[i].metrics, err = b.verify(ctx, results[i].runs[0].timesS)
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// usersTasks returns what users wait for: the whole command, a front, and replans in a server that is to be closed.
func (b *bench) usersTasks(ctx context.Context) (tasks []method, closeServer func(), err error) {
	if b.wholeCommand == "" {
		return nil, func() {}, nil
	}
	tasks, err = b.wholeCommands(ctx)
	if err != nil {
		return nil, nil, err
	}
	front, err := b.front(ctx)
	if err != nil {
		return nil, nil, err
	}
	s, err := b.openServer(ctx)
	if err != nil {
		return nil, nil, err
	}
	return append(append(tasks, front), s.replans(b.turns)...), func() { s.close(ctx) }, nil
}

// runInTurns shares each method's runs out among the turns, so that a slow spell of the machine falls on all alike.
func (b *bench) runInTurns(ctx context.Context, methods []method) ([]result, error) {
	results := make([]result, len(methods))
	for turn := range b.turns {
		fmt.Fprintf(b.log, "turn %d of %d\n", turn+1, b.turns)
		for i, m := range methods {
			results[i].name = m.name
			for seed := 1 + turn; seed <= m.seeds; seed += b.turns {
				runtime.GC()
				o, err := m.run(ctx, seed)
				if err != nil {
					return nil, fmt.Errorf("%s: %w", m.name, err)
				}
				results[i].runs = append(results[i].runs, o)
			}
		}
	}
	return results, nil
}

type optimizer func(context.Context, *optimize.Problem, optimize.Options) (*optimize.Result, error)

func (b *bench) ours(solve optimizer, cores int) func(context.Context, int) (outcome, error) {
	return func(ctx context.Context, seed int) (o outcome, _ error) {
		parallel.SetWorkers(cores)
		defer parallel.SetWorkers(0)
		began := time.Now()
		r, err := solve(ctx, b.problem, optimize.Options{Seed: uint64(seed), Progress: func(p optimize.Progress) {
			if p.TimesS != nil && (len(o.trace) == 0 || 100*p.Coverage > o.trace[len(o.trace)-1].percent) {
				o.trace = append(o.trace, mark{time.Since(began).Seconds(), 100 * p.Coverage, slices.Clone(p.TimesS)})
			}
		}})
		if err != nil {
			return o, err
		}
		o.timesS = r.TimesS
		o.seconds = time.Since(began).Seconds()
		o.percent = b.coveragePercent(r.TimesS)
		o.trace = append(o.trace, mark{o.seconds, o.percent, o.timesS})
		return o, ctx.Err()
	}
}

// product is the plan that a user gets. Its time includes sampling, matrices, repair, verification and export.
func (b *bench) product(noSparing bool) func(context.Context, int) (outcome, error) {
	request := b.request(b.protocol)
	request.NoSparing = noSparing
	return func(ctx context.Context, _ int) (outcome, error) { return b.planned(ctx, request) }
}

func (b *bench) planned(ctx context.Context, request plans.Request) (o outcome, _ error) {
	plan, err := b.planner.Prepare(ctx, b.study, request, nil)
	if err != nil {
		return o, err
	}
	began := time.Now()
	done, err := b.planner.Run(ctx, b.study, plan, plans.Control{})
	if err != nil {
		return o, err
	}
	o.seconds = time.Since(began).Seconds()
	for _, channel := range done.Plan.Channels {
		for _, dwell := range channel.Dwells {
			o.timesS = append(o.timesS, dwell.TimeS)
		}
	}
	o.percent = b.coveragePercent(o.timesS)
	return o, nil
}

// coveragePercent counts the same way for every method, and lets a solver's tolerance pass.
func (b *bench) coveragePercent(timesS []float64) float64 {
	rates := b.problem.Rates[b.problem.Objective.Set]
	covered := 0
	for i := range rates.Rows {
		var gy float64
		for j, t := range timesS {
			gy += t * float64(rates.Data[j*rates.Stride+i])
		}
		if gy >= b.problem.Objective.DoseGy*(1-1e-6) {
			covered++
		}
	}
	return 100 * float64(covered) / float64(rates.Rows)
}

// verify returns the objective and the hard limits for some times, as they are, with no rounding.
func (b *bench) verify(ctx context.Context, timesS []float64) (metrics []plans.Metric, _ error) {
	plan := *b.plan
	plan.Status = plans.StatusSucceeded
	plan.Channels = slices.Clone(plan.Channels)
	for i := range plan.Channels {
		dwells := slices.Clone(plan.Channels[i].Dwells)
		for j := range dwells {
			dwells[j].TimeS, timesS = timesS[0], timesS[1:]
		}
		plan.Channels[i].Dwells = dwells
	}
	dvh, err := b.planner.DVH(ctx, b.study, &plan, plans.DVHQuery{})
	if err != nil {
		return nil, err
	}
	for _, structure := range dvh.Structures {
		for _, m := range structure.Metrics {
			if m.Value != nil && (m.Purpose == plans.PurposeObjective || m.Purpose == plans.PurposeLimit) {
				metrics = append(metrics, m)
			}
		}
	}
	return metrics, nil
}
