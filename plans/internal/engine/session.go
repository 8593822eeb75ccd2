package engine

import (
	"context"
	"reflect"
	"slices"

	"dopsa/dose"
	"dopsa/internal/parallel"
)

// Session plans one case again and again as it is changed by hand. It keeps the points and the matrices for as long as
// the implant and the solids, which are told apart by their addresses, stay the same. It also starts from the last plan
// and its calibration, if only the values of limits and priorities have changed. The zero value is ready for use,
// by one goroutine at a time.
type Session struct {
	last *refinement // nil until a case has been planned
}

// Preview is a plan that is not verified. Its times may be off the afterloader's lattice. Its histograms are of few
// points, and have no true maximum.
type Preview struct {
	TimesS []float64
	DVHs   map[string]*dose.DVH // by role, for each of the case's structures
}

// Preview returns a rough plan quickly.
func (s *Session) Preview(ctx context.Context, c Case, o Options) (*Preview, error) {
	if !o.takesCompactRates() { // only hybrid can continue from a plan for other limits
		solution, err := Solve(ctx, c, o)
		if err != nil {
			return nil, err
		}
		return &Preview{TimesS: solution.TimesS, DVHs: solution.DVHs}, nil
	}
	r, err := s.begin(ctx, c, o)
	if err != nil {
		return nil, err
	}
	searchCtx, release := o.searchContext(ctx)
	defer release()
	r.provisional = true
	r.previewing = true
	if err := r.searchChain(searchCtx, true); err != nil {
		return nil, err
	}
	preview, err := r.preview(ctx)
	if err == nil {
		s.last = r
	}
	return preview, err
}

// Solve returns a plan that is verified as that of the function Solve is. Its times depend on the earlier cases.
func (s *Session) Solve(ctx context.Context, c Case, o Options) (*Solution, error) {
	if !o.takesCompactRates() {
		return Solve(ctx, c, o)
	}
	r, err := s.begin(ctx, c, o)
	if err != nil {
		return nil, err
	}
	searchCtx, release := o.searchContext(ctx)
	defer release()
	solution, err := r.solve(ctx, searchCtx)
	if err != nil {
		return nil, err
	}
	s.last = r
	return solution, r.calibrateForTheNext(ctx)
}

// Release gives back the session's memory. The session can be used again.
func (s *Session) Release() { s.last = nil }

// begin returns the refinement for a case, with all that it can take over from the last.
func (s *Session) begin(ctx context.Context, c Case, o Options) (*refinement, error) {
	var earlier *Model
	if s.last != nil && s.last.sharesMatricesWith(&c) {
		earlier = s.last.Model
	} else {
		s.last = nil // so that two sets of matrices are never held
	}
	m, err := newModel(ctx, c, o, densityFor(o), earlier)
	if err != nil {
		return nil, err
	}
	r, err := m.newRefinement(ctx, &tracker{report: o.Progress})
	if err != nil {
		return nil, err
	}
	m.earlier = nil
	if earlier != nil {
		m.stream = earlier.stream // a calibration has been fitted to each stream so far
		r.continueFrom(s.last)
	}
	return r, nil
}

func (c *Case) sharesMatricesWith(other *Case) bool {
	role, gy := c.CoverageGy()
	otherRole, otherGy := other.CoverageGy()
	sameObjective := role == otherRole && gy == otherGy
	sameSource := c.Implant.Source == other.Implant.Source && c.Implant.StrengthU == other.Implant.StrengthU
	samePlaces := slices.Equal(c.Implant.Dwells, other.Implant.Dwells) && slices.EqualFunc(c.Needles, other.Needles, slices.Equal)
	sameSolids := len(c.Structures) == len(other.Structures) && !slices.ContainsFunc(c.Structures, func(s Structure) bool {
		return !slices.Contains(other.Structures, s)
	})
	sameScenarios := reflect.DeepEqual(c.Robust, other.Robust)
	return sameObjective && sameSource && samePlaces && sameSolids && sameScenarios
}

