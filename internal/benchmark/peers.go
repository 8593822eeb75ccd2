package main

import (
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"dopsa/optimize"
)

//go:embed peers.py
var peersScript []byte

const (
	ipip      = "IPIP"
	quadratic = "L-BFGS, weights given"
)

var peerTitles = map[string]string{
	"ipip": ipip, "penalty-lp": "dose-penalty LP", "milp": "MILP",
	"quadratic": quadratic, "quadratic-search": "L-BFGS, weights sought",
}

func (b *bench) findPython(ctx context.Context) (string, error) {
	if b.python != "" {
		return b.python, nil
	}
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(ctx, name, "-c", "from scipy.optimize import milp").Run() == nil {
			return name, nil
		}
	}
	return "", errors.New("no Python with SciPy 1.9 or later was found; install python3-scipy, or pass -peers ''")
}

// writeModel hands the matrices over bit for bit.
func (b *bench) writeModel() (path string, _ error) {
	var (
		sets   []string
		limits []map[string]any
	)
	for i, rates := range b.problem.Rates {
		var data []byte
		for j := range rates.Cols {
			data, _ = binary.Append(data, binary.LittleEndian, rates.Data[j*rates.Stride:][:rates.Rows])
		}
		sets = append(sets, fmt.Sprintf("set%d.f32", i))
		if err := os.WriteFile(filepath.Join(b.scratch, sets[i]), data, 0o600); err != nil {
			return "", err
		}
	}
	for _, l := range b.problem.Limits {
		if l.Bound != optimize.AtMost {
			return "", errors.New("the peers take upper limits only")
		}
		limits = append(limits, map[string]any{"set": l.Set, "dose_gy": l.DoseGy, "points": l.Points})
	}
	text, err := json.Marshal(map[string]any{
		"sets": sets, "limits": limits, "prescription_gy": b.problem.Objective.DoseGy,
		"follows_previous": b.problem.Times.FollowsPrevious, "max_ratio": b.problem.Times.MaxRatio,
	})
	if err != nil {
		return "", err
	}
	path = filepath.Join(b.scratch, "model.json")
	return path, os.WriteFile(path, text, 0o600)
}

// linearForms are the ways of handing a linear program to HiGHS. Which is quickest depends on the problem and the machine.
var linearForms = []string{"simplex", "no-presolve", "interior", "as-milp"}

// fastestPeer returns a peer as a method that runs in the quickest of its forms.
func (b *bench) fastestPeer(ctx context.Context, name string) (method, error) {
	form := linearForms[0]
	runs := b.turns
	leastSeconds := math.Inf(1)
	switch name {
	case "milp": // which runs to its time limit
		runs = 1
	case "ipip", "penalty-lp":
		for _, candidate := range linearForms {
			o, err := b.peer(ctx, name, candidate)
			if err != nil {
				return method{}, fmt.Errorf("%s: %w", name, err)
			}
			fmt.Fprintf(b.log, "%s as %s: %.2f s\n", name, candidate, o.seconds)
			if o.seconds < leastSeconds {
				form, leastSeconds = candidate, o.seconds
			}
		}
	}
	return method{peerTitles[name], runs,
		func(ctx context.Context, _ int) (outcome, error) { return b.peer(ctx, name, form) }}, nil
}

func (b *bench) peer(ctx context.Context, name, form string) (o outcome, _ error) {
	python, err := b.findPython(ctx)
	if err != nil {
		return o, err
	}
	model, err := b.writeModel()
	if err != nil {
		return o, err
	}
	script := filepath.Join(b.scratch, "peers.py")
	if err := os.WriteFile(script, peersScript, 0o600); err != nil {
		return o, err
	}
	command := exec.CommandContext(ctx, python, script, model, name, form, fmt.Sprint(b.milpLimit.Seconds()))
	command.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1") // more threads only slow matrices this small
	command.Stderr = b.log
	output, err := command.Output()
	if err != nil {
		return o, err
	}
	var answer struct {
		Trace []struct {
			TimesS  []float64 `json:"times_s"`
			Seconds float64   `json:"seconds"`
		} `json:"trace"`
	}
	// HiGHS may print lines of its own.
	lines := strings.Split(string(output), "\n")
	at := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "{") })
	if at < 0 || json.Unmarshal([]byte(lines[at]), &answer) != nil {
		return o, fmt.Errorf("the solver printed %.200q", output)
	}
	for _, plan := range answer.Trace {
		o.timesS = plan.TimesS
		o.seconds = plan.Seconds
		o.percent = b.coveragePercent(plan.TimesS)
		o.trace = append(o.trace, mark{o.seconds, o.percent, o.timesS})
	}
	return o, nil
}
