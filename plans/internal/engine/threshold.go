package engine

import (
	"math"

	"dopsa/dose"
)

// leastGy keeps a ratio to a dose of zero finite.
const leastGy = 1e-12

// threshold is a limit as the optimizer sees it: a share of a structure, and the dose that it may not pass or must reach.
type threshold struct {
	Limit
	share, gy float64
}

func (c *Case) structure(role string) *Structure {
	for i := range c.Structures {
		if c.Structures[i].Role == role {
			return &c.Structures[i]
		}
	}
	return nil
}

func (s *Structure) volumeCC() float64 {
	if s.Solid == nil {
		return math.Inf(1) // the shell is a surface, of which a volume is no share
	}
	return s.Solid.VolumeCC()
}

func (c *Case) threshold(l Limit) threshold {
	m := l.Metric
	volumeCC := c.structure(l.Role).volumeCC()
	b := threshold{Limit: l, gy: l.Value * m.Unit.Gy(c.PrescriptionGy)}
	switch m.Kind {
	case dose.VolumeAtDose:
		b.share = min(l.Value*m.Unit.Share(volumeCC), 1)
		b.gy = m.At * m.AtUnit.Gy(c.PrescriptionGy)
	case dose.DoseAtVolume:
		b.share = m.At * m.AtUnit.Share(volumeCC)
	case dose.Min:
		b.share = 1
	}
	return b
}

// ignored is true of a Dxcc beyond the structure's volume, and of limits that any plan meets.
func (b threshold) ignored() bool {
	if b.Lower && b.Value <= 0 {
		return true
	}
	return b.share > 1+1e-12 || (b.Metric.Kind == dose.VolumeAtDose && !b.Lower && b.share == 1)
}

// canBeSought is also false of "Max >=" and "Min <=", which ask something of a single point.
func (b threshold) canBeSought() bool {
	asksOnePoint := (b.Lower && b.Metric.Kind == dose.Max) || (!b.Lower && b.Metric.Kind == dose.Min)
	return !b.ignored() && !asksOnePoint && b.Role != Shell
}

func (b threshold) isMean() bool { return b.Metric.Kind == dose.Mean }

func (b threshold) isMaximum() bool { return !b.Lower && !b.isMean() && b.share == 0 }

// level returns the dose that the threshold's share gets, which is below gy when an upper limit holds.
func (b threshold) level(dvh *dose.DVH) float64 {
	kind := dose.Mean
	switch {
	case b.isMean():
	case b.share == 0:
		kind = dose.Max
	default:
		return dvh.DoseAtShare(b.share)
	}
	gy, _ := dvh.Value(dose.Metric{Kind: kind, Unit: dose.Gy}, 0)
	return gy
}

// margin is how far inside the limit to aim, as a fraction of its dose, so that the next verification seldom
// finds a breach. Sobol points scatter about a quarter as much as the random ones that Uncertainty assumes.
func (b threshold) margin(dvh *dose.DVH) float64 {
	metric := dose.Metric{Kind: dose.DoseAtVolume, At: 100 * b.share, AtUnit: dose.Percent, Unit: dose.Gy}
	errors := 0.5
	if b.isMean() { // a few points next to a source decide its error, and evenness does not help with those
		metric.Kind, errors = dose.Mean, 2.5
	}
	return errors * dvh.Uncertainty(metric, 0) / max(b.level(dvh), leastGy)
}

// objective returns the role to cover, and the metric that measures its coverage in percent.
func (c *Case) objective() (string, dose.Metric) {
	role, metric := c.MaximizeRole, c.Maximize
	if role == "" {
		role = Target
	}
	if metric.Kind == "" {
		metric = dose.Metric{Kind: dose.VolumeAtDose, At: 100, AtUnit: dose.Percent}
	}
	metric.Unit = dose.Percent
	return role, metric
}

// CoverageGy returns the role whose coverage is maximised, and the dose that covers.
func (c *Case) CoverageGy() (role string, gy float64) {
	role, metric := c.objective()
	return role, metric.At * metric.AtUnit.Gy(c.PrescriptionGy)
}

// CoveragePercent reads the objective from a plan's histograms.
func (c *Case) CoveragePercent(dvhs map[string]*dose.DVH) float64 {
	role, gy := c.CoverageGy()
	return 100 * dvhs[role].ShareAtLeast(gy)
}

// Breaks reports whether a plan's histograms break a limit. The shell's never count.
func (c *Case) Breaks(l Limit, dvhs map[string]*dose.DVH) bool {
	if l.Role == Shell {
		return false
	}
	value, defined := dvhs[l.Role].Value(l.Metric, c.PrescriptionGy)
	return defined && !l.Holds(value)
}

// Slack returns by what fraction the dose that a limit bounds could still change before the limit is broken.
// It is negative for a broken limit, and infinite for one that is ignored.
func (c *Case) Slack(l Limit, dvhs map[string]*dose.DVH) float64 {
	b := c.threshold(l)
	if b.ignored() {
		return math.Inf(1)
	}
	slack := 1 - b.level(dvhs[l.Role])/max(b.gy, leastGy)
	if l.Lower {
		return -slack
	}
	return slack
}
