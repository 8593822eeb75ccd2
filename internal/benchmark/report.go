package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"dopsa/dose"
	"dopsa/internal/parallel"
	"dopsa/plans"
)

// roundingPoints is what our plans, which lie on the lattice, are allowed against a peer's, which do not.
const roundingPoints = 0.2

func (r result) each(value func(outcome) float64) []float64 {
	values := make([]float64, len(r.runs))
	for i, o := range r.runs {
		values[i] = value(o)
	}
	return values
}

func (r result) percents() []float64 { return r.each(func(o outcome) float64 { return o.percent }) }

func (r result) bestSeconds() float64 {
	return slices.Min(r.each(func(o outcome) float64 { return o.seconds }))
}

func (b *bench) writeTable(w *strings.Builder, results []result) {
	rows := 0
	for _, rates := range b.problem.Rates {
		rows += rates.Rows
	}
	fmt.Fprintf(w, "%s on %d points and %d dwell positions; %d cores, %s kernels, %d seeds.\n\n",
		b.protocol, rows, b.problem.Rates[0].Cols, parallel.Workers(), dose.Kernels(), b.seeds)
	w.WriteString("| Method | Time (s) | V100 on the matrix (%) |")
	for _, m := range results[0].metrics {
		fmt.Fprintf(w, " %s %s, verified", m.Role, m.Metric)
		if m.Limit != nil {
			fmt.Fprintf(w, " (≤ %g %s)", *m.Limit, m.Unit)
		}
		w.WriteString(" |")
	}
	fmt.Fprintf(w, "\n|%s\n", strings.Repeat("---|", 3+len(results[0].metrics)))
	for _, r := range results {
		mean, deviation := stat.MeanStdDev(r.percents(), nil)
		fmt.Fprintf(w, "| %s | %.3g | %.2f", r.name, r.bestSeconds(), mean)
		if deviation > 0 {
			fmt.Fprintf(w, " ± %.2f", deviation)
		}
		for _, m := range r.metrics {
			mark := map[bool]string{true: "**"}[m.Verdict == plans.VerdictBreached]
			fmt.Fprintf(w, " | %s%.2f%s", mark, *m.Value, mark)
		}
		w.WriteString(" |\n")
	}
	w.WriteString("\nBold breaks a limit. Times are each method's best; verified figures are the first seed's.\n\n")
}

func (b *bench) writeRatios(w *strings.Builder, results []result) {
	named := map[string]result{}
	bestPeer := math.Inf(-1)
	for _, r := range results {
		named[r.name] = r
		if !slices.Contains([]string{hybrid, hybridOneCore, dopsa, unspared, product}, r.name) {
			bestPeer = max(bestPeer, r.runs[0].percent)
		}
	}
	if bestPeer >= 0 {
		percents := named[hybrid].percents()
		fmt.Fprintf(w, "- Hybrid ends %+.2f points from the best peer; its worst seed, %+.2f.\n",
			stat.Mean(percents, nil)-bestPeer, slices.Min(percents)-bestPeer)
	}
	peerSeconds := math.NaN()
	if runs := named[ipip].runs; len(runs) > 0 {
		peerSeconds = named[ipip].bestSeconds()
		for _, name := range []string{hybrid, hybridOneCore} {
			bySeed := named[name].each(func(o outcome) float64 { return o.secondsTo(runs[0].percent - roundingPoints) })
			slices.Sort(bySeed)
			seconds := bySeed[len(bySeed)/2]
			if math.IsInf(seconds, 1) {
				fmt.Fprintf(w, "- %s: its median seed never has IPIP's V100 less %g points.\n", name, roundingPoints)
				continue
			}
			fmt.Fprintf(w, "- %s: its median seed has a deliverable plan with IPIP's V100 less %g points after %.1f ms, 1/%.0f of IPIP's time.\n",
				name, roundingPoints, 1000*seconds, peerSeconds/seconds)
		}
	}
	for _, r := range b.commands {
		fmt.Fprintf(w, "- %s, with %s: %.3f s", r.name, b.wholeCommand, r.bestSeconds())
		if !math.IsNaN(peerSeconds) {
			fmt.Fprintf(w, ", %.3f of IPIP's time", r.bestSeconds()/peerSeconds)
		}
		if megabytes := slices.Max(r.each(func(o outcome) float64 { return float64(o.peakBytes) / 1e6 })); megabytes > 0 {
			fmt.Fprintf(w, ", in %.0f MB", megabytes)
		}
		w.WriteString(".\n")
	}
}

func (o outcome) secondsTo(percent float64) float64 {
	for _, m := range o.trace {
		if m.percent >= percent {
			return m.seconds
		}
	}
	return math.Inf(1)
}
