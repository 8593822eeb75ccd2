package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"dopsa/plans"
)

// writeRace says how soon hybrid has a deliverable plan that covers as much as the fastest peer's, once both are verified.
func (b *bench) writeRace(ctx context.Context, w *strings.Builder, results []result) error {
	at := slices.IndexFunc(results, func(r result) bool { return r.name == quadratic })
	if at < 0 {
		return nil
	}
	peer := results[at]
	percent := verifiedPercent(peer.metrics)
	ours := results[slices.IndexFunc(results, func(r result) bool { return r.name == hybridOneCore })]
	leastSeconds, reached := math.Inf(1), 0
	for _, o := range ours.runs {
		seconds, err := b.secondsToVerified(ctx, o, percent)
		if err != nil {
			return err
		}
		if !math.IsInf(seconds, 1) {
			leastSeconds = min(leastSeconds, seconds)
			reached++
		}
	}
	fmt.Fprintf(w, "- %s: %d of %d seeds reach the verified V100 of %s, %.2f %%", ours.name, reached, len(ours.runs), peer.name, percent)
	if reached > 0 {
		fmt.Fprintf(w, ", after %.1f ms at best, %.2f of its time", 1000*leastSeconds, leastSeconds/peer.bestSeconds())
	}
	w.WriteString(".\n")
	return nil
}

func (b *bench) secondsToVerified(ctx context.Context, o outcome, percent float64) (float64, error) {
	for _, m := range o.trace {
		metrics, err := b.verify(ctx, m.timesS)
		if err != nil || verifiedPercent(metrics) >= percent {
			return m.seconds, err
		}
	}
	return math.Inf(1), nil
}

func verifiedPercent(metrics []plans.Metric) float64 {
	return *metrics[slices.IndexFunc(metrics, func(m plans.Metric) bool { return m.Purpose == plans.PurposeObjective })].Value
}
