// Command benchmark compares the optimizers with their published peers on one matrix.
//
//	go run ./internal/benchmark [FLAGS] [FILE or FOLDER...]
//
// With no input it plans the phantom. The peers need Python with SciPy.
// With -fallbacks it shows instead what each fallback of the search buys, and takes each input as a study of its own.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"time"
)

type settings struct {
	inputs                                       []string
	out, protocol, target, source, python, peers string
	strengthU                                    float64
	seeds, turns, frontPlans                     int
	milpLimit                                    time.Duration
	wholeCommand, fallbacks                      string
	randomCases                                  int
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var s settings
	flags := flag.NewFlagSet("benchmark", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.StringVar(&s.out, "out", "benchmark-results", "`folder` for results.md and coverage.svg")
	flags.StringVar(&s.protocol, "protocol", "dopsa-2016", "built-in `protocol`, taken on its paper's point counts")
	flags.StringVar(&s.target, "target", "", "the target's `ROI`, if the study leaves doubt")
	flags.StringVar(&s.source, "source", "", "source `model`, if the study names none")
	flags.Float64Var(&s.strengthU, "air-kerma-strength", 0, "source strength in `U`, if the study has none")
	flags.IntVar(&s.seeds, "seeds", 20, "runs of each of our optimizers")
	flags.IntVar(&s.turns, "turns", 4, "how often the methods take turns; each one's best time counts")
	flags.IntVar(&s.frontPlans, "front-plans", 100, "how many plans the timed front has")
	flags.StringVar(&s.peers, "peers", "quadratic,quadratic-search,ipip,penalty-lp,milp", "`list` of peers to run")
	flags.DurationVar(&s.milpLimit, "milp-limit", 180*time.Second, "the MILP's time limit")
	flags.StringVar(&s.python, "python", "", "a Python `program` with SciPy (default: the first found)")
	flags.StringVar(&s.wholeCommand, "whole-command", "gec-estro-2022", "`protocol` to time the whole command, a front and live replans with; empty to skip")
	flags.StringVar(&s.fallbacks, "fallbacks", "", "a `mode`: count, or switch-off to plan without each in turn too; -whole-command names the protocol")
	flags.IntVar(&s.randomCases, "random-cases", 0, "with -fallbacks, also plan so many random phantoms and protocols")
	if err := flags.Parse(args); err != nil {
		return err
	}
	s.inputs = flags.Args()
	if s.fallbacks != "" {
		return s.measureFallbacks(ctx, stdout)
	}
	if s.seeds < 1 || s.turns < 1 {
		return fmt.Errorf("-seeds and -turns must be at least 1, not %d and %d", s.seeds, s.turns)
	}
	scratch, err := os.MkdirTemp("", "dopsa-benchmark")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	b, err := openBench(ctx, s, scratch, stderr)
	if err != nil {
		return err
	}
	results, err := b.compare(ctx)
	if err != nil {
		return err
	}
	var text strings.Builder
	b.writeTable(&text, results)
	if err := b.writeRace(ctx, &text, results); err != nil {
		return err
	}
	b.writeRatios(&text, results)
	if err := os.MkdirAll(s.out, 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(s.out, "results.md"), []byte(text.String()), 0o644); err != nil {
		return err
	}
	if _, err := io.WriteString(stdout, text.String()); err != nil {
		return err
	}
	return plotCoverage(filepath.Join(s.out, "coverage.svg"), results)
}
