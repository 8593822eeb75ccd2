package notice

// Warnings about catheters and their channels.
var _ = declare([]Declaration{
	{"catheter_turns_back", Review, "A catheter's path turns by more than a right angle at one point."},
	{"catheter_without_path", Review, "A catheter's ROI is no usable path, and is left out."},
	{"catheters_short", Review, "Every catheter is so short that the coordinates may be centimetres."},
	{"catheters_tip_last", Stop, "Catheters point to the feet, so their points are probably listed from the wrong end."},
	{"catheters_touch", Review, "The tips of two catheters nearly touch, so one may be listed twice."},
	{"channel_length_contradicted", Review, "A channel's length disagrees with the rest of the plan. It is compared with the " +
		"transfer tube and applicator, the effective and inner lengths, the dwell positions and a catheter file's path."},
	{"channel_length_short", Review, "A channel is under 500 mm long, which is too short to include its transfer tube."},
	{"channel_length_unexplained", Review, "A channel is longer than its transfer tube and applicator together, in a plan whose vendor's habit is unknown."},
	{"channel_lengths_differ", Review, "Channels differ in length. A second check flags that if two thirds agree and the odd one is a needle of their kind."},
	{"channel_name_differs", Review, "A channel's name ends in another number than the channel has, as in \"Needle 7\" for channel 3."},
	{"channel_numbers_assumed", Review, "The file has no channel numbers, so the catheters are counted in their order."},
	{"channel_opposed", Review, "In a plan of another site than the prostate, a catheter's relative positions run the other way than most."},
	{"channel_reversed", Review, "In a prostate plan, a needle's relative positions run the other way than those of the other needles."},
	{"channel_without_dwells", Review, "The imported plan lists no dwell position for a channel."},
	{"channels_renumbered", Review, "Several application setups use the same channel numbers, so some are renumbered."},
	{"direction_borrowed", Review, "A channel's only dwell position has no direction, so that of the other needles is taken."},
	{"direction_off_path", Review, "On a bend, the direction of the source differs from that of the path."},
	{"dwells_off_path", Review, "A dwell position lies over 1.5 mm from its path, or 4 mm in a ring, so the path is ignored."},
	{"fields_ignored", Review, "The catheter file has names that are not read."},
	{"needles_planned", Stop, "The needles are planned and not measured."},
	{"needles_point_to_feet", Stop, "By their relative positions the needles point to the feet, so the times may be given back to front."},
	{"negative_relative_positions", Review, "A channel's relative positions are negative."},
	{"orientation_off_needle", Review, "The stated orientation of the source is over 10 degrees off its needle, so the needle's direction is used, as in BrachyVision's own doses."},
	{"orientation_opposed", Review, "The stated orientation of the source points away from the tip."},
	{"positions_from_path", Review, "The imported plan has no 3D positions, so they are measured along the path."},
	{"relative_positions_differ", Review, "The relative positions are spaced otherwise than the 3D positions, by over 1 mm after allowing for a bend."},
	{"relative_positions_shifted", Review, "Relative position 0 lies beyond the path's tip, over 100 mm behind it, or not where the vendor or the tip length puts it."},
	{"relative_zero_unusual", Review, "Relative position 0 lies up to 15 mm behind its usual place in every channel, or one needle's differs from the others'."},
	{"rows_interleaved", Review, "The rows of a channel in the catheter file do not follow each other."},
	{"socket_differs", Review, "A channel's socket is not its number."},
	{"socket_shared", Review, "Two channels share a socket."},
	{"step_size_differs", Review, "Dwell positions are not whole steps apart, at the step size that the plan states."},
	{"tip_offset_missing", Review, "A catheter has no tip offset, so the source is taken to reach its very tip."},
	{"transfer_tube_differs", Review, "A transfer tube has neither its channel's number nor its socket's."},
})

// Warnings about an imported plan's times, source and prescription.
var _ = declare([]Declaration{
	{"air_kerma_mismatch", Review, "The source strength times the total time is over 0.1 % from the imported plan's total reference air kerma."},
	{"air_kerma_missing", Note, "The imported plan has no total reference air kerma to check its times against."},
	{"fraction_dose_unconfirmed", Review, "It is not confirmed that this planning system states its times for one fraction."},
	{"plan_rejected", StopImported, "The imported RT Plan is marked as rejected."},
	{"prescription_ambiguous", Review, "The imported plan prescribes several doses, and none is taken."},
	{"prescription_divided", Review, "The imported prescription is read as that of all fractions together."},
	{"prescription_inconsistent", Review, "The imported dose of a fraction and their number do not give the prescribed total."},
	{"setup_count_differs", Review, "The fraction announces more application setups than it has."},
	{"setup_dose_differs", Review, "The setup's dose is not what its channels give by their coefficients."},
	{"setup_missing", Review, "The fraction delivers an application setup that the plan does not hold."},
	{"setup_number_differs", Review, "The fraction names another application setup than the plan's only one."},
	{"setup_unused", Review, "An application setup is no part of the fraction, and is ignored."},
	{"shields_ignored", Review, "The plan has shields, which TG-43 ignores."},
	{"source_date_missing", Review, "The imported plan gives no valid date for the source strength."},
	{"source_undefined", Review, "A channel names a source that the plan does not define."},
	{"transit_time_ignored", Review, "A channel's time includes travel, which adds no dose here."},
	{"weights_restart", Review, "A channel's time weights restart at each dwell position, against the standard."},
})

// Warnings about contours.
var _ = declare([]Declaration{
	{"gap_filled", Review, "A structure lacks contours over at least 2.5 of its usual spacings, and is filled in across the gap."},
	{"gap_seen_in_images", Review, "The images show planes on which a structure has no contour."},
	{"odd_contours", Review, "A structure's contours have a gap or another oddity."},
	{"open_contours_ignored", Review, "A structure has open contours, which are no part of its volume."},
	{"orphaned_contours", Review, "Some contours belong to no ROI, and are ignored."},
	{"other_structure_set", Review, "The imported plan refers to another structure set than the one that is used."},
	{"roi_in_other_frame", Review, "An ROI is in another frame of reference than its structure set, and is ignored."},
	{"structure_set_rejected", Stop, "The structure set is marked as rejected."},
	{"unusable_structure", Review, "An ROI cannot be made into a volume, and is left out."},
})

// Warnings about a study's files.
var _ = declare([]Declaration{
	{"auto_plan_unused_files", Review, "The hands-free plan does not use some of the study's files."},
	{"auto_plan_waiting", Review, "The study is not planned hands-free yet."},
	{"file_ignored", Review, "A file is neither usable DICOM nor catheters in a known format."},
	{"file_set_aside", Review, "A file does not fit the others of its study, and is set aside."},
	{"same_catheters", Note, "Two files list the same catheters, and one of them is used."},
})

// Warnings about an export.
var _ = declareLasting(Export, []Declaration{
	{"attributes_dropped", Review, "The export drops something of the imported plan."},
	{"attributes_not_repeated", Note, "The export does not repeat what described only the imported times."},
	{"channel_length_unknown", Review, "A channel's length is unknown, and is left empty in the RT Plan."},
	{"uids_replaced", Review, "The input has invalid UIDs, so another system may not link the export to it."},
})

// Doubts about the files that a hands-free plan has chosen.
var _ = declareLasting(Files, []Declaration{
	{"chosen_by_arrival", Review, "The files do not say which is the newest, so the one that arrived last is taken."},
	{"newer_file_set_aside", Review, "A newer file than those of the hands-free plan is set aside."},
	{"newer_structure_set", Review, "The study has a newer structure set than the one that the hands-free plan uses."},
})
