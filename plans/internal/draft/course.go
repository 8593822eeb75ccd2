package draft

import (
	"slices"

	"dopsa/dose"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// CourseOf returns the whole course of a rule's metric, under the plan's protocol.
func CourseOf(plan *record.Plan, r rule.Rule) rule.Course {
	p := plan.Protocol
	course := rule.Course{AlphaBetaGy: rule.AlphaBetaGy(p.AlphaBetaGy, r.Role), Fractions: max(p.Fractions, 1)}
	if p.EarlierCourse != nil {
		course = course.With(p.EarlierCourse.Fractions, p.EarlierCourse.DoseGy)
	}
	// Prepare has made sure that the earlier doses are known, for each role that the plan has.
	course, _ = WithEarlierFractions(course, plan, r.Role, r.Metric.String())
	return course
}

// WithEarlierFractions places a metric in the plan's course. It reports whether each earlier fraction has that metric.
func WithEarlierFractions(course rule.Course, plan *record.Plan, role, metric string) (_ rule.Course, isKnown bool) {
	if plan.Course == nil {
		return course, true
	}
	course.Fractions = plan.Course.Fractions
	isKnown = true
	for _, fraction := range plan.Course.EarlierFractions {
		doseGy, found := EarlierDoseGy(fraction, role, metric)
		course = course.With(1, doseGy)
		isKnown = isKnown && found
	}
	return course, isKnown
}

// EarlierDoseGy returns what an earlier fraction gave in a role's metric, if that is known.
func EarlierDoseGy(fraction record.EarlierFraction, role, metric string) (doseGy float64, found bool) {
	at := slices.IndexFunc(fraction.Doses, func(d record.EarlierDose) bool { return d.Role == role && d.Metric == metric })
	if at < 0 {
		return 0, false
	}
	return fraction.Doses[at].DoseGy, true
}

// DoseGyOf returns a figure in Gy, unless it is a volume or was not evaluated.
func DoseGyOf(figure record.Metric, prescriptionGy float64) (doseGy float64, isDose bool) {
	metric, err := dose.ParseMetric(figure.Metric)
	if err != nil || metric.Kind == dose.VolumeAtDose || figure.Value == nil {
		return 0, false
	}
	return *figure.Value * dose.Unit(figure.Unit).Gy(prescriptionGy), true
}