// reuse gives a sample the points and the matrix of one of the earlier model's, and reports whether any would serve.
func (m *Model) reuse(set int) bool {
	if m.earlier == nil {
		return false
	}
	s := &m.samples[set]
	at := slices.IndexFunc(m.earlier.samples, func(old sample) bool {
		const shareMayGrow, shareMayShrink = 1.25, 0.7 // within the slack that hottest leaves
		share := s.largestShare
		reaches := s.kind != hottestSample || (share <= shareMayGrow*old.drawnFor && share >= shareMayShrink*old.drawnFor)
		// Each verification adds hot spots to a surface, and the bridges belong to one plan.
		isStale := s.kind == bridgeSample || (s.kind == surfaceSample && len(old.points) > old.drawn+s.density.surface/2)
		return old.sampleKey == s.sampleKey && old.density == s.density && old.sums == s.sums && reaches && !isStale
	})
	if at < 0 {
		return false
	}
	old := &m.earlier.samples[at]
	s.points = slices.Clip(old.points)
	s.drawn = old.drawn
	s.drawnFor = old.drawnFor
	m.matrices[set] = m.earlier.matrices[at]
	return true
}

// continueFrom takes over the plans and the calibration of a refinement whose case differs only in its values.
func (r *refinement) continueFrom(last *refinement) {
	alike := func(a, b []Limit) bool {
		return slices.EqualFunc(a, b, func(a, b Limit) bool { return a.Role == b.Role && a.Metric == b.Metric && a.Lower == b.Lower })
	}
	if !alike(r.Limits, last.Limits) || !alike(r.Priorities, last.Priorities) || !alike(r.Goals, last.Goals) ||
		(r.Sparing == nil) != (last.Sparing == nil) || last.cutShort != "" {
		return
	}
	changed := !slices.Equal(r.Limits, last.Limits) || !slices.Equal(r.Priorities, last.Priorities)
	follow := func(a, old *attempt) {
		copy(a.factors, old.factors)
		a.result = old.result
		a.changed = changed
	}
	follow(r.unspared, last.unspared)
	if r.spared != nil {
		follow(r.spared, last.final())
		if last.spared == nil {
			r.spared.result = nil
		}
	}
	for k, old := range last.priorities {
		r.priorities[k].factor = old.factor
		if old.step != nil {
			r.priorities[k].step = r.newAttempt(Variant{})
			follow(r.priorities[k].step, old.step)
		}
	}
	for i := range min(len(r.goals), len(last.goals)) {
		r.goals[i].factor = last.goals[i].factor
	}
	r.floor.unsparedBias, r.floor.sparedBias = last.floor.unsparedBias, last.floor.sparedBias
	r.calibrated = last.calibrated
}

// calibrateForTheNext corrects every limit by the verification that passed the plan, binding or not, so that the next
// case needs no verification but the one that judges it.
func (r *refinement) calibrateForTheNext(ctx context.Context) error {
	attempts := slices.Compact([]*attempt{r.unspared, r.final()})
	for _, a := range attempts {
		a.repairs = 0
	}
	r.calibrated = true
	return r.calibrate(ctx, attempts)
}

func (r *refinement) preview(ctx context.Context) (*Preview, error) {
	const previewPoints = 8192
	timesS := r.final().result.TimesS
	dvhs := make([]*dose.DVH, len(r.Structures))
	err := parallel.For(ctx, len(r.Structures), func(i int) error {
		s := r.Structures[i]
		sampling := dose.Sampling{Points: previewPoints, Stream: previewStream, SkipSurface: true, FarField: true}
		one, err := r.Histograms(ctx, s, [][]float64{timesS}, sampling)
		if err == nil {
			dvhs[i] = one[0]
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	preview := &Preview{TimesS: timesS, DVHs: map[string]*dose.DVH{}}
	for i, s := range r.Structures {
		preview.DVHs[s.Role] = dvhs[i]
	}
	return preview, nil
}
