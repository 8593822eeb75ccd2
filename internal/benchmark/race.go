package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"dopsa/plans"
)

// racePoints is how far below the peer's final coverage the race ends, so that its last and slowest gains do not count.
const racePoints = 0.1

// writeRace says how soon the fastest peer and hybrid each have a plan with nearly the peer's final coverage, once verified.
// The peer's runs are all alike, so its quickest counts. Of hybrid's seeds the median counts.
func (b *bench) writeRace(ctx context.Context, w *strings.Builder, results []result) error {
	at := slices.IndexFunc(results, func(r result) bool { return r.name == quadratic })
	if at < 0 {
		return nil
	}
	goalPercent := verifiedPercent(results[at].metrics) - racePoints
	theirs, err := b.finishes(ctx, results[at], goalPercent)
	if err != nil {
		return err
	}
	ours, err := b.finishes(ctx, results[slices.IndexFunc(results, func(r result) bool { return r.name == hybridOneCore })], goalPercent)
	if err != nil {
		return err
	}
	peer, median := theirs[0], ours[len(ours)/2]
	fmt.Fprintf(w, "- To a verified V100 of %.2f %%, %s takes %v. The median seed of %s ", goalPercent, quadratic, peer, hybridOneCore)
	if math.IsInf(median.seconds, 1) {
		w.WriteString("never gets there.\n")
	} else {
		fmt.Fprintf(w, "takes %v, which is %.2f of that time.\n", median, median.seconds/peer.seconds)
	}
	return nil
}

// finish is the first plan of a run that reaches a goal. Its seconds are infinite if none does.
type finish struct {
	seconds float64
	metrics []plans.Metric
}

func (f finish) String() string {
	var highest float64
	for _, m := range f.metrics {
		if m.Purpose == plans.PurposeLimit {
			highest = max(highest, *m.Value / *m.Limit)
		}
	}
	return fmt.Sprintf("%.1f ms, with doses of up to %.0f %% of their limits", 1000*f.seconds, 100*highest)
}

// finishes returns that of each run, the quickest first.
func (b *bench) finishes(ctx context.Context, r result, goalPercent float64) (all []finish, _ error) {
	for _, o := range r.runs {
		first := finish{seconds: math.Inf(1)}
		for _, m := range o.trace {
			metrics, err := b.verify(ctx, m.timesS)
			if err != nil {
				return nil, err
			}
			if verifiedPercent(metrics) >= goalPercent {
				first = finish{m.seconds, metrics}
				break
			}
		}
		all = append(all, first)
	}
	slices.SortFunc(all, func(a, b finish) int { return cmp.Compare(a.seconds, b.seconds) })
	return all, nil
}

func verifiedPercent(metrics []plans.Metric) float64 {
	return *metrics[slices.IndexFunc(metrics, func(m plans.Metric) bool { return m.Purpose == plans.PurposeObjective })].Value
}
