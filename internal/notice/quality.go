package notice

// Warnings about the dose that no line of a protocol names.
var _ = declare([]Declaration{
	{"above_ceiling", Review, "A figure that the protocol leaves unsaid is above dopsa's ceiling."},
	{"far_above_ceiling", Stop, "A figure that the protocol leaves unsaid is far above dopsa's ceiling."},
	{"source_touches_organ", Review, "A source comes within 0.8 mm of an organ at risk, whose maximum has therefore no ceiling, and is above the usual one."},
	{"dwell_margin_not_applied", Note, "A dwell margin is not applied, so that the dwell positions keep their numbers."},
	{"points_left_out", Review, "The imported plan has more dose points than a scorecard lists."},
})

// Warnings about what the optimizer made the times for.
var _ = declareLasting(Times, []Declaration{
	{"improvement_moved_dose", Review, "An improvement has changed the dose of a structure or a point that it was to hold."},
	{"not_a_prostate", Review, "The implant is evidently not a prostate's, which dopsa's defaults are made for. The signs are the RT Plan's technique or " +
		"setup and, unless an ROI is named for the prostate, a female patient, an ROI such as a cervix, a target over 200 cc, or a " +
		"urethra that runs through no target."},
})

// Warnings about the anatomy of a needle pattern.
var _ = declare([]Declaration{
	{"anatomy_reversed", Review, "The rectum lies in front of the gland, so the sheet may be upside down or mirrored."},
	{"gland_unknown", Review, "No ROI is known to be the whole gland, so depths count from the target."},
})
