package secondcheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

const (
	lowWindow, highWindow = 0.2, 2.0 // of the prescription
	// A larger window is thinned evenly to this many voxels.
	maxComparedVoxels = 1 << 20
	// clipMargin keeps the window just below a ceiling at which the vendor cut its dose.
	clipMargin = 0.999
)

// voxels are those of an RT Dose that are compared, with both doses for one fraction.
type voxels struct {
	points       []geom.Vec
	theirs, ours []float64
}

func (v *voxels) differencePercent(i int) float64 { return 100 * (v.ours[i]/v.theirs[i] - 1) }

func nearestDwellMM(p *calc.Plan, point geom.Vec) float64 {
	nearest := math.Inf(1)
	for j, dwell := range p.Implant.Dwells {
		if offset := point.Sub(dwell.PositionMM); p.TimesS[j] > 0 {
			nearest = min(nearest, offset.Dot(offset))
		}
	}
	return math.Sqrt(nearest)
}

func checkDose(ctx context.Context, p *calc.Plan, vendor *dicom.Dose, imported *dicom.Implant) error {
	check := p.Record.Check
	levelGy := cmp.Or(imported.PrescriptionGy, p.ScaleGy())
	fractions, err := fractionsIn(ctx, p, vendor, imported, levelGy)
	if err != nil {
		return err
	}
	v, err := window(ctx, p, vendor, fractions, levelGy, maxComparedVoxels)
	if err != nil {
		return err
	}
	if len(v.points) == 0 {
		flag(check, "dose_not_comparable", "the RT Dose has no voxel between %.3g and %.3g Gy away from the dwells",
			lowWindow*levelGy, highWindow*levelGy)
		return nil
	}
	signed, sizes := v.differences()
	at := func(sorted []float64, share float64) float64 {
		return draft.Rounded(sorted[int(math.Ceil(share*float64(len(sorted)-1)))], 3)
	}
	agreement := &record.DoseAgreement{
		Voxels: len(v.points), LowGy: draft.Rounded(lowWindow*levelGy, 4), HighGy: draft.Rounded(highWindow*levelGy, 4),
		FractionsInFile:         fractions,
		MedianDifferencePercent: at(signed, 0.5), P50DifferencePercent: at(sizes, 0.5), P95DifferencePercent: at(sizes, 0.95),
		P99DifferencePercent: at(sizes, 0.99), MaxDifferencePercent: at(sizes, 1),
	}
	agreement.GammaPassPercent, err = gammaPassPercent(ctx, p, v, check.Gamma)
	if err != nil {
		return err
	}
	check.Dose = agreement
	check.Verdict = draft.CheckAgrees
	flagLevel(check)
	if err := explain(ctx, p, v, vendor); err != nil {
		return err
	}
	if agreement.GammaPassPercent < leastGammaPass {
		flag(check, "gamma_fails", "%.1f %% of voxels pass gamma at %g %% and %g mm, under the %d %% expected",
			agreement.GammaPassPercent, check.Gamma.DosePercent, check.Gamma.DistanceMM, leastGammaPass)
	}
	return nil
}

// levelDiffers reports whether the dose as a whole is too high or too low.
func levelDiffers(c *record.Check) bool {
	return math.Abs(c.Dose.MedianDifferencePercent) > c.Gamma.DosePercent
}

func flagLevel(c *record.Check) {
	if !levelDiffers(c) {
		return
	}
	advice := "check the source model, its strength and the number of fractions"
	fractions := c.Dose.FractionsInFile
	if fractions > 1 && !draft.Differs(1+c.Dose.MedianDifferencePercent/100, float64(fractions), c.Gamma.DosePercent/100) {
		advice = fmt.Sprintf("the RT Dose is marked as all %d fractions, and the times give that dose in each of them", fractions)
	}
	flag(c, "dose_differs", "the dose is %+.1f %% from the RT Dose at the median; %s", c.Dose.MedianDifferencePercent, advice)
}

// differences returns the signed differences and their sizes, each sorted.
func (v *voxels) differences() (signed, sizes []float64) {
	for i := range v.points {
		signed = append(signed, v.differencePercent(i))
		sizes = append(sizes, math.Abs(v.differencePercent(i)))
	}
	slices.Sort(signed)
	slices.Sort(sizes)
	return signed, sizes
}

