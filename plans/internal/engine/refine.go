package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/optimize"
)

// refinement plans a case that has aims, as a chain of searches: one for each priority, one for coverage, and one that
// spares. Each holds what those before it have reached. The chain's plans are verified on new points, every bound is
// calibrated by what is found there, and the searches are resumed, until a verification finds nothing amiss.
type refinement struct {
	*Model
	tracker    *tracker
	priorities []priority
	goals      []aim
	lines      []line

	unspared        *attempt
	spared          *attempt // nil without sparing, or once it has been given up
	floor           coverageFloor
	sparingFailures int // verifications that found sparing to have given up too much
	shortMisses     int // how often sparing has set back a priority that was short already
	// guarded has the own value that each line is held to: the improved plan's, or else the unspared one's.
	guarded, improvedOwn []float64
	improved             improvedPlan
	lastOwn              []*ownPlan
	cards                map[*attempt][]float64 // as last verified

	robustMisses []int // by limit
	scenarios    *ScenarioFigures
	contours     map[string][]*geom.Structure // by role: its larger and smaller forms in the scenarios
	// provisional says that the chain's plans will only calibrate it, or be previewed.
	provisional, previewing bool
	calibrated              bool // by an earlier case of a session
	searches                int
	iterations              int
	cutShort                optimize.StopReason // why no more searching is allowed, if it is not
}

// maxSearchingRounds is how many verified rounds may fail before sparing is given up. A lower limit or a priority that
// is within reach gets some more before its miss is accepted.
const maxSearchingRounds, extraRoundsForAnAim = 5, 4

func (m *Model) refine(ctx, searchCtx context.Context, tracker *tracker) (*Solution, error) {
	r, err := m.newRefinement(ctx, tracker)
	if err != nil {
		return nil, err
	}
	return r.solve(ctx, searchCtx)
}

// calibrations returns how many verifications serve only to calibrate.
func (r *refinement) calibrations() int {
	switch {
	case r.Robust != nil:
		return 2 // the first one moves the limits too far for its findings to last
	case r.calibrated:
		return 0
	}
	return 1
}

