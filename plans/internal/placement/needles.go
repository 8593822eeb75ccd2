package placement

import (
	"context"
	"errors"
	"slices"

	"dopsa/dose/geom"
	"dopsa/optimize"
	"dopsa/plans/internal/engine"
)

// Search chooses needles to add to a case. Needle patterns and the needle advice both use it.
type Search struct {
	*Field
	// Case has the dwell positions of the needles that are in, which may be none.
	Case     engine.Case
	Sites    []Site   // those that are not free are passed over
	Required []string // the labels of holes that must get a needle
	// MissMM is how far from its hole a new needle is expected to land, in a direction that is not known.
	MissMM   float64
	Progress func(fraction float64)
}

// NewNeedle is a needle in a hole.
type NewNeedle struct {
	Hole
	geom.Catheter
}

// Choose returns the best needles to add, for each count from the fewest to the most that there is room for.
func (s *Search) Choose(ctx context.Context, fewest, most int) ([][]NewNeedle, error) {
	var needles []NewNeedle
	var depthOf []int
	for _, site := range s.Sites {
		for depth, needle := range site.Depths {
			if site.State == Free {
				needles = append(needles, NewNeedle{site.Hole, needle})
				depthOf = append(depthOf, depth)
			}
		}
	}
	inPlace := min(len(s.Case.Implant.Dwells), 1) // the needles that are in count as one group
	options := optimize.GroupOptions{Fewest: inPlace + fewest, Most: inPlace + most, Progress: s.Progress}
	if s.MissMM > 0 {
		options.Progress = s.progressFrom(0)
	}
	chosen, err := engine.ChooseNeedles(ctx, []engine.Candidates{{Case: s.With(needles)}}, s.groupsOf(needles, depthOf), options)
	if err == nil && s.MissMM > 0 {
		// A miss changes few holes, so those for exact needles are only improved.
		options.Start = chosen[len(chosen)-1]
		options.OnlyStart = true
		options.Progress = s.progressFrom(0.5)
		widened, scenarios := s.scenariosOf(needles)
		chosen, err = engine.ChooseNeedles(ctx, scenarios, s.groupsOf(widened, depthOf), options)
	}
	if errors.Is(err, optimize.ErrTooFewGroups) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	layouts := make([][]NewNeedle, len(chosen))
	for i, groups := range chosen {
		for _, g := range groups[:len(groups)-inPlace] {
			layouts[i] = append(layouts[i], needles[g])
		}
	}
	return layouts, nil
}

// progressFrom reports on one half of the work.
func (s *Search) progressFrom(start float64) func(float64) {
	return func(fraction float64) {
		if s.Progress != nil {
			s.Progress(start + fraction/2)
		}
	}
}

// groupsOf relates the needles to each other, and adds those that are in. A needle's neighbours are the deepest needles of the holes around it.
func (s *Search) groupsOf(needles []NewNeedle, depthOf []int) (groups []optimize.Group) {
	const diagonal, tolerance = 1.5, 1e-6
	start := len(s.Case.Implant.Dwells)
	for i, needle := range needles {
		group := optimize.Group{Start: start, End: start + len(needle.Dwells), Required: slices.Contains(s.Required, needle.Label)}
		for k, other := range needles {
			awayMM := apartMM(needle.AtMM, other.AtMM)
			if k != i && awayMM < s.NeedleGapMM-tolerance {
				group.Rivals = append(group.Rivals, k)
			}
			if awayMM > 0 && awayMM < diagonal*s.PitchMM && depthOf[k] == 0 {
				group.Neighbours = append(group.Neighbours, k)
			}
		}
		groups = append(groups, group)
		start = group.End
	}
	if dwells := len(s.Case.Implant.Dwells); dwells > 0 {
		groups = append(groups, optimize.Group{End: dwells, Required: true})
	}
	return groups
}

// With returns the case with more needles.
func (s *Search) With(needles []NewNeedle) engine.Case {
	const nextStep = 1.5 // a wider gap has skipped a position that is not active
	c := s.Case
	c.Implant.Dwells = slices.Clone(c.Implant.Dwells)
	c.FollowsPrevious = slices.Clone(c.FollowsPrevious)
	c.Needles = slices.Clone(c.Needles)
	for _, needle := range needles {
		var indices []int
		for i, dwell := range needle.Dwells {
			follows := i > 0 && dwell.RelativeMM-needle.Dwells[i-1].RelativeMM < nextStep*s.StepMM
			indices = append(indices, len(c.Implant.Dwells))
			c.Implant.Dwells = append(c.Implant.Dwells, dwell)
			c.FollowsPrevious = append(c.FollowsPrevious, follows)
		}
		c.Needles = append(c.Needles, indices)
	}
	return c
}
