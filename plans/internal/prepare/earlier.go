package prepare

import (
	"cmp"
	"slices"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// MaxEarlierPlans is more than any schedule of HDR brachytherapy has fractions.
const MaxEarlierPlans = 20

// earlierFractions reads the doses of the request's earlier plans or, if it has none, takes the parent's.
func (r *preparation) earlierFractions(bounds []rule.Rule) ([]record.EarlierFraction, error) {
	given := r.request.EarlierPlans
	isNamed := func(id string, earlier record.EarlierPlan) bool { return earlier.Plan != nil && earlier.Plan.ID == id }
	switch {
	case max(len(given), len(r.request.EarlierPlanIDs)) > MaxEarlierPlans:
		return nil, fault.Invalid("there are over %d earlier plans", MaxEarlierPlans)
	case len(r.request.EarlierPlanIDs) > 0 && !slices.EqualFunc(r.request.EarlierPlanIDs, given, isNamed):
		return nil, fault.Invalid("earlier_plan_ids name stored plans, which only the service can look up; " +
			"give the plans themselves")
	case len(given) == 0 && r.parent != nil && r.parent.Course != nil:
		return r.parent.Course.EarlierFractions, nil
	case len(given) > 0 && r.plan.Protocol == nil:
		return nil, fault.Invalid("earlier plans count towards a protocol's bounds in Gy EQD2; give that protocol")
	}
	var fractions []record.EarlierFraction
	for _, earlier := range given {
		if err := r.checkEarlier(earlier); err != nil {
			return nil, err
		}
		r.reviewEarlier(earlier.Plan)
		if judged := readiness.Of(earlier.Plan, nil); judged.Level == record.NotForTreatment {
			draft.Warn(r.plan, "earlier_plan_doubted", "the earlier plan %q is not for treatment (%s); "+
				"make sure that it is the one that the patient had", earlier.Plan.Label, judged.Reasons[0].Message)
		}
		fractions = append(fractions, fractionOf(earlier, bounds))
	}
	for _, earlier := range given {
		if err := checkNoneForgotten(earlier.Plan, fractions); err != nil {
			return nil, err
		}
	}
	return fractions, nil
}

func (r *preparation) checkEarlier(earlier record.EarlierPlan) error {
	plan := earlier.Plan
	if plan == nil {
		return fault.Invalid("an earlier plan is nil")
	}
	if err := cmp.Or(draft.RequireFinished(plan), draft.Validate(plan)); err != nil {
		return err
	}
	theirs, ours := plan.Patient, r.plan.Patient
	identity := func(p record.Patient) dicom.Identity {
		return dicom.Identity{PatientID: p.ID, PatientName: p.Name, PatientBirthDate: p.BirthDate}
	}
	switch {
	case dicom.CheckTogether(identity(theirs), identity(ours)) != nil:
		return fault.Input("mixed_patients", "the earlier plan %q is of another patient: %q (%s), where this study is "+
			"of %q (%s), or with another birth date; give a plan of this patient", plan.Label, theirs.Name, theirs.ID,
			ours.Name, ours.ID)
	case ours.ID == "" && (ours.Name == "" || theirs.Name == ""):
		return fault.Input("mixed_patients", "the earlier plan %q and this study share no patient ID or name, so they "+
			"may be of different patients; export both with an ID", plan.Label)
	case earlier.DVH != nil && (earlier.DVH.PlanID != plan.ID || earlier.DVH.Kind != "cumulative"):
		return fault.Input("other_plan", "the DVH beside the earlier plan %q is not that plan's cumulative one; "+
			"put back the one that was written with it, or remove it", plan.Label)
	}
	return nil
}

// reviewEarlier warns where an earlier plan's protocol describes the treatment otherwise than this one.
func (r *preparation) reviewEarlier(earlier *record.Plan) {
	was, now := cmp.Or(earlier.Protocol, &record.Protocol{}), r.plan.Protocol
	if old := was.EarlierCourse; old != nil && (now.EarlierCourse == nil || *now.EarlierCourse != *old) {
		draft.Warn(r.plan, "earlier_course_differs", "the earlier plan %q followed a course of %g Gy in %s, "+
			"which is not this protocol's earlier_course; only this protocol's is counted", earlier.Label, old.DoseGy,
			naming.Count(old.Fractions, "fraction"))
	}
}

// checkNoneForgotten refuses a list that lacks fractions which one of its plans was made after. It counts them,
// since a plan may since have been replaced by its edit.
func checkNoneForgotten(earlier *record.Plan, given []record.EarlierFraction) error {
	if earlier.Course == nil || len(earlier.Course.EarlierFractions) < len(given) {
		return nil
	}
	return fault.Input("earlier_plan_missing", "the earlier plan %q was itself made after %s; "+
		"give the plan of every fraction so far", earlier.Label, naming.Count(len(earlier.Course.EarlierFractions), "earlier fraction"))
}

// fractionOf keeps every dose that the plan lists, and reads from its DVH those that the bounds need besides.
func fractionOf(earlier record.EarlierPlan, bounds []rule.Rule) record.EarlierFraction {
	plan := earlier.Plan
	fraction := record.EarlierFraction{PlanID: plan.ID, Label: plan.Label, Doses: []record.EarlierDose{},
		Volumes: volumesOf(plan), StructureSetID: structureSetOf(plan)}
	keep := func(role, metric string, doseGy float64) {
		if _, isKept := draft.EarlierDoseGy(fraction, role, metric); !isKept && role != "" && doseGy >= 0 {
			fraction.Doses = append(fraction.Doses, record.EarlierDose{Role: role, Metric: metric,
				DoseGy: draft.Rounded(doseGy, draft.MetricDecimals)})
		}
	}
	for _, figure := range plan.Metrics {
		if doseGy, isDose := draft.DoseGyOf(figure, plan.PrescriptionGy); isDose {
			keep(figure.Role, figure.Metric, doseGy)
		}
	}
	for _, line := range bounds {
		if doseGy, found := doseOnCurve(earlier.DVH, line); found {
			keep(line.Role, line.Metric.String(), doseGy)
		}
	}
	return fraction
}

// doseOnCurve reads a D metric between two bins of a stored curve. Max and Min lie on a structure's surface, and
// Mean needs the tail that a curve cuts off, so a curve cannot tell those.
func doseOnCurve(dvh *record.DVH, line rule.Rule) (doseGy float64, found bool) {
	if dvh == nil || line.Metric.Kind != dose.DoseAtVolume {
		return 0, false
	}
	at := slices.IndexFunc(dvh.Structures, func(s record.StructureDVH) bool { return s.Role == line.Role })
	if at < 0 {
		return 0, false
	}
	curve := dvh.Structures[at]
	percent := 100 * line.Metric.At * line.Metric.AtUnit.Share(curve.VolumeCC)
	below := slices.IndexFunc(curve.VolumePercent, func(volume float64) bool { return volume < percent })
	if below < 1 || len(curve.DoseGy) != len(curve.VolumePercent) {
		return 0, false
	}
	part := (curve.VolumePercent[below-1] - percent) / (curve.VolumePercent[below-1] - curve.VolumePercent[below])
	return curve.DoseGy[below-1] + part*(curve.DoseGy[below]-curve.DoseGy[below-1]), true
}
