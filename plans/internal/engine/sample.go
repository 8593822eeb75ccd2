package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/scorecard"
)

// Streams of Sobol points. The optimizer's never verify, and each verification takes a new one.
const (
	optimizerStream         = 1000
	previewStream           = 1001
	firstVerificationStream = 1
)

// density is how many points the optimizer gets. More overfit less, and take longer.
type density struct {
	covered, organ, surface int
	outside                 int // in the place of organ, for the tissue outside the target; 0 for that
	paper                   bool
}

func densityFor(o Options) density {
	switch {
	case o.PaperModel:
		return density{paper: true}
	case o.Optimizer == DOPSA: // each of its iterations reads every row
		return density{covered: 4096, organ: 1024, surface: 1024}
	}
	return density{covered: 32768, organ: 4096, surface: 4096}
}

func (s *Structure) paperPoints() int {
	return cmp.Or(s.PaperPoints, anatomy.Prostate.Part(s.Role).PaperPoints)
}

// sample is the points behind one matrix.
type sample struct {
	sampleKey
	points       []geom.Vec
	density      density        // at which it was drawn
	largestShare float64        // that its points serve
	drawnFor     float64        // the share that a hottestSample was drawn for, perhaps in an earlier model
	sums         scorecard.Kind // of a timeSample
	drawn        int            // over the whole structure; more than len(points) if only the hottest were kept
}

type sampleKey struct {
	role string
	kind sampleKind
}

type sampleKind int

const (
	volumeSample  sampleKind = iota
	hottestSample            // the part of the volume nearest to the implant, for limits on a small share
	surfaceSample
	meanSample    // a volume sample whose matrix is averaged into one row
	outsideSample // tissue around the target that could get the prescription
	bridgeSample  // places that join hot spots into too large a region; verification adds them
	timeSample    // no points: its rows sum dwell times
)

// smallShare is the share of a structure below which uniform points would mostly be wasted.
const smallShare = 0.125

// enoughPoints above a limit's dose make a sample of its own unnecessary.
const enoughPoints = 128

func (d density) count(covered bool) int {
	if covered {
		return d.covered
	}
	return d.organ
}

// keyFor chooses a threshold's sample, given whether its structure is the one to cover, and has a volume sample anyway.
func (d density) keyFor(b threshold, covered, hasVolume bool) sampleKey {
	switch {
	case b.isMean():
		return sampleKey{b.Role, meanSample}
	case d.paper || b.Role == Shell:
	case b.isMaximum():
		return sampleKey{b.Role, surfaceSample}
	case !b.Lower && b.share < smallShare && (!hasVolume || b.share*float64(d.count(covered)) < enoughPoints):
		return sampleKey{b.Role, hottestSample}
	}
	return sampleKey{b.Role, volumeSample}
}

// draw places a sample's points. The largest share is that of the limits which will use them.
func (c *Case) draw(ctx context.Context, key sampleKey, d density, largestShare float64) (s sample, _ error) {
	s = sample{sampleKey: key, density: d, largestShare: largestShare, drawnFor: largestShare}
	structure := c.structure(key.role)
	coveredRole, _ := c.objective()
	count := d.count(key.role == coveredRole)
	if d.paper {
		count = structure.paperPoints()
	}
	switch {
	case key.role == Shell:
		s.points = c.shellPoints()
	case key.kind == surfaceSample:
		return c.surfaceSample(ctx, s, d.surface)
	case key.kind == hottestSample:
		return c.hottest(ctx, s, d.organ, largestShare, func(count int) []geom.Vec {
			return dose.VolumePoints(structure.Solid, count, optimizerStream)
		})
	default:
		s.points = dose.VolumePoints(structure.Solid, count, optimizerStream)
	}
	s.drawn = len(s.points)
	return s, nil
}

func (c *Case) shellPoints() []geom.Vec {
	return dose.ShellPoints(c.structure(Target).Solid, ShellDistanceMM, c.structure(Shell).paperPoints(), optimizerStream)
}

// surfaceSample takes the hot part of a boundary, and the points nearest to each source.
// Verification finds whatever else gets hot, and it is added then.
func (c *Case) surfaceSample(ctx context.Context, s sample, count int) (sample, error) {
	const share = 0.05
	solid := c.structure(s.role).Solid
	s, err := c.hottest(ctx, s, count, share, func(count int) []geom.Vec {
		return dose.Implant{}.MaximumPoints(solid, count, optimizerStream)
	})
	s.points = append(s.points, c.Implant.MaximumPoints(solid, 0, optimizerStream)...)
	s.drawn = len(s.points)
	return s, err
}

