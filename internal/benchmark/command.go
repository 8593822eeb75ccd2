package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
)

// wholeCommands builds dopsa, and returns as methods the ways in which a user runs it.
func (b *bench) wholeCommands(ctx context.Context) ([]method, error) {
	if b.wholeCommand == "" {
		return nil, nil
	}
	program := filepath.Join(b.scratch, "dopsa.exe")
	if output, err := exec.CommandContext(ctx, "go", "build", "-o", program, "dopsa/cmd/dopsa").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building dopsa: %w: %s", err, output)
	}
	args := []string{"plan", "--protocol=" + b.wholeCommand, "--out=" + filepath.Join(b.scratch, "out"), "--source=" + b.source}
	if b.target != "" {
		args = append(args, "--structure=target="+b.target)
	}
	if b.strengthU != 0 {
		args = append(args, fmt.Sprint("--air-kerma-strength=", b.strengthU))
	}
	variant := func(name string, environment []string, flags ...string) method {
		const runsInATurn = 2
		return method{name, runsInATurn * b.turns, func(ctx context.Context, _ int) (outcome, error) {
			command := exec.CommandContext(ctx, program, slices.Concat(args, flags, []string{"--"}, b.inputs)...)
			command.Env = append(os.Environ(), environment...)
			began := time.Now()
			if output, err := command.CombinedOutput(); err != nil {
				return outcome{}, fmt.Errorf("%w: %s", err, output)
			}
			return outcome{seconds: time.Since(began).Seconds(), peakBytes: peakResidentBytes(command.ProcessState)}, nil
		}}
	}
	return []method{
		variant("as it is", nil), variant("on one core", []string{"GOMAXPROCS=1"}),
		variant("with no sparing", nil, "--no-sparing"),
	}, nil
}
