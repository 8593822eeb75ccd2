package slips

import (
	"fmt"
	"maps"
	"slices"

	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

const (
	// mostBrachytherapyEQD2Gy is for lateAlphaBetaGy. 2 x 13.5 Gy comes to 89, and a total of 19 Gy given twice to 167.
	mostBrachytherapyEQD2Gy = 140
	// usualBrachytherapyEQD2Gy lies above 1 x 21 Gy and 2 x 15 Gy, which come to 101 and 108.
	usualBrachytherapyEQD2Gy = 115
	lateAlphaBetaGy          = 3
	leastPrescriptionGy      = 2
	mostFractions            = 10

	// A course of external beam stays within these.
	leastBeamFractionGy = 1.1
	mostBeamFractionGy  = 12
	leastBeamCourseGy   = 15
	mostBeamCourseGy    = 90

	leastAlphaBetaGy     = 1
	mostAlphaBetaGy      = 12
	mostOrganAlphaBetaGy = 8

	mostDwellRatio           = 20
	mostSparingPoints        = 5
	leastSparingAbovePercent = 85
	leastMarginMM            = 1
	mostMarginMM             = 20
)

// InProtocol returns the slips of a protocol. The rules are its lines, each converted for one fraction.
func InProtocol(p *record.Protocol, rules []rule.Rule) []record.Notice {
	if p == nil {
		return nil
	}
	f := findings{subject: "the protocol"}
	if p.Name != "" && p.Name != "inline" {
		f.subject = fmt.Sprintf("the protocol %q", p.Name)
	}
	for _, field := range p.BlankFields {
		f.add("field_blank", "%s is left blank, which reads as %s; fill it in, or remove the line", field, blankReadsAs(field))
	}
	f.reviewPrescription(p)
	if p.EarlierCourse != nil {
		f.reviewEarlierCourse(*p.EarlierCourse)
	}
	f.reviewAlphaBetas(p.AlphaBetaGy)
	f.reviewSettings(p)
	for _, role := range slices.Sorted(maps.Keys(p.Structures)) {
		formula, _ := rule.ParseFormula(p.Structures[role]) // the protocol's reader has refused a bad one
		f.reviewMargins(role, formula)
	}
	for _, line := range rules {
		b := boundOf(line, p.PrescriptionGy)
		if !f.reviewUnit(b, rule.IsOrgan(rules, line.Role), p.PrescriptionGy) && line.Operator != "" {
			f.reviewMeaning(b, p)
		}
	}
	return f.list
}

func blankReadsAs(field string) string {
	if field == "fractions" {
		return "1"
	}
	return "not given"
}

// InIndicesQuery returns the slips of the numbers that a query gives in place of the protocol's.
func InIndicesQuery(query record.IndicesQuery) []record.Notice {
	f := findings{subject: "the query"}
	if query.EarlierFractions > 0 {
		f.reviewEarlierCourse(record.EarlierCourse{DoseGy: query.EarlierDoseGy, Fractions: query.EarlierFractions})
	}
	f.reviewAlphaBetas(query.AlphaBetaGy)
	return f.list
}

func (f *findings) reviewPrescription(p *record.Protocol) {
	doseGy, fractions := p.PrescriptionGy, max(p.Fractions, 1)
	courseEQD2Gy := rule.EQD2Gy(fractions, doseGy, lateAlphaBetaGy)
	isTooMuch := courseEQD2Gy > mostBrachytherapyEQD2Gy
	switch {
	case isTooMuch && fractions > mostFractions:
		f.add("prescription_implausible", "%d x %g Gy is more than any course gives; fractions counts those of "+
			"brachytherapy alone, and external beam belongs under earlier_course", fractions, doseGy)
	case isTooMuch && fractions > 1:
		f.add("prescription_implausible", "%d x %g Gy is more than any course gives; prescription_gy is for one "+
			"fraction, so if %[2]g Gy is the total, write %.4[3]g", fractions, doseGy, doseGy/float64(fractions))
	case isTooMuch:
		f.add("prescription_implausible", "%g Gy is more than any one fraction gives; if it is the total of a course, "+
			"give the dose of one fraction, and their number under fractions", doseGy)
	case fractions > mostFractions:
		f.add("prescription_unusual", "%d x %g Gy is unusual for HDR; the two may be swapped, or be those of external beam",
			fractions, doseGy)
	case courseEQD2Gy > usualBrachytherapyEQD2Gy:
		f.add("prescription_unusual", "%d x %g Gy is more than courses usually give; check its digits, and that "+
			"prescription_gy is for one fraction", fractions, doseGy)
	case doseGy < leastPrescriptionGy:
		f.add("prescription_unusual", "%g Gy is little for a fraction of HDR; check whether %.4g Gy is meant", doseGy, 10*doseGy)
	}
}

func (f *findings) reviewEarlierCourse(course record.EarlierCourse) {
	totalGy, fractions := course.DoseGy, float64(course.Fractions)
	fractionGy := totalGy / fractions
	said := fmt.Sprintf("the earlier course has %g Gy in all, which is %.3g Gy in each of %g fractions", totalGy, fractionGy, fractions)
	mayBeFraction := fractions > 1 && totalGy < leastBeamCourseGy && totalGy*fractions <= mostBeamCourseGy
	switch {
	case mayBeFraction:
		f.add("earlier_course_implausible", "%s; if %g Gy is the dose of one fraction, write %.4g", said, totalGy, totalGy*fractions)
	case fractionGy < leastBeamFractionGy:
		f.add("earlier_course_implausible", "%s; dose_gy is the total, and may be swapped with fractions", said)
	case fractionGy > mostBeamFractionGy && totalGy > 2*mostBeamFractionGy:
		f.add("earlier_course_unusual", "%s; fractions is their number, and not their dose", said)
	case totalGy > mostBeamCourseGy || totalGy < leastBeamCourseGy/2:
		f.add("earlier_course_unusual", "%s; dose_gy is the physical dose of the whole course, and no EQD2 or BED", said)
	}
}

func (f *findings) reviewAlphaBetas(ratios map[string]float64) {
	const code = "alpha_beta_unusual"
	for _, role := range slices.Sorted(maps.Keys(ratios)) {
		switch ratioGy := ratios[role]; {
		case ratioGy < leastAlphaBetaGy:
			f.add(code, "the alpha/beta of %s is %g Gy; check whether %.4g is meant", role, ratioGy, 10*ratioGy)
		case ratioGy > mostAlphaBetaGy:
			f.add(code, "the alpha/beta of %s is %g Gy; check whether %.4g is meant", role, ratioGy, ratioGy/10)
		case ratioGy > mostOrganAlphaBetaGy && roles.IsKnownOrgan(role):
			f.add(code, "the alpha/beta of %s is %g Gy, which is a tumour's and loosens a limit in EQD2; "+
				"late effects are usually judged with %d Gy", role, ratioGy, lateAlphaBetaGy)
		}
	}
}

func (f *findings) reviewSettings(p *record.Protocol) {
	if p.MaxDwellRatio >= mostDwellRatio {
		f.add("dwell_ratio_unusual", "max_dwell_ratio is %g, which bounds next to nothing; it is a factor, so 2 allows "+
			"twice the neighbour's time", p.MaxDwellRatio)
	}
	if points := p.SparingPoints; points != nil && *points > mostSparingPoints {
		f.add("sparing_unusual", "sparing_points lets sparing give up %g percentage points of coverage; check whether "+
			"%.4g is meant", *points, *points/10)
	}
	if above := p.SparingAbovePercent; above != nil && *above < leastSparingAbovePercent {
		f.add("sparing_unusual", "sparing_above_percent lets sparing give up all coverage above %g %%; it is a share of the "+
			"target's volume, and not a dose", *above)
	}
	if marginMM := p.DwellMarginMM; marginMM != nil && *marginMM > 0 && *marginMM < leastMarginMM {
		f.add("margin_unusual", "dwell_margin_mm is %g; if that is centimetres, write %.4g", *marginMM, 10**marginMM)
	}
}

func (f *findings) reviewMargins(role string, formula rule.Formula) {
	for _, step := range formula {
		switch marginMM := step.MarginMM; {
		case marginMM > 0 && marginMM < leastMarginMM:
			f.add("margin_unusual", "%s has a margin of %g mm; if that is centimetres, write %.4g mm", role, marginMM, 10*marginMM)
		case marginMM > mostMarginMM:
			f.add("margin_unusual", "%s has a margin of %g mm; check whether %.4g mm is meant", role, marginMM, marginMM/10)
		}
		f.reviewMargins(role, step.Inner)
	}
}
