package notice

// Warnings about numbers in a protocol that cannot be meant.
var _ = declare([]Declaration{
	{"prescription_implausible", Stop, "The fractions come to over 140 Gy EQD2 with an alpha/beta of 3 Gy, as when a total is typed for a fraction."},
	{"prescription_unusual", Review, "A fraction has under 2 Gy, or the course has over 10 fractions or 115 Gy EQD2, as after a slip of a digit or swapped numbers."},
	{"earlier_course_implausible", Stop, "The earlier course has under 1.1 Gy a fraction, or under 15 Gy in several, as when a fraction is typed for the total. That " +
		"loosens every limit in EQD2."},
	{"earlier_course_unusual", Review, "The earlier course has under 7.5 Gy, over 90 Gy, or over 24 Gy in fractions of over 12 Gy, as when a BED is typed for the dose."},
	{"alpha_beta_unusual", Review, "An alpha/beta ratio is under 1 Gy or over 12 Gy, or an organ's is over 8 Gy, as a tumour's would be."},
	{"organ_dose_demanded", Stop, "A limit or a priority demands dose in an organ at risk, so its sign is probably reversed."},
	{"bound_reversed", Review, "A line has >= where <= is usual, or the reverse: a lower bound on an organ or on the target's V150, or an upper bound on coverage."},
	{"bound_for_course", Review, "A line seems to be for the course and the prescription for a fraction, or the reverse. With several fractions, a dose in Gy " +
		"reaches 120 % of the prescription for the rectum or bladder or 170 % for the urethra or target, or the target's is one " +
		"fraction's share. Or a bound in EQD2 with no earlier course allows the rectum or bladder 110 %."},
	{"share_as_percent", Review, "A line speaks of under 1 % of the target, as when 0.4 is typed for 40 %."},
	{"margin_unusual", Review, "A margin of a derived structure is under 1 mm or over 20 mm."},
	{"sparing_unusual", Review, "The protocol lets sparing give up over 5 percentage points of coverage, or all that lies above a coverage of under 85 %."},
	{"dwell_ratio_unusual", Note, "The bound on the ratio of neighbouring dwell times is 20 or more, so it does next to nothing."},
})

// Warnings about how a protocol's file was written, which the stored protocol no longer shows.
var _ = declareLasting(Protocol, []Declaration{
	{"field_blank", Review, "Nothing follows fractions, earlier_course, alpha_beta_gy, robust_percent or max_dwell_ratio in the protocol, so the default is used."},
})

// Warnings about a site's records of its equipment.
var _ = declare([]Declaration{
	{"certified_strength_unusual", Review, "A certificate's strength is over 70000 U, or under 16000 U (5000 U for Co-60), as an activity in mCi would be."},
	{"installed_before_calibration", Review, "A source is recorded as installed before it was calibrated."},
	{"certificate_dates_unusual", Review, "A source is installed over a half-life after its calibration or over 21 days from now, or its calibration is still to come. " +
		"Or an old certificate would be in use if its dates were a year later, and by the records its source served until it was " +
		"spent, or it or the one before for under 45 days."},
	{"certificate_not_read", Review, "The newest certificate is in a file that ends in .txt or has no extension, which is not read."},
	{"certificates_disagree", Review, "A new source is no stronger than the one that it replaces, or two records of one source differ by over 5 %."},
	{"source_exchange_unclear", Review, "Which source is in use depends on how the time of its installation is read. " +
		"The treatment is on the day of an exchange with no time of day, or the zone of source_date would give the other source."},
	{"recorded_length_unusual", Review, "A channel length in the site's records is outside 700 to 1700 mm."},
	{"socket_unclear", Review, "An entry of the site's channel lengths is neither a socket nor a list of them."},
	{"socket_has_two_lengths", Stop, "The site's records give one socket two different lengths."},
	{"afterloader_unusual", Review, "A limit in the afterloader's profile looks swapped, or in another unit. " +
		"It has over 40 channels with fewer positions, a least time over 5 s, or a greatest under 20 s."},
	{"template_unusual", Review, "A template has one label where a row is expected, a range that cannot be read, numbers in uneven steps, or a grid over 110 mm wide."},
})

// Warnings about numbers in a catheter file.
var _ = declare([]Declaration{
	{"tip_offset_in_centimetres", Stop, "A tip offset is between 0 and 1.5 mm, which is shorter than any needle allows, so it is probably in centimetres."},
	{"tip_offset_unusual", Review, "A tip offset is over 20 mm, or differs from that of the other needles."},
	{"channel_length_long", Review, "A channel is over 2000 mm long, which is more than an afterloader can reach."},
	{"catheter_too_long", Stop, "One path is over 400 mm long and three times as long as the others, as after a lost sign."},
	{"catheter_strays", Review, "One path runs 35 degrees across the others, or 5 degrees and changing one sign would mend it."},
	{"dwell_beyond_channel", Stop, "A dwell position lies beyond the length of its channel."},
})
