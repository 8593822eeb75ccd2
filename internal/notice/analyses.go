package notice

// Warnings about analyses and needle patterns.
var _ = declare([]Declaration{
	{"front_is_flat", Note, "The front has fewer plans than were asked for, as other limits bind."},
	{"goals_unmet", Review, "No count of needles that was tried meets all of the protocol."},
	{"hole_labels_assumed", Review, "The template is fitted to the needles, so its labels may be off by whole holes."},
	{"needles_off_holes", Review, "The needles that are in lie far from their holes."},
	{"no_useful_needle", Note, "Fewer needles are proposed than were asked for, as no further one would help."},
	{"organ_not_avoided", Review, "An organ has no structure, so the needles cannot be kept clear of it."},
	{"study_changed", Stop, "The study has gained or lost a file since the pattern was made."},
	{"template_assumed", Review, "The template's place is assumed."},
	{"too_few_holes", Review, "Fewer holes are free than needles were asked for."},
	{"too_many_channels", Review, "With the proposed needles the implant has more channels than the afterloader."},
})
