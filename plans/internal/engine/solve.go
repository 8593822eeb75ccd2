package engine

import (
	"context"
	"errors"

	"dopsa/dose/geom"
	"dopsa/internal/parallel"
	"dopsa/optimize"
)

const (
	// maxRepairs is never reached in practice: by then the margin is half of the limit.
	maxRepairs = 14
	// maxSearchingRepairs is how often a lower limit is worth another search.
	maxSearchingRepairs = 3
)

// Solve plans one case.
func Solve(ctx context.Context, c Case, o Options) (*Solution, error) {
	tracker := &tracker{report: o.Progress}
	tracker.enter(Sampling, 0)
	m, err := NewModel(ctx, c, o)
	if err != nil {
		return nil, err
	}
	searchCtx, release := o.searchContext(ctx)
	defer release()
	if c.hasAims() {
		return m.refine(ctx, searchCtx, tracker)
	}
	a := m.newAttempt(Variant{})
	tracker.enter(Optimizing, 0.05)
	if err := a.search(searchCtx, nil, tracker.searching(0.05, 0.7)); err != nil {
		return nil, err
	}
	tracker.Iterations = a.iterations
	tracker.CoveragePercent = 100 * a.result.Coverage
	if err := m.settle(ctx, searchCtx, []*attempt{a}, false, false, tracker); err != nil {
		return nil, err
	}
	return a.solution(), nil
}

func (a *Aims) hasAims() bool {
	return len(a.Priorities) > 0 || a.Sparing != nil || a.Improve != nil || a.Robust != nil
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

// settle verifies searched attempts and repairs them, until a verification that nothing has been fitted to
// finds every upper limit met. Unless they are calibrated already, the first one only calibrates.
func (m *Model) settle(ctx, searchCtx context.Context, pending []*attempt, calibrated, brief bool,
	tracker *tracker) (err error) {
	if m.options.PaperModel {
		tracker.enter(Verifying, 0.8)
		return m.verify(ctx, pending, m.Structures, brief)
	}
	limited, others := m.splitStructures()
	maySearch := func() bool { return m.options.MaxIterations == 0 && searchCtx.Err() == nil }
	for round := 0; len(pending) > 0; round++ {
		if round > maxRepairs {
			return errors.New("engine: repair did not bring the plan within its limits")
		}
		tracker.enter(Verifying, 1-0.3/float64(round+1))
		m.nextStream()
		checked := limited
		calibrating := round == 0 && !calibrated && maySearch()
		if calibrating {
			checked, err = m.nearLimits(ctx, pending, limited)
		} else {
			err = makeDeliverable(pending)
		}
		if err == nil {
			err = m.verify(ctx, pending, checked, brief || calibrating)
		}
		if err != nil {
			return err
		}
		var passed, failed []*attempt
		for _, a := range pending {
			if upper, lower := a.broken(); calibrating || upper || (lower && maySearch() && a.repairs < maxSearchingRepairs) {
				failed = append(failed, a)
			} else {
				passed = append(passed, a)
			}
		}
		if err := m.verify(ctx, passed, others, brief); err != nil {
			return err
		}
		pending = failed
		if len(failed) > 0 {
			tracker.enter(Repairing, 1-0.25/float64(round+1))
			if err := m.repair(ctx, searchCtx, failed, calibrating, maySearch()); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// calibrate corrects the attempts' limits, and the model's points, by what verification found.
func (m *Model) calibrate(ctx context.Context, attempts []*attempt) error {
	missed := make([]map[int][]geom.Vec, len(attempts))
	err := parallel.For(ctx, len(attempts), func(k int) (err error) {
		missed[k], err = attempts[k].correct(ctx)
		return err
	})
	if err != nil {
		return err
	}
	grown := map[int]bool{}
	for _, bySample := range missed {
		for set, points := range bySample {
			m.samples[set].points = append(m.samples[set].points, points...)
			grown[set] = true
		}
	}
	for set := range grown {
		if err := m.buildMatrix(ctx, set); err != nil {
			return err
		}
	}
	return nil
}

// repair calibrates the attempts and mends their plans.
func (m *Model) repair(ctx, searchCtx context.Context, attempts []*attempt, calibrating, maySearch bool) error {
	if err := m.calibrate(ctx, attempts); err != nil {
		return err
	}
	return parallel.For(ctx, len(attempts), func(k int) error {
		a := attempts[k]
		if _, lower := a.broken(); calibrating || (lower && maySearch && a.repairs <= maxSearchingRepairs) {
			return a.search(searchCtx, a.result, nil)
		}
		return a.shorten()
	})
}

// tracker passes progress on, and keeps it from falling.
type tracker struct {
	Progress
	report func(Progress)
}

func (t *tracker) enter(stage string, fraction float64) {
	t.Stage = stage
	t.Fraction = max(t.Fraction, fraction)
	if t.report != nil {
		t.report(t.Progress)
	}
}

func (t *tracker) searching(from, to float64) func(optimize.Progress) {
	return func(p optimize.Progress) {
		t.Iterations = p.Iterations
		t.CoveragePercent = max(t.CoveragePercent, 100*p.Coverage)
		t.enter(Optimizing, from+(to-from)*p.Fraction)
	}
}
