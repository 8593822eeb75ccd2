package notice

// Warnings about a second check as a whole. An edit of the checked plan keeps them.
var _ = declareLasting(Times, []Declaration{
	{"check_flagged", Stop, "The second check disagrees with the planning system, or the plan contradicts itself."},
	{"dose_not_in_water", Review, "The RT Dose is corrected for tissue, and so differs from TG-43."},
	{"other_plan_dose", Review, "The RT Dose does not refer to the plan that is checked."},
})

// What a second check could not compare.
var _ = declare([]Declaration{
	{"channels_unresolved", Note, "The RT Dose is too coarse or too far away to confirm some channels' times within five times the dose tolerance."},
	{"dose_is_one_fraction", Review, "The RT Dose is marked as that of all fractions, but holds one."},
	{"no_dose_grid", Review, "The RT Dose has no grid, so only reference points are compared."},
	{"not_compared", Review, "The files hold no dose of the planning system, so the second check has compared nothing."},
	{"tolerance_loose", Review, "The second check agrees, but within tolerances of over 5 % or 3 mm, which a wrong plan may meet too."},
})

// The flags of a second check.
var _ = declare([]Declaration{
	{"channel_differs", Stop, "A channel gives another dose than the RT Dose shows."},
	{"dose_differs", Stop, "Our dose differs from the RT Dose as a whole."},
	{"dose_not_comparable", Stop, "The RT Dose has no voxel that can be compared."},
	{"dose_unexplained", Stop, "No change of whole channels' times explains the RT Dose."},
	{"gamma_fails", Stop, "Too few voxels pass the gamma test."},
	{"positions_differ", Stop, "The RT Dose fits sources that are shifted along their catheters."},
	{"reference_point_differs", Stop, "Our dose at a reference point differs from the planning system's."},
	{"source_missing", Stop, "The RT Dose shows a source that the plan does not have."},
})

// Warnings before treatment.
var _ = declare([]Declaration{
	{"no_hour_of_treatment", Review, "The plan's source is under 5000 U by now and the site has no certificate, so the times are for the date of its strength."},
	{"source_exchanged", Review, "No time of treatment is given, and the source has been exchanged since the time that the plan is for."},
	{"pretreatment_failed", Stop, "A check before treatment has failed."},
})
