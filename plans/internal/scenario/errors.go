// Package scenario draws what can go wrong between plan and treatment, and follows a plan's figures through it.
package scenario

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"

	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"dopsa/dose"
	"dopsa/plans/internal/roles"
)

// Errors are the sizes of what can go wrong: a fixed shift, and standard deviations.
type Errors struct {
	ShiftMM, ImplantMM, NeedleMM, SidewaysMM, StrengthShare float64
	// ContourMM is, by role, how far a structure's true surface lies outside or inside its contours, all round.
	ContourMM map[string]float64
}

// The names of the sets of errors.
const (
	Default   = "default"
	Published = "published"
)

// Named returns a set of errors by its name.
func Named(name string) (Errors, error) {
	switch name {
	case "", Default: // our own assumptions
		return Errors{ImplantMM: 1.5, NeedleMM: 1, SidewaysMM: 0.5, StrengthShare: 0.015}, nil
	case Published:
		// The dose scale is that of Kirisits et al. 2014, table 5 (https://pmc.ncbi.nlm.nih.gov/articles/PMC3969715).
		// The rest are those of RobustBrachy's example (https://github.com/DrAndrewKennedy/RobustBrachy).
		return Errors{
			NeedleMM: 1.5, SidewaysMM: 1, StrengthShare: 0.037,
			ContourMM: map[string]float64{roles.Target: 1, roles.Urethra: 0.25, roles.Rectum: 0.5},
		}, nil
	}
	return Errors{}, fault.Invalid("the set of errors is %s or %s, not %q", Default, Published, name)
}

// Implant returns the implant as it is in one seeded scenario. Needles are groups of dwell positions.
// Each position moves along its own direction, so a curved catheter slides along itself.
func (e Errors) Implant(implant dose.Implant, needles [][]int, seed uint64, number int) dose.Implant {
	random := rand.New(rand.NewPCG(seed, uint64(number)))
	implant.Dwells = slices.Clone(implant.Dwells)
	implant.StrengthU *= max(1+e.StrengthShare*random.NormFloat64(), 0.01)
	together := e.ShiftMM + e.ImplantMM*random.NormFloat64()
	for _, needle := range needles {
		along := together + e.NeedleMM*random.NormFloat64()
		a, b := implant.Dwells[needle[len(needle)/2]].Direction.Perpendiculars()
		sideways := a.Scale(e.SidewaysMM * random.NormFloat64()).Add(b.Scale(e.SidewaysMM * random.NormFloat64()))
		for _, j := range needle {
			d := &implant.Dwells[j]
			d.PositionMM = d.PositionMM.Add(d.Direction.Scale(along)).Add(sideways)
		}
	}
	return implant
}

// Assumptions states the errors in sentences.
func (e Errors) Assumptions() []string {
	all := []string{fmt.Sprintf("Errors are independent and normal, with standard deviations of %g mm for all needles "+
		"together along their axes, %g mm for each needle along its axis, %g mm for each needle in either sideways "+
		"direction, and %.4g %% for the source strength.", e.ImplantMM, e.NeedleMM, e.SidewaysMM, 100*e.StrengthShare)}
	var contours []string
	for _, role := range slices.Sorted(maps.Keys(e.ContourMM)) {
		if e.ContourMM[role] > 0 {
			contours = append(contours, fmt.Sprintf("%g mm for the %s", e.ContourMM[role], role))
		}
	}
	if len(contours) > 0 {
		all = append(all, "Each structure is larger or smaller all round than it is drawn, with a standard deviation of "+
			strings.Join(contours, ", ")+".")
	}
	all = append(all, "These sizes are assumptions, not measurements of this implant. The anatomy does not move or swell.")
	if e.ShiftMM != 0 {
		way := map[bool]string{true: "deeper", false: "back towards the perineum"}[e.ShiftMM > 0]
		all = append(all, fmt.Sprintf("In every scenario all needles have also moved %g mm %s.", math.Abs(e.ShiftMM), way))
	}
	return all
}

// contourForms is how many sizes stand for a contour's error. Each costs a margin in three dimensions.
const contourForms = 8

// Contours returns equally likely forms of a structure, from smaller to larger, whose margins have the role's standard
// deviation. It returns none for a role whose contours are taken to be right.
func (e Errors) Contours(ctx context.Context, role string, solid *geom.Structure) ([]*geom.Structure, error) {
	if e.ContourMM[role] == 0 {
		return nil, nil
	}
	margins := make([]float64, contourForms)
	for i := range margins {
		margins[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / contourForms)
	}
	floats.Scale(e.ContourMM[role]/stat.PopStdDev(margins, nil), margins)
	forms := make([]*geom.Structure, contourForms)
	return forms, parallel.For(ctx, contourForms, func(i int) (err error) {
		forms[i], err = solid.WithMargin(margins[i])
		if refusal := fault.As(err); refusal != nil {
			return fault.Invalid("the %s cannot be changed by %.2f mm all round (%v); give it a smaller contour error",
				role, margins[i], refusal)
		}
		return err
	})
}
