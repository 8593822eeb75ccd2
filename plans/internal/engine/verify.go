package engine

import (
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/parallel"
	"dopsa/plans/internal/scorecard"
)

// nextStream turns to points that nothing has been fitted to. A long session counts up to the optimizer's own.
func (m *Model) nextStream() {
	m.stream++
	if m.stream == optimizerStream {
		m.stream++
	}
}

// plans returns those that are verified, with the final one last.
func (c *chain) plans() []*plan { return slices.Compact([]*plan{c.cover.plan, c.final().plan}) }

// plansKeeping returns the verified plans that must keep a bound.
func (c *chain) plansKeeping(b *bound) []*plan {
	if slices.Contains(c.cover.bounds, b) {
		return c.plans()
	}
	return []*plan{c.final().plan}
}

// boundsToVerify returns the final step's bounds. A lone chain that only calibrates leaves out those that its plans are
// far from, and sparing's guards, which have a tolerance.
func (c *chain) boundsToVerify(isAlone bool) []*bound {
	return slices.DeleteFunc(slices.Clone(c.final().bounds), func(b *bound) bool {
		switch {
		case b.isGuide:
			return true
		case c.calibrations == 0, !isAlone, b.origin == fromImported, c.isRobust(b) && c.calibrations > 1:
			return false
		}
		return b.origin == fromUnspared || !slices.ContainsFunc(c.plansKeeping(b), b.isNear)
	})
}

// isNear reports whether a plan comes so near to the bound, on the optimizer's points, that their error may hide a breach.
func (b *bound) isNear(p *plan) bool {
	const nearDose, nearVolume = 0.03, 0.1
	near := nearDose
	if !b.isOnHistogram() {
		near = nearVolume
	}
	return !(math.Abs(b.ownUse(p)/b.factor-1) > near)
}

// verify calculates, on the model's current stream, the figures that some bounds need, or with none all that are missing.
// A brief one searches for a maximum only where it is asked for, and leaves the scorecard unfinished.
func (m *Model) verify(ctx context.Context, chains []*chain, bounds []*bound, brief bool) error {
	var plans []*plan
	for _, c := range chains {
		plans = append(plans, c.plans()...)
	}
	lead := chains[0]
	needsCard := slices.ContainsFunc(bounds, func(b *bound) bool { return !b.isOnHistogram() })
	structures := slices.DeleteFunc(slices.Clone(m.Structures), func(s Structure) bool {
		isNeeded := bounds == nil || (needsCard && !brief) || slices.ContainsFunc(bounds, func(b *bound) bool { return b.Role == s.Role })
		return !isNeeded || plans[0].DVHs[s.Role] != nil
	})
	sampling := func(s Structure) dose.Sampling {
		hasMaximum := slices.ContainsFunc(bounds, func(b *bound) bool { return b.Role == s.Role && b.isMaximum() })
		own := lead.sampling
		own.SkipSurface = brief && !s.ReportsMaximum && !hasMaximum
		return own
	}
	if err := m.addHistograms(ctx, plans, structures, sampling); err != nil {
		return err
	}
	if lead.imported != nil {
		if err := m.addHistograms(ctx, []*plan{lead.imported}, structures, sampling); err != nil {
			return err
		}
		plans = append(plans, lead.imported)
	}
	if !needsCard {
		return nil
	}
	var lines []int
	for i := range m.Scorecard {
		if !brief || slices.ContainsFunc(bounds, func(b *bound) bool { return !b.isOnHistogram() && b.index == i }) {
			lines = append(lines, i)
		}
	}
	return parallel.For(ctx, len(plans), func(k int) error { return plans[k].measure(ctx, lines) })
}

