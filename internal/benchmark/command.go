package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"time"
)

// timeWholeCommand builds dopsa and runs it as a user does. It returns the median time and the highest memory use.
func (b *bench) timeWholeCommand(ctx context.Context) (seconds float64, peakBytes int64, _ error) {
	const runs = 5
	fmt.Fprintln(b.log, "running dopsa plan")
	program := filepath.Join(b.scratch, "dopsa.exe")
	if output, err := exec.CommandContext(ctx, "go", "build", "-o", program, "dopsa/cmd/dopsa").CombinedOutput(); err != nil {
		return 0, 0, fmt.Errorf("building dopsa: %w: %s", err, output)
	}
	args := []string{"plan", "--protocol=" + b.wholeCommand, "--out=" + filepath.Join(b.scratch, "out"), "--source=" + b.source}
	if b.target != "" {
		args = append(args, "--structure=target="+b.target)
	}
	if b.strengthU != 0 {
		args = append(args, fmt.Sprint("--air-kerma-strength=", b.strengthU))
	}
	args = append(append(args, "--"), b.inputs...)
	var times []float64
	for range runs {
		command, began := exec.CommandContext(ctx, program, args...), time.Now()
		if output, err := command.CombinedOutput(); err != nil {
			return 0, 0, fmt.Errorf("dopsa plan: %w: %s", err, output)
		}
		times, peakBytes = append(times, time.Since(began).Seconds()), max(peakBytes, peakResidentBytes(command.ProcessState))
	}
	return median(times), peakBytes, nil
}
