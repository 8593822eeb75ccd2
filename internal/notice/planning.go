package notice

// Warnings about a request and its protocol.
var _ = declare([]Declaration{
	{"afterloader_limit", Stop, "The afterloader cannot deliver the plan's channels, positions or times."},
	{"ambiguous_role", Review, "Several ROIs could have a role, so none has it."},
	{"ambiguous_target", Review, "Several ROIs could be the target, so none is judged as one."},
	{"dwell_in_organ", Review, "A dwell position lies inside an organ at risk."},
	{"fractions_differ", Review, "The number of fractions is not that of the imported plan, or of the plan that was edited."},
	{"fractions_exceeded", Review, "With the earlier plans there are more fractions than the protocol has."},
	{"implausible_limit", Review, "A line's dose is under 25 % or over 400 % of the prescription, or over 200 % for an organ's in Gy, so its unit may be wrong. " +
		"An upper bound on a minor organ may go down to 2 %."},
	{"isotope_differs", StopImported, "The source's isotope is not that of the imported plan."},
	{"missing_structure", Review, "A role has no structure, so its limits and goals are not applied."},
	{"no_course_limits", Review, "Earlier plans are given, but the protocol has no bound that they count towards."},
	{"no_prescription", Review, "No prescription is known, so figures relative to it are left out."},
	{"no_structure_set", Review, "There is no structure set, so no DVH is calculated and no limit is evaluated."},
	{"option_dropped", Note, "An option of the parent plan's search does not apply to this plan."},
	{"prescription_differs", StopImported, "The prescription is not that of the imported plan, or of the plan that was edited."},
	{"role_derived", Review, "The protocol derives a role, so the ROI that was chosen for it is not used."},
	{"source_differs", Review, "The source model is not the one that the imported file or the certificate names."},
	{"source_inferred", Note, "The source model is taken from a name in the imported plan that leaves no doubt."},
	{"source_unverified", Review, "The source's data has not been compared with a published QA table."},
	{"step_not_applied", Note, "A step was given, but positions that an RT Plan lists are kept as they are."},
	{"structures_left_out", Note, "There are more structures than a plan reports."},
	{"treatment_before_source_date", Review, "The treatment is before the date of the source strength."},
	{"unused_role", Note, "No line of the protocol names a role, so it is only reported."},
	{"unusual_strength", Review, "The source has under 5000 U or over 70000 U, or at treatment Ir-192 has under 12000 U and no certificate or console confirms that."},
	{"volume_exceeds_structure", Review, "A line names more volume than its structure has. A D2cc of an organ under 2 cc is not applied, and the whole organ meets such a volume limit."},
	{"weak_limit", Review, "A line of the protocol restricts next to nothing. Nearly any plan meets its dose, or its volume in cc is over half of its organ."},
})

// Warnings about the choice of files and positions.
var _ = declareLasting(Files, []Declaration{
	{"catheters_miss_target", Review, "A catheter has no dwell position in the target."},
	{"channel_unused", Note, "A channel has no active dwell position."},
	{"request_unknown", Review, "The plan comes from an edit that an earlier release stored without its request."},
	{"structure_set_chosen", Review, "Of several structure sets, the one that the implant belongs to is used."},
})

// Warnings about a source strength that the request gave.
var _ = declareLasting(Strength, []Declaration{
	{"source_date_differs", Review, "The source strength is given another date than it had."},
	{"strength_differs", StopImported, "The source strength is not the one that the times were made for."},
})

// Warnings about earlier plans.
var _ = declareLasting(EarlierPlans, []Declaration{
	{"earlier_course_differs", Review, "An earlier plan followed another earlier course than this protocol states."},
	{"earlier_plan_doubted", Review, "An earlier plan was not for treatment, so it may not be what the patient had."},
	{"earlier_role_differs", Review, "A role meant another volume in an earlier plan: another ROI, another formula, or over twice or under half the volume of a target or a derived role."},
})

// Warnings about how the dwell times came about.
var _ = declareLasting(Times, []Declaration{
	{"aim_dropped", Review, "The times were not made or tested for something that the parent plan was asked for."},
	{"job_time_limit", Review, "The server's time limit stopped the search."},
	{"not_spared", Review, "The search ended before sparing could lower the dose that coverage does not need."},
	{"paper_model", Review, "The times come from the paper's model, which is for research."},
	{"stopped_early", Review, "The search was cut short, so a better plan may exist."},
	{"times_rounded", Review, "Imported times are rounded to the afterloader's resolution."},
})

// Warnings about a plan's figures and its state.
var _ = declare([]Declaration{
	{"dwell_ratio_exceeded", Review, "Neighbouring dwell times differ by more than the protocol's ratio."},
	{"goal_far_missed", Review, "A goal, a priority or the customary coverage is missed by more than a tenth."},
	{"goal_missed", Note, "A goal is missed by no more than a tenth."},
	{"hotter_than_customary", Review, "The plan is far hotter than is customary, whatever its protocol allows."},
	{"limit_breached", Stop, "An upper limit of the protocol is breached."},
	{"limit_not_evaluated", Review, "A limit of the protocol could not be evaluated."},
	{"limit_unmet", Stop, "A lower limit of the protocol is not reached."},
	{"not_finished", Stop, "The plan has not succeeded, and so has no verified times."},
	{"plan_altered", Stop, "The plan's times or strength were changed by hand after it was verified."},
	{"preview", Stop, "This is a preview, which is not verified."},
	{"priority_short", Review, "A priority of the protocol is not reached."},
	{"role_misnamed", Review, "The ROI that serves as the target or as an organ is named as another organ."},
	{"target_not_judged", Review, "No ROI is the target, so its coverage is not judged."},
	{"urethra_not_judged", Review, "No ROI is known to be the urethra, so nothing bounds or shows its dose."},
	{"superseded", Stop, "A later or a withdrawn file has outdated the plan."},
	{"too_many_fractions", Stop, "The plan is for more fractions than its protocol prescribes."},
	{"target_missed", Stop, "The target gets less than two thirds of the coverage or dose that is asked for."},
})