// pilotTimesS returns equal times at a spread of positions, which show cheaply where a plan can be hot.
func (c *Case) pilotTimesS() []float64 {
	const positions = 64
	timesS := make([]float64, len(c.Implant.Dwells))
	for j := 0; j < len(timesS); j += (len(timesS) + positions - 1) / positions {
		timesS[j] = 1
	}
	return timesS
}

// hottest draws so many points that at least count of them could be among the hottest share in some plan,
// and keeps those. It judges by equal times at a spread of positions.
func (c *Case) hottest(ctx context.Context, s sample, count int, share float64,
	draw func(count int) []geom.Vec) (_ sample, err error) {
	const (
		reach     = 0.6 // of the share's dose; an optimizer shifts doses, but seldom by more
		mostDrawn = 32  // times the count
	)
	// A position that touches an organ would outshine all the rest of it. So the pilot leaves those out, and the places that
	// one of them can heat by itself are kept anyway.
	const touchingMM, heatedMM = 2, 5
	var touching []geom.Vec
	timesS := c.pilotTimesS()
	for j, d := range c.Implant.Dwells {
		if s.role != Target && c.structure(s.role).Solid.Within(d.PositionMM, touchingMM) {
			touching = append(touching, d.PositionMM)
			timesS[j] = 0
		}
	}
	var leastGy float64
	keep := func(points []geom.Vec) (kept []geom.Vec, _ error) {
		doses, err := c.Implant.Doses(ctx, points, timesS)
		if leastGy == 0 {
			leastGy = reach * dose.NewDVH(doses, 0).DoseAtShare(max(share, 0.005))
		}
		for i, gy := range doses {
			isHeated := func(positionMM geom.Vec) bool { return positionMM.Sub(points[i]).Norm() < heatedMM }
			if float64(gy) >= leastGy || slices.ContainsFunc(touching, isHeated) {
				kept = append(kept, points[i])
			}
		}
		return kept, err
	}
	s.drawn = count
	s.points, err = keep(draw(count))
	for expected := len(s.points); s.drawn < mostDrawn*count && 4*expected < 3*count; expected *= 2 {
		s.drawn *= 2
	}
	if err == nil && s.drawn > count {
		s.points, err = keep(draw(s.drawn))
	}
	return s, err
}

// farPoint gets next to no dose. It is the first row of a sample that might otherwise have none.
func (m *Model) farPoint() geom.Vec {
	const farMM = 500
	return m.Implant.Dwells[0].PositionMM.Add(geom.Vec{farMM, farMM, farMM})
}

// drawOutside keeps, of points in a box around the implant, those outside the target that could get the prescription.
// It judges by equal times that cover most of the target.
func (m *Model) drawOutside(ctx context.Context, s *sample) error {
	const (
		marginMM     = 15
		pilot        = 512
		coveredShare = 0.9
		reach        = 0.45 // of the prescription; a plan loads its outer needles far more than this one does
	)
	drawn := 16 * s.density.organ
	low, high := scorecard.Box(m.Implant.Dwells, marginMM)
	var planes [][]geom.Vec
	for _, z := range []float64{low[2], high[2]} {
		planes = append(planes, []geom.Vec{{low[0], low[1], z}, {high[0], low[1], z}, {high[0], high[1], z},
			{low[0], high[1], z}})
	}
	box, err := geom.NewStructure(planes, geom.NoEndCaps)
	if err != nil {
		return err
	}
	target := m.structure(Target).Solid
	points := append(dose.VolumePoints(target, pilot, optimizerStream), dose.VolumePoints(box, drawn, optimizerStream)...)
	doses, err := m.Implant.Doses(ctx, points, m.pilotTimesS())
	if err != nil {
		return err
	}
	leastGy := reach * dose.NewDVH(doses[:pilot], 0).DoseAtShare(coveredShare)
	s.points = []geom.Vec{m.farPoint()}
	for i := pilot; i < len(points); i++ {
		if float64(doses[i]) >= leastGy && !target.Contains(points[i]) {
			s.points = append(s.points, points[i])
		}
	}
	s.drawn = int(math.Ceil(float64(drawn) * target.VolumeCC() / box.VolumeCC())) // so that a share of 1 is the target's volume
	return nil
}
