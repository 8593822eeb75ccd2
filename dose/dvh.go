package dose

import (
	"context"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"
)

// Sampling chooses the points of a DVH. Its zero value is the one that reports use.
type Sampling struct {
	Points int    // in the volume; 0 means 131,072
	Stream uint64 // see VolumePoints
	// SkipSurface leaves out the search for the maximum, which is then only the hottest point's dose.
	SkipSurface bool
	// FarField sums distant sources on a coarse grid, and only near ones point by point. For one plan that is several times
	// quicker, and each dose stays within 0.1 % of the formula. The last of several plans gets the doses that it would alone.
	FarField bool
}

const (
	defaultPoints = 1 << 17
	maxPoints     = 1 << 24
)

// DVH is the distribution of dose in a structure, kept as its sample so that no binning error arises.
type DVH struct {
	ranked        rankedDoses
	volumeCC      float64
	maxGy, meanGy float64
}

// NewDVH makes a histogram from the doses, none negative, at uniform points of a structure. It does not keep the slice.
func NewDVH(dosesGy []float32, volumeCC float64) *DVH {
	return takeDVH(slices.Clone(dosesGy), volumeCC)
}

// takeDVH is NewDVH for doses that it may reorder and keep.
func takeDVH(dosesGy []float32, volumeCC float64) *DVH {
	var sumGy float64
	for _, gy := range dosesGy {
		sumGy += float64(gy)
	}
	d := &DVH{ranked: rank(dosesGy), volumeCC: volumeCC}
	if n := len(dosesGy); n > 0 {
		d.meanGy = sumGy / float64(n)
		d.maxGy = d.ranked.at(n - 1)
	}
	return d
}

// DVH calculates a structure's histogram.
func (im Implant) DVH(ctx context.Context, s *geom.Structure, timesS []float64, sampling Sampling) (*DVH, error) {
	return first(im.DVHs(ctx, s, [][]float64{timesS}, sampling))
}

// DVHs calculates a structure's histogram for each of several sets of times, much faster than one by one.
func (im Implant) DVHs(ctx context.Context, s *geom.Structure, timesS [][]float64, sampling Sampling) ([]*DVH, error) {
	if sampling.Points == 0 {
		sampling.Points = defaultPoints
	}
	if sampling.Points < 0 || sampling.Points > maxPoints {
		return nil, fault.New(fault.TooLarge, "too_many_points", "a DVH takes 1 to %d points, not %d", maxPoints, sampling.Points)
	}
	doses, err := im.sampledDoses(ctx, placement(s.PointsAt).list(sampling.Points, sampling.Stream), timesS, sampling)
	if err != nil {
		return nil, err
	}
	var spots [][]HotSpot
	if !sampling.SkipSurface {
		const climbs = 8
		if spots, err = im.hotSpots(ctx, s, timesS, climbs, sampling); err != nil {
			return nil, err
		}
	}
	all := make([]*DVH, len(timesS))
	return all, parallel.For(ctx, len(all), func(k int) error {
		all[k] = takeDVH(doses[k], s.VolumeCC())
		if spots != nil && len(spots[k]) > 0 {
			all[k].maxGy = max(all[k].maxGy, spots[k][0].DoseGy)
		}
		return nil
	})
}

func (im Implant) sampledDoses(ctx context.Context, points pointList, timesS [][]float64, sampling Sampling) ([][]float32, error) {
	if sampling.FarField {
		return im.farFieldDoses(ctx, points, timesS)
	}
	return im.doses(ctx, points, timesS)
}

// VolumeCC returns the structure's volume.
func (d *DVH) VolumeCC() float64 { return d.volumeCC }

// Points returns the size of the sample.
func (d *DVH) Points() int { return len(d.ranked.gy) }

// ShareAtLeast returns the fraction of the volume that gets at least the dose.
func (d *DVH) ShareAtLeast(doseGy float64) float64 {
	return float64(d.ranked.countAtLeast(doseGy)) / float64(max(d.Points(), 1))
}

// DoseAtShare returns the least dose in the hottest fraction of the volume.
func (d *DVH) DoseAtShare(share float64) float64 {
	if d.Points() == 0 || math.IsNaN(share) {
		return 0
	}
	last := d.Points() - 1
	rank := min(max(1-share, 0), 1) * float64(last)
	i := int(rank)
	return lerp(d.ranked.at(i), d.ranked.at(min(i+1, last)), rank-float64(i))
}

// Value returns a metric in its unit. It is undefined for a Dxcc beyond the structure's volume, and for
// a percentage of a prescription that is not above 0.
func (d *DVH) Value(m Metric, prescriptionGy float64) (value float64, defined bool) {
	return d.shifted(m, prescriptionGy, 0)
}

// Uncertainty returns the standard error that a metric would have on as many random points, in its unit.
// Sobol points do better, so it is an upper estimate. It is 0 for Max and Min, which are not estimated that way.
func (d *DVH) Uncertainty(m Metric, prescriptionGy float64) float64 {
	high, _ := d.shifted(m, prescriptionGy, 1)
	low, _ := d.shifted(m, prescriptionGy, -1)
	return math.Abs(high-low) / 2
}

// shifted is Value, moved by some standard errors.
func (d *DVH) shifted(m Metric, prescriptionGy, deviations float64) (float64, bool) {
	n := float64(d.Points())
	shift := func(share float64) float64 { return share + deviations*math.Sqrt(share*(1-share)/n) }
	if n == 0 {
		return 0, false
	}
	var gy float64
	switch m.Kind {
	case VolumeAtDose:
		if gy = m.At * m.AtUnit.Gy(prescriptionGy); !(gy > 0) {
			return 0, false
		}
		return shift(d.ShareAtLeast(gy)) / m.Unit.Share(d.volumeCC), true
	case DoseAtVolume:
		share := m.At * m.AtUnit.Share(d.volumeCC)
		if share > 1+1e-12 {
			return 0, false
		}
		gy = d.DoseAtShare(shift(min(share, 1)))
	case Max:
		gy = d.maxGy
	case Min:
		gy = d.ranked.at(0)
	case Mean:
		gy = d.meanGy
		if deviations != 0 {
			gy += deviations * d.deviationGy() / math.Sqrt(n)
		}
	default:
		return 0, false
	}
	if unit := m.Unit.Gy(prescriptionGy); unit > 0 {
		return gy / unit, true
	}
	return 0, false
}

func (d *DVH) deviationGy() float64 {
	var sum float64
	for _, gy := range d.ranked.gy {
		sum += (float64(gy) - d.meanGy) * (float64(gy) - d.meanGy)
	}
	return math.Sqrt(sum / float64(d.Points()))
}
