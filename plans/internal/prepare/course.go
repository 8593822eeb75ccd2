package prepare

import (
	"maps"
	"slices"

	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// settleCourse places the plan in the whole treatment, and converts each bound in EQD2 for this fraction.
//
// The protocol's fractions are the whole course of brachytherapy. Each earlier plan is one of them, and this plan
// is given for the rest, or once if there is no rest.
func (r *preparation) settleCourse() error {
	plan := r.plan
	bounds := slices.DeleteFunc(slices.Clone(r.rules), func(line rule.Rule) bool { return line.EQD2Gy == 0 })
	earlier, err := r.earlierFractions(bounds)
	if err != nil || plan.Protocol == nil {
		return err
	}
	r.reviewAlphaBetas()
	r.reviewEarlierRoles(earlier, bounds)
	if len(bounds)+len(earlier) == 0 {
		return nil
	}
	// A checked plan may state more fractions than its protocol, and then they all count.
	plan.Course = &record.Course{Fractions: max(plan.Protocol.Fractions, plan.Fractions), EarlierFractions: earlier}
	if len(earlier) > 0 {
		r.countEarlierFractions()
	}
	if len(bounds) == 0 {
		draft.Warn(plan, "no_course_limits", "the protocol has no bound in Gy EQD2, so the earlier plans change no limit")
	}
	for _, line := range bounds {
		if err := r.convert(line); err != nil {
			return err
		}
	}
	if course := plan.Protocol.EarlierCourse; course != nil {
		draft.Assume(plan, "The earlier course gave %g Gy in %s to all of every structure.", course.DoseGy,
			naming.Count(course.Fractions, "fraction"))
	}
	r.rules, err = draft.RulesOf(plan)
	return err
}

// countEarlierFractions leaves the plan the fractions that are still to give, so that its export asks for no more.
// An imported RT Plan that asks for more would deliver them, so they all count.
func (r *preparation) countEarlierFractions() {
	plan := r.plan
	given, prescribed := len(plan.Course.EarlierFractions), plan.Protocol.Fractions
	left, stated := max(prescribed-given, 1), r.statedFractions()
	plan.Course.Fractions = max(left, stated)
	if plan.Kind != record.KindCheck || stated == 0 {
		plan.Fractions = plan.Course.Fractions
	}
	draft.Assume(plan, "Each earlier plan was given once, as one of the protocol's fractions: %d of %d are given, and "+
		"this plan is for %d more. Doses add metric by metric, as if the same tissue were the hottest or the coldest "+
		"in every fraction.", given, prescribed, plan.Course.Fractions)
	switch {
	case stated > left:
		draft.Warn(plan, "fractions_exceeded", "the %s of the imported plan and the %s make %d, and "+
			"the protocol has %d; all of them are counted", naming.Count(stated, "fraction"), naming.Count(given, "earlier one"), stated+given, prescribed)
	case given >= prescribed:
		draft.Warn(plan, "fractions_exceeded", "with the earlier plans this is fraction %d, and the protocol has %d; "+
			"it is taken as the last, and each earlier plan as given once. Name a plan once for each time it was given",
			given+1, prescribed)
	}
	for _, earlier := range r.request.EarlierPlans {
		if planned := earlier.Plan.Fractions + len(earlierFractionsOf(earlier.Plan)); planned > given+plan.Course.Fractions {
			draft.Warn(plan, "earlier_fractions_uncounted", "the earlier plan %q was made for a course of %d fractions, and "+
				"only %d are counted, with this plan's; name a plan once for each time it was given",
				earlier.Plan.Label, planned, given+plan.Course.Fractions)
		}
	}
}

// statedFractions returns the fractions that an imported RT Plan asks for, in its check and in the edits that have
// kept them against their protocol. It is 0 where the protocol decides.
func (r *preparation) statedFractions() int {
	switch {
	case r.plan.Kind == record.KindCheck:
		return r.implant.Fractions
	case r.plan.Kind == record.KindEdit && r.keepsProtocol() &&
		r.parent.Fractions > max(r.plan.Protocol.Fractions-len(earlierFractionsOf(r.parent)), 1):
		return r.parent.Fractions
	}
	return 0
}

func earlierFractionsOf(plan *record.Plan) []record.EarlierFraction {
	if plan.Course == nil {
		return nil
	}
	return plan.Course.EarlierFractions
}

// convert makes sure that a bound can be turned into a dose for this fraction, and says what that is.
func (r *preparation) convert(line rule.Rule) error {
	_, isDrawn := draft.StructureOf(r.plan, line.Role)
	cited := r.cite(line.String(), line.String())
	for _, fraction := range r.plan.Course.EarlierFractions {
		if _, found := draft.EarlierDoseGy(fraction, line.Role, line.Metric.String()); isDrawn && !found {
			return fault.Input("earlier_dose_unknown", "%s: the %s %s of the earlier plan %q is not known. Give that "+
				"plan with its DVH or, if it lacks the role or the figure, edit it under this protocol with no time "+
				"changed, and give the edit", cited, line.Role, line.Metric, fraction.Label)
		}
	}
	converted, err := line.ForFraction(draft.CourseOf(r.plan, line))
	if err != nil {
		return fault.Input("course_exceeds_limit", "%s: %v", cited, err)
	}
	if !isDrawn {
		return nil
	}
	course := converted.Course
	draft.Assume(r.plan, "%q is %d x %g Gy from this plan, after %.2f Gy EQD2, with an alpha/beta of %g Gy.", line,
		course.Fractions, converted.Value, course.EarlierGy, course.AlphaBetaGy)
	return nil
}

// reviewAlphaBetas warns of a ratio for a role that nothing else names: it may be misspelt, and the default then holds.
func (r *preparation) reviewAlphaBetas() {
	for _, role := range slices.Sorted(maps.Keys(r.plan.Protocol.AlphaBetaGy)) {
		_, isDrawn := draft.StructureOf(r.plan, role)
		if !isDrawn && !r.isRuled(role) && !r.isOptional(role) {
			draft.Warn(r.plan, "unused_role", "alpha_beta_gy names %q, which is no role of this plan; check its spelling", role)
		}
	}
}
