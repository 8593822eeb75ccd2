package engine

import (
	"context"
	"slices"
	"sync"

	"dopsa/internal/parallel"
)

// batchSize bounds the plans whose histograms are calculated at once.
const batchSize = 128

// SolveEach plans each variant from scratch, as Solve would, and verifies them together.
func (m *Model) SolveEach(ctx context.Context, variants []Variant) ([]*Solution, error) {
	chains := make([]*chain, len(variants))
	for k, v := range variants {
		chains[k] = m.newChain(v)
	}
	return m.solveAll(ctx, chains)
}

// SolveSeries plans variants that are each a little looser than the one before. Every seventh is solved from scratch, and its
// neighbours start from it, with its calibration. A longer row of warm starts would drift into a poorer local optimum.
// An anchor is its group's last but one: a narrow step sees what a tighter limit loses, but not what a looser one could win.
func (m *Model) SolveSeries(ctx context.Context, variants []Variant) ([]*Solution, error) {
	const groupSize = 7
	const nearFraction = 0.013 // of a limit; as wide as a search's narrowest step, which follows no further
	anchors := make([]*chain, max(1, (len(variants)+groupSize/2)/groupSize))
	err := parallel.For(ctx, len(anchors), func(group int) error {
		anchors[group] = m.newChain(variants[max(0, ((group+1)*len(variants)-1)/len(anchors)-1)])
		return anchors[group].search(ctx)
	})
	if err != nil {
		return nil, err
	}
	if _, err := m.review(ctx, anchors, false, true); err != nil {
		return nil, err
	}
	chains := make([]*chain, len(variants))
	for k, v := range variants {
		chains[k] = m.newChain(v)
		chains[k].continueFrom(anchors[k*len(anchors)/len(variants)], nearFraction)
	}
	return m.solveAll(ctx, chains)
}

func (m *Model) solveAll(ctx context.Context, chains []*chain) (solutions []*Solution, _ error) {
	var (
		mutex    sync.Mutex
		searched float64
	)
	tracker := &tracker{report: m.options.Progress}
	err := parallel.For(ctx, len(chains), func(k int) error {
		err := chains[k].search(ctx)
		mutex.Lock()
		defer mutex.Unlock()
		searched++
		tracker.Iterations += chains[k].iterations
		tracker.enter(Optimizing, searchesTo*searched/float64(len(chains)))
		return err
	})
	if err != nil {
		return nil, err
	}
	for batch := range slices.Chunk(chains, batchSize) {
		if err := m.settle(ctx, ctx, batch, true, tracker); err != nil {
			return nil, err
		}
		for _, c := range batch {
			solutions = append(solutions, c.solution())
		}
	}
	return solutions, nil
}
