package explore

import (
	"cmp"
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/parallel"
	"dopsa/plans/internal/engine"
)

// Search looks for places where more needles would gain coverage.
type Search struct {
	Case        engine.Case
	Needles     []geom.Catheter   // those in the patient, used or not
	Organs      []*geom.Structure // to keep clear of
	Bladder     *geom.Structure   // one of the organs, or nil
	ClearanceMM float64
	StepMM      float64
	Seed        uint64
	Progress    func(fraction float64)

	axis, across, up geom.Vec
	target           *geom.Structure
}

// Proposal is a new needle with the verified plan that has it and those before it.
type Proposal struct {
	Dwells          []geom.Dwell // tip first
	CoveragePercent float64
}

// site is a place for a needle, in the plane across the implant.
type site struct {
	x, y   float64
	dwells []geom.Dwell
	worth  float64
}

const (
	siteSpacingMM = 1.5
	// shortlist is how many sites, spread apart, are replanned for each needle before the best one's neighbours are.
	shortlist         = 10
	shortlistSpreadMM = 3.5
	// A needle's tip lies beyond its first dwell position, and its shaft runs back to the perineum.
	tipMM, shaftMM = 3.0, 40
	// leastGainPoints is twice the noise of two verified coverages.
	leastGainPoints = 0.1
)

// Propose returns up to count needles, given the plan for the case as it is.
func (s *Search) Propose(ctx context.Context, plan *engine.Solution, count int) ([]Proposal, error) {
	sites := s.sites()
	var (
		chosen    []site
		proposals []Proposal
	)
	coverage := s.Case.CoveragePercent(plan.DVHs)
	for len(chosen) < count {
		best, found, err := s.bestSite(ctx, sites, chosen, plan.TimesS)
		if err != nil || !found {
			return proposals, err
		}
		plan, err = s.replan(ctx, append(chosen, best))
		if err != nil {
			return nil, err
		}
		gained := s.Case.CoveragePercent(plan.DVHs)
		if gained < coverage+leastGainPoints {
			return proposals, nil
		}
		chosen = append(chosen, best)
		proposals = append(proposals, Proposal{best.dwells, gained})
		coverage = gained
		s.Progress(float64(len(chosen)) / float64(count+1))
	}
	if count == 2 {
		return s.reconsider(ctx, sites, chosen, proposals)
	}
	return proposals, nil
}

// reconsider moves each of two needles with the other in place: the first, chosen alone, tends to sit
// between two cold spots that a pair would share.
func (s *Search) reconsider(ctx context.Context, sites, pair []site, proposals []Proposal) ([]Proposal, error) {
	for i := range pair {
		moved, err := s.climb(ctx, sites, []site{pair[1-i]}, pair[i])
		if err != nil {
			return nil, err
		}
		pair[i] = moved
	}
	both, err := s.replan(ctx, pair)
	if err != nil || s.Case.CoveragePercent(both.DVHs) <= proposals[1].CoveragePercent {
		return proposals, err
	}
	first, err := s.replan(ctx, pair[:1])
	if err != nil {
		return nil, err
	}
	return []Proposal{
		{pair[0].dwells, s.Case.CoveragePercent(first.DVHs)}, {pair[1].dwells, s.Case.CoveragePercent(both.DVHs)},
	}, nil
}

func (s *Search) with(sites []site) engine.Case {
	c := s.Case
	c.Implant.Dwells = slices.Clone(c.Implant.Dwells)
	c.FollowsPrevious = slices.Clone(c.FollowsPrevious)
	for _, added := range sites {
		for i, dwell := range added.dwells {
			follows := i > 0 && dwell.RelativeMM-added.dwells[i-1].RelativeMM < 1.5*s.StepMM
			c.Implant.Dwells = append(c.Implant.Dwells, dwell)
			c.FollowsPrevious = append(c.FollowsPrevious, follows)
		}
	}
	return c
}

func (s *Search) replan(ctx context.Context, sites []site) (*engine.Solution, error) {
	return engine.Solve(ctx, s.with(sites), engine.Options{Seed: s.Seed})
}

// bestSite replans the sites that pass nearest to cold points, and climbs from the best of them.
func (s *Search) bestSite(ctx context.Context, sites, chosen []site, timesS []float64) (best site, found bool, err error) {
	c := s.with(chosen)
	_, gy := c.CoverageGy()
	const count, stream = 1 << 13, 2000 // a stream that verifies no plan
	points := dose.VolumePoints(s.target, count, stream)
	doses, err := c.Implant.Doses(ctx, points, timesS)
	if err != nil {
		return best, false, err
	}
	open := slices.DeleteFunc(slices.Clone(sites), func(t site) bool { return nearAny(t, chosen, s.ClearanceMM) })
	const reachMM = 4
	for i, p := range points {
		if lack := 1 - float64(doses[i])/gy; lack > 0 {
			x, y := p.Dot(s.across), p.Dot(s.up)
			for k := range open {
				dx, dy := open[k].x-x, open[k].y-y
				open[k].worth += (0.1 + lack) / (1 + (dx*dx+dy*dy)/(reachMM*reachMM))
			}
		}
	}
	slices.SortStableFunc(open, worthier)
	var listed []site
	for _, t := range open {
		if len(listed) < shortlist && !nearAny(t, listed, shortlistSpreadMM) {
			listed = append(listed, t)
		}
	}
	if len(listed) == 0 {
		return best, false, nil
	}
	if err := s.estimate(ctx, chosen, listed); err != nil {
		return best, false, err
	}
	best, err = s.climb(ctx, sites, chosen, slices.MinFunc(listed, worthier))
	return best, true, err
}

// climb moves a site to its best neighbour while that gains.
func (s *Search) climb(ctx context.Context, sites, chosen []site, best site) (site, error) {
	const mostSteps = 4
	var tried []site
	for range mostSteps {
		around := slices.DeleteFunc(slices.Clone(sites), func(t site) bool {
			return !nearAny(t, []site{best}, 1.5*siteSpacingMM) || nearAny(t, chosen, s.ClearanceMM) ||
				nearAny(t, tried, siteSpacingMM/2)
		})
		if err := s.estimate(ctx, chosen, around); err != nil {
			return best, err
		}
		tried = append(tried, around...)
		next := slices.MinFunc(tried, worthier)
		if next.x == best.x && next.y == best.y {
			break
		}
		best = next
	}
	return best, nil
}

func (s *Search) estimate(ctx context.Context, chosen, sites []site) error {
	return parallel.For(ctx, len(sites), func(k int) (err error) {
		sites[k].worth, err = engine.EstimateCoverage(ctx, s.with(append(slices.Clone(chosen), sites[k])), s.Seed)
		return err
	})
}

func worthier(a, b site) int { return cmp.Compare(b.worth, a.worth) }

func nearAny(t site, others []site, distanceMM float64) bool {
	return slices.ContainsFunc(others, func(o site) bool { return math.Hypot(o.x-t.x, o.y-t.y) < distanceMM })
}
