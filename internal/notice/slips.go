package notice

// Warnings about numbers in a protocol that cannot be meant.
var _ = declare([]Declaration{
	{"prescription_implausible", Stop, "The prescription is more than any course gives, as when a total is typed for a fraction."},
	{"prescription_unusual", Review, "The dose of a fraction is very low, the course is very high, or the fractions are very many."},
	{"earlier_course_implausible", Stop, "The earlier course has too little dose for its fractions, which loosens every limit in EQD2."},
	{"earlier_course_unusual", Review, "The earlier course has an unusual total, or very large fractions."},
	{"alpha_beta_unusual", Review, "An alpha/beta ratio is far from those in use, or an organ has a tumour's."},
	{"organ_dose_demanded", Stop, "A limit or a priority demands dose in an organ at risk, so its sign is probably reversed."},
	{"bound_reversed", Review, "A line of the protocol bounds the other way than is usual."},
	{"bound_for_course", Review, "A line and the prescription do not seem to be for the same part of the course."},
	{"share_as_percent", Review, "A share of the target's volume looks like a share of 1."},
	{"margin_unusual", Review, "A margin of a derived structure is under 1 mm or over 20 mm."},
	{"sparing_unusual", Review, "The protocol lets sparing give up much of the coverage."},
	{"dwell_ratio_unusual", Note, "The bound on the ratio of neighbouring dwell times is so large that it does nothing."},
})

// Warnings about how a protocol's file was written, which the stored protocol no longer shows.
var _ = declareLasting(Protocol, []Declaration{
	{"field_blank", Review, "A number of the protocol is left blank, so its default is used."},
})

// Warnings about a site's records of its equipment.
var _ = declare([]Declaration{
	{"certified_strength_unusual", Review, "A certificate's strength is unusual for a new source."},
	{"installed_before_calibration", Review, "A source is recorded as installed before it was calibrated."},
	{"certificate_dates_unusual", Review, "The dates of a certificate do not fit each other, today's date or the other certificates."},
	{"certificate_not_read", Review, "A newer certificate lies in the folder under a name that is not read."},
	{"certificates_disagree", Review, "Two certificates cannot both be right."},
	{"source_exchange_unclear", Review, "Which source is in use depends on how the time of its installation is read."},
	{"recorded_length_unusual", Review, "A channel length in the site's records is unusual."},
	{"socket_unclear", Review, "An entry of the site's channel lengths is neither a socket nor a list of them."},
	{"socket_has_two_lengths", Stop, "The site's records give one socket two different lengths."},
	{"afterloader_unusual", Review, "A limit in the afterloader's profile looks swapped, or in another unit."},
	{"template_unusual", Review, "The labels or the pitch of a template do not look like a real one's."},
})

// Warnings about numbers in a catheter file.
var _ = declare([]Declaration{
	{"tip_offset_in_centimetres", Stop, "A tip offset is shorter than any needle allows, so every dwell is misplaced."},
	{"tip_offset_unusual", Review, "A tip offset is very long, or differs from that of the other needles."},
	{"channel_length_long", Review, "A channel is longer than an afterloader can reach."},
	{"catheter_too_long", Stop, "One path is several times as long as the others, as after a lost sign."},
	{"catheter_strays", Review, "One path runs across the others, as after a lost sign."},
	{"dwell_beyond_channel", Stop, "A dwell position lies beyond the length of its channel."},
})
