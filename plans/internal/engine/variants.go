package engine

import (
	"context"
	"slices"
	"sync"

	"dopsa/internal/parallel"
)

// batchSize thresholds the histograms that are being calculated at once.
const batchSize = 128

// counter turns finished searches into progress, one goroutine at a time.
type counter struct {
	sync.Mutex
	*tracker
	done, total int
}

func (m *Model) newCounter(total int) *counter {
	return &counter{tracker: &tracker{report: m.options.Progress}, total: total}
}

func (c *counter) add(a *attempt) {
	c.Lock()
	defer c.Unlock()
	c.done = c.done + 1
	c.Iterations = c.Iterations + a.iterations
	c.enter(Optimizing, 0.7*float64(c.done)/float64(c.total))
}

// SolveEach plans each variant from scratch, as Solve would, and verifies them together.
func (m *Model) SolveEach(ctx context.Context, variants []Variant) ([]*Solution, error) {
	attempts := make([]*attempt, len(variants))
	counter := m.newCounter(len(variants))
	err := parallel.For(ctx, len(variants), func(k int) error {
		attempts[k] = m.newAttempt(variants[k])
		attempts[k].provisional = true
		defer counter.add(attempts[k])
		return attempts[k].search(ctx, nil, nil)
	})
	if err != nil {
		return nil, err
	}
	return m.settleAll(ctx, attempts, false, counter.tracker)
}

// SolveSeries plans variants that are each a little looser than the one before. Every seventh is solved from scratch, and its
// neighbours start from it. A longer chain of warm starts would drift into a poorer local optimum.
// An anchor is its group's last but one: a narrow step sees what a tighter limit loses, but not what a looser one could win.
func (m *Model) SolveSeries(ctx context.Context, variants []Variant) ([]*Solution, error) {
	const groupSize = 7
	attempts := make([]*attempt, len(variants))
	counter := m.newCounter(len(variants))
	anchors := make([]*attempt, max(1, (len(variants)+groupSize/2)/groupSize))
	groupOf := func(k int) int { return k * len(anchors) / len(variants) }
	err := parallel.For(ctx, len(anchors), func(group int) error {
		anchors[group] = m.newAttempt(variants[max(0, ((group+1)*len(variants)-1)/len(anchors)-1)])
		anchors[group].provisional = true
		return anchors[group].search(ctx, nil, nil)
	})
	if err != nil {
		return nil, err
	}
	// An anchor's calibration serves its group.
	limited, _ := m.splitStructures()
	m.nextStream()
	if err := m.verify(ctx, anchors, limited, true); err != nil {
		return nil, err
	}
	if err := m.calibrate(ctx, anchors); err != nil {
		return nil, err
	}
	err = parallel.For(ctx, len(variants), func(k int) error {
		a := m.newAttempt(variants[k])
		anchor := anchors[groupOf(k)]
		attempts[k] = a
		a.factors = slices.Clone(anchor.factors)
		a.repairs = anchor.repairs
		defer counter.add(a)
		return a.search(ctx, anchor.result, nil)
	})
	if err != nil {
		return nil, err
	}
	return m.settleAll(ctx, attempts, true, counter.tracker)
}

func (m *Model) settleAll(ctx context.Context, attempts []*attempt, calibrated bool, tracker *tracker) ([]*Solution, error) {
	var solutions []*Solution
	for batch := range slices.Chunk(attempts, batchSize) {
		if err := m.settle(ctx, ctx, batch, calibrated, true, tracker); err != nil {
			return nil, err
		}
		for _, a := range batch {
			solutions = append(solutions, a.solution())
		}
	}
	return solutions, nil
}