// fractionsIn tells how many fractions an RT Dose holds. By the standard PLAN means all of them. Oncentra writes
// it for one, so there, and only there, the dose itself decides between those two, and the plan says so.
func fractionsIn(ctx context.Context, p *calc.Plan, vendor *dicom.Dose, imported *dicom.Implant, levelGy float64) (int, error) {
	planned := max(imported.Fractions, 1)
	if planned == 1 || strings.HasSuffix(vendor.SummationType, "_SESSION") {
		return 1, nil
	}
	if !vendor.MayHoldOneFraction(imported) {
		return planned, nil
	}
	v, err := window(ctx, p, vendor, planned, levelGy, 1<<12)
	if err != nil {
		return 0, err
	}
	if signed, _ := v.differences(); len(signed) > 0 && 1+signed[len(signed)/2]/100 < math.Sqrt(float64(planned)) {
		return planned, nil
	}
	draft.Warn(p.Record, "dose_is_one_fraction", "the RT Dose is marked %s, which means all %d fractions, "+
		"but its doses are those of one; it is compared as one",
		vendor.SummationType, planned)
	return 1, nil
}

// window picks the voxels to compare, and calculates our dose at their centres.
func window(ctx context.Context, p *calc.Plan, vendor *dicom.Dose, fractions int, levelGy float64, most int) (*voxels, error) {
	lowGy := lowWindow * levelGy * float64(fractions)
	highGy := highWindow * levelGy * float64(fractions)
	if vendor.ClippedAtGy > 0 {
		highGy = min(highGy, clipMargin*vendor.ClippedAtGy)
	}
	v := pickVoxels(ctx, p, vendor, lowGy, highGy, most)
	for i := range v.theirs {
		v.theirs[i] /= float64(fractions)
	}
	ours, err := p.Implant.Doses(ctx, v.points, p.TimesS)
	for _, gy := range ours {
		v.ours = append(v.ours, float64(gy))
	}
	return v, cmp.Or(err, ctx.Err())
}

// pickVoxels returns an even sample of the voxels between two of the file's doses that lie away from the dwells.
func pickVoxels(ctx context.Context, p *calc.Plan, vendor *dicom.Dose, lowGy, highGy float64, most int) *voxels {
	var inside []int32
	for i, gy := range vendor.DoseGy {
		if float64(gy) >= lowGy && float64(gy) <= highGy {
			inside = append(inside, int32(i))
		}
	}
	v := &voxels{}
	for k := 0; k < len(inside) && ctx.Err() == nil; k += 1 + len(inside)/most {
		if point := vendor.Grid.Point(int(inside[k])); nearestDwellMM(p, point) > nearDwellMM {
			v.points = append(v.points, point)
			v.theirs = append(v.theirs, float64(vendor.DoseGy[inside[k]]))
		}
	}
	return v
}

// gammaPassPercent is the local gamma test of Low et al. (Med Phys 1998), with the RT Dose as the
// reference. Our dose is calculated, not interpolated, along its gradient through each voxel that
// fails by dose alone. A search in all directions could only find a smaller gamma.
func gammaPassPercent(ctx context.Context, p *calc.Plan, v *voxels, criteria record.GammaCriteria) (float64, error) {
	const steps, probeMM, batch = 4, 0.1, 1 << 14
	var doubtful []int
	for i := range v.points {
		if math.Abs(v.differencePercent(i)) > criteria.DosePercent {
			doubtful = append(doubtful, i)
		}
	}
	failed := 0
	for some := range slices.Chunk(doubtful, batch) {
		var probes, path []geom.Vec
		for _, i := range some {
			probes = append(probes, v.points[i].Add(geom.Vec{probeMM, 0, 0}), v.points[i].Add(geom.Vec{0, probeMM, 0}),
				v.points[i].Add(geom.Vec{0, 0, probeMM}))
		}
		beside, err := p.Implant.Doses(ctx, probes, p.TimesS)
		if err != nil {
			return 0, err
		}
		for k, i := range some {
			uphill := geom.Vec{float64(beside[3*k]) - v.ours[i], float64(beside[3*k+1]) - v.ours[i],
				float64(beside[3*k+2]) - v.ours[i]}.Unit()
			for step := 1.0; step <= steps; step++ {
				path = append(path, v.points[i].Add(uphill.Scale(math.Copysign(step/steps*criteria.DistanceMM,
					v.theirs[i]-v.ours[i]))))
			}
		}
		along, err := p.Implant.Doses(ctx, path, p.TimesS)
		if err != nil {
			return 0, err
		}
		for k, i := range some {
			// The profile, in units of the two tolerances, must come within 1 of the origin.
			gamma := math.Inf(1)
			from := geom.Vec{0, v.differencePercent(i) / criteria.DosePercent}
			for step, gy := range along[k*steps:][:steps] {
				to := geom.Vec{float64(step+1) / steps, 100 * (float64(gy)/v.theirs[i] - 1) / criteria.DosePercent}
				run := to.Sub(from)
				gamma = min(gamma, from.Add(run.Scale(min(max(-from.Dot(run)/run.Dot(run), 0), 1))).Norm())
				from = to
			}
			if gamma > 1 {
				failed++
			}
		}
	}
	return draft.Rounded(100*(1-float64(failed)/float64(len(v.points))), 3), nil
}
