package main

import (
	"bytes"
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
	program, err := b.buildProgram(ctx)
	return []method{
		b.command(program, "as it is", nil), b.command(program, "on one core", []string{"GOMAXPROCS=1"}),
		b.command(program, "with no sparing", nil, "--no-sparing"),
		b.command(program, "with no ceilings", nil, "--no-ceilings"),
	}, err
}

// buildProgram leaves out the symbols, as a release does.
func (b *bench) buildProgram(ctx context.Context) (string, error) {
	program := filepath.Join(b.scratch, "dopsa.exe")
	build := exec.CommandContext(ctx, "go", "build", "-ldflags=-s -w", "-o", program, "dopsa/cmd/dopsa")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building dopsa: %w: %s", err, output)
	}
	return program, nil
}

// command returns one way of running `dopsa plan` as a method.
func (b *bench) command(program, name string, environment []string, flags ...string) method {
	const runsInATurn = 2
	args := []string{"plan", "--protocol=" + b.wholeCommand, "--out=" + filepath.Join(b.scratch, "out"), "--source=" + b.source}
	if b.target != "" {
		args = append(args, "--structure=target="+b.target)
	}
	if b.strengthU != 0 {
		args = append(args, fmt.Sprint("--air-kerma-strength=", b.strengthU))
	}
	title := fmt.Sprintf("The whole `dopsa plan` command, %s", name)
	return method{title, runsInATurn * b.turns, func(ctx context.Context, run int) (o outcome, _ error) {
		var output bytes.Buffer
		command := exec.CommandContext(ctx, program, slices.Concat(args, flags, []string{"--"}, b.inputs)...)
		command.Env = append(os.Environ(), environment...)
		command.Stdout, command.Stderr = &output, &output
		began := time.Now()
		if err := command.Start(); err != nil {
			return o, err
		}
		if run <= b.turns { // watching slows it, but only the best run's time counts
			o.peakBytes = peakResidentBytes(command.Process.Pid)
		}
		if err := command.Wait(); err != nil {
			return o, fmt.Errorf("%w: %s", err, &output)
		}
		o.seconds = time.Since(began).Seconds()
		return o, nil
	}}
}