func (r *refinement) solve(ctx, searchCtx context.Context) (*Solution, error) {
	tracker, calibrations := r.tracker, r.calibrations()
	// An improvement's guards have no tolerance, so only a rounded plan can calibrate them.
	r.provisional = calibrations > 0 && r.Improve == nil
	if err := r.searchChain(searchCtx, true); err != nil {
		return nil, err
	}
	r.provisional = false
	for round := 0; round < calibrations+maxSearchingRounds+extraRoundsForAnAim+maxRepairs; round++ {
		judging := round >= calibrations || r.cutShort != ""
		tracker.enter(Verifying, 1-0.3/float64(round+1))
		found, err := r.review(ctx, round, judging)
		if err != nil {
			return nil, err
		}
		maySearch := round < calibrations+maxSearchingRounds && r.cutShort == ""
		if judging && (found.sparing || len(found.worse) > 0) {
			r.sparingFailures++
		}
		switch {
		case judging && r.Improve != nil && r.CoveragePercent(r.unspared.dvhs) < r.improved.coveragePercent:
			return nil, r.noImprovement(nil, r.unspared)
		case !judging:
			err = r.searchChain(searchCtx, true)
		case maySearch && (found.lower || found.upper || found.sparing || len(found.worse) > 0):
			tracker.enter(Repairing, 1-0.25/float64(round+1))
			err = r.searchChain(searchCtx, found.lower || r.spared == nil || r.Robust != nil ||
				(r.Improve != nil && len(found.worse) > 0))
		case r.spared != nil && (found.sparing || len(found.worse) > 0):
			r.spared = nil
		case found.lower && r.cutShort == "" && round < calibrations+maxSearchingRounds+extraRoundsForAnAim:
			err = r.searchChain(searchCtx, true)
		case found.upper:
			err = r.final().shorten()
		case len(found.worse) > 0 || found.noGain:
			return nil, r.noImprovement(found.worse, r.final())
		default:
			return r.solution(), nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, errors.New("engine: repair did not bring the plan within its limits")
}

func (m *Model) newRefinement(ctx context.Context, tracker *tracker) (*refinement, error) {
	r := &refinement{Model: m, tracker: tracker, unspared: m.newAttempt(Variant{}), cards: map[*attempt][]float64{}}
	added := &additions{Model: m, first: len(m.samples)}
	for _, aim := range added.aims(m.Priorities) {
		r.priorities = append(r.priorities, priority{aim: aim})
	}
	if m.Robust != nil {
		r.unspared.spreads = slices.Repeat([]float64{1}, len(m.Limits))
		r.contours = map[string][]*geom.Structure{}
		r.robustMisses = make([]int, len(m.Limits))
	}
	if m.Sparing != nil {
		r.spared = m.newAttempt(Variant{})
		r.spared.spreads = r.unspared.spreads
		r.goals = added.aims(m.Goals)
	}
	if m.Sparing != nil || m.Improve != nil {
		r.lines = added.lines()
	}
	if err := added.draw(ctx); err != nil {
		return nil, err
	}
	for i := range r.lines {
		if l := &r.lines[i]; l.set >= 0 {
			l.shape = m.shapeOf(l)
		}
	}
	if m.Improve != nil {
		return r, r.readImproved(ctx)
	}
	return r, nil
}

// final returns the attempt whose plan is to be given.
func (r *refinement) final() *attempt {
	if r.spared != nil {
		return r.spared
	}
	return r.unspared
}

func (a *attempt) converged() bool { return a.result.StopReason == optimize.Converged }

// search runs or resumes one step.
func (r *refinement) search(ctx context.Context, a *attempt, stage string) error {
	const from, to = 0.05, 0.7
	steps := float64(len(r.priorities) + 2)
	start := from + (to-from)*min(float64(r.searches)/steps, 1)
	r.searches++
	err := a.search(ctx, a.result, func(p optimize.Progress) {
		r.tracker.Iterations = r.iterations + p.Iterations
		if a == r.unspared {
			r.tracker.CoveragePercent = max(r.tracker.CoveragePercent, 100*p.Coverage)
		}
		r.tracker.enter(stage, min(start+(to-from)*p.Fraction/steps, to))
	})
	if err != nil {
		return err
	}
	r.iterations += a.result.Iterations
	if !a.converged() {
		r.cutShort = a.result.StopReason
	}
	return nil
}

// searchChain runs or resumes all steps, or else sparing alone. If a step is cut short, the best plan so far stands.
func (r *refinement) searchChain(ctx context.Context, whole bool) error {
	if whole {
		last, err := r.seekPriorities(ctx)
		if err != nil {
			return err
		}
		a := r.unspared
		// A priority may be met by a hair, which rounding decides.
		a.provisional = r.previewing && len(r.priorities) == 0
		a.held = r.heldPriorities(len(r.priorities))
		if last != nil {
			a.before = r.own(last.result.TimesS)
		}
		if r.Improve != nil {
			a.held = append(a.held, r.guards(a, r.Improve.TimesS)...)
		}
		if r.cutShort != "" && a.result == nil {
			a.result, a.held = last.result, nil
		} else if err := r.search(ctx, a, Optimizing); err != nil {
			return err
		}
		if last != nil && !r.holdsPriorities(a) && r.holdsPriorities(last) {
			a.adopt(last.result)
		}
	}
	if r.spared == nil {
		return nil
	}
	if r.spared.result == nil && (r.cutShort != "" || r.unspared.result.Coverage == 0) {
		r.spared = nil
		return nil
	}
	return r.spare(ctx)
}

func (r *refinement) noImprovement(worse []int, best *attempt) error {
	reason := fmt.Sprintf("the best one that is no worse on the scorecard covers %.2f %%, and the imported plan %.2f %%",
		r.CoveragePercent(best.dvhs), r.improved.coveragePercent)
	if len(worse) > 0 {
		var names []string
		for _, i := range worse {
			names = append(names, strings.TrimSpace(r.lines[i].Role+" "+r.lines[i].Name))
		}
		reason = "the nearest one is worse in " + fault.Joined(names)
	}
	if r.cutShort != "" {
		reason += ", but the search was cut short"
	}
	return fault.Input("no_better_plan", "no plan was found that improves on the imported one: %s; "+
		"keep the imported plan, or plan with a protocol that says what may get worse", reason)
}

func (r *refinement) solution() *Solution {
	final := r.final()
	s := final.solution()
	s.Iterations = r.iterations
	s.StopReason = cmp.Or(r.cutShort, optimize.Converged)
	s.Scorecard = r.cards[final]
	s.Scenarios = r.scenarios
	if r.spared != nil {
		s.Unspared = &Alternative{r.CoveragePercent(r.unspared.dvhs), r.cards[r.unspared]}
	}
	if r.Improve != nil {
		s.Improved = &Alternative{r.improved.coveragePercent, r.improved.card}
	}
	for k := range r.priorities {
		s.Obstacles = append(s.Obstacles, r.obstacles(k))
	}
	return s
}
