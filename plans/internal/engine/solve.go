package engine

import (
	"context"
	"errors"
	"slices"

	"dopsa/dose"
	"dopsa/internal/fallback"
	"dopsa/internal/parallel"
)

const (
	// searchingRounds is how many verifications may fail before the last step is given up, or its times only shortened.
	searchingRounds = 6
	// mostRounds is never reached in practice: by then a margin is half of its limit.
	mostRounds = 30
)

var giveUpSparing = fallback.New("give sparing up")

// Solve plans one case.
func Solve(ctx context.Context, c Case, o Options) (*Solution, error) {
	tracker := &tracker{report: o.Progress}
	tracker.enter(Sampling, 0)
	m, err := NewModel(ctx, c, o)
	if err != nil {
		return nil, err
	}
	chain, err := m.newAimedChain(ctx)
	if err != nil {
		return nil, err
	}
	return chain.solve(ctx, tracker)
}

func (c *chain) solve(ctx context.Context, tracker *tracker) (*Solution, error) {
	searchCtx, release := c.options.searchContext(ctx)
	defer release()
	tracker.enter(Optimizing, searchesFrom)
	c.progress = tracker.following(c)
	if err := c.search(searchCtx); err != nil {
		return nil, err
	}
	if err := c.settle(ctx, searchCtx, []*chain{c}, false, tracker); err != nil {
		return nil, err
	}
	if err := c.checkImprovement(); err != nil {
		return nil, err
	}
	solution := c.solution()
	return solution, c.priceCeilings(ctx, searchCtx, solution)
}

// settle is the one loop. It verifies chains that have searched, and mends them, until a verification that nothing has
// been fitted to passes each.
func (m *Model) settle(ctx, searchCtx context.Context, pending []*chain, brief bool, tracker *tracker) (err error) {
	isAlone := len(pending) == 1
	for round := 1.0; round <= mostRounds; round++ {
		tracker.enter(Verifying, 1-(1-searchesTo)/round)
		pending, err = m.review(ctx, pending, isAlone, brief)
		if err != nil || len(pending) == 0 {
			return err
		}
		tracker.enter(Repairing, 1-(1-searchesTo)/(round+0.5))
		if err := parallel.For(ctx, len(pending), func(k int) error { return pending[k].mend(searchCtx) }); err != nil {
			return err
		}
	}
	return errors.New("engine: repair did not bring the plan within its limits")
}

// review verifies chains on new points. It corrects the bounds of those that do not pass, and returns those chains.
func (m *Model) review(ctx context.Context, chains []*chain, isAlone, brief bool) (failed []*chain, _ error) {
	m.nextStream()
	bounds := make([][]*bound, len(chains))
	for k, c := range chains {
		if err := c.beginRound(isAlone); err != nil {
			return nil, err
		}
		bounds[k] = c.boundsToVerify(isAlone)
	}
	if needed := slices.Concat(bounds...); len(needed) > 0 {
		if err := m.verify(ctx, chains, needed, brief || chains[0].calibrations > 0); err != nil {
			return nil, err
		}
	}
	var (
		passed    []*chain
		toCorrect [][]*bound
	)
	for k, c := range chains {
		wrong, passes, err := c.judge(ctx, bounds[k])
		if err != nil {
			return nil, err
		}
		if passes {
			passed = append(passed, c)
		} else {
			failed = append(failed, c)
			toCorrect = append(toCorrect, wrong)
		}
	}
	if len(passed) > 0 {
		if err := m.verify(ctx, passed, nil, brief); err != nil {
			return nil, err
		}
	}
	return failed, m.correct(ctx, failed, toCorrect)
}

// beginRound forgets the last verification. A chain that may not search again has nothing to calibrate.
func (c *chain) beginRound(isAlone bool) error {
	c.rounds++
	// A view can repeat the figures of a far field only for the last of the plans that were calculated together.
	c.sampling = dose.Sampling{Stream: c.stream, FarField: isAlone}
	if c.isCutShort || c.options.PaperModel {
		c.calibrations = 0
	}
	if s := c.final(); s.plan.isUnrounded && c.calibrations == 0 {
		if err := c.shorten(s); err != nil {
			return err
		}
	}
	for _, p := range append(c.plans(), c.imported) {
		if p != nil {
			p.DVHs = map[string]*dose.DVH{}
		}
	}
	return nil
}

func (c *chain) maySearch() bool { return c.failures < searchingRounds && !c.isCutShort }

// judge reports whether the final plan passes, and otherwise returns the bounds to correct.
func (c *chain) judge(ctx context.Context, verified []*bound) (wrong []*bound, passes bool, err error) {
	broken := func() []*bound {
		return slices.DeleteFunc(slices.Clone(verified), func(b *bound) bool { return !c.isBroken(b) })
	}
	if c.Robust != nil && (c.calibrations > 0 || len(broken()) == 0) { // scenarios cost more than all the rest
		if err := c.followScenarios(ctx, verified); err != nil {
			return nil, false, err
		}
	}
	if c.calibrations > 0 {
		c.calibrations--
		return verified, false, nil
	}
	wrong = broken()
	for _, b := range wrong {
		b.misses++
	}
	// Shortening mends a fixed upper bound in the end. Any other is missed for good once the searches are spent.
	isBeyondShortening := func(b *bound) bool { return b.Lower || b.relative != nil }
	switch {
	case c.maySearch():
	case c.final() == c.spare && slices.ContainsFunc(wrong, isBeyondShortening) && giveUpSparing.Take():
		c.spare.plan = nil
		c.spare.isIdle = true
		c.failures = 1
		c.isUntouched = true
		return nil, false, nil
	default:
		wrong = slices.DeleteFunc(wrong, isBeyondShortening)
	}
	c.failures++
	return wrong, len(wrong) == 0 || c.options.PaperModel, nil
}

// mend answers corrected bounds.
func (c *chain) mend(ctx context.Context) error {
	if c.isUntouched {
		c.isUntouched = false
		return nil
	}
	if c.failures <= searchingRounds && !c.isCutShort {
		return c.search(ctx)
	}
	return c.shorten(c.final())
}

// searchContext also ends at the time limit or on Stop, which end the search but not the plan.
func (o Options) searchContext(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	select {
	case <-o.Stop:
		cancel()
	default:
		go func() {
			select {
			case <-o.Stop:
				cancel()
			case <-ctx.Done():
			}
		}()
	}
	if o.TimeLimit <= 0 {
		return ctx, cancel
	}
	timed, cancelTimer := context.WithTimeout(ctx, o.TimeLimit)
	return timed, func() { cancelTimer(); cancel() }
}
