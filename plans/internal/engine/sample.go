package engine

import (
	"cmp"
	"context"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
)

// Streams of Sobol points. The optimiser's never verify, and each verification takes a new one.
const (
	optimizerStream         = 1000
	firstVerificationStream = 1
)

// density is how many points the optimiser gets. More overfit less, and take longer.
type density struct {
	covered, organ, surface int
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

// paperPoints are those of Deist and Gorissen 2016, table 3.
func (s *Structure) paperPoints() int {
	return cmp.Or(s.PaperPoints, map[string]int{Target: 1750, "urethra": 500}[s.Role], 250)
}

// sample is the points behind one matrix.
type sample struct {
	sampleKey
	points []geom.Vec
	drawn  int // over the whole structure; more than len(points) if only the hottest were kept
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
	meanSample // a volume sample whose matrix is averaged into one row
)

// smallShare is the share of a structure below which uniform points would mostly be wasted.
const smallShare = 0.125

func (d density) keyFor(b bound) sampleKey {
	switch {
	case b.isMean():
		return sampleKey{b.Role, meanSample}
	case d.paper || b.Role == Shell:
	case b.isMaximum():
		return sampleKey{b.Role, surfaceSample}
	case !b.Lower && b.share < smallShare && (b.Metric.AtUnit == dose.CC || b.Metric.Unit == dose.CC):
		return sampleKey{b.Role, hottestSample}
	}
	return sampleKey{b.Role, volumeSample}
}

// draw places a sample's points. The largest share is that of the limits which will use them.
func (c *Case) draw(ctx context.Context, key sampleKey, d density, largestShare float64) (s sample, err error) {
	s.sampleKey = key
	structure := c.structure(key.role)
	coveredRole, _ := c.objective()
	count := d.organ
	if d.paper {
		count = structure.paperPoints()
	} else if key.role == coveredRole {
		count = d.covered
	}
	switch {
	case key.role == Shell:
		s.points = c.shellPoints()
	case key.kind == surfaceSample:
		s.points, err = c.surfacePoints(ctx, structure.Solid, d.surface)
	case key.kind == hottestSample:
		// Keep at least four times the share, and no less than a thirty-second of the structure.
		for s.drawn = d.organ; s.drawn < 32*d.organ && 8*largestShare*float64(s.drawn) <= float64(d.organ); {
			s.drawn *= 2
		}
		s.points, err = c.hottest(ctx, dose.VolumePoints(structure.Solid, s.drawn, optimizerStream), d.organ)
		return s, err
	default:
		s.points = dose.VolumePoints(structure.Solid, count, optimizerStream)
	}
	s.drawn = len(s.points)
	return s, err
}

func (c *Case) shellPoints() []geom.Vec {
	return dose.ShellPoints(c.structure(Target).Solid, ShellDistanceMM, c.structure(Shell).paperPoints(), optimizerStream)
}

// surfacePoints keeps the hotter half of a boundary, and the points nearest to each source.
// Verification finds whatever else gets hot, and it is added then.
func (c *Case) surfacePoints(ctx context.Context, solid *geom.Structure, count int) ([]geom.Vec, error) {
	points := c.Implant.MaximumPoints(solid, 2*count, optimizerStream)
	kept, err := c.hottest(ctx, points[:2*count], count)
	return append(kept, points[2*count:]...), err
}

// hottest keeps, in their order, the points that get most dose from equal times at a spread of positions.
func (c *Case) hottest(ctx context.Context, points []geom.Vec, count int) ([]geom.Vec, error) {
	const positions = 64
	timesS := make([]float64, len(c.Implant.Dwells))
	for j := 0; j < len(timesS); j += (len(timesS) + positions - 1) / positions {
		timesS[j] = 1
	}
	doses, err := c.Implant.Doses(ctx, points, timesS)
	if err != nil {
		return nil, err
	}
	least := dose.NewDVH(doses, 0).DoseAtShare(float64(count-1) / float64(len(points)-1))
	kept := make([]geom.Vec, 0, count)
	for i, gy := range doses {
		if float64(gy) >= least && len(kept) < count {
			kept = append(kept, points[i])
		}
	}
	return slices.Clip(kept), nil
}
