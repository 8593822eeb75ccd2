package engine

import (
	"context"
	"math"
	"reflect"
	"slices"

	"dopsa/dose"
)

// Session plans one case again and again as it is changed by hand. It keeps the points and the matrices for as long as
// the implant and the solids, which are told apart by their addresses, stay the same. It also starts from the last plan
// and its calibration, if only the values of limits and priorities have changed. The zero value is ready for use,
// by one goroutine at a time.
type Session struct {
	last *chain // nil until a case has been planned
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
	next, err := s.begin(ctx, c, o)
	if err != nil {
		return nil, err
	}
	searchCtx, release := o.searchContext(ctx)
	defer release()
	next.isPreview = true
	next.progress = (&tracker{report: o.Progress}).following(next)
	if err := next.search(searchCtx); err != nil {
		return nil, err
	}
	preview, err := next.preview(ctx)
	if err == nil {
		s.last = next
	}
	return preview, err
}

// Solve returns a plan that is verified as that of the function Solve is. Its times depend on the earlier cases.
func (s *Session) Solve(ctx context.Context, c Case, o Options) (*Solution, error) {
	if !o.takesCompactRates() {
		return Solve(ctx, c, o)
	}
	next, err := s.begin(ctx, c, o)
	if err != nil {
		return nil, err
	}
	solution, err := next.solve(ctx, &tracker{report: o.Progress})
	if err != nil {
		return nil, err
	}
	s.last = next
	// Correct every bound by the verification that passed the plan, so that the next case needs only the one that judges it.
	bounds := slices.DeleteFunc(next.boundsToVerify(true), func(b *bound) bool { return b.origin == fromUnspared })
	for _, b := range bounds {
		b.misses = 0
	}
	return solution, next.correct(ctx, []*chain{next}, [][]*bound{bounds})
}

// Release gives back the session's memory. The session can be used again.
func (s *Session) Release() { s.last = nil }

// begin returns the chain for a case, with all that it can take over from the last.
func (s *Session) begin(ctx context.Context, c Case, o Options) (*chain, error) {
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
	next, err := m.newAimedChain(ctx)
	if err != nil {
		return nil, err
	}
	m.earlier = nil
	if earlier != nil {
		m.stream = earlier.stream // a calibration has been fitted to each stream so far
		next.continueFrom(s.last, 0)
	}
	return next, nil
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

// continueFrom takes over the searches and the calibration of a chain whose bounds differ only in their values.
// If one of those has moved by more than a fraction, the searches go further back.
func (c *chain) continueFrom(last *chain, nearFraction float64) {
	isAlike := func(a, b *bound) bool {
		return a.origin == b.origin && a.Role == b.Role && a.Metric == b.Metric && a.Lower == b.Lower
	}
	if !slices.EqualFunc(c.bounds, last.bounds, isAlike) || last.isCutShort {
		return
	}
	isChanged := false
	for i, b := range c.bounds {
		isChanged = isChanged || math.Abs(b.Value-last.bounds[i].Value) > nearFraction*b.Value
		if b.origin != fromUnspared { // whose factor belongs to one pair of plans
			b.factor = last.bounds[i].factor
		}
	}
	for k, s := range c.steps {
		if old := last.steps[k]; !old.isIdle {
			s.isIdle = false
			s.result = old.result
			s.isChanged = isChanged
		}
	}
	if c.Robust == nil {
		c.calibrations = last.calibrations
	}
}

func (c *chain) preview(ctx context.Context) (*Preview, error) {
	const previewPoints = 8192
	final := c.final().plan
	final.DVHs = map[string]*dose.DVH{}
	err := c.addHistograms(ctx, []*plan{final}, c.Structures, func(Structure) dose.Sampling {
		return dose.Sampling{Points: previewPoints, Stream: previewStream, SkipSurface: true, FarField: true}
	})
	return &Preview{TimesS: final.TimesS, DVHs: final.DVHs}, err
}
