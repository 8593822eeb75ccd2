package rule

import (
	"fmt"
	"math"
	"regexp"

	"dopsa/plans/internal/anatomy"
)

// The range of α/β.
const (
	MinAlphaBetaGy = 0.1
	MaxAlphaBetaGy = 100
)

// eqd2Unit matches "Gy EQD2", "Gy (EQD2)" and TG-263's "EQD2Gy" at the end of a line.
var eqd2Unit = regexp.MustCompile(`(?i)(gy[\s_]*(eqd2|\(eqd2\))|eqd2\s*gy)\s*$`)

// AlphaBetaGy returns a role's ratio: the one that is stated, or else the default.
func AlphaBetaGy(stated map[string]float64, role string) float64 {
	if stated[role] > 0 {
		return stated[role]
	}
	return anatomy.Prostate.Part(role).AlphaBetaGy
}

// EQD2Gy returns the dose in fractions of 2 Gy that has the effect of n fractions of d Gy, by the
// linear-quadratic model: n d (d + α/β) / (2 + α/β). The EQD2s of several courses add.
func EQD2Gy(fractions int, fractionGy, alphaBetaGy float64) float64 {
	return float64(fractions) * fractionGy * (fractionGy + alphaBetaGy) / (2 + alphaBetaGy)
}

// Course is what one metric gets over a whole treatment.
type Course struct {
	AlphaBetaGy float64
	EarlierGy   float64 // the EQD2 that is given already
	Fractions   int     // that are still to give, all alike
}

// With returns the course after earlier fractions that add up to a physical dose.
func (c Course) With(fractions int, totalGy float64) Course {
	c.EarlierGy += EQD2Gy(fractions, totalGy/float64(max(fractions, 1)), c.AlphaBetaGy)
	return c
}

// TotalGy returns the course's EQD2 if each fraction still to give has this dose.
func (c Course) TotalGy(fractionGy float64) float64 {
	return c.EarlierGy + EQD2Gy(c.Fractions, fractionGy, c.AlphaBetaGy)
}

// fractionGy is the inverse of TotalGy, and 0 for a total that is reached already.
func (c Course) fractionGy(totalGy float64) float64 {
	leftGy := max(totalGy-c.EarlierGy, 0) / float64(c.Fractions)
	return (math.Sqrt(c.AlphaBetaGy*c.AlphaBetaGy+4*leftGy*(2+c.AlphaBetaGy)) - c.AlphaBetaGy) / 2
}

// ForFraction turns a bound on the course's EQD2 into one on this fraction's dose. That is rounded to the safe
// side, and to the digits that a plan shows, so that a protocol which states the shown dose gives the same plan.
func (r Rule) ForFraction(course Course) (Rule, error) {
	const stepsPerGy, binaryError = 1e4, 1e-6
	steps := course.fractionGy(r.EQD2Gy) * stepsPerGy
	r.Course = course
	if r.Operator == AtLeast {
		r.Value = max(math.Ceil(steps-binaryError), 0) / stepsPerGy
		return r, nil
	}
	r.Value = math.Floor(steps+binaryError) / stepsPerGy
	if r.Value == 0 && r.Steers() {
		return r, fmt.Errorf("what was given earlier comes to %.4g Gy EQD2 with an alpha/beta of %g Gy, which leaves "+
			"no dose for this plan; check the earlier doses, or raise the bound or move it to goals",
			course.EarlierGy, course.AlphaBetaGy)
	}
	return r, nil
}
