package secondcheck

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/record"
)

const (
	maxFittedValues = 1 << 17 // voxels times channels
	// leastVoxelError is what two sound TG-43 calculations differ by, even where a fit absorbs it.
	leastVoxelError = 0.001
	// The uncertainty is boundShare of the worst smooth error, and scatterSigmas of the error that is random from
	// voxel to voxel. The sweep of docs/validation.md shows that this covers the vendors' own doses.
	boundShare, scatterSigmas = 0.4, 3
	// With fewer voxels than this for each cause, a fit follows their errors and its misfits say nothing.
	leastVoxelsPerCause = 3
)

// fit is the RT Dose explained by a factor on each channel's times and one shift of all sources along their axes.
// A channel that is 10 % off moves the summed dose by a few percent in a small region, which gamma passes; the
// fit names it. The shift keeps an offset from being blamed on the times.
type fit struct {
	channels []record.Channel // those with any time
	// amounts holds the share by which each channel's times would have to rise. bounds holds how far each of them,
	// and lastly the shift, may be wrong.
	amounts, bounds []float64
	shiftMM         float64
	// The voxels that were fitted and, as shares of the RT Dose there, each cause and what our dose lacks.
	voxels  *voxels
	causes  [][]float64
	gaps    []float64
	misfits []float64 // sorted, as shares of the RT Dose
}

func fitDose(ctx context.Context, p *calc.Plan, all *voxels, grid geom.Grid) (*fit, error) {
	const passes, settledMM, largestStepMM = 5, 0.05, 5
	v := &voxels{}
	for i := 0; i < len(all.points); i += 1 + len(all.points)*len(p.Record.Channels)/maxFittedValues {
		v.points = append(v.points, all.points[i])
		v.theirs = append(v.theirs, all.theirs[i])
	}
	f := &fit{channels: slices.DeleteFunc(slices.Clone(p.Record.Channels), func(c record.Channel) bool { return c.TotalTimeS == 0 })}
	f.voxels = v
	for range passes { // dose is not linear in the shift
		var err error
		f.causes, f.gaps, err = linearise(ctx, p, v, f.channels, f.shiftMM)
		if err != nil {
			return nil, err
		}
		f.amounts, f.misfits = leastAbsolute(f.causes, f.gaps)
		stepMM := min(max(f.amounts[len(f.channels)], -largestStepMM), largestStepMM)
		f.shiftMM += stepMM
		if math.Abs(stepMM) < settledMM {
			break
		}
	}
	f.amounts = f.amounts[:len(f.channels)]
	f.bounds = errorBounds(f.causes, f.misfits)
	slices.Sort(f.misfits)
	return f, f.allowForInterpolation(ctx, p, grid)
}

// allowForInterpolation widens each channel's uncertainty by what its amount owes to the curvature of the dose.
// An RT Dose that was interpolated from another grid is too high in proportion to that curvature, along each axis.
func (f *fit) allowForInterpolation(ctx context.Context, p *calc.Plan, grid geom.Grid) error {
	const probeMM = 0.5
	causes := slices.Clone(f.causes)
	for _, step := range grid.StepMM {
		probe := step.Unit().Scale(probeMM)
		var points []geom.Vec
		for _, point := range f.voxels.points {
			points = append(points, point.Sub(probe), point, point.Add(probe))
		}
		gy, err := p.Implant.Doses(ctx, points, p.TimesS)
		if err != nil {
			return err
		}
		curvature := make([]float64, len(f.gaps))
		for i, theirs := range f.voxels.theirs {
			curvature[i] = float64(gy[3*i]-2*gy[3*i+1]+gy[3*i+2]) / theirs
		}
		causes = append(causes, curvature)
	}
	amounts, _ := leastAbsolute(causes, f.gaps)
	for c, amount := range f.amounts {
		f.bounds[c] += math.Abs(amount - amounts[c])
	}
	return nil
}

// errorBounds returns the uncertainty of each amount of a fit. In the worst case every voxel is wrong by its own
// misfit, or at least by leastVoxelError, in the direction that matters most; with X the causes and e those errors,
// that is |(X Xᵀ)⁻¹ X| e. Two TG-43 calculations differ smoothly, so more voxels do not average that away.
// Their scatter, which does, matters on a coarse grid.
func errorBounds(causes [][]float64, misfits []float64) []float64 {
	const pull = 1e-12 // keeps the system regular, and far too weak to hide that causes look alike
	basis := mat.NewDense(len(causes), len(misfits), slices.Concat(causes...))
	var normal, influence mat.Dense
	normal.Mul(basis, basis.T())
	for c := range causes {
		normal.Set(c, c, normal.At(c, c)+pull)
	}
	bounds := slices.Repeat([]float64{math.Inf(1)}, len(causes))
	if len(misfits) < leastVoxelsPerCause*len(causes) || influence.Solve(&normal, basis) != nil {
		return bounds
	}
	// The fit passes through one voxel for each cause, which leaves the others to show the scatter.
	scatter := floats.Norm(misfits, 2) / math.Sqrt(float64(len(misfits)-len(causes)))
	for c := range causes {
		weights := influence.RawRowView(c)
		bounds[c] = scatterSigmas * scatter * floats.Norm(weights, 2)
		for i, weight := range weights {
			bounds[c] += boundShare * math.Abs(weight) * max(misfits[i], leastVoxelError)
		}
	}
	return bounds
}

// misfit returns the size of misfit that the given percentage of the voxels stay within.
func (f *fit) misfit(percent int) float64 { return f.misfits[len(f.misfits)*percent/100] }

// linearise returns, with the sources shifted and as fractions of the vendor's dose, each channel's
// dose and then the change for a millimetre more, and what our dose lacks.
func linearise(ctx context.Context, p *calc.Plan, v *voxels, channels []record.Channel,
	shiftMM float64) (causes [][]float64, gaps []float64, err error) {
	share := func(timesS []float64, byMM float64) []float64 {
		shares := make([]float64, len(v.points))
		doses, failure := shifted(p.Implant, byMM).Doses(ctx, v.points, timesS)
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

// shifted returns the implant with every source moved towards its tip.
func shifted(implant dose.Implant, byMM float64) dose.Implant {
	implant.Dwells = slices.Clone(implant.Dwells)
	for j, dwell := range implant.Dwells {
		implant.Dwells[j].PositionMM = dwell.PositionMM.Add(dwell.Direction.Scale(byMM))
	}
	return implant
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
