package engine

import (
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/internal/parallel"
)

// splitStructures parts the structures whose verification can fail from those that are only reported.
func (m *Model) splitStructures() (limited, others []Structure) {
	for _, s := range m.Structures {
		if s.Role != Shell && slices.ContainsFunc(m.Limits, func(l Limit) bool { return l.Role == s.Role }) {
			limited = append(limited, s)
		} else {
			others = append(others, s)
		}
	}
	return limited, others
}

// nearLimits keeps the structures that are worth calibrating: those in which a rough sample finds a plan near a limit.
func (m *Model) nearLimits(ctx context.Context, attempts []*attempt, structures []Structure) ([]Structure, error) {
	const nearSlack, roughPoints = 0.08, 4096
	if len(attempts) > 1 {
		return structures, nil // one of many will be
	}
	var near []Structure
	for _, s := range structures {
		dvh, err := m.Implant.DVH(ctx, s.Solid, attempts[0].result.TimesS,
			dose.Sampling{Points: roughPoints, Stream: optimizerStream, SkipSurface: true})
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(attempts[0].thresholds, func(b threshold) bool {
			return b.Role == s.Role && (b.share*roughPoints < 30 ||
				m.Slack(b.Limit, map[string]*dose.DVH{s.Role: dvh}) < nearSlack)
		}) {
			near = append(near, s)
		}
	}
	return near, nil
}

// nextStream turns to points that nothing has been fitted to. A long session counts up to the optimizer's own.
func (m *Model) nextStream() {
	m.stream++
	if m.stream == optimizerStream {
		m.stream++
	}
}

// verify calculates the attempts' histograms of some structures, on the model's current stream.
// A brief one searches for a maximum only where a limit needs it. A view can repeat the figures of a far field only for
// its last plan, so that serves a lone attempt, or the two of a refinement.
func (m *Model) verify(ctx context.Context, attempts []*attempt, structures []Structure, brief bool) error {
	if len(attempts) == 0 {
		return nil
	}
	plans := make([][]float64, len(attempts))
	for k, a := range attempts {
		plans[k] = a.result.TimesS
		a.sampling = dose.Sampling{Stream: m.stream, FarField: len(attempts) == 1 || m.hasAims()}
		if a.dvhs == nil {
			a.dvhs = map[string]*dose.DVH{}
		}
	}
	all := make([][]*dose.DVH, len(structures))
	err := parallel.For(ctx, len(structures), func(i int) (err error) {
		s := structures[i]
		sampling := attempts[0].sampling
		sampling.SkipSurface = brief && !m.hasMaximum(s.Role)
		all[i], err = m.Histograms(ctx, s, plans, sampling)
		return err
	})
	for i := 0; err == nil && i < len(structures); i++ {
		for k, a := range attempts {
			a.dvhs[structures[i].Role] = all[i][k]
		}
	}
	return err
}

func (c *Case) hasMaximum(role string) bool {
	return c.structure(role).ReportsMaximum ||
		slices.ContainsFunc(c.Limits, func(l Limit) bool { return l.Role == role && c.threshold(l).isMaximum() })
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