// addHistograms gives some plans for one implant their histograms of some structures.
func (m *Model) addHistograms(ctx context.Context, plans []*plan, structures []Structure,
	sampling func(Structure) dose.Sampling) error {
	c := m.Case
	c.Implant = plans[0].Implant
	timesS := make([][]float64, len(plans))
	for k, p := range plans {
		timesS[k] = p.TimesS
	}
	all := make([][]*dose.DVH, len(structures))
	err := parallel.For(ctx, len(structures), func(i int) (err error) {
		all[i], err = c.Histograms(ctx, structures[i], timesS, sampling(structures[i]))
		return err
	})
	for i := 0; err == nil && i < len(structures); i++ {
		for k, p := range plans {
			p.DVHs[structures[i].Role] = all[i][k]
		}
	}
	return err
}

// Histograms calculates a structure's DVH for each set of times; the shell's is on its own points.
func (c *Case) Histograms(ctx context.Context, s Structure, timesS [][]float64, sampling dose.Sampling) ([]*dose.DVH, error) {
	if s.Role != Shell {
		return c.Implant.DVHs(ctx, s.Solid, timesS, sampling)
	}
	points := c.shellPoints()
	all := make([]*dose.DVH, len(timesS))
	for k := range all {
		doses, err := c.Implant.Doses(ctx, points, timesS[k])
		if err != nil {
			return nil, err
		}
		all[k] = dose.NewDVH(doses, 0)
	}
	return all, nil
}

// isBroken reports whether the final plan, as verified, fails a bound.
func (c *chain) isBroken(b *bound) bool {
	final, unspared := c.final().plan, c.cover.plan
	switch {
	case b.origin == fromGoal:
		return !b.isBrokenBy(unspared) && b.isBrokenBy(final)
	case b.isShort(): // then only sparing can be at fault
		return b.isBrokenBy(final) && (!b.isBrokenBy(unspared) || b.loss(final, unspared) > sparingTolerance)
	}
	return b.isBrokenBy(final)
}

// correct makes up for what verification has found about some bounds of each chain. A sample that has missed the places
// that matter gets them first.
func (m *Model) correct(ctx context.Context, chains []*chain, bounds [][]*bound) error {
	missed := make([]map[int][]geom.Vec, len(chains))
	err := parallel.For(ctx, len(chains), func(k int) (err error) {
		missed[k], err = chains[k].missedPoints(ctx, bounds[k])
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
	return parallel.For(ctx, len(chains), func(k int) error {
		c := chains[k]
		if c.imported != nil {
			if err := c.imported.readImported(ctx); err != nil {
				return err
			}
		}
		for _, b := range bounds[k] {
			b.correct(c.plansKeeping(b))
		}
		return nil
	})
}

// missedPoints returns, by sample, the hot spots that decide a maximum, and the places that hold too large a hot region
// together.
func (c *chain) missedPoints(ctx context.Context, bounds []*bound) (map[int][]geom.Vec, error) {
	const spotCount, mostBridges = 48, 1024
	const seenWithin = 0.003 // of a maximum; its factor makes up for so little
	missed, final := map[int][]geom.Vec{}, c.final().plan
	for _, b := range bounds {
		switch {
		case b.relative != nil && !b.isBrokenBy(final):
		case b.kind == scorecard.HotRegion:
			bridges, err := final.Bridges(ctx, c.Scorecard[b.index], b.valueBy((*plan).verifiedValue))
			if err != nil {
				return nil, err
			}
			for k := 0; k < len(bridges); k += 1 + len(bridges)/mostBridges {
				missed[b.set] = append(missed[b.set], bridges[k])
			}
		case c.samples[b.set].kind == surfaceSample && missed[b.set] == nil:
			for _, p := range c.plansKeeping(b) {
				if b.misses == 0 && b.verifiedUse(p) < (1+seenWithin)*b.ownUse(p) {
					continue
				}
				spots, err := c.Implant.HotSpots(ctx, c.structure(b.Role).Solid, p.TimesS, spotCount, c.sampling.Stream)
				if err != nil {
					return nil, err
				}
				for _, spot := range spots {
					missed[b.set] = append(missed[b.set], spot.PointMM)
				}
			}
		}
	}
	return missed, nil
}
