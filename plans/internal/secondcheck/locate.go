package secondcheck

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

const (
	// strayRatio is how many times our dose the RT Dose must be at a voxel to show a source that the plan lacks.
	strayRatio = 1.5
	// interpolatedMM is how far from a dwell an RT Dose that was interpolated from a coarser grid may be that high.
	interpolatedMM = 6
	// onNeedleMM is how near to a channel's path such a voxel must be to belong to it.
	onNeedleMM = 2
	// leastCorrelation is how well another source's dose must follow what a fit leaves.
	// With wrong times alone it has stayed under 0.2 on the vendors' doses, and with a channel left out over 0.4.
	leastCorrelation = 1.0 / 3
	// besideDwellMM is nearer to a dwell than to any other needle, at the usual spacing of 10 mm.
	besideDwellMM = 4
)

func place(point geom.Vec) string {
	return fmt.Sprintf("(%.0f, %.0f, %.0f) mm", point[0], point[1], point[2])
}

// findStraySource describes where the RT Dose is far above what the fitted plan gives, or returns "". That shows a
// source that the plan lacks, or has elsewhere. Near the dwells it looks only if there is already a doubt.
func findStraySource(ctx context.Context, p *calc.Plan, f *fit, v *voxels, vendor *dicom.Dose, inDoubt bool) (string, error) {
	agreement := p.Record.Check.Dose
	fractions := float64(agreement.FractionsInFile)
	// A source lies among the voxels that are too hot for the window, unless it is a weak one.
	hotGy := fractions * agreement.HighGy
	if vendor.ClippedAtGy > 0 {
		hotGy = min(hotGy, clipMargin*vendor.ClippedAtGy)
	}
	suspects := pickVoxels(ctx, p, vendor, hotGy, math.Inf(1), maxComparedVoxels)
	for i, point := range v.points {
		if v.theirs[i] > strayRatio*v.ours[i] {
			suspects.points = append(suspects.points, point)
			suspects.theirs = append(suspects.theirs, fractions*v.theirs[i])
		}
	}
	timesS := slices.Clone(p.TimesS)
	for j, ref := range p.Refs {
		if c := slices.IndexFunc(f.channels, func(c record.Channel) bool { return c.Channel == ref.Channel }); c >= 0 {
			timesS[j] *= max(1+f.amounts[c], 1)
		}
	}
	fitted, err := shifted(p.Implant, f.shiftMM).Doses(ctx, suspects.points, timesS)
	if err != nil {
		return "", err
	}
	worst, worstRatio := -1, strayRatio
	for i, gy := range fitted {
		ratio := suspects.theirs[i] / fractions / float64(gy)
		if ratio > worstRatio && (inDoubt || nearestDwellMM(p, suspects.points[i]) > interpolatedMM) {
			worst, worstRatio = i, ratio
		}
	}
	if worst < 0 {
		return "", nil
	}
	point := suspects.points[worst]
	where := "where the plan has no dwell; check that no channel is missing or misplaced"
	for _, channel := range p.Record.Channels {
		if _, awayMM := (geom.Catheter{PathMM: channel.PathMM}).Project(point); awayMM <= onNeedleMM {
			where = fmt.Sprintf("on the path of %s; check its times and positions", draft.ChannelLabel(p.Record, channel.Channel))
		}
	}
	return fmt.Sprintf("the RT Dose shows a source near %s, %s", place(point), where), nil
}

// fitsAnotherSource reports whether one more source, where the grid cannot show it, would remove much of what
// the fit leaves. It tries a point source, falling with the square of distance, on a lattice around the implant.
func fitsAnotherSource(p *calc.Plan, f *fit, grid geom.Grid) bool {
	const marginMM, sides, mostVoxels = 15, 12, 2000
	stride := 1 + len(f.gaps)/mostVoxels
	count := (len(f.gaps) + stride - 1) / stride
	if count < leastVoxelsPerCause*len(f.causes) {
		return false
	}
	causes := mat.NewDense(count, len(f.causes), nil)
	causes.Apply(func(i, c int, _ float64) float64 { return f.causes[c][i*stride] }, causes)
	var svd mat.SVD
	if !svd.Factorize(causes, mat.SVDThin) {
		return false
	}
	var basis mat.Dense
	svd.UTo(&basis)
	// unexplained returns the part of some voxel values that no sum of the causes gives.
	unexplained := func(value func(voxel int) float64) *mat.VecDense {
		values := mat.NewVecDense(count, nil)
		for i := range count {
			values.SetVec(i, value(i*stride))
		}
		var amounts, explained mat.VecDense
		amounts.MulVec(basis.T(), values)
		explained.MulVec(&basis, &amounts)
		values.SubVec(values, &explained)
		return values
	}
	left := unexplained(func(i int) float64 { return f.gaps[i] })
	low, high := p.Box(marginMM)
	lattice := geom.Grid{OriginMM: low, Size: [3]int{sides, sides, sides}}
	for axis := range low {
		lattice.StepMM[axis][axis] = (high[axis] - low[axis]) / (sides - 1)
	}
	best := 0.0
	for k := range lattice.Len() {
		source := lattice.Point(k)
		if covers(grid, source) {
			continue
		}
		its := unexplained(func(i int) float64 {
			offset := f.voxels.points[i].Sub(source)
			return 1 / (offset.Dot(offset) + nearDwellMM*nearDwellMM) / f.voxels.theirs[i]
		})
		best = max(best, mat.Dot(left, its)/(left.Norm(2)*its.Norm(2)))
	}
	return best > leastCorrelation
}

// covers reports whether a point lies within the grid.
func covers(grid geom.Grid, point geom.Vec) bool {
	for axis, step := range grid.StepMM {
		if index := point.Sub(grid.OriginMM).Dot(step) / step.Dot(step); index < 0 || index > float64(grid.Size[axis]-1) {
			return false
		}
	}
	return true
}

// largestDifference says where our dose is farthest from the RT Dose. It names a channel only if ours is too high
// there, since too little may as well be the lack of another.
func largestDifference(p *calc.Plan, v *voxels) string {
	worst := 0
	for i := range v.points {
		if math.Abs(math.Log(v.ours[i]/v.theirs[i])) > math.Abs(math.Log(v.ours[worst]/v.theirs[worst])) {
			worst = i
		}
	}
	point, percent := v.points[worst], v.differencePercent(worst)
	text := fmt.Sprintf("the difference is largest at %s, %+.0f %%", place(point), percent)
	nearestMM := nearestDwellMM(p, point)
	for j, dwell := range p.Implant.Dwells {
		if percent > 0 && nearestMM <= besideDwellMM && dwell.PositionMM.Sub(point).Norm() <= nearestMM+1e-9 {
			return text + ", beside " + draft.DwellLabel(p.Record, p.Refs[j])
		}
	}
	return text
}
