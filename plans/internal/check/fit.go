package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

const maxFittedValues = 1 << 17 // voxels times channels

// explain fits the RT Dose with a factor on each channel's times and one shift of all sources along
// their axes. A channel that is 10 % off moves the summed dose by a few percent in a small region,
// which gamma passes; the fit names it. The shift keeps an offset from being blamed on the times.
func explain(ctx context.Context, p *calc.Plan, all *voxels, agreement *record.DoseAgreement) error {
	const passes, settledMM, largestStepMM = 5, 0.05, 5
	v := &voxels{}
	for i := 0; i < len(all.points); i += 1 + len(all.points)*len(p.Record.Channels)/maxFittedValues {
		v.points = append(v.points, all.points[i])
		v.theirs = append(v.theirs, all.theirs[i])
	}
	used := slices.DeleteFunc(slices.Clone(p.Record.Channels), func(c record.Channel) bool { return c.TotalTimeS == 0 })
	var causes [][]float64
	var amounts, misfits []float64
	shiftMM := 0.0
	for range passes { // dose is not linear in the shift
		var gaps []float64
		var err error
		causes, gaps, err = linearise(ctx, p, v, used, shiftMM)
		if err != nil {
			return err
		}
		amounts, misfits = leastAbsolute(causes, gaps)
		stepMM := min(max(amounts[len(used)], -largestStepMM), largestStepMM)
		shiftMM += stepMM
		if math.Abs(stepMM) < settledMM {
			break
		}
	}
	tolerance := p.Record.Check.Gamma.DosePercent
	for c, channel := range used {
		difference := 100 * (1/max(1+amounts[c], 0.01) - 1)
		// A channel that gives next to nothing cannot be measured, and does not matter.
		effectPercent := 100 * math.Abs(amounts[c]) * slices.Max(causes[c])
		agreement.Channels = append(agreement.Channels,
			record.ChannelAgreement{Channel: channel.Channel, DifferencePercent: draft.Rounded(difference, 2),
				Flagged: math.Abs(difference) > tolerance && effectPercent > tolerance/10})
	}
	slices.Sort(misfits)
	agreement.FittedShiftMM = draft.Rounded(shiftMM, 2)
	agreement.FittedP95DifferencePercent = draft.Rounded(100*misfits[len(misfits)*95/100], 3)
	return nil
}

// linearise returns, with the sources shifted and as fractions of the vendor's dose, each channel's
// dose and then the change for a millimetre more, and what our dose lacks.
func linearise(ctx context.Context, p *calc.Plan, v *voxels, channels []record.Channel,
	shiftMM float64) (causes [][]float64, gaps []float64, err error) {
	share := func(timesS []float64, byMM float64) []float64 {
		implant := p.Implant
		shares := make([]float64, len(v.points))
		implant.Dwells = slices.Clone(implant.Dwells)
		for j, dwell := range implant.Dwells {
			implant.Dwells[j].PositionMM = dwell.PositionMM.Add(dwell.Direction.Scale(byMM))
		}
		doses, failure := implant.Doses(ctx, v.points, timesS)
		for i, gy := range doses {
			shares[i] = float64(gy) / v.theirs[i]
		}
		err = cmp.Or(err, failure)
		return shares
	}
	gaps = slices.Repeat([]float64{1}, len(v.points))
	for c, channel := range channels {
		causes = append(causes, share(timesOf(p, channel.Channel), shiftMM))
		floats.Sub(gaps, causes[c])
	}
	perMM := share(p.TimesS, shiftMM+0.5)
	floats.Sub(perMM, share(p.TimesS, shiftMM-0.5))
	return append(causes, perMM), gaps, err
}

// timesOf returns the plan's times with every other channel at zero.
func timesOf(p *calc.Plan, channel int) []float64 {
	timesS := make([]float64, len(p.TimesS))
	for j, ref := range p.Refs {
		if ref.Channel == channel {
			timesS[j] = p.TimesS[j]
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
	amounts = make([]float64, len(causes))
	misfits = make([]float64, len(gaps))
	solution := mat.NewVecDense(len(amounts), amounts)
	misfit := mat.NewVecDense(len(gaps), misfits)
	gap := mat.NewVecDense(len(gaps), gaps)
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
