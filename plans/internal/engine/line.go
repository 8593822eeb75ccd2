package engine

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/floats"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/kernel"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// line is a line of the scorecard on its sample. It can be lowered as a cost, and guarded: held to the value that
// another plan has on the same points, so that most of the sample's error cancels.
type line struct {
	scorecard.Line
	set int // -1 for a line that the optimizer cannot see
	// shape is the line as a limit, but for the number that is bounded: the points of a volume, or else the dose.
	shape optimize.Limit
	// factor scales the guard, to make up for the error that is left.
	factor float64
	misses int // by verified plans
}

// lineDensity is lower than a limit's: a cost needs no precision, and a guard compares like with like.
var lineDensity = density{covered: 8192, organ: 1024, surface: 1024}

func (l *line) isVolume() bool { return l.Metric.Kind == dose.VolumeAtDose }

// lines chooses a sample for each line of the scorecard. Their shapes follow once the points are drawn.
func (a *additions) lines() (lines []line) {
	for _, card := range a.Scorecard {
		l := line{Line: card, set: -1, factor: 1}
		switch card.Kind {
		case scorecard.HotRegion:
			l.set = a.add(sample{sampleKey: sampleKey{kind: bridgeSample}}, lineDensity)
		case scorecard.Coverage:
			if a.Improve != nil && !l.isVolume() {
				l.set = a.sampleFor(a.thresholdOf(card), densityFor(a.options))
			}
		case scorecard.DoseVolume:
			l.set = a.sampleFor(a.thresholdOf(card), lineDensity)
		case scorecard.Outside:
			l.set = a.add(sample{sampleKey: sampleKey{kind: outsideSample}}, lineDensity)
		default:
			l.set = a.add(sample{sampleKey: sampleKey{kind: timeSample}, sums: card.Kind}, lineDensity)
		}
		lines = append(lines, l)
	}
	return lines
}

// thresholdOf gives a dose-volume line a typical value, from which its sample can be chosen.
func (m *Model) thresholdOf(card scorecard.Line) threshold {
	const typicalPercent = 30
	return m.threshold(Limit{Role: card.Role, Metric: card.Metric, Lower: card.Kind == scorecard.Coverage,
		Value: typicalPercent})
}

func (m *Model) shapeOf(l *line) optimize.Limit {
	switch l.Kind {
	case scorecard.Coverage, scorecard.DoseVolume:
		return m.limit(m.thresholdOf(l.Line), l.set)
	case scorecard.HotRegion:
		const below = 0.99 // of the region's dose, so that rounding does not join it again
		return optimize.Limit{Set: l.set, DoseGy: below * l.Metric.At / 100 * m.PrescriptionGy}
	case scorecard.Outside:
		return optimize.Limit{Set: l.set, DoseGy: m.PrescriptionGy}
	}
	return optimize.Limit{Set: l.set}
}

// ownValue returns the number that the line's guard bounds: points, Gy, or the line's own unit of time.
func (l *line) ownValue(p *ownPlan) float64 {
	switch {
	case l.Kind == scorecard.HotRegion:
		return 0
	case l.isVolume():
		return float64(p.pointsAbove(l.set, l.shape.DoseGy))
	case l.Kind == scorecard.Coverage, l.Kind == scorecard.DoseVolume:
		return p.decidingGy(l.shape)
	}
	return p.scored(p.timesS, nil).Time(l.Kind)
}

// guard returns the limit that holds the line to an own value. A share of the time is no linear limit,
// so it is taken of the total that the plan is expected to have.
func (l *line) guard(m *Model, ownValue float64, expectedS []float64) optimize.Limit {
	guard, bound := l.shape, ownValue*l.factor
	switch {
	case l.Kind == scorecard.HotRegion:
	case l.isVolume():
		guard.Points = max(int(bound), 1)
	case l.Kind == scorecard.BusiestChannel:
		const mayShrinkTo = 0.995
		guard.DoseGy = bound / 100 * mayShrinkTo * floats.Sum(expectedS)
	case l.Kind == scorecard.TotalTime, l.Kind == scorecard.LongestDwell:
		const binaryError = 1e-4 // so that the optimizer's safety margin does not cost a whole tick
		guard.DoseGy = bound * (1 + binaryError) * scorecard.ReferenceStrengthU / m.Implant.StrengthU
	default:
		guard.DoseGy = bound
	}
	return guard
}

func (m *Model) scored(timesS []float64, dvhs map[string]*dose.DVH) scorecard.Plan {
	return scorecard.Plan{Implant: m.Implant, TimesS: timesS, Needles: m.Needles, PrescriptionGy: m.PrescriptionGy, DVHs: dvhs}
}

// timeMatrix returns rows that sum the times: of all positions, of each channel, or of each position alone.
func (m *Model) timeMatrix(kind scorecard.Kind) blas32.GeneralCols {
	positions := len(m.Implant.Dwells)
	rowOf := make([]int, positions)
	for channel, needle := range m.Needles {
		for _, j := range needle {
			switch kind {
			case scorecard.BusiestChannel:
				rowOf[j] = channel
			case scorecard.LongestDwell:
				rowOf[j] = j
			}
		}
	}
	matrix := kernel.NewMatrix(rowOf[positions-1]+1, positions)
	for j, row := range rowOf {
		matrix.Data[j*matrix.Stride+row] = 1
	}
	return matrix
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
		drawn, pilot = 1 << 14, 512
		coveredShare = 0.9
		reach        = 0.45 // of the prescription; a plan loads its outer needles far more than this one does
	)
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
	s.drawn = int(math.Ceil(drawn * target.VolumeCC() / box.VolumeCC())) // so that a share of 1 is the target's volume
	return nil
}
