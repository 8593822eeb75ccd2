package plans

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"dopsa/dose/geom"
)

const maxFittedValues = 1 << 18 // voxels times channels

// explain fits the RT Dose with a factor on each channel's times and one shift of all sources along
// their axes. A channel that is 10 % off moves the summed dose by a few percent in a small region,
// which gamma passes; the fit names it. The shift keeps an offset from being blamed on the times.
func (m *model) explain(ctx context.Context, v *voxels, agreement *DoseAgreement) error {
	var points []geom.Vec
	var theirs, gaps []float64
	for i := 0; i < len(v.points); i += 1 + len(v.points)*len(m.plan.Channels)/maxFittedValues {
		points, theirs, gaps = append(points, v.points[i]), append(theirs, v.theirs[i]), append(gaps, 1-v.ours[i]/v.theirs[i])
	}
	var failure error
	// share is the dose of some times, with the sources shifted, as a fraction of the vendor's.
	share := func(timesS []float64, shiftMM float64) []float64 {
		implant, shares := m.implant, make([]float64, len(points))
		implant.Dwells = slices.Clone(implant.Dwells)
		for j, dwell := range implant.Dwells {
			implant.Dwells[j].PositionMM = dwell.PositionMM.Add(dwell.Direction.Scale(shiftMM))
		}
		doses, err := implant.Doses(ctx, points, timesS)
		for i, gy := range doses {
			shares[i] = float64(gy) / theirs[i]
		}
		if err != nil {
			failure = err
		}
		return shares
	}
	var causes [][]float64
	for _, channel := range m.plan.Channels {
		if channel.TotalTimeS > 0 {
			causes = append(causes, share(m.timesOf(channel.Channel), 0))
			agreement.Channels = append(agreement.Channels, ChannelAgreement{Channel: channel.Channel})
		}
	}
	perMM := share(m.timesS, 0.5)
	floats.Sub(perMM, share(m.timesS, -0.5))
	if failure != nil {
		return failure
	}
	amounts, misfits := leastAbsolute(append(causes, perMM), gaps)
	tolerance := m.plan.Check.Gamma.DosePercent
	for c, shares := range causes {
		difference := 100 * (1/max(1+amounts[c], 0.01) - 1)
		// A channel that gives next to nothing cannot be measured, and does not matter.
		effectPercent := 100 * math.Abs(amounts[c]) * slices.Max(shares)
		agreement.Channels[c].DifferencePercent = rounded(difference, 2)
		agreement.Channels[c].Flagged = math.Abs(difference) > tolerance && effectPercent > tolerance/10
	}
	slices.Sort(misfits)
	agreement.FittedShiftMM, agreement.FittedP95DifferencePercent = rounded(amounts[len(causes)], 2), rounded(100*misfits[len(misfits)*95/100], 3)
	return nil
}

// timesOf returns the plan's times with every other channel at zero.
func (m *model) timesOf(channel int) []float64 {
	timesS := make([]float64, len(m.timesS))
	for j, ref := range m.refs {
		if ref.Channel == channel {
			timesS[j] = m.timesS[j]
		}
	}
	return timesS
}

// leastAbsolute returns the amounts of the causes whose sum is nearest to the gaps in absolute
// deviation, and the size of each misfit. It reweights least squares, so that a few voxels with
// another cause do not pull the fit. A weak pull towards 0 settles causes that look alike.
func leastAbsolute(causes [][]float64, gaps []float64) (amounts, misfits []float64) {
	const rounds, noise, pull = 12, 0.001, 0.01
	basis := mat.NewDense(len(causes), len(gaps), slices.Concat(causes...))
	amounts, misfits = make([]float64, len(causes)), make([]float64, len(gaps))
	solution, misfit, gap := mat.NewVecDense(len(amounts), amounts), mat.NewVecDense(len(gaps), misfits), mat.NewVecDense(len(gaps), gaps)
	var weighted, normal mat.Dense
	var pushed mat.VecDense
	for round := 0; ; round++ {
		misfit.MulVec(basis.T(), solution)
		for i := range misfits {
			misfits[i] = math.Abs(misfits[i] - gaps[i])
		}
		if round == rounds {
			return amounts, misfits
		}
		weighted.Apply(func(_, i int, value float64) float64 { return value / max(misfits[i], noise) }, basis)
		normal.Mul(&weighted, basis.T())
		for c := range causes {
			normal.Set(c, c, normal.At(c, c)+pull)
		}
		pushed.MulVec(&weighted, gap)
		_ = solution.SolveVec(&normal, &pushed) // the pull makes it regular, so this can only warn of its condition
	}
}
